"""`replay` against the labels beside a file, and its agreement with `evaluate`."""

import json
import shutil

import edfio
import pytest

from edge.cli.main import main
from edge.model.folder import load_model
from edge.recordings.labels import Label
from edge.scoring.labelling import Labelling
from edge.scoring.outcome import score_alarms
from edge.simulation import Episode, SimulatedDriver
from train.cli.main import main as train

HEADER = "recording,driver,start,end,label\n"


def scored(labels, *alarms):
    return score_alarms(Labelling(600, labels=tuple(labels)), alarms, 0.25, 2400)


@pytest.mark.parametrize(
    ("alarm", "caught"), [((90, 100), 0), ((90, 100.25), 1), ((106, 109), 1), ((106.25, 109), 0)]
)
def test_a_closure_is_caught_by_an_alarm_in_its_first_6_s(alarm, caught):
    outcome = scored([Label(100, 120, "microsleep")], alarm)
    assert (len(outcome.caught_s), len(outcome.missed_s)) == (caught, 1 - caught)


@pytest.mark.parametrize(
    ("alarm", "caught"), [((80, 85), 0), ((80, 85.25), 1), ((100, 103), 1), ((100.25, 103), 0)]
)
def test_a_report_is_caught_by_an_alarm_in_the_15_s_before_it(alarm, caught):
    assert len(scored([Label(100, 100, "report")], alarm).caught_s) == caught


@pytest.mark.parametrize(("alarm", "false"), [((150, 160), 0), ((200, 210), 1), ((200, 210.25), 2)])
def test_an_alarm_over_60_s_from_a_report_is_false_and_counts_again_every_10_s(alarm, false):
    assert scored([Label(100, 100, "report")], alarm).false_alarms == false


@pytest.fixture
def drive(tmp_path):
    """Eyes close at 40 and 100 s, and from 170 s to the end."""
    story = [Episode("eyes_closed", *closure) for closure in ((40, 10), (100, 25), (170, 30))]
    driver = SimulatedDriver(story, rate_hz=128, electrodes=["Fz", "O1", "O2"])
    signals = [
        edfio.EdfSignal(row - row.mean(), 128, label=name, physical_dimension="uV")
        for name, row in zip(driver.electrodes, driver.read(200), strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "drive.edf")
    return tmp_path / "drive.edf"


def label(drive, *rows):
    drive.with_name("labels.csv").write_text(HEADER + "".join(f"{drive.name},anna,{row}\n" for row in rows))


@pytest.fixture
def agreed(capsys):
    """What replay counts, having checked that evaluate counts the same."""

    def agreed(file):
        assert main(["replay", str(file), "--json"]) == 0
        counts = json.loads(capsys.readouterr().out.splitlines()[-1])["labels"]
        assert train(["evaluate", str(file.parent), "--model", str(load_model().path), "--json"]) == 0
        evaluated = json.loads(capsys.readouterr().out)["unseen_drivers"]["pooled"]
        assert counts.pop("missed") == counts["episodes"] - counts["caught"]
        assert counts == {key: evaluated[key] for key in counts}
        return counts

    return agreed


def test_replay_counts_what_evaluate_counts(drive, agreed):
    label(
        drive,
        "0,40,alert",
        "40,50,microsleep",
        "70,75,microsleep",
        "80,150,alert",
        "160,,report",
        "165,200,N2",
    )
    counts = agreed(drive)
    assert (counts["episodes"], counts["caught"], counts["false_alarms"]) == (3, 1, 3)
    assert 0.5 < counts["sleep_in_alarm"]["N2"] < 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::edge.errors.RumblestripWarning")
def test_they_agree_on_a_real_drive_whose_reports_are_in_a_second_file(shared, tmp_path, agreed):
    for file in (shared / "data" / "dd-sign").glob("05M_2_*"):
        shutil.copy(file, tmp_path)
    assert agreed(tmp_path / "05M_2_O1_O2.edf")["episodes"] == 37


def test_a_hypnogram_beside_a_night_is_read(drive, capsys):
    night = drive.rename(drive.with_name("SC4001E0-PSG.edf"))
    stages = [edfio.EdfAnnotation(0, 170, "Sleep stage W"), edfio.EdfAnnotation(170, 30, "Sleep stage 2")]
    edfio.Edf([], annotations=stages).write(drive.with_name("SC4001EC-Hypnogram.edf"))
    assert main(["replay", str(night)]) == 0
    printed = capsys.readouterr().out
    assert "% of N2" in printed and "not counted: no time is labelled alert" in printed


def test_the_summary_and_the_page_give_the_counts_and_the_set_up(drive, capsys):
    label(drive, "40,50,microsleep", "70,75,microsleep", "80,150,alert")
    assert main(["replay", str(drive), "--sensitivity", "low", "--html", str(drive.with_name("a.html"))]) == 0
    printed, page = capsys.readouterr().out, drive.with_name("a.html").read_text()
    for words in (
        "1 of 2 episodes",
        "1; the first at 0:01:10",
        "3 in 0:01:10",
        "shipped, at low sensitivity",
    ):
        assert words in printed and words in page
    for words in ("caught from 0:00:40", "missed from 0:01:10", "false alarm from 0:01:4"):
        assert words in page


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("drive.edf,anna,0,30,alert\ndrive.edf,anna,40,50,tired", "line 3: unknown label"),
        ("drive.edf,anna,0,900,alert", "past the end"),
        ("", "has no labels"),
    ],
)
def test_labels_that_cannot_be_used_are_never_dropped_in_silence(drive, capsys, rows, said):
    drive.with_name("labels.csv").write_text(HEADER + rows)
    assert main(["replay", str(drive), "--html", str(drive.with_name("a.html"))]) == 0
    printed = capsys.readouterr()
    assert all(said in text for text in (printed.out, printed.err, drive.with_name("a.html").read_text()))
    assert "caught" not in printed.out


def test_a_table_without_a_row_for_the_file_is_named(drive, capsys):
    drive.with_name("labels.csv").write_text(HEADER + "drvie.edf,anna,0,30,alert")
    assert main(["replay", str(drive), "--json"]) == 0
    assert "labels.csv has no row for drive.edf" in capsys.readouterr().err
