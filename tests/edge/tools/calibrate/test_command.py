import json
import os
import signal
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import edfio
import numpy as np
import pytest

from edge import Monitor
from edge.cli.main import main
from edge.model.calibration import NOTICES, read_calibration
from edge.signal.program import ONE
from edge.simulation import Episode, SimulatedDriver
from edge.simulation.cues import CuedDriver
from firmware_bridge.emulators import UnicornEmulator

VERSION_1 = Path(__file__).parents[2] / "model" / "frozen" / "model-v1"
BACK = ("Fz", "O1", "O2")
CLOSURES = [Episode("eyes_closed", 40, 10), Episode("eyes_closed", 65, 10)]
LABELS = [(0, 40, "alert"), (40, 50, "microsleep"), (55, 65, "alert"), (65, 75, "microsleep")]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "state" / "drivers" / "ana.json"


@pytest.fixture
def words(tmp_path):
    """Writes a recording with its labels, and gives the command that calibrates on it."""

    def words(episodes=CLOSURES, labels=LABELS, electrodes=BACK, names=None):
        rows = SimulatedDriver(episodes, electrodes=electrodes).read(max(end for _, end, _ in labels))
        signals = [
            edfio.EdfSignal(row - row.mean(), 250, label=name, physical_dimension="uV")
            for name, row in zip(names or electrodes, rows, strict=True)
        ]
        edfio.Edf(signals).write(recording := tmp_path / "parked.edf")
        table = [f"parked.edf,ana,{start},{end},{label}\n" for start, end, label in labels]
        (tmp_path / "labels.csv").write_text("".join(["recording,driver,start,end,label\n", *table]))
        return [
            "calibrate",
            "--recording",
            str(recording),
            "--driver",
            "ana",
            f"--state-dir={tmp_path}/state",
        ]

    return words


@pytest.fixture
def calibrate(words, capsys):
    def calibrate(*recording, flags=(), **more):
        assert main([*words(*recording, **more), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out.splitlines()[-1])

    return calibrate


def notices(file, **arguments):
    return Monitor(250, BACK, calibration=file, **arguments).notices


def test_50_s_open_and_two_closures_earn_good(calibrate, file):
    result = calibrate()
    assert (result["verdict"], result["caught"], result["closures"], result["open_alarms"]) == (
        "good",
        2,
        2,
        0,
    )
    assert 0 < result["delay_s"] < 4 and result["margin"] > 1 and result["open_margin"] < 0
    assert [each["name"] for each in result["best_electrodes"]][-1] == "Fz"
    assert notices(file) == () and stat.S_IMODE(file.stat().st_mode) == 0o600


@pytest.mark.parametrize(("closed_s", "open_s"), [(0, 45), (55, 0)], ids=["closed first", "open first"])
def test_one_long_closure_counts_as_several(calibrate, closed_s, open_s):
    labels = [(closed_s, closed_s + 40, "microsleep"), (open_s, open_s + 50, "alert")]
    result = calibrate([Episode("eyes_closed", closed_s, 40)], labels)
    assert (result["verdict"], result["caught"]) == ("good", 4)


def test_the_baseline_is_learned_from_open_eyes_only(calibrate, file):
    learned = []
    for episodes in (CLOSURES, []):
        calibrate(episodes)
        learned += read_calibration(file).baselines.values()
    assert learned[0] == pytest.approx(learned[1], rel=0.001, abs=ONE / 1000)


def test_a_driver_without_alpha_gets_none_and_replay_says_so(calibrate, file, tmp_path, capsys):
    result = calibrate([])
    assert (result["verdict"], result["caught"]) == ("none", 0)
    assert "Reseat" in result["advice"][0] and "fault" in result["protection"][-1]
    replay = [
        "replay",
        f"{tmp_path}/parked.edf",
        "--driver",
        "ana",
        f"--state-dir={tmp_path}/state",
        "--json",
    ]
    assert main(replay) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out.splitlines()[0])["notices"] == [NOTICES["none"]]
    assert NOTICES["none"] in printed.err


def test_one_missed_closure_is_weak_and_outlives_the_next_drive(calibrate, file):
    assert calibrate(CLOSURES[:1])["verdict"] == "weak"
    drive = ["run", "--source", "simulator", "--names", ",".join(BACK), "--driver", "ana", "--seconds", "1"]
    drive += ["--alarm", "speaker:null"]
    command = [sys.executable, "-m", "edge", *drive, "--state-dir", file.parents[1], "--json"]
    written = file.stat().st_ino
    done = subprocess.run(command, capture_output=True, check=True)
    assert json.loads(done.stdout.splitlines()[0])["notices"] == [NOTICES["weak"]]
    assert file.stat().st_ino != written and notices(file) == (NOTICES["weak"],)


def test_an_alarm_with_open_eyes_is_not_good(calibrate):
    result = calibrate([Episode("eyes_closed", 15, 6), *CLOSURES])
    assert result["verdict"] == "weak" and "eyes were open" in result["reason"]


@pytest.mark.filterwarnings("ignore:.*no occipital")
@pytest.mark.parametrize("flags", [(), ("--electrodes", "TP9,TP10")])
def test_a_headset_with_nothing_at_the_back_is_not_good(calibrate, flags):
    result = calibrate(electrodes=["O1", "O2"], names=["TP9", "TP10"], flags=flags)
    assert (result["verdict"], result["caught"]) == ("weak", 2) and "O1, Oz or O2" in result["advice"][0]


def test_better_electrodes_are_suggested_and_not_picked(calibrate):
    result = calibrate(flags=["--electrodes", "Fz"])
    assert result["used"] == ["Fz"] and "--electrodes O" in result["advice"][0]


@pytest.mark.parametrize(
    ("episodes", "labels", "reason"),
    [
        ([Episode("flat", 0, 75)], LABELS, "O1, O2: flat"),
        ([*CLOSURES, Episode("flat", 62, 13)], LABELS, "1 usable closure"),
        (CLOSURES, LABELS[:1], "0 usable closures"),
        (CLOSURES, LABELS[1::2], "0 s with open eyes"),
        (CLOSURES, LABELS[1:], "s with open eyes"),
    ],
)
def test_too_little_signal_gives_none_and_leaves_a_good_calibration(
    calibrate, file, episodes, labels, reason
):
    result = calibrate(episodes, labels)
    assert result["verdict"] == "none" and reason in result["reason"] and notices(file) == (NOTICES["none"],)
    calibrate()
    good = file.read_bytes()
    result = calibrate(episodes, labels)
    assert (result["verdict"], result["stored_verdict"]) == ("none", "good") and "stand" in result["stored"]
    assert file.read_bytes() == good


def test_too_little_signal_leaves_a_weak_calibration_too(calibrate, file):
    assert calibrate(CLOSURES[:1])["verdict"] == "weak"
    weak = file.read_bytes()
    assert calibrate(CLOSURES, LABELS[:1])["stored_verdict"] == "weak" and file.read_bytes() == weak


def test_with_no_name_calibrate_and_run_mean_the_same_driver_who_has_no_baseline(words, file, capfd):
    unnamed = [word for word in words() if word not in ("--driver", "ana")]
    assert main(unnamed) == 0
    (stored,) = file.parent.iterdir()
    assert read_calibration(stored).baselines == {}
    capfd.readouterr()
    drive = ["run", "--source", "simulator", "--names", ",".join(BACK), "--seconds", "0.1", "--json"]
    assert main([*drive, unnamed[-1]]) == 0
    assert json.loads(capfd.readouterr().out.splitlines()[0])["protection"]["verdict"] == "good"


@pytest.mark.parametrize("alarm", ["speaker:nowhere", "none", "exec:true", "exec-sound:false", "terminal"])
def test_it_does_not_begin_unless_its_cues_can_be_heard(alarm, file, capfd):
    with UnicornEmulator(SimulatedDriver().blocks()) as headset:
        flags = ["--source", f"unicorn:{headset.port}", "--alarm", alarm, f"--state-dir={file.parents[1]}"]
        assert main(["calibrate", *flags]) == 2
    printed = capfd.readouterr()
    assert "no output can sound" in printed.err and "Round" not in printed.out
    assert list(file.parent.iterdir()) == []


@pytest.mark.parametrize(("stop", "earlier"), [(signal.SIGINT, True), (signal.SIGTERM, False), ("q", True)])
def test_an_interrupted_routine_changes_nothing(calibrate, file, stop, earlier):
    if earlier:
        calibrate(CLOSURES[:1])
    before = {path: path.read_bytes() for path in file.parent.glob("*")}
    flags = ["--source", "simulator", "--names", ",".join(BACK), f"--state-dir={file.parents[1]}"]
    command, pipe = [sys.executable, "-m", "edge", "calibrate", "--driver", "ana", *flags], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
        assert any("Checking the contact" in line for line in process.stdout)
        if stop != "q":
            process.send_signal(stop)
        _, errors = process.communicate("q\n" if stop == "q" else "")
    assert process.returncode == 1 and "nothing was changed" in errors
    assert {path: path.read_bytes() for path in file.parent.glob("*")} == before


def test_a_person_is_shown_the_spectra_and_what_was_replaced(calibrate, words, capsys):
    calibrate([])
    assert main(words()) == 0
    text = capsys.readouterr().out
    lines = text.splitlines()
    peak, axis = lines[1], next(line for line in lines if line.endswith("30 Hz"))
    assert abs(len(peak) - 1 - axis.index("10")) <= 3 and peak[-1] in "█#"
    assert "logit" not in text and "a warning needs" in text
    assert "verdict   good" in text and "earlier verdict, none" in " ".join(text.split())
    assert max(len(line) for line in lines if "ana.json" not in line) < 80


def test_a_verdict_holds_for_its_model_electrodes_and_threshold(calibrate, file):
    calibrate(flags=["--model", str(VERSION_1)])
    assert notices(file, model=VERSION_1) == notices(file, model=VERSION_1, sensitivity="high") == ()
    for other in ({"use": ["O1"]}, {"sensitivity": "low"}):
        assert "Calibrate again" in notices(file, model=VERSION_1, **other)[0]


def test_the_first_release_finds_only_baselines_that_it_can_read(calibrate, file):
    calibrate()
    calibrate(flags=["--model", str(VERSION_1)])
    stored = json.loads(file.read_text())
    assert stored["version"] == 1 and [len(each) for each in stored["baselines"].values()] == [15]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_under_sudo_the_file_goes_to_the_owner_of_the_state_folder(calibrate, file):
    file.parents[1].mkdir()
    os.chown(file.parents[1], 1234, 1234)
    calibrate()
    assert file.stat().st_uid == file.parent.stat().st_uid == 1234


def test_a_newer_file_is_refused_before_the_routine(file, capsys):
    file.parent.mkdir(parents=True)
    file.write_text('{"version": 2}')
    assert (
        main(["calibrate", "--driver", "ana", "--source", "simulator", f"--state-dir={file.parents[1]}"]) == 2
    )
    printed = capsys.readouterr()
    assert "version 2" in printed.err and not printed.out


def live(microvolts, listener=None):
    """The JSON lines, and the events that reached an output, of a Unicorn at twelve times its speed."""
    with UnicornEmulator(microvolts, speed=12) as headset:
        if listener:
            listener.listen_beside(headset.port)
        flags = [
            "--source",
            f"unicorn:{headset.port}",
            "--alarm",
            "exec-sound:printenv RUMBLESTRIP_EVENT",
            "--json",
        ]
        # On a busy machine a hurried stream must not be taken for one with gaps.
        program = (
            "import edge.cli.main as m, edge.tools.record.recorder as r; r.SHORTEST_GAP_S = 99; m.main()"
        )
        command = [sys.executable, "-c", program, "calibrate", "--driver", "ana", *flags]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr.split()


@pytest.mark.slow
def test_the_routine_waits_for_contact_and_sounds_nothing_but_its_cues():
    # Oz stays flat, so the routine begins at 30 s.
    closures = [Episode("eyes_closed", start_s, 11) for start_s in (72, 102, 132)]
    lines, heard = live(SimulatedDriver([*closures, Episode("flat", 0, 200, ["Oz"])]).read(200))
    assert heard == ["notice", "notice", *["chirp", "notice"] * 3, "state"]
    assert next(line["t"] for line in lines if line["event"] == "prompt") >= 30
    assert (lines[-1]["caught"], lines[-1]["contact"]["Oz"]) == (3, "flat")


def test_without_contact_only_the_sound_check_is_given():
    lines, heard = live(np.zeros((8, 90 * 250)))
    assert lines[-1]["verdict"] == "none" and "flat" in lines[-1]["reason"] and heard == ["notice", "state"]


@pytest.mark.slow
def test_an_emulated_driver_follows_the_cues_through_counted_rounds():
    with closing(CuedDriver(250, UnicornEmulator.ELECTRODES)) as driver:
        lines, _ = live(driver.blocks(), driver)
    rounds = [line["text"][:12] for line in lines[:-1] if line["text"].startswith("Round")]
    assert rounds == ["Round 1 of 3", "Round 2 of 3", "Round 3 of 3"]
    assert (lines[-1]["verdict"], lines[-1]["caught"]) == ("good", 3) and "rehearsal" in lines[-1]["stored"]
