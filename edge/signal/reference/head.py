"""Whether signal that passes for EEG in each window comes from a head.

EEG changes from second to second, has more slow power than fast, and is correlated between neighbouring
electrodes. No one of these is proof: muscle can make real EEG white for half a minute. So each hop adds to
the evidence for "no head", or takes from it. docs/gate.md says how much room real EEG leaves each limit.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from edge.signal.plan import Plan
from edge.signal.reference.spectrum import DB, Spectrum

# Levels are of the six broad bands' power densities, re 1 µV²/Hz. Tilt is the slow three less the fast three.
DENSITY_FLOOR = -10 * DB  # a band below this holds nothing...
LEAKAGE_RANGE = 40 * DB  # ...and nor does one this far below the largest
FROZEN_CHANGE = DB // 5  # less change from hop to hop, in three of the four slowest bands, is a tone
SQUARE_WAVE_HOPS = 14  # of even periods; the evidence then takes 6 s more, so a 9 s calibration signal passes
SPECTRUM_JUMP = 20 * DB  # the bands' summed distance from their means: beyond this the means start again...
TILT_JUMP = 4 * DB  # ...as they do when the spectrum turns white by this much at once
OFF_HEAD_JUMP = 17 * DB  # lower, so that what is left of a bump is dropped from the means
STATIONARY_CHANGE = 9 * DB  # that distance, on average, for noise
FLAT_SPREAD = 4 * DB  # within the slow three bands, and within the fast three
WHITE_TILT = 2 * DB
NEARLY_WHITE_TILT = 5 * DB  # a Muse's open input has 4
ALPHA_PEAK = 3 * DB  # twice alpha's height over its neighbours
SHOULDER = 2 * DB  # EEG can fall more from theta to low beta than in the other bands together; 1/f cannot
FAINT_DENSITY = -7 * DB  # an amplifier's own noise
LOUD_SWING = 113 * DB // 4  # of 20 µV of white noise; steady muscle stays under it
WHITE_SWING = 8 * DB  # more swing than this over its density x its samples is hum, not noise

# Of hops in the running means, since the last jump.
RINGING_HOPS = 8
UNSETTLED_HOPS = 12
FEWEST_HOPS = 16  # before they can add evidence
MOST_HOPS = 32

FIRST_CORRELATED_BIN, CORRELATED_BINS = 8, 20  # of 256: from 4 to 14 Hz
UNCORRELATED = 1280  # of 512 x CORRELATED_BINS: a correlation of 0.2

NO_HEAD_EVIDENCE = 160
MOST_EVIDENCE = 216
MOST_SUSPECT_HOPS = 1024
# What one hop adds to the evidence.
STEP_CERTAIN = 54  # enough in 0.75 s
STEP_LIKELY = 7  # in 6 s
STEP_POSSIBLE = 1  # in 40 s
STEP_INCONCLUSIVE = -2
STEP_EEG_LIKE = -4
STEP_BACK_ON_HEAD = -8
STEP_AFTER_JUMP = -16


class CrossChannel(NamedTuple):
    """What the electrodes showed together, in the last hop."""

    uncorrelated: bool = False
    """Two or more have featureless spectra, and share no signal."""
    weakly_correlated: bool = False
    any_off_head: bool = False
    any_floating: bool = False
    """An electrode that is on no head holds white noise."""


class HeadCheck:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._densities, self._means = [0] * 6, [0] * 6
        self._hops = self._mean_swing = self._mean_change = self._correlation = self._evidence = 0
        self.suspect_hops = 0
        """For how long there has been any evidence."""
        self.featureless = False
        """The spectrum is stationary, and has no alpha peak."""

    @property
    def off_head(self) -> bool:
        return self._evidence >= NO_HEAD_EVIDENCE

    @property
    def floating(self) -> bool:
        return self.off_head and _tilt(self._means) < 3 * NEARLY_WHITE_TILT

    def update(self, spectrum: Spectrum, swing_level: int, regular: int | None, others: CrossChannel) -> None:
        """`regular` is RisingEdges.regular for a sign-only signal, whose size means nothing; else None."""
        plan, spec = self._plan, self._plan.spec
        bands = zip(spectrum.energies, plan.band_widths, strict=True)
        densities = [spectrum.level(spec, energy) - width for energy, width in bands]
        densities = [max(density, DENSITY_FLOOR, max(densities) - LEAKAGE_RANGE) for density in densities]
        unchanged = sum(abs(densities[band] - self._densities[band]) < FROZEN_CHANGE for band in range(4))
        frozen = unchanged >= 3 if regular is None else regular >= SQUARE_WAVE_HOPS * plan.longest_hop
        change = sum(abs(density - mean) for density, mean in zip(densities, self._means, strict=True))
        change = change * 2 * spec.window_hops // (spec.window_hops + 8)  # shorter windows vary more
        tilt = _tilt(densities)
        turned_white = tilt < 3 * WHITE_TILT and _tilt(self._means) - tilt > 3 * TILT_JUMP
        jumped = change > (OFF_HEAD_JUMP if self.off_head else SPECTRUM_JUMP) or turned_white
        white_level = (sum(densities[3:]) * 85 >> 8) + spec.log2(plan.longest_hop) + WHITE_SWING
        swing = min(swing_level, white_level) if regular is None else 0

        self._hops = 1 if jumped else min(self._hops + 1, MOST_HOPS)
        self._densities, self._means = densities, list(map(self._running_mean, self._means, densities))
        self._mean_swing = self._running_mean(self._mean_swing, swing)
        self._mean_change = self._running_mean(self._mean_change, 0 if jumped else change)
        step = self._evidence_step(others)
        if frozen:
            step = STEP_LIKELY
        elif jumped:
            step = STEP_AFTER_JUMP
        elif self._hops < FEWEST_HOPS:
            step = min(step, 0)
        if self.off_head and self._hops < RINGING_HOPS:  # a bump is no proof of a head
            step = max(step, STEP_INCONCLUSIVE)
        if not self.off_head and self._evidence + step >= NO_HEAD_EVIDENCE:
            step = MOST_EVIDENCE  # a fresh verdict is as hard to overturn as an old one
        self._evidence = max(0, min(MOST_EVIDENCE, self._evidence + step))
        self.suspect_hops = min(self.suspect_hops + 1, MOST_SUSPECT_HOPS) if self._evidence else 0

    def correlate(self, spectrum: Spectrum, neighbour: Spectrum) -> int:
        """How consistently their bins have agreed in sign, or differed."""
        first = FIRST_CORRELATED_BIN << (self._plan.spec.fft_bits - 8)
        bins = slice(first, first + CORRELATED_BINS)
        differing = int((spectrum.unscaled(bins) ^ neighbour.unscaled(bins) < 0).sum())
        self._correlation = self._running_mean(self._correlation, (CORRELATED_BINS - differing) * 512)
        return abs(self._correlation)

    def _running_mean(self, mean: int, value: int) -> int:
        return mean + (((value - mean) * (4096 // self._hops) + 2048) >> 12)

    def _tolerance(self, others: CrossChannel) -> int:
        """Every limit widens once the verdict is in, so that it stands, and when the others suggest it."""
        hysteresis = 0 if not self.off_head else 3 if self._hops < UNSETTLED_HOPS else 1
        loud_and_unshared = self._mean_swing > LOUD_SWING and others.weakly_correlated
        return DB * (hysteresis + (others.uncorrelated or others.any_off_head) + loud_and_unshared)

    def _evidence_step(self, others: CrossChannel) -> int:
        slow, fast = self._means[:3], self._means[3:]
        tolerance, tilt = self._tolerance(others), _tilt(self._means)
        stationary = self._mean_change < STATIONARY_CHANGE + tolerance
        flat = max(max(slow) - min(slow), max(fast) - min(fast)) < FLAT_SPREAD + tolerance
        raised_delta = 3 * slow[0] - sum(slow) >= DB + 2 * tolerance  # EEG still shows so under muscle
        rising = tilt <= -3 * (WHITE_TILT + tolerance)  # as muscle does
        falling = tilt >= 3 * (NEARLY_WHITE_TILT + tolerance)  # as EEG does
        nearly_white = stationary and flat and not (raised_delta or rising or falling)
        white = nearly_white and tilt < 3 * (WHITE_TILT + tolerance)
        faint = sum(self._means) < 6 * (FAINT_DENSITY + tolerance)
        loud = self._mean_swing > LOUD_SWING - tolerance
        middle_drop = slow[1] - fast[0]
        shoulder = 2 * middle_drop > slow[0] - fast[2] + SHOULDER
        self.featureless = stationary and abs(2 * slow[2] - slow[1] - fast[0]) < ALPHA_PEAK + tolerance

        if white and (faint or loud or others.uncorrelated):
            return STEP_CERTAIN
        if nearly_white and loud:
            return STEP_CERTAIN if others.uncorrelated else STEP_LIKELY
        if others.any_floating and falling:
            return STEP_EEG_LIKE  # a good electrode shares nothing with a floating one either
        if others.uncorrelated and not shoulder:
            return STEP_LIKELY if others.any_off_head else STEP_POSSIBLE
        if white:
            return STEP_POSSIBLE
        if self.off_head:
            return STEP_INCONCLUSIVE if others.weakly_correlated else STEP_BACK_ON_HEAD
        return 0 if others.weakly_correlated and self.featureless else STEP_EEG_LIKE


def _tilt(densities: list[int]) -> int:
    return sum(densities[:3]) - sum(densities[3:])


def compare_electrodes(electrodes: Sequence[tuple[HeadCheck, Spectrum]]) -> CrossChannel:
    """Of those that are good, or on no head."""
    pairs = pairwise(electrodes)
    correlations = [check.correlate(spectrum, neighbour) for (_, neighbour), (check, spectrum) in pairs]
    correlation, checks = max(correlations, default=math.inf), [check for check, _ in electrodes]
    return CrossChannel(
        uncorrelated=correlation <= UNCORRELATED and all(check.featureless for check in checks),
        weakly_correlated=correlation <= 2 * UNCORRELATED,
        any_off_head=any(check.off_head for check in checks),
        any_floating=any(check.floating for check in checks),
    )
