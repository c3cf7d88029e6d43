"""`run` and `doctor` are asked the same question, and must give the same answer."""

import json
import shutil
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.model.calibration import Calibration, Verdict, verdict_key
from edge.model.folder import load_model
from edge.service import last_good, setup
from edge.service.drivers import DEFAULT_FILE, driver_file
from edge.service.settings import Settings
from edge.service.sources import is_simulated, make_source
from edge.simulation import SimulatedDriver
from edge.tools.doctor import checks
from firmware_bridge.emulators import UnicornEmulator

FROZEN = Path(__file__).parents[1] / "model" / "frozen"
SIMULATOR, SOUND = ("--source", "simulator"), ("--alarm", "speaker:null")


def calibrated(grade, driver=None, *, simulated=False):
    source, model = make_source("simulator"), load_model(None)
    used = setup.choose_monitor(Settings(), source.rate_hz, source.electrodes, "").monitor.used
    path = driver_file(Settings(driver=driver))
    path.parent.mkdir(parents=True, exist_ok=True)
    verdict = Verdict(grade, model.thresholds.normal, simulated)
    Calibration(verdicts={verdict_key(model, used): verdict}).write(path)
    return path


def details(answer):
    return " ".join(check["detail"] for check in answer["checks"])


@pytest.fixture
def ask(capfd, monkeypatch):
    """The answer that both commands give, and the notices of `run`."""
    monkeypatch.setattr(checks, "patience_s", lambda _: 0.1)

    def ask(*words):
        assert main(["run", "--json", "--seconds", "0.1", *map(str, words)]) == 0
        first = json.loads(capfd.readouterr().out.splitlines()[0])
        main(["doctor", "--json", "--seconds", "0.1", *map(str, words)])
        doctors = json.loads(capfd.readouterr().out)["protection"]
        # In so short a time doctor cannot judge the contact.
        assert [check for check in doctors["checks"] if check["check"] != "signal"] == first["protection"][
            "checks"
        ]
        return first["protection"], first.get("notices", [])

    return ask


def test_a_calibrated_driver_with_a_working_sound_is_protected_and_sleep_is_not_promised(ask):
    calibrated("good")
    answer, notices = ask(*SIMULATOR, *SOUND)
    assert (answer["protected"], answer["verdict"], answer["sounding"]) == (True, "good", ["speaker:null"])
    assert notices == [] and "Do not count on it" in details(answer) and "clinic" in details(answer)


@pytest.mark.parametrize(("grade", "status"), [("weak", "warning"), ("none", "failed")])
@pytest.mark.parametrize("driver", [None, "anna"])
def test_a_poor_verdict_is_told_once(ask, grade, status, driver):
    calibrated(grade, driver)
    answer, notices = ask(*SIMULATOR, *SOUND, *(["--driver", driver] if driver else []))
    assert (answer["protected"], answer["status"], answer["verdict"]) == (False, status, grade)
    assert len(notices) == 1 and grade in notices[0]


@pytest.mark.parametrize("flags", [("--driver", "annna"), ()], ids=["misspelt", "left out"])
def test_a_wrong_name_is_told_with_the_right_one_at_every_start(ask, flags):
    calibrated("good", "anna")
    for _ in range(2):  # the first run leaves a baseline under the wrong name
        answer, (notice,) = ask(*SIMULATOR, *SOUND, *flags)
        assert (answer["protected"], answer["verdict"]) == (False, "missing")
        assert "not calibrated" in notice and notice.endswith("did you mean the driver 'anna'?")


@pytest.mark.parametrize("alarm", ["terminal", "none", "exec:true", "speaker:nowhere"])
def test_what_cannot_wake_a_driver_is_no_sound(ask, alarm):
    calibrated("good")
    answer, notices = ask(*SIMULATOR, "--alarm", alarm)
    assert (answer["summary"], answer["sounding"]) == ("not protected: see sound", [])
    assert "no output can sound" in notices[-1]


@pytest.mark.filterwarnings("ignore:.*no occipital")
def test_a_headset_with_nothing_at_the_back_says_what_it_misses_and_promises_no_sleep(ask):
    answer, notices = ask(*SIMULATOR, *SOUND, "--names", "TP9,TP10")
    assert answer["summary"] == "not protected: see headset" and "will be missed" in details(answer)
    assert "leep" not in " ".join(notices)


def test_a_verdict_from_the_last_release_holds_for_its_network_and_no_other(ask):
    path = calibrated("none", "ana")
    shutil.copy(FROZEN / "calibration-v1-with-verdict.json", path)
    ana = *SIMULATOR, *SOUND, "--driver", "ana"
    answer, (notice,) = ask(*ana, "--model", FROZEN / "model-v2")
    assert (answer["protected"], answer["verdict"]) == (False, "outdated") and "Calibrate again" in notice
    assert ask(*ana, "--model", FROZEN / "model-v2-shipped")[0]["protected"]


def test_a_rehearsal_does_not_vouch_for_a_person(ask, monkeypatch):
    calibrated("good", simulated=True)
    assert ask(*SIMULATOR, *SOUND)[0]["protected"]
    monkeypatch.setattr(setup, "is_simulated", lambda _: False)
    answer, (notice,) = ask(*SIMULATOR, *SOUND)
    assert (answer["protected"], answer["verdict"]) == (False, "rehearsed") and "rehearsal" in notice


def test_an_emulator_is_told_from_a_headset():
    with UnicornEmulator(SimulatedDriver().blocks()) as emulator:
        assert is_simulated(make_source(f"unicorn:{emulator.port}"))
    assert not is_simulated(make_source("unicorn:/dev/rfcomm0"))


def test_whoever_drives_without_a_name_leaves_no_baseline_for_the_next(ask):
    path = calibrated("good")
    before = path.read_bytes()
    ask(*SIMULATOR, *SOUND)
    assert [file.name for file in path.parent.iterdir()] == [DEFAULT_FILE] and path.read_bytes() == before
    assert driver_file(Settings(driver=path.stem)) != path


def test_an_emptied_settings_file_fails_doctor_and_both_name_the_copy_in_use(ask, tmp_path, capfd):
    calibrated("good")
    (config := tmp_path / "car.toml").write_text('source = "simulator"\nalarm = "speaker:null"')
    assert ask("--config", config)[0]["settings"] == str(config)
    config.write_text("")
    answer, _ = ask("--config", config)
    assert "started-" in answer["settings"] and answer["summary"] == "protection in doubt: see settings"
    assert main(["doctor", "--config", str(config), "--seconds", "0.1"]) == 1
    assert "car.toml is empty" in " ".join(capfd.readouterr().out.split())


def test_doctor_finds_the_copy_that_the_service_would_use(tmp_path, monkeypatch, capfd):
    (config := tmp_path / "config.toml").touch()
    (tmp_path / "started.toml").write_text('alarm = "none"')
    monkeypatch.setattr(last_good, "SYSTEM_FILE", config)
    monkeypatch.setattr(last_good, "SERVICE_STATE_DIR", tmp_path)
    assert main(["doctor", "--config", str(config), "--json"]) == 1
    assert json.loads(capfd.readouterr().out)["protection"]["settings"] == str(tmp_path / "started.toml")


def test_doctor_ends_with_the_answer_and_breaks_no_word(capfd, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    calibrated("none")
    assert main(["doctor"]) == 0
    lines = capfd.readouterr().out.splitlines()
    assert lines[-1] == "Not protected: see sound, headset." and "calibrated (none)" in " ".join(lines)
    assert max(len(line) for line in lines if "/" not in line) < 80


def test_run_gives_the_answer_in_words_once(capfd):
    assert main(["run", *SIMULATOR, *SOUND, "--seconds", "0.6"]) == 0
    topics = [line.split(": ")[1] for line in capfd.readouterr().err.splitlines()]
    assert topics == ["settings", "sound", "driver", "headset", "protection in doubt"]


def test_the_answer_is_withdrawn_when_the_headset_is_not_there(capfd, tmp_path):
    calibrated("good")
    assert main(["run", "--source", f"unicorn:{tmp_path}/absent", *SOUND, "--seconds", "0.3", "--json"]) == 0
    fault = json.loads(capfd.readouterr().out.splitlines()[1])
    assert (fault["state"], fault["protection"]["summary"]) == ("fault", "not protected: see signal")
