"""The shipped model on real EEG. It has seen these people, so this guards the whole path and is no figure."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.detector import AMPLIFIERS, INTERFERENCES
from edge import Monitor
from edge.recordings import open_recording
from edge.simulation import STORY, Episode, SimulatedDriver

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


@pytest.mark.parametrize("title", INTERFERENCES)
def test_interference_that_training_never_made_does_not_hide_a_real_closure(open_and_closed, title):
    eeg = INTERFERENCES[title](np.hstack(open_and_closed)[:, : 70 * 160], 160)
    assert any(each.state in ALARMS for each in between(Monitor(160, ["O1", "O2"]).push(eeg), 60, 66))


@pytest.mark.parametrize("title", AMPLIFIERS)
def test_another_amplifier_is_not_taken_for_sleep_and_hides_no_closure(shared, open_and_closed, title):
    for name in ("children-task/v108", "flicker-task/F01_1", "emotiv-games/S10_G1", "clinic-rest/H01_open"):
        awake = open_recording(shared / f"data/{name}.edf")
        eeg = AMPLIFIERS[title](awake.read(["O1", "O2"]), awake.rate_hz)
        alarms = [each for each in Monitor(awake.rate_hz, ["O1", "O2"]).push(eeg) if each.state in ALARMS]
        assert not any(each.reason.endswith("asleep") for each in alarms), name
        # Every game shows alpha from 20 to 40 s, when Emotiv's software can ask for closed eyes.
        assert all("games" in name and 20 < each.t < 44 for each in alarms), name
    decisions = Monitor(160, ["O1", "O2"]).push(AMPLIFIERS[title](np.hstack(open_and_closed), 160))
    assert 60 < next(each.t for each in decisions if each.state in ALARMS) < 66


@pytest.mark.parametrize("title", AMPLIFIERS)
def test_a_neck_that_relaxes_during_the_day_is_not_taken_for_sleep_on_any_amplifier(shared, title):
    day = open_recording(shared / "data/awake/SC4011.edf")
    decisions = Monitor(day.rate_hz, day.electrodes).push(AMPLIFIERS[title](day.read(), day.rate_hz))
    assert sum(each.reason.endswith("asleep") for each in between(decisions, 300, 10_000)) <= 4 * 30


def test_the_alarm_stops_within_ten_seconds_of_waking_from_real_deep_sleep(shared):
    night = open_recording(shared / "data/sleep-ucddb/ucddb002.edf").read()
    pieces = [night[:, start_s * 128 : end_s * 128] for start_s, end_s in ((0, 120), (900, 1020), (120, 150))]
    decisions = Monitor(128, ["C3"], use=["C3"]).push(np.hstack(pieces))
    assert {each.state for each in between(decisions, 200, 240)} == {"emergency"}
    assert not any(each.state in ALARMS for each in between(decisions, 250, 270))


def test_real_closures_from_the_first_seconds_on_are_not_learned_as_normal(open_and_closed):
    opened, closed = (np.split(each, 6, axis=1) for each in open_and_closed)
    eeg = np.hstack([piece for pair in zip(opened, closed, strict=True) for piece in pair])[:, 4 * 160 :]
    decisions = Monitor(160, ["O1", "O2"]).push(eeg)
    for start_s in range(6, 116, 20):
        assert any(each.state in ALARMS for each in between(decisions, start_s + 1, start_s + 6)), start_s


def test_a_drift_into_real_sleep_over_ten_minutes_is_not_learned_as_normal(shared):
    night = open_recording(shared / "data/sleep-ucddb/ucddb002.edf").read()
    wake, sleep = night[:, : 780 * 128], night[:, 840 * 128 : 1620 * 128]
    share = np.interp(np.arange(wake.shape[1]) / 128, [60, 660], [0, 1])
    decisions = Monitor(128, ["C3"], use=["C3"]).push(wake * np.sqrt(1 - share) + sleep * np.sqrt(share))
    assert np.mean([each.state in ALARMS for each in between(decisions, 670, 780)]) > 0.95


def test_an_emergency_lasts_through_real_deep_sleep_from_one_central_electrode(shared):
    night = open_recording(shared / "data/sleep-ucddb/ucddb002.edf")
    decisions = Monitor(night.rate_hz, ["C3"], use=["C3"]).push(night.read())
    asleep = between(decisions, 850, 1620)
    assert np.mean([each.state == "emergency" and each.reason.endswith("asleep") for each in asleep]) > 0.95
    assert np.mean([each.reason.endswith("asleep") for each in between(decisions, 0, 300)]) < 0.3  # awake


@pytest.mark.parametrize("title", [title for title in INTERFERENCES if "of seat" in title or "Hz" in title])
def test_an_engine_a_railway_or_a_bouncing_seat_does_not_hide_real_sleep(shared, title):
    shares = []
    for path in sorted((shared / "data/sleep-ucddb").glob("*.edf"))[:10]:  # each ends in deep sleep
        eeg = INTERFERENCES[title](open_recording(path).read(), 128)
        decisions = Monitor(128, ["C3"], use=["C3"]).push(eeg)[-4 * 200 :]
        shares.append(np.mean([each.state == "emergency" for each in decisions]))
    assert np.mean(shares) > 0.7


@pytest.mark.parametrize("title", [title for title in INTERFERENCES if "Hz" in title])
def test_an_emergency_lasts_through_one_nights_deep_sleep_under_an_engine_or_a_railway(shared, title):
    eeg = INTERFERENCES[title](open_recording(shared / "data/sleep-ucddb/ucddb002.edf").read(), 128)
    decisions = between(Monitor(128, ["C3"], use=["C3"]).push(eeg), 930, 1200)
    assert np.mean([each.state == "emergency" for each in decisions]) > 0.9


def test_a_baseline_of_an_earlier_model_is_kept_beside_the_new_one(open_and_closed, tmp_path):
    kept = []
    for model in (FROZEN / "model-v2-shipped", None):
        monitor = Monitor(160, ["O1", "O2"], model)
        monitor.push(open_and_closed[0])
        monitor.save_calibration(tmp_path / "ana.json")
        kept.append(json.loads((tmp_path / "ana.json").read_text())["later_baselines"])
    assert len(kept[1]) == 2 and kept[0].items() < kept[1].items()


@pytest.mark.parametrize("version", ["1", "2", "2-shipped", "3"])
def test_a_stored_model_gives_the_scores_that_it_gave_when_released(shared, version):
    """The scores were written down by the release that shipped each."""
    drive = open_recording(shared / "data/dd-sign/07F_2_O1_O2.edf")
    with pytest.warns(Warning, match="only the sign"):
        decisions = Monitor(drive.rate_hz, drive.electrodes, FROZEN / f"model-v{version}").push(drive.read())
    expected = json.loads((FROZEN / "scores.json").read_text())[version]
    assert [each.score for each in decisions[100::500]] == pytest.approx(expected, rel=0.07)
