"""The whole live path on the shipped model. The simulator tests behaviour here, never accuracy."""

import subprocess
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from edge import InputError, Monitor, RumblestripWarning
from edge.recordings import open_recording
from edge.simulation import STORY, Episode, SimulatedDriver

UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
RELEASED = Path(__file__).parent / "model/frozen/model-v2-shipped"
ALARMS = {"warning", "emergency"}


def drive(*episodes, seconds=30, rate_hz=250, electrodes=("O1", "O2"), **arguments):
    driver = SimulatedDriver(
        [Episode(*episode) for episode in episodes], rate_hz=rate_hz, electrodes=electrodes
    )
    return Monitor(rate_hz, electrodes, **arguments).push(driver.read(seconds))


def states(decisions):
    return [state for state, _ in groupby(decision.state for decision in decisions)]


def first(decisions, *wanted):
    return next(decision for decision in decisions if decision.state in wanted)


def eyes(shared, person, run):
    samples = open_recording(shared / f"data/eegmmidb/{person}/{person}{run}.edf").read(["O1", "Oz", "O2"])
    return samples[:, : 60 * 160]


@pytest.mark.parametrize("rate_hz", [100, 125, 250, 333.3, 1000])
def test_closed_eyes_sound_the_alarm_and_open_ones_end_it_at_any_rate(rate_hz):
    decisions = drive(("eyes_closed", 15, 8), rate_hz=rate_hz)
    assert states(decisions) == ["starting", "ok", "warning", "emergency", "ok"]
    assert first(decisions, "ok").t == 3
    assert 15 < first(decisions, "warning").t <= 18
    assert [decision.t for decision in decisions] == [hop / 4 for hop in range(1, 121)]


def test_a_short_nod_is_over_before_it_becomes_an_emergency():
    assert states(drive(("eyes_closed", 15, 3))) == ["starting", "ok", "warning", "ok"]


def test_chunking_type_and_layout_change_nothing():
    samples = SimulatedDriver(STORY).read(20).astype(np.float32)
    monitor, pieces = Monitor(250, UNICORN), np.split(samples, [0, 1, 1, 63, 700, 701, 3000], axis=1)
    pieces[3], pieces[4] = pieces[3].tolist(), np.asfortranarray(pieces[4], ">f8")
    assert [each for piece in pieces for each in monitor.push(piece)] == Monitor(250, UNICORN).push(samples)


def test_clenches_and_bumps_are_neither_alarms_nor_faults():
    episodes = [(kind, start_s, 1.5) for kind in ("clench", "bump", "movement") for start_s in (10, 25)]
    assert states(drive(*episodes, seconds=40)) == ["starting", "ok"]


@pytest.mark.parametrize("size_uv", [150, 300, 3_000, 10_000])
@pytest.mark.parametrize("start_s", [15, 15.1, 15.2])
def test_a_bump_that_rings_like_alpha_is_neither(size_uv, start_s):
    since_s = (np.arange(30 * 250) / 250 - start_s).clip(0)
    bump = size_uv * np.exp(-5 * since_s) * np.sin(2 * np.pi * 10 * since_s)
    decisions = Monitor(250, ["Oz"]).push(SimulatedDriver(electrodes=["Oz"]).read(30) + bump)
    assert states(decisions) == ["starting", "ok"]
    assert all("no sign" not in decision.reason for decision in decisions if decision.score is None)


@pytest.mark.parametrize(
    ("kind", "word"),
    [
        ("flat", "flat"),
        ("railed", "railed"),
        ("loose", "loose"),
        ("mains", "mains"),
        ("filler", "flat"),
        ("lost", "lost"),
        ("movement", "movement"),
    ],
)
def test_a_bad_signal_is_a_named_fault_within_ten_seconds_and_passes_without_an_alarm(kind, word):
    decisions = drive((kind, 10, 15), seconds=35)
    assert states(decisions) == ["starting", "ok", "fault", "ok"]
    fault = first(decisions, "fault")
    assert fault.t <= 20 and fault.score is None
    assert word in fault.reason and "O1" in fault.reason and "O2" in fault.reason


@pytest.mark.parametrize("step_uv", [0, 300, 3_000, 15_000, 300_000])
@pytest.mark.parametrize("hum_uv", [0, 60])
def test_the_step_into_a_fault_does_not_put_off_telling_it(step_uv, hum_uv):
    samples, t = SimulatedDriver(electrodes=["Oz"]).read(25)[0], np.arange(15 * 250) / 250
    hiss = np.random.default_rng(0).normal(0, 0.5, t.size)
    samples[2500:] = samples[2499] + step_uv + hiss + hum_uv * np.sin(2 * np.pi * 50 * t)
    assert first(Monitor(250, ["Oz"]).push(samples), "fault").t <= 19.25


def test_one_good_electrode_carries_on_and_the_other_is_named():
    decisions = drive(("railed", 5, 30, ["O1"]), ("eyes_closed", 20, 3))
    assert states(decisions) == ["starting", "ok", "warning", "ok"]
    assert decisions[-1].reason == "no sign of dozing (not using O1: railed)"


@pytest.mark.parametrize(("lost", "told"), [(["O1"], False), (["O1", "O2"], True)])
def test_losing_two_of_three_electrodes_is_a_notice_until_they_are_back(lost, told):
    names, standing = ["O1", "Oz", "O2"], []
    monitor = Monitor(250, names)
    for block in np.hsplit(SimulatedDriver([Episode("railed", 10, 25, lost)], electrodes=names).read(50), 5):
        monitor.push(block)
        standing.append(len(monitor.notices))
    assert standing == [0, 0, told, told, 0]


def test_railed_for_two_seconds_in_every_seven_is_a_fault_within_a_minute():
    decisions = drive(*(("railed", start_s, 2) for start_s in range(10, 100, 7)), seconds=100)
    assert states(decisions) == ["starting", "ok", "fault"] and first(decisions, "fault").t < 70


def test_a_floating_electrode_does_not_make_a_fault_of_a_bump_on_the_other():
    assert states(drive(("floating", 5, 40, ["O1"]), ("movement", 30, 1, ["O2"]), seconds=40)) == [
        "starting",
        "ok",
    ]


def test_a_skip_is_a_fault_at_once_and_the_alarm_that_it_cut_short_resumes_and_soon_ends():
    monitor = Monitor(250, ["O1"])
    monitor.push(SimulatedDriver([Episode("eyes_closed", 5, 9)], electrodes=["O1"]).read(10.1))
    skipped = monitor.skip(4.9, "no data")
    assert (skipped.t, skipped.state, skipped.reason) == (pytest.approx(15), "fault", "no data")
    assert monitor.contact == {"O1": "settling"}
    after = monitor.push(SimulatedDriver(electrodes=["O1"], seed=1).read(15)[0])
    assert states(after) == ["fault", "warning", "ok"] and after[0].t == pytest.approx(15.25)
    assert all(decision.score < monitor.threshold for decision in after[11:])


def with_breaks(monitor, microvolts, rate_hz, every_s):
    """1.5 s is lost at the end of each period."""
    decisions = []
    for start in range(0, microvolts.shape[1], every_s * rate_hz):
        decisions += monitor.push(microvolts[:, start : start + int((every_s - 1.5) * rate_hz)])
        decisions.append(monitor.skip(1.5, "no data"))
    return decisions


@pytest.mark.parametrize("every_s", [8, 15, 30])
@pytest.mark.parametrize("kind", ["hiss", "floating", "unworn", "tone"])
def test_what_was_no_head_is_never_ok_again_however_often_the_link_breaks(kind, every_s):
    microvolts = SimulatedDriver([Episode(kind, 0, 300)], electrodes=["O1", "O2"]).read(300)
    decisions = with_breaks(Monitor(250, ["O1", "O2"]), microvolts, 250, every_s)
    told_t = next(decision.t for decision in decisions if "no usable electrode" in decision.reason)
    assert told_t < 120 and {decision.state for decision in decisions if decision.t >= told_t} == {"fault"}


@pytest.fixture(scope="module")
def wake_then_sleep(shared):
    """Two minutes awake, then five of deep sleep from the same night."""
    recording = open_recording(shared / "data/sleep-ucddb/ucddb002.edf")
    microvolts = recording.read()
    return np.hstack([microvolts[:, : 120 * 128], microvolts[:, 1000 * 128 : 1300 * 128]])


@pytest.mark.parametrize("model", [None, RELEASED], ids=["shipped", "released"])
@pytest.mark.parametrize("trouble", [5, 15, 60, "line"])
def test_neither_breaks_nor_a_line_leave_a_real_sleeper_in_silence(wake_then_sleep, model, trouble):
    before, after = np.hsplit(wake_then_sleep, [240 * 128])
    untroubled, monitor = (Monitor(128, ["C3"], model, use=["C3"]) for _ in range(2))
    assert set(states(untroubled.push(wake_then_sleep)[4 * 220 :])) == {"emergency"}
    monitor.push(before)
    if trouble == "line":
        decisions = monitor.push(after + 60 * np.sin(2 * np.pi * 11 * np.arange(after.shape[1]) / 128))
    else:
        decisions = with_breaks(monitor, after, 128, trouble)
    assert {decision.sound for decision in decisions} == {"emergency"}


@pytest.mark.parametrize(
    ("size_uv", "live", "state"),
    [(2000, None, "fault"), (3200, True, "fault"), (3200, None, "ok"), (2000, False, "ok")],
)
@pytest.mark.filterwarnings("ignore:.*only the sign")
def test_a_two_level_signal_is_a_fault_unless_it_is_known_to_be_a_recording(size_uv, live, state):
    eeg = SimulatedDriver(electrodes=["Oz"]).read(12)[0]
    signs = np.sign(eeg - np.convolve(eeg, np.ones(125) / 125, "same"))[100:-100]
    last = Monitor(250, ["Oz"], live=live).push(size_uv * signs)[-1]
    assert (last.state, "railed" in last.reason) == (state, state == "fault")


def test_higher_sensitivity_alarms_sooner():
    opened, closed = (
        SimulatedDriver(episodes, electrodes=["Oz"]).read(120)
        for episodes in ([], [Episode("eyes_closed", 0, 120)])
    )
    samples = opened + (closed - opened) * np.linspace(-1, 1, opened.shape[1]).clip(0)
    levels = [Monitor(250, ["Oz"], sensitivity=level) for level in ("high", "normal", "low")]
    high, normal, low = (first(monitor.push(samples), "warning").t for monitor in levels)
    assert 60 < high < normal < low


@pytest.mark.parametrize(
    ("electrodes", "used"),
    [
        (UNICORN, ("PO7", "Oz", "PO8")),
        (["Fz", "C3", "pz"], ("Pz",)),
        (["EEG Fpz-Cz", "EEG Pz-Oz"], ("Pz-Oz",)),
    ],
)
def test_it_takes_the_rearmost_electrodes_that_there_are(electrodes, used):
    assert Monitor(250, electrodes).used == used


def test_a_headset_with_nothing_at_the_back_gets_a_warning():
    with pytest.warns(RumblestripWarning, match="no occipital or parietal"):
        assert Monitor(256, ["TP9", "AF7"]).used == ("TP9", "AF7")


@pytest.mark.filterwarnings("ignore:.*no occipital or parietal")
@pytest.mark.parametrize(
    ("electrodes", "use", "told"),
    [
        (["TP9", "AF7"], None, True),
        (["TP9", "AF7"], ["TP9"], True),
        (UNICORN, ["Cz"], True),
        (UNICORN, ["Cz", "Pz"], False),
        (UNICORN, None, False),
    ],
)
def test_a_notice_stands_when_no_used_electrode_can_see_closed_eyes(electrodes, use, told):
    assert ["closed eyes" in text for text in Monitor(250, electrodes, use=use).notices] == [True] * told


@pytest.mark.parametrize("shape", [(10, 3), (3, 9), (3,)])
def test_acceleration_needs_a_column_for_each_sample(shape):
    with pytest.raises(InputError, match="3 x 10"):
        Monitor(250, ["Oz"]).push(np.zeros(10), np.zeros(shape))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"use": ["O1"]}, "no electrode 'O1'.*it has Fz"),
        ({"electrodes": "Oz"}, "list of names"),
        ({"electrodes": []}, "list of names"),
        ({"electrodes": ["Oz", "OZ"]}, "Oz is named twice"),
        ({"sensitivity": "max"}, "low, normal, high"),
        ({"rate": 10}, "from 100"),
    ],
)
def test_wrong_arguments_name_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        Monitor(**{"rate": 250, "electrodes": UNICORN, **arguments})


@pytest.mark.parametrize("block", [np.zeros((250, 8)), np.zeros(8), np.zeros((8, 2, 2)), [["a"]] * 8, None])
def test_a_wrong_block_is_refused_and_moves_nothing(block):
    monitor = Monitor(250, UNICORN)
    with pytest.raises(InputError, match="electrodes x samples"):
        monitor.push(block)
    assert monitor.skip(0, "").t == 0


def test_it_needs_nothing_from_the_train_extra():
    program = (
        "import sys, edge; edge.Monitor(250, ['Oz']); print(*{name.split('.')[0] for name in sys.modules})"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "numpy" in done.stdout.split() and not done.stderr
    assert not {"scipy", "sklearn", "matplotlib", "train"} & set(done.stdout.split())


def test_with_a_stored_baseline_eyes_closed_from_the_start_are_not_learned_as_normal(shared, tmp_path):
    awake = Monitor(160, ["O1", "Oz", "O2"])
    awake.push(eyes(shared, "S004", "R01"))
    awake.save_calibration(tmp_path / "ana.json")
    monitor = Monitor(160, ["O1", "Oz", "O2"], calibration=tmp_path / "ana.json")
    decisions = monitor.push(np.tile(eyes(shared, "S004", "R02"), 5))
    assert first(decisions, *ALARMS).t <= 10
    assert np.mean([decision.state in ALARMS for decision in decisions[-480:]]) > 0.9


def test_another_days_baseline_raises_no_alarm_for_someone_who_sets_off_with_more_alpha(shared, tmp_path):
    """This person's first and last recordings begin with about twenty times their usual alpha."""
    days = [open_recording(shared / f"data/flicker-task/F10_{day}.edf").read(["O1", "O2"]) for day in "1234"]
    for before in days[1:3]:
        earlier = Monitor(128, ["O1", "O2"])
        earlier.push(before)
        earlier.save_calibration(tmp_path / "ana.json")
        for today in days[::3]:
            decisions = Monitor(128, ["O1", "O2"], calibration=tmp_path / "ana.json").push(
                today[:, : 128 * 60]
            )
            assert not {decision.state for decision in decisions} & {*ALARMS}


def test_with_a_stored_baseline_someone_who_sets_off_asleep_is_not_learned_as_normal(shared, tmp_path):
    night, path = open_recording(shared / "data/sleep-ucddb/ucddb005.edf").read(), tmp_path / "ana.json"
    awake = Monitor(128, ["C3"], use=["C3"])
    awake.push(night[:, : 300 * 128])
    awake.save_calibration(path)
    decisions = Monitor(128, ["C3"], use=["C3"], calibration=path).push(night[:, -400 * 128 :])
    assert first(decisions, *ALARMS).t <= 30
    assert np.mean([decision.state in ALARMS for decision in decisions[-480:]]) > 0.9


def test_someone_who_grows_drowsy_over_half_an_hour_is_not_learned_as_normal(shared):
    """Over four people, against how much of the same closed eyes is in alarm when they come at once."""
    grown, sudden, share = [], [], np.linspace(0, 1, 30 * 60 * 160)
    for person in ("S001", "S002", "S003", "S004"):
        opened, closed = (np.tile(eyes(shared, person, run), 30) for run in ("R01", "R02"))
        growing = np.sqrt(1 - share) * opened + np.sqrt(share) * closed
        decisions = Monitor(160, ["O1", "Oz", "O2"]).push(growing)
        assert first(decisions, "caution").t < 20 * 60
        grown += [decision.state in ALARMS for decision in decisions[-480:]]
        at_once = Monitor(160, ["O1", "Oz", "O2"]).push(np.hstack([opened[:, :9600], closed[:, :19_200]]))
        sudden += [decision.state in ALARMS for decision in at_once[-480:]]
    assert np.mean(grown) > max(0.7, 0.8 * np.mean(sudden))


def test_a_sign_only_file_is_said_to_be_one_and_scored(shared):
    samples = open_recording(shared / "data/dd-sign/07F_2_O1_O2.edf").read()[:, 128 * 60 : 128 * 120]
    with pytest.warns(RumblestripWarning, match="only the sign") as caught:
        decisions = Monitor(128, ["O1", "O2"]).push(samples)
    assert len(caught) == 1 and all(decision.score is not None for decision in decisions[8:])


@pytest.mark.parametrize(
    ("file", "expected"),
    [("unicorn-lossy.csv", ["starting", "fault"]), ("unicorn-baseline.csv", ["starting", "ok"])],
)
def test_real_unicorn_files(shared, file, expected):
    assert states(Monitor(250, UNICORN).push(open_recording(shared / "formats" / file).read())) == expected
