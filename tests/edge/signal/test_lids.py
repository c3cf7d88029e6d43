"""The lids, on the simulated driver and on the few real closings. They say nothing of a rate."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge import Monitor
from edge.recordings import open_recording
from edge.signal.frontend import KERNEL, make_frontend
from edge.signal.plan import Plan
from edge.simulation import Episode, SimulatedDriver

NAMES = ["O1", "O2", "Fp1"]
ALARMS = ("warning", "emergency")
T = np.arange(60 * 250) / 250


def awake(*episodes, seed=0):
    return SimulatedDriver(episodes, electrodes=NAMES, seed=seed).read(60)


def with_step(eeg, size_uv=300, from_s=40, to_s=50):
    closed = np.interp(T, [from_s, from_s + 0.3, to_s, to_s + 0.3], [0, 1, 1, 0])
    return eeg + np.outer([0, 0, size_uv], closed)


def closed_times(eeg, rate_hz=250, names=NAMES):
    monitor, second = Monitor(rate_hz, names), round(rate_hz)
    parts = np.split(eeg, range(second, eeg.shape[1], second), axis=1)
    return [t for t, part in enumerate(parts, 1) if monitor.push(part) and monitor.lids == "closed"]


@pytest.mark.parametrize(("sign", "drift_uv_s"), [(1, 0), (-1, 0), (1, -1400), (-1, 300)])
def test_lids_are_closed_from_a_closing_to_the_opening_whatever_the_sign_and_drift(sign, drift_uv_s):
    eeg = awake(Episode("eyes_closed", 40, 10))
    assert closed_times(sign * eeg + drift_uv_s * T) == list(range(41, 50))  # they are open again by 50 s


def test_blinks_and_a_step_against_their_direction_are_no_closing():
    assert closed_times(with_step(awake(), -300, to_s=70)) == []


def test_a_real_closing_on_a_drifting_cyton(shared):
    recording = open_recording(shared / "data/eyelids/L02.edf")
    times = closed_times(recording.read(), recording.rate_hz, recording.electrodes)
    assert set(range(19, 38)) <= set(times) and not set(range(77, 89)) & set(times)


@pytest.mark.parametrize("seed", range(4))
def test_a_step_alone_raises_no_alarm(seed):
    eeg = with_step(awake(seed=seed), 400)
    assert closed_times(eeg) and not any(each.state in ALARMS for each in Monitor(250, NAMES).push(eeg))


def test_a_step_lets_weaker_alpha_count():
    opened, closed = awake(), awake(Episode("eyes_closed", 40, 10))

    def weakest_caught(rows):
        for share in np.arange(0.05, 1, 0.01):
            eeg = np.vstack([(opened + share * (closed - opened))[:2], closed[2:]])[:rows]
            if any(each.state in ALARMS for each in Monitor(250, NAMES[:rows]).push(eeg)):
                return share
        return 1

    assert weakest_caught(3) < 0.9 * weakest_caught(2)


@pytest.mark.parametrize(
    "fault", ["loose", "flat", "railed", "mains", "lost", "movement", "floating", "hiss"]
)
def test_a_bad_frontal_electrode_gives_the_decisions_of_the_back_alone(fault):
    eeg = awake(Episode("eyes_closed", 40, 10), Episode(fault, 0, 60, ["Fp1"]))
    monitor = Monitor(250, NAMES)
    assert monitor.push(eeg) == Monitor(250, NAMES[:2]).push(eeg[:2])
    assert not monitor.notices


def test_closed_time_stays_out_of_the_baseline(spec):
    def weight(frontal):
        frontend = make_frontend(Plan(spec, 250), [0, 1], frontal=frontal)
        frontend.push(with_step(awake()))
        return frontend.baseline()[-1]

    assert weight(2) / weight(None) == pytest.approx(48 / 58, abs=0.03)


def test_blinks_are_stored_with_the_calibration_and_serve_at_once(tmp_path):
    monitor = Monitor(250, NAMES)
    monitor.push(-awake())
    monitor.save_calibration(path := tmp_path / "ana.json")
    assert -130 < json.loads(path.read_text())["blinks"]["Fp1"] / 256 < -80
    assert (Monitor(250, NAMES).lids, Monitor(250, NAMES, calibration=path).lids) == ("unseen", "open")


def test_only_a_spare_electrode_is_watched_and_only_by_a_model_that_declares_it(request):
    assert Monitor(250, ["Fz", "AF4", "Oz"]).frontal == "AF4"
    assert Monitor(250, ["Fz", "Oz"], use=["Fz", "Oz"]).frontal is None
    assert Monitor(250, NAMES, request.path.parents[1] / "model/frozen/model-v2-shipped").frontal is None


@pytest.mark.skipif(KERNEL != "c", reason="needs the C kernel")
@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([100, 125, 250, 333.3, 2048]), st.sampled_from([1, -1, 1e4]))
def test_c_and_numpy_agree_to_the_bit_however_it_is_chunked(spec, seed, rate_hz, gain):
    random = np.random.default_rng(seed)
    episodes = [
        Episode("eyes_closed", 5, 3),
        Episode("lost", random.uniform(0, 9), random.uniform(0, 0.3), ["Fp1"]),
    ]
    eeg = SimulatedDriver(episodes, rate_hz=rate_hz, electrodes=["O1", "Fp1"], seed=seed).read(10)
    eeg[1] = gain * (eeg[1] - np.nanmean(eeg[1]))
    kernel, reference = (make_frontend(Plan(spec, rate_hz), [0], name, frontal=1) for name in ("c", "numpy"))
    parts = np.split(eeg, np.sort(random.integers(eeg.shape[1], size=50)), axis=1)
    assert [record for part in parts for record in kernel.push(part)] == reference.push(eeg)
    assert kernel.lids() == reference.lids()
