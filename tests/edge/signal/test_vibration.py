"""A wheel's steady line, and rough shaking that the accelerometer feels."""

import numpy as np
import pytest

from edge import Monitor
from edge.recordings import open_recording
from edge.signal.contact import Contact
from edge.signal.formula import constant
from edge.signal.frontend import make_frontend
from edge.signal.plan import Plan
from edge.signal.program import ONE
from edge.simulation import Episode, SimulatedDriver
from edge.simulation.noise import ShapedNoise
from train.methods.signal_path import make_spec

NAMES = ["O1", "Oz", "O2"]
T = np.arange(90 * 250) / 250
EEG = SimulatedDriver([Episode("eyes_closed", 70, 8)], electrodes=NAMES).read(90)
SHAKE = next(ShapedNoise(lambda hz: (abs(hz - 11) < 3) / 6, 3, T.size, 250, np.random.default_rng(0)))
ALARMS = {"warning", "emergency"}


def states(decisions, start_s, end_s):
    return {each.state for each in decisions if start_s <= each.t <= end_s}


@pytest.mark.parametrize("start_s", [0, 20])
@pytest.mark.parametrize(("hz", "size_uv"), [(7.3, 60), (8.6, 15), (11, 40), (11.25, 100), (13.4, 200)])
def test_a_steady_line_is_cancelled_and_closed_eyes_are_still_caught(hz, size_uv, start_s):
    decisions = Monitor(250, NAMES).push(EEG + size_uv * np.sin(2 * np.pi * hz * T) * (start_s <= T))
    assert states(decisions, start_s + 12, 70) == {"ok"}
    assert states(decisions, 70, 75) & ALARMS


@pytest.mark.parametrize("rate_hz", [100, 173.61, 1000])
def test_what_is_left_of_a_line_is_within_two_decibels_of_the_eeg_alone(spec, rate_hz):
    eeg = SimulatedDriver(rate_hz=rate_hz, electrodes=["Oz"]).read(30)
    alone, shaken = (make_frontend(Plan(spec, rate_hz), [0]) for _ in range(2))
    alone.push(eeg)
    shaken.push(eeg + 60 * np.sin(2 * np.pi * 10.9 * np.arange(eeg.size) / rate_hz))
    assert shaken.levels(0) == pytest.approx(alone.levels(0), abs=170)


def test_a_line_leaves_nothing_in_the_baseline(spec):
    baselines = []
    for size_uv in (0, 12):
        frontend = make_frontend(Plan(spec, 250), range(3))
        frontend.push((EEG + size_uv * np.sin(2 * np.pi * 11 * T))[:, : 60 * 250])
        baselines.append(frontend.baseline()[:-1])
    assert baselines[1] == pytest.approx(baselines[0], abs=2**24 / 2)


def test_a_line_a_minute_into_the_drive_keeps_the_baseline_of_the_first_half_minute(spec):
    frontend, weights = make_frontend(Plan(spec, 250), range(3)), []
    for second in np.hsplit((EEG + 40 * np.sin(2 * np.pi * 11 * T) * (T > 56))[:, : 68 * 250], 68):
        frontend.push(second)
        weights.append(frontend.baseline()[-1])
    assert weights[25] < min(weights[56:]) < weights[45]


def test_running_means_start_again_when_a_line_is_recognised():
    frontend = make_frontend(Plan(make_spec([constant(ONE).recent(ONE // 16).emit()], ["age"]), 250), [0])
    ages = [record[0] for record in frontend.push(EEG + 40 * np.sin(2 * np.pi * 11 * T) * (T > 20))]
    assert ages[80] == 32 and min(ages[80:120]) < 4


def test_a_line_is_still_cancelled_after_a_bump(hops_of):
    bump = 900 * np.sin(2 * np.pi * 2 * T) * (T > 30) * (T < 32)
    contacts = hops_of(EEG[0] + bump + 40 * np.sin(2 * np.pi * 11.1 * T)).contacts[40:240, 0]
    assert set(contacts) == {Contact.GOOD, Contact.MOVEMENT}


def test_a_line_that_stops_leaves_no_alarm_and_no_fault():
    decisions = Monitor(250, NAMES).push(EEG + 40 * np.sin(2 * np.pi * 11 * T) * (T < 40))
    assert states(decisions, 12, 70) == {"ok"}


def test_a_line_that_wanders_too_fast_to_cancel_is_a_fault_that_names_vibration():
    decisions = Monitor(250, NAMES).push(EEG + 60 * np.sin(2 * np.pi * 11 * T + 16 * np.sin(0.4 * T)))
    assert {(each.state, "vibration" in each.reason) for each in decisions[80:]} == {("fault", True)}


def test_the_most_regular_real_alpha_is_no_line(shared, hops_of):
    files = [*shared.glob("data/eegmmidb/*/*R02.edf"), *shared.glob("data/emotiv-rest/GB[1289]*.edf")]
    for recording in map(open_recording, files):
        assert hops_of(recording.read(["O1", "O2"]), recording.rate_hz).contacts.max() < Contact.NO_HEAD
    assert len(files) > 15


@pytest.mark.parametrize("start_s", [0, 20])
@pytest.mark.parametrize(("readings_hz", "late_s", "axes"), [(250, 0, 3), (25, 0, 1), (52, 0.3, 1)])
def test_rough_vibration_is_a_fault_that_names_it_and_no_lasting_alarm(readings_hz, late_s, axes, start_s):
    shake = SHAKE * (start_s <= T) * (T < 55)
    read = (np.floor((T - late_s).clip(0) * readings_hz) * 250 / readings_hz).astype(int)
    acceleration = 0.05 * shake[:, read] + [[0], [0], [1]]
    decisions = Monitor(250, NAMES).push(EEG + 25 * shake[:axes].sum(axis=0), acceleration)
    assert not (states(decisions, 0, start_s) | states(decisions, start_s + 2, 70)) & ALARMS
    assert states(decisions, start_s + 10, 55) == {"fault"} and "vibration" in decisions[200].reason
    assert states(decisions, 63, 70) == {"ok"} and states(decisions, 70, 75) & ALARMS


def test_a_large_artefact_does_not_hide_the_vibration_that_follows():
    artefact, shake = 150 * SHAKE[1] * (T > 10) * (T < 18), SHAKE * (T > 30)
    decisions = Monitor(250, NAMES).push(EEG + artefact + 20 * shake[0], 0.05 * shake)
    assert states(decisions, 40, 65) == {"fault"}


@pytest.mark.parametrize("acceleration", [0.3 * SHAKE, 0.3 * SHAKE * (T % 9 < 2), np.nan * SHAKE])
def test_shaking_that_does_not_reach_the_electrodes_changes_nothing(acceleration):
    assert Monitor(250, NAMES).push(EEG, acceleration) == Monitor(250, NAMES).push(EEG)


@pytest.mark.filterwarnings("ignore:.*does not name")
@pytest.mark.parametrize("file", ["unicorn-raw.csv", "openbci-v4.txt"])
def test_a_real_headsets_own_accelerometer_blinds_no_hop(shared, file):
    recording = open_recording(shared / "formats" / file)
    felt, unfelt = (Monitor(250, recording.electrodes) for _ in range(2))
    microvolts, acceleration = map(np.hstack, zip(*recording.play(), strict=True))
    assert np.isfinite(acceleration).mean() > 0.9
    pairs = zip(felt.push(microvolts, acceleration), unfelt.push(microvolts), strict=True)
    assert all((one.score is None) == (other.score is None) for one, other in pairs)


def test_a_known_line_raises_no_alarm_after_a_break():
    shaken, monitor = EEG + 40 * np.sin(2 * np.pi * 11 * T), Monitor(250, NAMES)
    monitor.push(shaken[:, : 30 * 250])
    monitor.skip(1.3, "no data")
    after = monitor.push(shaken[:, int(31.3 * 250) : 60 * 250])
    assert states(after, 0, 60) == {"fault", "ok"} and states(after, 42, 60) == {"ok"}
