"""Runs the model's feature program. A value has a row for each electrode, or one row for all."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from edge.signal.plan import Integers
from edge.signal.program import BASELINE_NUMBERS, BROAD_BANDS, LARGEST_VALUE, ONE, SHARE_NUMBERS, Step
from edge.signal.reference.spectrum import Spectrum, band_energies
from edge.signal.spec import FeatureSpec

Q8 = 2**16  # a step of log2, in Q24
ENERGY_SHIFT = 22  # leaves 38 bits, so that 24 more fit before a share's division

PAIRWISE = {"add": np.add, "subtract": np.subtract, "minimum": np.minimum, "maximum": np.maximum}
REDUCTIONS: dict[str, Callable[[Integers, int], Integers]] = {
    "mean": lambda values, axis: values.sum(axis) // values.shape[axis],
    "max": np.max,
    "min": np.min,
}


class Features:
    def __init__(self, spec: FeatureSpec, electrode_count: int) -> None:
        self._spec = spec
        self._values = [
            np.zeros((electrode_count if per_electrode else 1, width), np.int64)
            for width, per_electrode in spec.program.shapes
        ]
        self.baseline = np.zeros(0, np.int64)
        for (operation, inputs, numbers), values in zip(spec.steps, self._values, strict=True):
            if operation == "trend":
                values[:] = numbers[1:]
            elif operation == "baseline":
                values[:] = (*numbers[BASELINE_NUMBERS:], 0 if inputs else numbers[0])
                self.baseline = values[0]

    def restart(self) -> None:
        for step, values in zip(self._spec.steps, self._values, strict=True):
            if step.operation == "recent":
                values[:] = step.numbers[1:]

    def update(
        self, spectra: Sequence[Spectrum], good: Sequence[bool], signs: Sequence[bool], lids: list[int]
    ) -> list[int]:
        """The hop's features, from each electrode's spectrum, whether it is good, and whether sign-only."""
        features = []
        program = self._spec.program
        for step, shape, values in zip(program.steps, program.shapes, self._values, strict=True):
            inputs = [self._values[position] for position in step.inputs]
            signal_ok = np.array(good if shape.per_electrode else [any(good)])[:, None]
            match step:
                case "bands" | "shares" | "sign_only", _, _:
                    result = np.array(
                        [self._measure(step, *electrode) for electrode in zip(spectra, signs, strict=True)]
                    )
                case "lids", _, _:
                    result = np.array(lids)
                case "pool_mean" | "pool_max" | "pool_min" as name, _, blind:
                    reduce = REDUCTIONS[name.removeprefix("pool_")]
                    result = reduce(inputs[0][np.array(good)], 0) if any(good) else np.array(blind)
                case "recent" | "trend" as name, _, (gain, *start):
                    target = np.where(signal_ok, inputs[0], start if name == "recent" else values)
                    result = _approach(values, target, gain)
                case "baseline", _, (start_weight, *_):
                    if any(good) and inputs and not self.baseline[-1]:
                        self.baseline[: inputs[0].size], self.baseline[-1] = inputs[0][0], start_weight
                    continue
                case "learn", (kept, _, _), _:
                    if any(good) and (share := inputs[2].item()) > 0:
                        self._learn(self._spec.steps[kept].numbers, inputs[1][0], share)
                    continue
                case "emit", _, (shift,):
                    steps = (inputs[0] + (1 << shift >> 1) >> shift).clip(-128, 127)
                    features += (steps * signal_ok if shape.per_electrode else steps).ravel().tolist()
                    continue
                case _:
                    operands = (operand.repeat(len(values) // len(operand), 0) for operand in inputs)
                    result = self._compute(step, *operands)
            values[:] = result.clip(-LARGEST_VALUE, LARGEST_VALUE)
        return features

    def _measure(self, step: Step, spectrum: Spectrum, sign_only: bool) -> list[int]:
        if step.operation == "sign_only":
            return [ONE * sign_only]
        bins = step.numbers[SHARE_NUMBERS:] if step.operation == "shares" else step.numbers
        energies = band_energies(spectrum.real, spectrum.imaginary, bins[::2], bins[1::2])
        if step.operation == "bands":
            return [(self._spec.log2(energy) + spectrum.exponent) * Q8 for energy in energies]
        cap, weights = step.numbers[0], step.numbers[1 + sign_only * len(BROAD_BANDS) :]
        reference = 1 + sum(w * (e >> ENERGY_SHIFT) for w, e in zip(weights, spectrum.energies, strict=False))
        return [min((energy >> ENERGY_SHIFT << 24) // reference, cap) for energy in energies]

    def _compute(self, step: Step, *inputs: Integers) -> Integers:
        """The operations that have no memory, and treat all electrodes alike."""
        operation, _, numbers = step
        result: Integers
        match operation, inputs:
            case "constant", _:
                result = np.array(numbers)
            case "scale", (a,):
                result = a * numbers[0] >> 16
            case "magnitude", (a,):
                result = abs(a)
            case "log", (a,):
                result = (np.array([[self._spec.log2(x) for x in row] for row in a.tolist()]) - 24 * 256) * Q8
            case "exp", (a,):
                result = _power_of_two(a)
            case "take", (a,):
                result = a[:, numbers]
            case "join", _:
                result = np.hstack(inputs)
            case "pick", (a, b):
                result = a.reshape(len(a), -1, b.shape[1])[np.arange(len(a)), :, b.argmax(1)]
            case "mean_over" | "max_over" | "min_over", (a,):
                ranges = list(pairwise(numbers))[::2]
                reduce = REDUCTIONS[operation.removesuffix("_over")]
                result = np.stack([reduce(a[:, i:j], 1) for i, j in ranges], 1)
            case _:
                result = PAIRWISE[operation](*inputs)
        return result

    def _learn(self, numbers: Sequence[int], tracks: Integers, share: int) -> None:
        _, settled_weight, settled_gain = numbers[:BASELINE_NUMBERS]
        means, spreads = self.baseline[:-1].reshape(2, -1)
        self.baseline[-1] = weight = min(int(self.baseline[-1]) + share, settled_weight)
        gain = min(ONE, share * ONE // weight if weight < settled_weight else share * settled_gain)
        means[:] = _approach(means, tracks, gain)
        spreads[:] = _approach(spreads, abs(tracks - means).clip(max=LARGEST_VALUE), gain)


def _approach(values: Integers, targets: Integers, gain: int) -> Integers:
    return values + ((targets - values) * gain >> 24)


def _power_of_two(values: Integers) -> Integers:
    """To 0.3 %: a parabola for the fraction, in Q15, and a shift for the rest."""
    octaves, parts = values >> 24, (values & ONE - 1) >> 9
    mantissas = 32768 + (parts * (21512 + (parts * 11256 >> 15)) >> 15)
    return np.where(octaves > 5, LARGEST_VALUE, mantissas << 14 >> (5 - octaves).clip(0, 31))
