"""The shipped model on real EEG. It has seen these people, so this guards the whole path and is no figure."""

import json
from pathlib import Path

import numpy as np
import pytest

from edge import Monitor
from edge.recordings import open_recording
from edge.simulation import STORY, Episode, SimulatedDriver
from train.methods.rumblestrip.copies import interference

FROZEN = Path(__file__).with_name("frozen")
ALARMS = ("warning", "emergency")


def between(decisions, start_s, end_s):
    return [each for each in decisions if start_s <= each.t < end_s]


@pytest.fixture(scope="module")
def open_and_closed(shared):
    runs = (open_recording(shared / f"data/eegmmidb/S001/S001R0{run}.edf") for run in (1, 2))
    return [run.read(["O1", "O2"])[:, : 60 * 160] for run in runs]


def test_the_story_is_a_closure_and_then_sleep_in_one_unbroken_emergency():
    driver = SimulatedDriver(STORY)
    decisions = Monitor(driver.rate_hz, driver.electrodes).push(driver.read(52))
    assert {each.state for each in between(decisions, 4, 13) + between(decisions, 51, 52)} == {"ok"}
    assert {each.reason for each in between(decisions, 16, 17)} == {"signs of dozing: eyes closed"}
    assert {each.state for each in between(decisions, 32, 44)} == {"emergency"}
    assert all(each.reason.endswith(": asleep") for each in between(decisions, 40, 44))


def test_closures_of_a_minute_for_half_of_the_time_are_never_learned_as_normal():
    closures = [Episode("eyes_closed", start_s, 60) for start_s in range(60, 1800, 120)]
    driver = SimulatedDriver(closures, rate_hz=128, electrodes=["O1", "O2"])
    decisions = Monitor(128, driver.electrodes).push(driver.read(1800))
    for closure in closures:
        assert {each.state for each in between(decisions, closure.start_s + 4, closure.end_s)} <= {*ALARMS}
        assert not any(
            each.state in ALARMS for each in between(decisions, closure.end_s + 8, closure.end_s + 60)
        )


@pytest.mark.parametrize(
    "recipe", [("muscle", 30), ("chewing", 35), ("tone", 60, 27), ("tone", 100, 16.7), ("sway", 50)]
)
def test_interference_outside_the_alpha_band_does_not_hide_a_real_closure(open_and_closed, recipe):
    eeg = np.hstack(open_and_closed)[:, : 70 * 160]
    eeg = eeg + interference(recipe[0], eeg.shape, 160, np.random.default_rng(0), *recipe[1:])
    assert any(each.state in ALARMS for each in between(Monitor(160, ["O1", "O2"]).push(eeg), 60, 66))


def test_an_emergency_lasts_through_real_deep_sleep_from_one_central_electrode(shared):
    night = open_recording(shared / "data/sleep-ucddb/ucddb002.edf")
    decisions = Monitor(night.rate_hz, ["C3"], use=["C3"]).push(night.read())
    asleep = between(decisions, 850, 1620)
    assert np.mean([each.state == "emergency" and each.reason.endswith("asleep") for each in asleep]) > 0.95
    assert np.mean([each.reason.endswith("asleep") for each in between(decisions, 0, 300)]) < 0.3  # awake


@pytest.mark.parametrize("recipe", [("tone", 60, 27), ("tone", 100, 16.7), ("sway", 50)])
def test_an_engine_a_railway_or_a_bouncing_seat_does_not_hide_real_sleep(shared, recipe):
    eeg = open_recording(shared / "data/sleep-ucddb/ucddb002.edf").read()[:, 900 * 128 : 1200 * 128]
    eeg = eeg + interference(recipe[0], eeg.shape, 128, np.random.default_rng(0), *recipe[1:])
    decisions = between(Monitor(128, ["C3"], use=["C3"]).push(eeg), 30, 300)
    assert np.mean([each.state == "emergency" for each in decisions]) > 0.9


def test_it_learns_and_names_its_baseline_as_the_first_version_2_model_did(open_and_closed, tmp_path):
    """So a driver's stored baseline still holds."""
    for name, model in {"then": FROZEN / "model-v2", "now": None}.items():
        monitor = Monitor(160, ["O1", "O2"], model)
        monitor.push(np.hstack(open_and_closed))
        monitor.save_calibration(tmp_path / name)
    then, now = (json.loads((tmp_path / name).read_text())["later_baselines"] for name in ("then", "now"))
    assert now == then != {}


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_model_gives_the_scores_that_it_gave_when_released(shared, version):
    """Version 1's were written down by release f94914d."""
    drive = open_recording(shared / "data/dd-sign/07F_2_O1_O2.edf")
    with pytest.warns(Warning, match="only the sign"):
        decisions = Monitor(drive.rate_hz, drive.electrodes, FROZEN / f"model-v{version}").push(drive.read())
    expected = json.loads((FROZEN / "scores.json").read_text())[str(version)]
    assert [each.score for each in decisions[100::500]] == pytest.approx(expected, rel=0.07)
