"""What takes a published method to the vehicle: its electrodes, a causal scaling, and an int8 network."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from edge.errors import InputError
from edge.model.folder import SENSITIVITIES, Thresholds
from edge.signal.formula import Baseline, Formula, bands, constant
from edge.signal.spec import STEPS_PER_OCTAVE, FeatureSpec
from train.datasets import Drive
from train.datasets.weave import weave
from train.methods.curves import drive_curve, pooled
from train.methods.examples import Example, Features, Mask, make_example
from train.methods.method import Detector, Method, Options, Prepared
from train.methods.papers.classifiers import Training
from train.methods.papers.dense_network import Perceptron
from train.methods.papers.extraction import MOST_WINDOWS, headline_setup
from train.methods.papers.features import Band
from train.methods.papers.protocols import Cases
from train.methods.papers.recipe import Recipe
from train.methods.papers.samples import TINY
from train.methods.quantise import LOGIT_SCALE, Layer, Scale, int8_layer
from train.methods.signal_path import HOP_S, bins_of, gain_of
from train.methods.tflite import to_flatbuffer
from train.methods.thresholds import (
    FALSE_ALARMS_PER_HOUR,
    HIGHEST_LOGIT,
    choose_threshold,
    logits_of,
    score_below,
    with_thresholds,
)

LEVEL_MEMORY_S = 600.0
HIGHEST_ALERT_LOGIT = 6.0  # leaves room above it for a threshold, within the output's ±8
MOST_RANGING_HOPS = 20_000


class Published(Method[Prepared]):
    """The evaluator also runs its `recipe`, under the paper's protocol and on unseen drivers."""

    recipe: ClassVar[Recipe]
    ranks_electrodes: ClassVar[bool] = False

    def __init__(self, drives: Sequence[Drive], options: Options) -> None:
        name, count = self.recipe.name, options.electrode_count
        if count and not self.ranks_electrodes:
            raise InputError(f"{name} takes electrodes by name, not a count. Write --electrodes O1,O2.")
        relabelled = list(map(self.recipe.relabel, drives))
        window_s, self.electrodes = headline_setup(self.recipe, relabelled, options.electrodes)
        self.options, self.window_s = options, options.window_s or window_s
        if count and count > len(self.electrodes):
            raise InputError(f"{name} cannot pick {count} of {', '.join(self.electrodes)}. Ask for fewer.")

    def about(self) -> dict[str, Any]:
        return {"paper": self.recipe.paper, "teacher_notes": list(self.recipe.notes)}

    def example(self, drive: Drive, spec: FeatureSpec) -> Example:
        """Labelled as the paper would, and woven as it will be scored."""
        drive = self.recipe.relabel(drive)
        return make_example(weave(drive) or drive, spec)

    def training(self, tables: Sequence[Cases]) -> Training:
        cases = Cases.joined(tables).balanced(MOST_WINDOWS, self.options.seed)
        if not len(cases.drowsy):
            raise InputError(
                f"with some drivers left out, {self.recipe.name} has no usable alert and drowsy windows to "
                "learn from. Add drivers who have both, or check the recordings with 'rumblestrip inspect'."
            )
        return Training(cases, by_driver=True, full=self.options.full, seed=self.options.seed)


class RunningLevel:
    """Stands in for a z-score over the whole recording: the driver's mean log power so far, in `band`."""

    def __init__(self, band: Band, window_s: float) -> None:
        self._now = bands(bins_of([band], window_s)).pooled()
        self._baseline = Baseline(
            [0],
            [0],
            start_weight=1,
            settled_weight=round(LEVEL_MEMORY_S / HOP_S),
            settled_gain=gain_of(LEVEL_MEMORY_S),
            first=self._now,
        )

    def relative(self, levels: Formula) -> Formula:
        return levels - self._baseline.means

    def learn(self) -> Formula:
        return self._baseline.learn(self._now, constant(1))


def device_cases(example: Example) -> Cases:
    """The hops whose whole window is usable and lies in one label, with the device's own features."""
    length = example.spec.window_hops

    def filled(mask: Mask) -> Mask:
        return np.convolve(np.append(mask, False), np.ones(length))[: len(mask)] >= length

    drowsy = filled(example.drowsy)
    hops = np.flatnonzero((filled(example.alert) | drowsy) & example.signal_ok & example.watching)
    return Cases.of_drive(
        example.drive, example.electrodes, example.features[hops].astype(float), drowsy[hops]
    )


def deploy(network: Perceptron, examples: Sequence[Example], description: str) -> Detector:
    """A score of a half stays the method's own boundary. Thresholds are set for alarms, as ours are."""
    seen = np.concatenate([example.features[example.signal_ok] for example in examples])
    top = max(
        network.logits(example.features[example.alert & example.signal_ok]).max(initial=0)
        for example in examples
    )
    *hidden, (weights, bias) = network.layers
    gain = HIGHEST_ALERT_LOGIT / max(top, HIGHEST_ALERT_LOGIT)
    network = Perceptron((*hidden, (weights * gain, bias * gain)))
    flatbuffer = to_flatbuffer(quantised(network, seen[:: 1 + len(seen) // MOST_RANGING_HOPS]))
    detector = Detector(examples[0].spec, flatbuffer, Thresholds(0, 0, 0, 0), description, network.logits)

    scores = [detector.scores(example.features) for example in examples]
    curve = pooled(list(map(drive_curve, examples, map(logits_of, scores))))
    levels = np.array([choose_threshold(curve, FALSE_ALARMS_PER_HOUR[name]) for name in SENSITIVITIES])
    ordered = map(score_below, np.sort(levels.clip(-HIGHEST_LOGIT, HIGHEST_LOGIT))[::-1])
    scored = list(zip(examples, scores, strict=True))
    return with_thresholds(detector, dict(zip(SENSITIVITIES, ordered, strict=True)), scored)


def quantised(network: Perceptron, features: Features) -> list[Layer]:
    """`features` are training hops, which set each hidden layer's range."""
    layers: list[Layer] = []
    inputs = Scale(1 / STEPS_PER_OCTAVE, 0)
    stretches = np.full(features.shape[1], 1 / STEPS_PER_OCTAVE)
    for (weights, bias), values in zip(network.layers, network.activations(features), strict=True):
        weights, hidden = weights / stretches[:, None], len(layers) < len(network.layers) - 1
        outputs, stretches = Scale(LOGIT_SCALE, 0), np.ones(len(bias))
        if hidden:
            # A rectifier commutes with a gain: each unit is stretched until it fills the layer's one range,
            # or its weights do theirs. A unit that never fires is cut off, as its weights may be huge.
            peaks = values.max(axis=0)
            weights, bias = weights * (peaks > 0), bias * (peaks > 0)
            sizes = abs(weights).max(axis=0)
            shares = np.maximum(peaks / (peaks.max() + TINY), sizes / (sizes.max() + TINY))
            stretches = 1 / np.maximum(shares, TINY)
            outputs = Scale(max(float(peaks.max()), 1e-6) / 255, -128)
        weights, bias = weights * stretches, bias * stretches
        layers.append(int8_layer(weights.T, bias, inputs, outputs, rectified=hidden))
        inputs = outputs
    return layers
