import json
import stat
from pathlib import Path

import numpy as np
import pytest

from edge import InputError, Monitor, RumblestripWarning
from edge.model.calibration import read_calibration
from edge.model.folder import load_model
from edge.simulation import Episode, SimulatedDriver

FROZEN = Path(__file__).with_name("frozen")
T = np.arange(90 * 250) / 250
WANDERING = np.sin(2 * np.pi * 10 * T + 3 * np.sin(T))  # a steady sine would be cancelled as vibration
RESTING_ALPHA = SimulatedDriver(electrodes=["O1", "O2"]).read(90) + 8.5 * WANDERING


def first_scores(**arguments):
    decisions = Monitor(250, ["O1", "O2"], **arguments).push(RESTING_ALPHA[:, :1500])
    return [decision.score for decision in decisions[12:]]


@pytest.fixture
def saved(tmp_path):
    monitor = Monitor(250, ["O1", "O2"])
    monitor.push(RESTING_ALPHA)
    monitor.save_calibration(tmp_path / "ana.json")
    return tmp_path / "ana.json"


def test_a_saved_baseline_serves_from_the_first_second(tmp_path):
    """Without one, eyes that are closed from the start are taken for this driver's wake."""
    awake, path = Monitor(250, ["O1", "O2"]), tmp_path / "ana.json"
    awake.push(SimulatedDriver(electrodes=["O1", "O2"]).read(90))
    awake.save_calibration(path)
    closed = SimulatedDriver([Episode("eyes_closed", -1, 20)], electrodes=["O1", "O2"]).read(9)
    cold, warm = (Monitor(250, ["O1", "O2"], calibration=stored).push(closed)[12:] for stored in (None, path))
    assert {decision.state for decision in cold} == {"ok"} and warm[-1].state == "emergency"
    assert min(decision.score for decision in warm) > 1.5 * max(decision.score for decision in cold)


def test_a_saved_baseline_is_private_and_comes_back_whole_but_for_its_weight(saved):
    Monitor(250, ["O1", "O2"], calibration=saved).save_calibration(again := saved.with_name("again.json"))
    (before,), (after,) = (read_calibration(path).baselines.values() for path in (saved, again))
    assert after == [*before[:-1], load_model().spec.stored_weight] != before
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600


def test_a_version_1_calibration_opens():
    model = FROZEN / "model-v1"
    assert max(first_scores(model=model, calibration=FROZEN / "calibration-v1.json")) < max(
        first_scores(model=model)
    )


def test_a_first_drive_takes_its_first_seconds_as_awake(tmp_path):
    assert first_scores(calibration=tmp_path / "new.json") == first_scores()


def test_other_electrodes_neither_use_nor_lose_the_saved_baseline(saved):
    before = first_scores(calibration=saved)
    assert first_scores(calibration=saved, use=["O1"]) == first_scores(use=["O1"])
    Monitor(250, ["O1"]).save_calibration(saved)
    assert first_scores(calibration=saved) == before


@pytest.mark.parametrize(
    "content",
    [
        "",
        "[]",
        "{",
        '{"version": 1}',
        json.dumps({"version": 1, "baselines": {"O1": [2**40] * 15}}),
        "[" * 10**5,
        json.dumps({"version": 1, "baselines": {}, "verdicts": {"O1": {"grade": "fine", "threshold": 0.5}}}),
    ],
    ids=lambda content: content[:20],
)
def test_a_damaged_file_warns_and_the_driver_is_still_watched(saved, content):
    saved.write_text(content)
    with pytest.warns(RumblestripWarning, match="damaged.*taken as awake"):
        assert first_scores(calibration=saved) == first_scores()


def test_a_newer_file_is_never_overwritten(saved):
    saved.write_text('{"version": 2}')
    with pytest.raises(InputError, match="version 2"):
        Monitor(250, ["O1"]).save_calibration(saved)
    assert saved.read_text() == '{"version": 2}'
