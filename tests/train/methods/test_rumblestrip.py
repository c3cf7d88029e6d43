"""Our trainer's workings, on simulated drivers. They say nothing of accuracy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from edge.model.network import Network
from edge.simulation import Episode, SimulatedDriver
from train.datasets import Drive, Label
from train.evaluation.summary import alarms_at
from train.evaluation.trial import try_detector
from train.methods.method import Options
from train.methods.quantise import dequantise
from train.methods.rumblestrip import outputs, recipe
from train.methods.rumblestrip.copies import INTERFERENCES, interference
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
    assert found["caught"] == 6 and found["false_alarms"] <= 1 and found["sleep_in_alarm"]["N2"] > 0.95
    assert figures(fit(drives, steps=0))["sleep_in_alarm"]["N2"] < 0.5
    assert detector.thresholds.low > detector.thresholds.normal > detector.thresholds.high


def test_without_sleep_stages_it_has_one_output_and_says_so():
    detector = fit([drive(seed, [*ALERT, *CLOSED]) for seed in range(3)])
    assert (Network(detector.flatbuffer).output_count, detector.limits) == (1, (recipe.NO_SLEEP,))
    assert figures(detector)["caught"] == 6


def test_with_sleep_stages_alone_the_rule_watches_the_eyes_and_it_says_so():
    detector = fit([drive(seed, [*ALERT, *ASLEEP]) for seed in range(3)])
    found = figures(detector)
    assert detector.limits == (recipe.NO_EPISODES,)
    assert found["caught"] == 6 and found["false_alarms"] <= 1 and found["sleep_in_alarm"]["N2"] > 0.95


def test_closures_that_are_labelled_alert_do_not_silence_it(drives):
    unmarked = [Episode("eyes_closed", start_s, 25) for start_s in (40, 100, 160)]
    careless = [drive(seed, [Label(0, SECONDS, "alert")], unmarked) for seed in range(10, 14)]
    assert figures(fit([*drives[:2], *careless]))["caught"] == 6


def test_more_alpha_never_lowers_the_score_for_eyes_closed(detector):
    network = dequantise(from_flatbuffer(detector.flatbuffer)).output(0)
    features = np.random.default_rng(0).integers(-60, 60, (500, len(detector.spec.features)))
    for cue in outputs.MORE_ALPHA:
        names = [name for name in detector.spec.features if cue in (name, name.partition(":")[0])]
        assert names, cue
        for name in names:
            more = features + 30 * np.equal(detector.spec.features, name)
            assert (network.logits(more) >= network.logits(features) - 1e-4).all(), name


@pytest.mark.parametrize(
    ("output", "name", "direction"),
    [
        *((0, name, 1) for name in ("steady rise: 1 s", "alpha peak: now", "share: 2 s", "change: alpha")),
        *((1, name, -1) for name in ("floor: beta 8 s", "floor: either 1.5 s")),
        (1, "spindles", 1),
    ],
)
def test_a_known_cue_never_counts_the_wrong_way(detector, output, name, direction):
    network = dequantise(from_flatbuffer(detector.flatbuffer)).output(output)
    features = np.random.default_rng(0).integers(-60, 60, (500, len(detector.spec.features)))
    more = features + 30 * np.equal(detector.spec.features, name)
    changes = direction * (network.logits(more) - network.logits(features))
    assert changes.min() >= -1e-4 and changes.max() > 0


def test_the_threshold_keeps_false_alarms_in_training_within_the_budget(drives, monkeypatch):
    """Closures count as alert time here. Left out as plain alpha they alarm, and kept in they must not."""
    monkeypatch.setattr(outputs, "PLAIN_PROMINENCE", 99)
    method = replace(recipe.make(drives, Options()), steps=0)
    noisy = [
        replace(each, labels=(Label(0, 135, "alert"), *ASLEEP, Label(136, 139, "microsleep")))
        for each in drives
    ]
    prepared = [method.prepare(each) for each in noisy]
    marked = [
        each._replace(original=replace(each.original, alert=each.original.times_s < 135)) for each in prepared
    ]
    assert alarms_at(try_detector(method.fit(marked), noisy), "normal")["false_alarms"] <= 2
    assert alarms_at(try_detector(method.fit(prepared), noisy), "normal")["false_alarms"] >= 8


def test_copies_differ_in_amplifier_and_interference_and_keep_their_labels_in_place(drives):
    prepared = recipe.make(drives, Options()).prepare(drives[0])
    rise, gamma = map(prepared.original.spec.features.index, ("largest rise: 1.5 s", "floor: gamma 8 s"))
    assert len({len(each.features) for each in prepared.copies}) > 2
    assert np.ptp([each.features[each.alert, gamma].mean() for each in prepared.copies]) > 16
    closures = [(c, e.hops) for c in prepared.copies for e in c.episodes if e.t > 15]
    rises = [copy.features[hops, rise] for copy, hops in closures if copy.sighted[hops].all()]
    assert rises and all(each[-1] > each[0] + 16 for each in rises)


@pytest.mark.parametrize("kind", INTERFERENCES[:-1])
def test_interference_has_the_size_asked_for_and_leaves_alpha_alone(kind):
    added = interference(kind, (2, 128 * 200), 128, np.random.default_rng(0), size_uv=20)
    power = abs(np.fft.rfft(added[0])) ** 2
    assert 10 < added.std() <= 20.01
    assert power[8 * 200 : 13 * 200].sum() < 0.1 * power.sum()


def test_a_sign_only_signal_gets_a_threshold_of_its_own(drives):
    def signs(microvolts):
        steps = np.diff(microvolts, prepend=0)
        return 100 * np.sign(
            np.apply_along_axis(np.convolve, 1, steps, 0.95 ** np.arange(99))[:, : steps.shape[1]]
        )

    detector = fit([*drives[:2], *(drive(seed, [*ALERT, *CLOSED], change=signs) for seed in (5, 6))])
    with pytest.warns(Warning, match="only the sign"):
        found = figures(detector, change=signs)
    assert found["caught"] == figures(detector)["caught"] == 6 and found["false_alarms"] <= 1
