"""The quality gate: whether an electrode's window can be EEG and, if not, what is wrong with it."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edge.signal.contact import Contact
from edge.signal.plan import Integers, Plan
from edge.signal.reference.spectrum import Spectrum
from edge.signal.spec import FeatureSpec

FINGERPRINTS = 128  # hops in which a repeated block is recognised
GOLDEN_RATIO = 2_654_435_761  # Knuth's multiplicative hash
SQUARE_JITTER = 2  # samples by which the periods of a square wave may differ
LONGEST_COUNT = 2**20
BARE_LEVEL = 0  # 1 µV below 7.5 Hz; alpha with less under it is vibration on a detached electrode
RAIL_TOLERANCE_BITS = 10
ENVELOPE_DECAY_BITS = 3
TONE_REACH = 3  # to each side of a line, in steps of 1 / the window's length
NO_STEP = 2**31 - 1
SWING_TO_POWER = 256 * 19  # a sine's power is swing² / 2³, and a count² is 2^-16 µV²


class Tally(NamedTuple):
    """Statistics of one hop of raw samples. Sizes are in counts."""

    length: int
    lost: int
    still: int  # samples that equal the one before
    travel: int  # line length: the sum of the steps between samples
    finest: int  # the smallest step above zero
    least: int
    most: int
    peak: int  # the largest magnitude
    swing: int  # peak to peak after the DC block, so with mains hum
    sway: int  # peak to peak after the low-pass filter too, so without it
    jolted: bool  # a recent jolt may still be ringing
    varied: bool  # some sample is neither zero nor at ±peak
    two_level: bool  # none is, and the peak could be that of a sign-only recording
    railed: bool  # the peak is at a known amplifier's limit


class Jolts:
    """A jolt is a sudden swing, far beyond the recent ones. The hop before is not among them."""

    def __init__(self, spec: FeatureSpec) -> None:
        self._spec = spec
        self.sway = self.hops_left = self._envelope = 0

    def note(self, resampled: Integers) -> None:
        spec, envelope = self._spec, self._envelope
        self._envelope = max(self.sway, envelope - (envelope >> ENVELOPE_DECAY_BITS))
        self.sway = int(np.ptp(resampled))
        jolt = self.sway > max(spec.jolt_sway, spec.jolt_ratio * envelope)
        self.hops_left = spec.jolt_hops if jolt else max(0, self.hops_left - 1)


class Repeats:
    """Finds a block that a driver hands out again and again.

    A hop's fingerprint is the least hash of any 32 samples that end in it. A block that comes again brings
    most of its fingerprints again, wherever the hops now fall.
    """

    def __init__(self) -> None:
        self._hash = 0
        self._fingerprints: deque[int] = deque(maxlen=FINGERPRINTS)
        self._matched: deque[bool] = deque(maxlen=8)

    @property
    def repeating(self) -> bool:
        return sum(self._matched) > 1  # one may be chance

    def restart(self) -> None:
        """A source that reconnects may send its last seconds again, so only a known loop is remembered."""
        if not self.repeating:
            self._fingerprints.clear()

    def update(self, raw: Integers) -> None:
        """`raw` is the sample before, then the hop's."""
        fingerprint = none = 2**32 - 1
        for before, sample in pairwise(raw.tolist()):
            mixed = sample * GOLDEN_RATIO % 2**32
            self._hash = (2 * self._hash + (mixed ^ mixed >> 16)) % 2**32
            fingerprint = fingerprint if sample == before else min(fingerprint, self._hash)
        self._matched.append(fingerprint != none and fingerprint in self._fingerprints)
        self._fingerprints.append(fingerprint)


class RisingEdges:
    """For how many samples a two-level signal has risen at even intervals, as a square wave does."""

    def __init__(self) -> None:
        self._since = self._shortest = self._longest = self.regular = 0

    def time(self, raw: Integers) -> None:
        for before, sample in pairwise(raw.tolist()):
            self._since = period = min(self._since + 1, LONGEST_COUNT)
            if before <= 0 < sample:
                self._since, self.regular = 0, min(self.regular + period, LONGEST_COUNT)
                self._shortest, self._longest = min(self._shortest, period), max(self._longest, period)
                if self._longest - self._shortest > SQUARE_JITTER:
                    self._shortest, self._longest, self.regular = period, period, 0


def tally_hop(plan: Plan, raw: Integers, lost: int, swing: int, jolts: Jolts) -> Tally:
    """`raw` is the sample before, then the hop's."""
    sizes, steps = abs(raw[1:]), abs(np.diff(raw))
    peak = int(sizes.max())
    between = bool(((sizes != 0) & (sizes != peak)).any())
    railed = any(abs(peak - rail) <= rail >> RAIL_TOLERANCE_BITS for rail in plan.spec.rails)
    return Tally(
        length=len(steps),
        lost=lost,
        still=int((steps == 0).sum()),
        travel=int(steps.sum()),
        finest=int(steps[steps > 0].min(initial=NO_STEP)),
        least=int(raw[1:].min()),
        most=int(raw[1:].max()),
        peak=peak,
        swing=swing,
        sway=jolts.sway,
        jolted=jolts.hops_left > 0,
        varied=between,
        two_level=not between and not railed and peak <= plan.spec.largest_sign,
        railed=railed,
    )


def is_sign_only(window: Sequence[Tally]) -> bool:
    return all(hop.two_level and hop.peak == window[0].peak for hop in window)


def swing_level(spec: FeatureSpec, window: Sequence[Tally]) -> int:
    """Of a sine that swings as far as every hop does: mostly hum, which the spectrum does not reach."""
    return 2 * spec.log2(min(hop.swing for hop in window)) - SWING_TO_POWER


def judge(plan: Plan, window: Sequence[Tally], spectrum: Spectrum, repeating: bool) -> Contact:
    spec, length = plan.spec, sum(hop.length for hop in window)
    if 100 * sum(hop.lost for hop in window) > spec.gap_percent * length:
        return Contact.LOST
    if is_sign_only(window):
        flips_hz = (length - sum(hop.still for hop in window)) * spec.rate_hz // (len(window) * spec.hop)
        if flips_hz < spec.fewest_flips_hz:
            return Contact.FLAT
        if not plan.sign_sizes[0] <= window[0].peak <= plan.sign_sizes[1]:
            return Contact.RAILED
        return Contact.MAINS if flips_hz > spec.most_flips_hz else Contact.GOOD
    contact = _judge_signal(spec, window, spectrum)
    contact = Contact.FILLER if contact is Contact.GOOD and repeating else contact
    if _has_two_values(window) and contact is not Contact.FLAT:
        return Contact.RAILED
    return Contact.RAILED if contact is not Contact.GOOD and any(hop.railed for hop in window) else contact


def _has_two_values(window: Sequence[Tally]) -> bool:
    """Its smallest step spans its whole range: an amplifier that swings between rails, wherever they lie."""
    span = max(hop.most for hop in window) - min(hop.least for hop in window)
    return span == min(hop.finest for hop in window)


def _judge_signal(spec: FeatureSpec, window: Sequence[Tally], spectrum: Spectrum) -> Contact:
    slow, middle, fast = sum(spectrum.energies[:3]), spectrum.energies[3], sum(spectrum.energies[4:6])
    total_level = spectrum.level(spec, slow + middle + fast)
    # Without delta, where the step into a fault goes on ringing for seconds.
    rhythm_level = spectrum.level(spec, slow + middle + fast - spectrum.energies[0])
    delta, theta, alpha = spectrum.energies[:3]
    only_alpha = 2 * alpha > slow + middle + fast and spectrum.level(spec, delta + theta) < BARE_LEVEL
    white = spec.log2(slow) - spec.log2(fast) < spec.white_tilt
    white_margin = spec.hiss_hum_margin if total_level < spec.hiss_level else spec.white_hum_margin
    noisy = _is_loose(spec, spectrum, spectrum.level(spec, fast))
    if total_level > spec.movement_level:
        return Contact.LOOSE if noisy else Contact.MOVEMENT
    hum_limit = max(spec.hum_level, rhythm_level + (white_margin if white else spec.hum_margin))
    if swing_level(spec, window) > hum_limit:
        return Contact.MAINS
    if rhythm_level < spec.flat_level:
        return Contact.FLAT
    if only_alpha:
        return Contact.VIBRATION
    if _is_stuck(spec, window):
        return Contact.FLAT if window[-1].still == window[-1].length else Contact.FILLER
    if noisy:
        return Contact.LOOSE
    return Contact.MOVEMENT if _is_moving(spec, window, spectrum) else Contact.GOOD


def _is_loose(spec: FeatureSpec, spectrum: Spectrum, fast_level: int) -> bool:
    """One line above 22 Hz is an engine, not a loose electrode."""
    if fast_level <= spec.loose_level:
        return False
    powers = spectrum.powers[spec.band_starts[4] : spec.band_ends[5]]
    peak = powers.argmax() if powers.size else 0
    rest = int(powers[abs(np.arange(powers.size) - peak) > TONE_REACH * spec.fft_size // spec.window].sum())
    return fast_level > spec.tone_level or spectrum.level(spec, rest) > spec.loose_level


def _is_moving(spec: FeatureSpec, window: Sequence[Tally], spectrum: Spectrum) -> bool:
    delta, theta, alpha = spectrum.energies[:3]
    swaying = 2 * sum(hop.sway > spec.restless_sway for hop in window) > len(window)
    restless = swaying and spectrum.level(spec, delta) > spec.restless_level
    ringing = window[-1].jolted and 2 * alpha > delta + theta  # it would pass for alpha
    return restless or ringing


def _is_stuck(spec: FeatureSpec, window: Sequence[Tally]) -> bool:
    """A coarse converter repeats values too, but it also moves by its smallest step."""
    length, still = sum(hop.length for hop in window), sum(hop.still for hop in window)
    coarse_travel = spec.coarse_steps * min(hop.finest for hop in window) * (length - still)
    percent = spec.gap_percent if sum(hop.travel for hop in window) > coarse_travel else spec.stuck_percent
    return 100 * still > percent * length
