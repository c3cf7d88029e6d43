"""Rough vibration: alpha that the headset's accelerometer explains.

A vehicle always shakes, so shaking alone refuses nothing. An electrode is refused when its alpha bins have
been coherent with an axis, and that axis now shakes enough to account for a good part of them.
"""

import numpy as np

from edge.signal.plan import AXES, Integers, Plan
from edge.signal.reference import filters
from edge.signal.reference.spectrum import DB, Spectrum, analyse
from edge.signal.spec import COUNTS_PER_G, FeatureSpec

FIRST_BIN, ALPHA_BINS = 15, 12  # of 256: from 7.5 to 13 Hz
LARGEST_ACCELERATION = 32 * COUNTS_PER_G
LARGEST_BIN = 2**14  # 1.3 g, or 170 µV
EEG_SHIFT = 3
STILL_SWAY = 82  # 0.02 g from peak to peak; it saves the FFT
STILL_ENERGY = 32_768  # 0.01 g RMS; a head at rest has less
MEMORY_BITS, STALE_BITS = 6, 3  # 16 s; 2 s after a large artefact, which would hide the next vibration
USUAL_POWER = 60_000  # 6 µV RMS; to begin from none would make the first window coherent with anything
COUPLED, UNCOUPLED = -(13 * DB // 2), -10 * DB  # coherence; by chance it is about -14 dB
EXPLAINED = -6 * DB
SHAKEN_HOPS = 4


class Axis:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._recent = np.zeros(plan.spec.window, np.int64)
        self.moving_hops = 0
        self.bins = np.zeros((2, ALPHA_BINS), np.int64)

    def take_in(self, readings: Integers, slack: int) -> None:
        """The latest reading stands for each moment: a filter would cost more than the aliases do."""
        spec, latest = self._plan.spec, self._recent[-1]
        held = np.append(latest, filters.bridge(readings, latest))
        arrived, _ = filters.schedule(self._plan, slack)
        newest = held[arrived].clip(-LARGEST_ACCELERATION, LARGEST_ACCELERATION)
        self._recent = np.append(self._recent[spec.hop :], newest)
        self.moving_hops = spec.window_hops if np.ptp(newest) > STILL_SWAY else max(0, self.moving_hops - 1)
        self.bins = _alpha(spec, analyse(self._plan, self._recent), 0) if self.moving_hops else 0 * self.bins


class Coupling:
    """Running cross-spectra of one electrode with each axis."""

    def __init__(self, spec: FeatureSpec) -> None:
        self._spec = spec
        self._powers = np.full(ALPHA_BINS, USUAL_POWER)
        self._axis_powers = np.zeros((AXES, ALPHA_BINS), np.int64)
        self._cross = np.zeros((AXES, 2, ALPHA_BINS), np.int64)
        self._coupled = [False] * AXES
        self._shaken_hops = 0

    def is_shaken(self, axes: list[Axis], spectrum: Spectrum) -> bool:
        re, im = _alpha(self._spec, spectrum, EEG_SHIFT)
        energy = self._log(re**2 + im**2)
        bits = STALE_BITS if 4 * (re**2 + im**2).sum() < self._powers.sum() else MEMORY_BITS
        _update_mean(self._powers, re**2 + im**2, bits)
        self._shaken_hops = max(0, self._shaken_hops - 1)
        for a, (axis, powers, cross) in enumerate(zip(axes, self._axis_powers, self._cross, strict=True)):
            axis_re, axis_im = axis.bins
            now = axis_re**2 + axis_im**2
            _update_mean(powers, now, bits)
            _update_mean(cross, np.array([re * axis_re + im * axis_im, im * axis_re - re * axis_im]), bits)
            if not axis.moving_hops:
                continue
            coherence = self._log(cross**2) - self._log(powers * self._powers)
            self._coupled[a] = coherence > (UNCOUPLED if self._coupled[a] else COUPLED)
            predicted = self._log(cross**2) - self._log(powers**2) + self._log(now)
            if self._coupled[a] and now.sum() > STILL_ENERGY and predicted - energy > EXPLAINED:
                self._shaken_hops = SHAKEN_HOPS
        return self._shaken_hops > 0

    def _log(self, terms: Integers) -> int:
        return self._spec.log2(int(terms.sum()))


def _alpha(spec: FeatureSpec, spectrum: Spectrum, shift: int) -> Integers:
    step = spec.fft_size // 256
    bins = spectrum.unscaled(slice(FIRST_BIN * step, (FIRST_BIN + ALPHA_BINS) * step, step))
    return (bins >> shift).clip(-LARGEST_BIN, LARGEST_BIN)


def _update_mean(means: Integers, values: Integers, bits: int) -> None:
    means += (values - means + (1 << bits >> 1)) >> bits
