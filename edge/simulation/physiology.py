"""The simulated driver's brain, eyes and muscles, in microvolts."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from edge.simulation.noise import Array, ShapedNoise
from edge.simulation.timeline import Kind

ALPHA_PEAK_HZ = (9.3, 10.7)  # each seed is a person with a peak in this range
CLOSED_ALPHA_UV = 28.0  # amplitude over the occiput
ALPHA_WAXING = 0.25  # spindles: the amplitude's relative spread
ALPHA_WANDER_HZ = 0.25
OPEN_ALPHA_UV = 1.5  # RMS, as are the next three
DROWSY_THETA_UV = 7.0
RESTING_MUSCLE_UV = 2.0
CLENCH_UV = 40.0
BLINK_UV = 130.0  # peak on the forehead
BLINK_WIDTH_S = 0.07
BLINK_GAP_S = (1.5, 6.5)
CLOSED_LIDS_UV = 280.0  # on the forehead, for as long as they stay closed
SPINDLE_UV, SPINDLE_EVERY_S = 7.0, 5.0
BUMP_UV = 150.0
ASLEEP_FADE = 0.7  # of the waking background and muscle
SHARED_BACKGROUND = 0.5  # the share of its power that all electrodes see alike

# Where an electrode lies, from its name: 0 at the forehead, 1 at the occiput. The first match counts.
_DEPTHS = {"FP": 0, "AF": 0.1, "FC": 0.4, "F": 0.25, "CP": 0.6, "TP": 0.6, "PO": 0.9, "P": 0.75, "O": 1}


def _depth(name: str) -> float:
    return next((depth for start, depth in _DEPTHS.items() if name.upper().startswith(start)), 0.5)


def _background(hz: Array) -> Array:
    """1/f above a knee, on the amplifier's floor."""
    return np.where(hz > 0, 45 / (1 + hz**1.3) + 0.02, 0)


def _peak(centre_hz: float, width_hz: float) -> Callable[[Array], Array]:
    """A bell of unit power."""
    return lambda hz: np.exp(-0.5 * ((hz - centre_hz) / width_hz) ** 2) / (width_hz * np.sqrt(2 * np.pi))


def _sleep(hz: Array) -> Array:
    """Slow waves, of about the size and steepness of real N3."""
    return np.where(hz > 0, 1000 / (1 + (hz / 1.5) ** 3), 0)


def _muscle(hz: Array) -> Array:
    return np.clip((hz - 15) / 20, 0, 1) / 80


def _partly_shared(rows: Array) -> Array:
    """The first row is common to all electrodes."""
    mixed: Array = np.sqrt(SHARED_BACKGROUND) * rows[0] + np.sqrt(1 - SHARED_BACKGROUND) * rows[1:]
    return mixed


class Physiology:
    def __init__(
        self, electrodes: Sequence[str], length: int, rate_hz: float, random: np.random.Generator
    ) -> None:
        def noise(density: Callable[[Array], Array], rows: int = 1) -> ShapedNoise:
            return ShapedNoise(density, rows, length, rate_hz, random)

        depth = np.array([[_depth(name)] for name in electrodes])
        self._alpha_gain = 0.25 + 0.75 * depth**2
        self._theta_gain = 1 - 0.4 * depth
        self._blink_gain = 0.03 + 0.97 * (1 - depth) ** 3
        self._lid_gain = np.where(depth < 0.5, self._blink_gain, 0)
        self._rate_hz, self._random = rate_hz, random
        self._alpha_hz = random.uniform(*ALPHA_PEAK_HZ)
        self._alpha_phase = 0.0
        self._next_blink_s = random.uniform(*BLINK_GAP_S)
        self._background = noise(_background, len(electrodes) + 1)
        self._muscle = noise(_muscle, len(electrodes))
        self._open_alpha = noise(_peak(self._alpha_hz, 1.2))
        self._theta = noise(_peak(5.5, 1.0))
        self._drift = noise(_peak(0.7, 0.3), 2)
        self._sleep = ShapedNoise(_sleep, len(electrodes) + 1, length, rate_hz, random.spawn(1)[0])
        self._spindles = ShapedNoise(_peak(13, 0.7), 1, length, rate_hz, random.spawn(1)[0])

    def render(self, times_s: Array, levels: Mapping[Kind, Array]) -> Array:
        """The next block. `levels` says how far, from 0 to 1, each kind of episode is under way."""
        closed = levels.get(Kind.EYES_CLOSED, 0.0)
        asleep = levels.get(Kind.ASLEEP, 0.0)
        waking = 1 - ASLEEP_FADE * asleep
        eeg: Array = waking * _partly_shared(next(self._background))
        eeg += asleep * _partly_shared(next(self._sleep))
        eeg += asleep * SPINDLE_UV * np.sin(np.pi * times_s / SPINDLE_EVERY_S) ** 8 * next(self._spindles)
        eeg += self._alpha_gain * (OPEN_ALPHA_UV * next(self._open_alpha) + closed * self._closed_alpha())
        eeg += self._theta_gain * (DROWSY_THETA_UV * levels.get(Kind.DROWSY, 0.0) * next(self._theta))
        eeg += (waking * RESTING_MUSCLE_UV + CLENCH_UV * levels.get(Kind.CLENCH, 0.0)) * next(self._muscle)
        eeg += self._blink_gain * ((1 - closed) * (1 - asleep) * self._blinks(times_s))
        eeg += self._lid_gain * (CLOSED_LIDS_UV * np.maximum(closed, asleep))
        eeg += BUMP_UV * levels.get(Kind.BUMP, 0.0) * np.sin(2 * np.pi * 2.5 * times_s)  # a body on its seat
        return eeg

    def _closed_alpha(self) -> Array:
        waxing, wander = next(self._drift)
        steps = 2 * np.pi * (self._alpha_hz + ALPHA_WANDER_HZ * wander) / self._rate_hz
        phase = self._alpha_phase + np.cumsum(steps)
        self._alpha_phase = phase[-1] % (2 * np.pi)
        alpha: Array = CLOSED_ALPHA_UV * np.exp(ALPHA_WAXING * waxing) * np.sin(phase)
        return alpha

    def _blinks(self, times_s: Array) -> Array:
        reach_s = 5 * BLINK_WIDTH_S
        blinks = np.zeros_like(times_s)
        while self._next_blink_s - reach_s < times_s[-1]:
            blinks += BLINK_UV * np.exp(-0.5 * ((times_s - self._next_blink_s) / BLINK_WIDTH_S) ** 2)
            if self._next_blink_s + reach_s > times_s[-1]:
                break  # it ends in the next block
            self._next_blink_s += self._random.uniform(*BLINK_GAP_S)
        return blinks
