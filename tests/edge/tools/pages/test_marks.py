"""From a page in a real browser, by way of the labels.csv that it saves, to the trainer."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import edfio
import pytest

from edge import Monitor
from edge.cli.main import main
from edge.model.folder import load_model
from edge.scoring.spans import alert_spans, drowsy_spans
from edge.service.trips import TripLog, log
from edge.simulation import Episode, SimulatedDriver
from train.cli.main import main as train
from train.datasets import load_drives

RATE_HZ = 128
ELECTRODES = ["Fz", "O1", "O2"]
CLOSURES_S = (50, 140, 230, 320)  # each lasts 10 s
SECONDS = 370
VERSION_1 = Path(__file__).parents[2] / "service" / "trips" / "version-1.jsonl"


def signal(closures_s, seconds):
    story = [Episode("eyes_closed", start_s, 10) for start_s in closures_s]
    microvolts = SimulatedDriver(story, rate_hz=RATE_HZ, electrodes=ELECTRODES).read(seconds)
    return microvolts - microvolts.mean(axis=1, keepdims=True)


def replayed(folder, microvolts, name="drive.edf"):
    """Returns the page, and the folder of its EEG."""
    signals = [
        edfio.EdfSignal(row, RATE_HZ, label=label, physical_dimension="uV")
        for label, row in zip(ELECTRODES, microvolts, strict=True)
    ]
    edfio.Edf(signals).write(folder / name)
    assert main(["replay", str(folder / name), "--html", str(folder / "page.html")]) == 0
    return folder / "page.html", folder


def kept_trip(folder, microvolts):
    monitor = Monitor(RATE_HZ, ELECTRODES)
    about = {"driver": "anna", "used": list(monitor.used), "threshold": monitor.threshold}
    settings = {"max_bytes": 10**8, "keep_eeg": True, "rate_hz": RATE_HZ, "electrodes": ELECTRODES}
    with TripLog(folder / "trips", about=about, **settings) as trip:
        for start in range(0, microvolts.shape[1], RATE_HZ):
            trip.samples(block := microvolts[:, start : start + RATE_HZ])
            for decision in monitor.push(block):
                trip.decision(decision)
    assert main(["trips", "--state-dir", str(folder), "--html", str(folder / "page.html")]) == 0
    return folder / "page.html", folder / "trips"


@pytest.fixture(autouse=True)
def patient_log(monkeypatch):
    monkeypatch.setattr(log, "LAST_FLUSH_S", 60)


@pytest.fixture(scope="module")
def microvolts():
    return signal(CLOSURES_S, SECONDS)


@pytest.fixture
def opened(browser):
    """A tab that must load nothing else, raise no error and never scroll sideways."""

    @contextmanager
    def opened(page, width=390, **options):
        with browser.new_page(viewport={"width": width, "height": 844}, **options) as tab:
            asked, errors = set(), []
            tab.on("request", lambda request: asked.add(request.url))
            tab.on("pageerror", lambda error: errors.append(error))
            tab.on("console", lambda message: errors.append(message.text))
            tab.goto(page.as_uri())
            yield tab
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
            assert (asked, errors) == ({page.as_uri()}, [])

    return opened


def mark(tab, *marks):
    for index, word in enumerate(marks):
        if word:
            tab.select_option("#choice", index=index)
            tab.click(f"#{word}")


def save(tab, folder):
    with tab.expect_download() as download:
        tab.click("#save")
    download.value.save_as(folder / download.value.suggested_filename)
    return load_drives([folder])


def shown(tab):
    return tab.locator(".alarm:visible h3").inner_text()


def covers(spans, t):
    return any(start_s <= t < end_s for start_s, end_s in spans)


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 1280])
def test_every_alarm_of_a_two_hour_drive_can_be_reached_and_seen_close_up(opened, tmp_path, capsys, width):
    page, _ = replayed(tmp_path, signal(range(60, 7150, 45), 7200))
    count = int(capsys.readouterr().out.split("\nalarms")[1].split(",")[0])
    assert count > 100
    with opened(page, width) as tab:
        for number in range(1, count + 1):
            assert shown(tab).startswith(f"Alarm {number} of {count} ")
            assert tab.locator(".alarm:visible figure").last.bounding_box()["width"] > 340
            tab.keyboard.press("ArrowRight")


def test_an_alarm_is_chosen_by_button_key_or_chart_and_its_mark_outlives_a_reload(
    opened, tmp_path, microvolts
):
    with opened(replayed(tmp_path, microvolts)[0]) as tab:
        assert shown(tab).startswith("Alarm 1 of 4 at 0:00:5") and tab.is_disabled("#save")
        tab.click("#next")
        tab.keyboard.press("t")
        assert shown(tab).startswith("Alarm 2 of 4 at 0:02:2")
        lane = tab.locator("#overview svg").last
        lane.click(position={"x": lane.bounding_box()["width"] * 320 / SECONDS, "y": 5})
        assert shown(tab).startswith("Alarm 4 ") and tab.is_disabled("#next")
        tab.click("#false")
        tab.keyboard.press("ArrowLeft")
        tab.click("#false")
        tab.click("#false")  # takes it back
        tab.type("#driver", "tf")
        tab.reload()
        assert tab.inner_text("#progress") == "1 true, 1 false, 2 unmarked."


def test_without_scripts_every_close_up_is_shown(opened, tmp_path, microvolts):
    with opened(replayed(tmp_path, microvolts)[0], java_script_enabled=False) as tab:
        assert tab.locator(".alarm:visible").count() == 4 and not tab.is_visible("#save")


@pytest.mark.filterwarnings("error::edge.errors.RumblestripWarning")
def test_marks_label_their_alarms_and_other_time_only_if_asked(opened, tmp_path, microvolts):
    page, folder = replayed(tmp_path, microvolts, '=1+1, "<b>é.edf')
    with opened(page) as tab:
        mark(tab, "true", "false")
        tab.fill("#driver", '@Zoë; "B"')
        (drive,) = save(tab, folder)
        assert (drive.driver, [label.kind for label in drive.labels]) == ('@Zoë; "B"', ["drowsy", "alert"])
        assert covers(drowsy_spans(drive), 55) and covers(alert_spans(drive), 145)
        assert "\"'=1+1" in (folder / "labels.csv").read_text()
        tab.check("#rest")
        (drive,) = save(tab, folder)
    alert = [t for t in (10, 45, 55, 65, 100, 135, 145, 225, 235, 280) if covers(alert_spans(drive), t)]
    assert alert == [10, 100, 135, 145, 280]


@pytest.mark.filterwarnings("error::edge.errors.RumblestripWarning")
def test_earlier_labels_are_kept_unless_a_mark_contradicts_them(opened, tmp_path, microvolts):
    rows = "50,60,microsleep", "100,200,kss=3", "220,260,kss=8", "335,,report"
    table = "recording,driver,start,end,label\n" + "".join(f"drive.edf,ben,{row}\n" for row in rows)
    (tmp_path / "labels.csv").write_text(table)
    with opened(replayed(tmp_path, microvolts)[0]) as tab:
        mark(tab, "true", "true", "false")
        (drive,) = save(tab, tmp_path)
    assert drive.driver == "ben" and (drive.labels[0].start_s, drive.labels[0].end_s) == (50, 60)
    assert [(label.kind, label.kss) for label in drive.labels] == [
        ("microsleep", None),
        *[("alert", 3), ("drowsy", None), ("alert", 3)],
        *[("drowsy", 8), ("alert", None), ("drowsy", 8)],
        ("report", None),
    ]


def test_a_false_mark_does_not_cost_the_alert_time_that_reports_imply(opened, tmp_path, microvolts):
    (tmp_path / "labels.csv").write_text("recording,driver,start,end,label\ndrive.edf,ben,335,,report\n")
    with opened(replayed(tmp_path, microvolts)[0]) as tab:
        mark(tab, "false")
        (drive,) = save(tab, tmp_path)
    assert alert_spans(drive) == [(0, 275)]


def test_a_trips_marks_are_timed_from_the_start_of_each_kept_file(opened, tmp_path, microvolts):
    page, folder = kept_trip(tmp_path, microvolts)
    with opened(page) as tab:
        mark(tab, None, "true", None, "false")
        drives = save(tab, folder)
    assert [drive.name for drive in drives] == [path.name for path in sorted(folder.glob("*.bdf"))[1::2]]
    for drive, kind in zip(drives, ("drowsy", "alert"), strict=True):
        (label,) = drive.labels
        alarm_s = next(note.start_s for note in drive.signal.recording.annotations if note.text == "warning")
        assert (drive.driver, label.kind, label.start_s) == (
            "anna",
            kind,
            pytest.approx(alarm_s - 3, abs=0.02),
        )


def test_an_alarm_without_kept_eeg_is_shown_but_cannot_be_marked(opened, tmp_path):
    (tmp_path / "trips").mkdir()
    shutil.copy(VERSION_1, tmp_path / "trips" / "000001-0001.jsonl")
    assert main(["trips", "--state-dir", str(tmp_path), "--html", str(tmp_path / "page.html")]) == 0
    with opened(tmp_path / "page.html") as tab:
        assert "--keep-eeg" in tab.inner_text(".alarm") and tab.is_disabled("#true")


@pytest.fixture(params=[replayed, kept_trip])
def marked(request, opened, tmp_path, microvolts, capsys):
    """Marks the four alarms in turn, and returns the folder with the labels.csv as the browser saved it."""

    def marked(marks, rest_is_alert=False):
        page, folder = request.param(tmp_path, microvolts)
        with opened(page) as tab:
            mark(tab, *marks.split())
            tab.set_checked("#rest", rest_is_alert)
            save(tab, folder)
        capsys.readouterr()
        return str(folder)

    return marked


BOTH, ONLY_FALSE, ONLY_TRUE = "true false true false", "false false false false", "true true true true"


@pytest.mark.slow
@pytest.mark.parametrize("marks", [BOTH, ONLY_FALSE, ONLY_TRUE])
def test_evaluate_takes_the_saved_file_as_it_is(marked, capsys, marks):
    assert train(["evaluate", marked(marks), "--model", str(load_model().path), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)["unseen_drivers"]["pooled"]
    assert figures["episodes"] == figures["caught"] == marks.count("true")
    assert marks.count("false") <= figures["false_alarms"] <= 2 * marks.count("false")  # again after 10 s


@pytest.mark.slow
@pytest.mark.parametrize(
    ("marks", "rest_is_alert"), [(BOTH, True), (BOTH, False), (ONLY_FALSE, False), (ONLY_TRUE, False)]
)
def test_personalise_takes_the_saved_file_as_it_is(
    marked, tmp_path, microvolts, capsys, marks, rest_is_alert
):
    status = train(["fit", marked(marks, rest_is_alert), "--personalise", "--out", str(tmp_path / "model")])
    errors = capsys.readouterr().err
    assert status == 0, errors
    assert Monitor(RATE_HZ, ELECTRODES, tmp_path / "model").push(microvolts)
