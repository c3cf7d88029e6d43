"""Our trainer's workings, on simulated drivers. They say nothing of accuracy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from edge.model.network import Network
from edge.simulation import Episode, SimulatedDriver
from train.datasets import Drive, Label
from train.evaluation.summary import alarms_at
from train.evaluation.trial import try_detector
from train.methods import thresholds
from train.methods.method import Options
from train.methods.quantise import dequantise
from train.methods.rumblestrip import distortion, recipe
from train.methods.rumblestrip.features import LIDS
from train.methods.tflite import from_flatbuffer

RATE_HZ, SECONDS = 128, 200
CLOSURES = [Episode("eyes_closed", start_s, 10) for start_s in (40, 80)]
SLEEP = [Episode("asleep", 140, 60)]
ALERT = [Label(0, 40, "alert"), Label(57, 80, "alert"), Label(97, 135, "alert")]
CLOSED = [Label(each.start_s, each.end_s, "microsleep") for each in CLOSURES]
ASLEEP = [Label(150, 200, "N2")]


@dataclass(frozen=True, eq=False)
class Samples:
    microvolts: np.ndarray
    files, rate_hz, electrodes, duration_s = (), RATE_HZ, ("O1", "O2"), SECONDS

    def blocks(self, electrodes):
        yield self.microvolts[[self.electrodes.index(name) for name in electrodes]]


def drive(seed, labels, episodes=(*CLOSURES, *SLEEP), change=lambda microvolts: microvolts):
    microvolts = SimulatedDriver(episodes, rate_hz=RATE_HZ, electrodes=["O1", "O2"], seed=seed).read(SECONDS)
    return Drive("simulated", str(seed), str(seed), Samples(change(microvolts)), tuple(labels))


def fit(drives, **changes):
    method = replace(recipe.make(drives, Options()), **changes)
    return method.fit(list(map(method.prepare, drives)))


def figures(detector, **how):
    strangers = [drive(seed, [*ALERT, *CLOSED, *ASLEEP], **how) for seed in (90, 91, 92)]
    return alarms_at(try_detector(detector, strangers), "normal")


@pytest.fixture(scope="module")
def drives():
    return [drive(seed, [*ALERT, *CLOSED, *ASLEEP]) for seed in range(4)]


@pytest.fixture(scope="module")
def detector(drives):
    return fit(drives)


def test_it_learns_both_outputs_and_sleep_only_by_training(drives, detector):
    found = figures(detector)
    assert (Network(detector.flatbuffer).output_count, detector.limits) == (2, ())
    assert found["caught"] == 6 and found["false_alarms"] == 0 and found["sleep_in_alarm"]["N2"] > 0.95
    assert figures(fit(drives, steps=0))["sleep_in_alarm"]["N2"] < 0.5
    assert detector.thresholds.low > detector.thresholds.normal > detector.thresholds.high


def test_without_sleep_stages_it_has_one_output_and_says_so():
    detector = fit([drive(seed, [*ALERT, *CLOSED]) for seed in range(3)])
    assert (Network(detector.flatbuffer).output_count, detector.limits) == (1, (recipe.NO_SLEEP,))
    assert figures(detector)["caught"] == 6


def test_with_sleep_stages_alone_it_learns_the_eyes_from_made_up_alpha_and_says_so():
    detector = fit([drive(seed, [*ALERT, *ASLEEP]) for seed in range(3)])
    found = figures(detector)
    assert detector.limits == (recipe.NO_EPISODES,)
    assert found["caught"] == 6 and found["false_alarms"] == 0 and found["sleep_in_alarm"]["N2"] > 0.95


def test_sleep_without_the_same_persons_wake_is_not_taught(drives):
    sleeper = drive(7, [Label(0, SECONDS, "N2")], [Episode("asleep", -5, SECONDS + 10)])
    assert fit([sleeper, *(replace(each, labels=(*ALERT, *CLOSED)) for each in drives)], steps=20).limits == (
        recipe.NO_SLEEP,
    )


def test_closed_lids_add_the_same_to_any_score_for_the_eyes_and_nothing_to_sleep(detector):
    network = dequantise(from_flatbuffer(detector.flatbuffer))
    is_lids = np.equal(detector.spec.features, LIDS)
    features = np.random.default_rng(0).integers(-60, 60, (500, len(is_lids))) * ~is_lids
    eyes, sleep = (
        network.output(which).logits(features + 32 * is_lids) - network.output(which).logits(features)
        for which in (0, 1)
    )
    assert eyes == pytest.approx(2, abs=0.1) and not sleep.any()


@pytest.mark.parametrize("at_rest", [False, True])
def test_thresholds_rise_until_the_real_alarm_path_keeps_to_the_budget(detector, at_rest):
    awake = [replace(drive(seed, [Label(0, SECONDS, "alert")], ()), at_rest=at_rest) for seed in range(6)]
    jumpy = detector._replace(thresholds=detector.thresholds._replace(low=1e-4, normal=1e-4, high=1e-4))
    before = try_detector(jumpy, awake)
    assert alarms_at(before, "normal")["false_alarms"] >= 8
    after = try_detector(
        thresholds.within_budgets(jumpy, [each.example for each in before], jumpy.thresholds), awake
    )
    for level, budget in (thresholds.AT_REST_PER_HOUR if at_rest else thresholds.AT_A_TASK_PER_HOUR).items():
        assert alarms_at(after, level)["false_alarms_per_hour"] <= budget


def test_no_alert_time_is_left_out_of_the_rate_that_the_card_gives(drives, detector):
    """Closures are labelled alert here."""
    noisy = [replace(each, labels=(Label(0, 135, "alert"),)) for each in drives]
    raised = thresholds.within_budgets(detector, [each.example for each in try_detector(detector, noisy)])
    assert raised.thresholds.normal > 0.99 > detector.thresholds.normal
    measured = alarms_at(try_detector(raised, noisy), "normal")["false_alarms_per_hour"]
    assert raised.false_alarms_per_hour["normal"] == pytest.approx(measured, abs=0.01)


@pytest.mark.parametrize(("jumpy", "sign"), [(0, 1), (1, -1)])
def test_a_jumpy_output_does_not_raise_the_threshold_of_the_other(drives, detector, jumpy, sign):
    network = dequantise(from_flatbuffer(detector.flatbuffer))
    examples = [each.example for each in try_detector(detector, drives)]
    outputs = [network.output(0), network.output(1)]
    assert thresholds.sleep_shift(*outputs, examples) == pytest.approx(0, abs=0.1)
    highest = max(outputs[jumpy].logits(each.features)[each.alert & each.watching].max() for each in examples)
    outputs[jumpy] = outputs[jumpy]._replace(output_bias=outputs[jumpy].output_bias + 3 - highest)
    assert thresholds.sleep_shift(*outputs, examples) == pytest.approx(3 * sign, abs=0.2)


def test_an_amplifier_with_a_lower_low_pass_is_not_taken_for_sleep(detector):
    found = figures(detector, change=lambda x: sosfilt(butter(6, 20, fs=RATE_HZ, output="sos"), x - x[:, :1]))
    assert (found["caught"], found["false_alarms"]) == (6, 0)


def test_copies_differ_in_amplifier_hold_bursts_and_keep_their_labels_in_place(drives):
    prepared = recipe.make(drives, Options()).prepare(drives[0])
    names = "change now: 9-10.5 Hz", "usual alpha peak: 7-8.5 Hz"
    rise, shape = map(prepared.original.spec.features.index, names)
    assert len({len(each.features) for each in prepared.copies}) > 2
    assert np.ptp([each.features[each.alert, shape].mean() for each in prepared.copies]) > 16
    labels = [label for each in prepared.copies for label in each.drive.labels if label.kind == "microsleep"]
    assert min(label.end_s - label.start_s for label in labels) < 3
    closures = [(copy, episode.hops) for copy in prepared.copies for episode in copy.episodes]
    rises = [copy.features[hops, rise] for copy, hops in closures if copy.signal_ok[hops].all()]
    assert rises and all(each[8:].max() > each[0] + 16 for each in rises)


def test_a_doze_in_a_copy_leaves_no_trace_in_the_baseline_to_foretell_the_next(drives):
    """The closures are labelled where there are none, so that nothing else keeps them out of the baseline."""
    prepared = recipe.make(drives, Options()).prepare(drive(0, [*ALERT, *CLOSED], ()))
    youth = prepared.original.spec.features.index("baseline: youth")
    firsts = [
        (copy.features[:, youth], next(label for label in copy.drive.labels if label.kind == "microsleep"))
        for copy in prepared.copies
        if copy.episodes
    ]
    young = [(youths, doze) for youths, doze in firsts if doze.start_s < 30]
    assert young
    for youths, doze in young:
        start, end = round(4 * doze.start_s), round(4 * doze.end_s)
        put_back = youths[end + 8 : end + 16].max()  # 3 s after the doze
        assert youths[end + 8] < youths[start + 3] <= put_back


@pytest.mark.parametrize("kind", ["muscle", "chewing", "tone", "sway", "blinks"])
def test_interference_leaves_alpha_alone(kind):
    added = distortion.interference(kind, (2, 128 * 200), 128, np.random.default_rng(0))
    power = abs(np.fft.rfft(added[0])) ** 2
    assert 0.3 < added.std() <= 15 / 2**0.5 + 0.01  # the strongest tone
    assert power[8 * 200 : 13 * 200].sum() < 0.1 * power.sum()


def test_a_sign_only_recording_is_learned_like_any_other(drives):
    def signs(microvolts):
        steps = np.diff(microvolts, prepend=0)
        return 100 * np.sign(
            np.apply_along_axis(np.convolve, 1, steps, 0.95 ** np.arange(99))[:, : steps.shape[1]]
        )

    detector = fit([*drives[:2], *(drive(seed, [*ALERT, *CLOSED], change=signs) for seed in (5, 6))])
    with pytest.warns(Warning, match="only the sign"):
        found = figures(detector, change=signs)
    assert found["caught"] == figures(detector)["caught"] == 6 and found["false_alarms"] <= 1


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="it trusts every alert label, and catches 5")
def test_closures_that_are_labelled_alert_do_not_silence_it(drives):
    unmarked = [Episode("eyes_closed", start_s, 25) for start_s in (40, 100, 160)]
    careless = [drive(seed, [Label(0, SECONDS, "alert")], unmarked) for seed in range(10, 14)]
    assert figures(fit([*drives[:2], *careless]))["caught"] == 6
