"""A steady line in the alpha band, as from a wheel: cancelled while its phase can be followed, else refused.

Alpha can be as strong and as narrow as a line, but it keeps neither its phase nor its size for long. So the
strongest peak is always tracked by a phase-locked loop, and counts as a line once the loop's prediction error
has been lower, for longer, than for any real alpha. docs/gate.md says how much room real EEG leaves.
"""

import numpy as np

from edge.signal.contact import Contact
from edge.signal.plan import Integers
from edge.signal.reference.spectrum import DB, Spectrum, rotate, sum_bands
from edge.signal.spec import FeatureSpec

FIRST_BIN, END_BIN = 13, 30  # of 256: from 6.5 to 14.5 Hz
REACH = 6  # bins to each side are cancelled...
CORE_REACH = 2  # ...and these are judged
CORE = slice(REACH - CORE_REACH, REACH + CORE_REACH + 1)
LARGEST_BIN = 2**20
TRIAL_HOPS = 4  # a new track must predict well from its start, or the next peak is tried
FEWEST_HOPS = 7  # before the loop can lock
MOST_HOPS = 256
SEEKING_HOPS, LOCKED_HOPS = 32, 12  # the loop's memory; the shorter follows a change of speed
LOCK_EVIDENCE, LOCK_EVIDENCE_PER_HOP = 320, 3  # it locks when hops x power / prediction error passes this
FREQUENCY_GAIN = 1_001_316  # 6 / 2π of a turn in Q32, for a phase error in Q12

# A peak whose level holds still is a tone, even if its phase cannot be tracked.
STEADY_MEAN_HOPS = 32
STEADY_VARIANCE = 20  # of the level, for each hop that it has lasted
SMALL_DEVIATION = 3 * DB // 4  # from the mean level; this and three standard deviations end a steady spell...
LARGE_DEVIATION = 4 * DB  # ...and so does this, always

HELD_HOPS = 80  # a line that is lost is taken to be there for this long...
GONE_DROP = 6 * DB  # ...unless its level falls by this
HELD_AFTER_BREAK_HOPS = 2  # without its peak


class LineTracker:
    def __init__(self, spec: FeatureSpec) -> None:
        self._spec = spec
        self._overlap = max(8, spec.window_hops)  # a longer window makes alpha look steadier
        self._bin = self._hops = self._error = 0
        self._bins = np.zeros((2, 2 * REACH + 1), np.int64)  # as predicted: real, imaginary
        self._phase = self._step = 0  # in Q32 of a turn
        self._locked = False
        self._steady_hops = self._mean_level = self._variance = self._held_level = 0
        self.held_hops = 0
        """Above 0 while a line is known to be there."""

    def unlock(self) -> None:
        """After a break the phase is unknown. A known line is taken to be there while its peak is."""
        self._hops, self._locked = 0, False
        self.held_hops = min(self.held_hops, HELD_AFTER_BREAK_HOPS)

    def coast(self) -> None:
        """The window is unusable."""
        if self._locked:
            self._advance()
        else:
            self._hops = 0

    def cancel(self, spectrum: Spectrum) -> tuple[Contact, Spectrum]:
        spec, powers = self._spec, spectrum.powers
        first, end = FIRST_BIN << (spec.fft_bits - 8), END_BIN << (spec.fft_bits - 8)
        peak = first + int(powers[first:end].argmax())
        strongest = int(powers[peak - CORE_REACH : peak + CORE_REACH + 1].sum())
        level = spectrum.level(spec, strongest)
        steady, was_locked = self._is_steady(level), self._locked
        if self._hops:
            self._advance()
        if self._hops and (cancelled := self._track(spectrum, strongest >> 2 * spectrum.shift)):
            spectrum = cancelled
        else:
            self._bin, self._bins, self._hops, self._error = peak, _around(spectrum, peak), 1, 0
            self._phase, self._step, self._locked = 0, peak * spec.hop << (32 - spec.fft_bits), False

        if steady or (self._locked and not was_locked):
            self._held_level = level
        if steady or self._locked:
            self.held_hops = HELD_HOPS
        elif not self.held_hops:
            return Contact.GOOD, spectrum
        elif level < self._held_level - GONE_DROP:
            self.held_hops = min(self.held_hops - 1, spec.window_hops // 2)
        elif 3 * strongest < 2 * int(powers[first:end].sum()):
            self.held_hops -= 1
        if self._locked and was_locked:
            return Contact.GOOD, spectrum
        return Contact.TONE if steady and not (self._locked or was_locked) else Contact.VIBRATION, spectrum

    def _advance(self) -> None:
        """Turn the line on by one hop. The angle is the table's, and the phase keeps what that leaves out."""
        spec, spare_bits = self._spec, 32 - self._spec.fft_bits
        self._phase = (self._phase % 2**spare_bits + self._step) % 2**32
        half_turns, angle = divmod(self._phase >> spare_bits, spec.fft_size // 2)
        sign = -1 if half_turns else 1
        turned = rotate(self._bins[0], self._bins[1], sign * spec.cosines[angle], -sign * spec.sines[angle])
        self._bins = np.clip(turned, -LARGEST_BIN, LARGEST_BIN)

    def _track(self, spectrum: Spectrum, strongest: int) -> Spectrum | None:
        """The spectrum, without the line if it is locked. None if the line no longer explains its bins."""
        found = _around(spectrum, self._bin)
        residual = found - self._bins
        power, error = _energy(self._bins[:, CORE]) + 1, _energy(residual[:, CORE])
        wrong_peak = strongest > 4 * power
        mispredicted = self._error > power or (self._hops <= TRIAL_HOPS and 4 * error > power)
        if (wrong_peak or mispredicted) and not self._locked:
            return None

        # The residual, as a change in the line's phase and in its amplitude.
        products = residual[:, CORE] @ self._bins[:, CORE].T
        phase_error = _ratio(products[1, 0] - products[0, 1], power)
        amplitude_error = _ratio(products.trace(), power)
        is_outlier = self._locked and error > 4 * self._error
        if self._locked:
            # If most of it has the line's own shape, it may be the line changing as well as alpha.
            line_shaped = ((phase_error**2 >> 12) + is_outlier * (amplitude_error**2 >> 12)) * (power >> 12)
            fading = is_outlier and 8 * _energy(found) < 7 * power
            made_worse = 2 * _energy(residual) >= 3 * _energy(found)
            if fading or made_worse or 5 * line_shaped > 3 * _energy(residual):
                return None
            spectrum = self._subtracted_from(spectrum)

        self._hops = hops = min(self._hops + 1, MOST_HOPS)
        if hops > 2:  # the frequency is known only from the second
            counted = 4 * self._error if is_outlier else error
            self._error = (self._error * (hops - 3) + counted) // (hops - 2)
        if is_outlier:  # it may be closed eyes, which must not be learned
            return spectrum
        # These gains fit a straight line to the phases, by least squares.
        memory = min(hops, LOCKED_HOPS if self._locked else SEEKING_HOPS)
        pairs = memory * (memory + 1)
        self._bins += (residual * ((4 * memory - 2) * 256 // pairs) + 128) >> 8
        self._step += max(-4096, min(4096, phase_error)) * (FREQUENCY_GAIN // pairs)
        usual_error = self._error * self._overlap**2 >> 6
        needed = LOCK_EVIDENCE + LOCK_EVIDENCE_PER_HOP * hops
        self._locked |= hops >= FEWEST_HOPS and power * hops > needed * usual_error
        return spectrum

    def _subtracted_from(self, spectrum: Spectrum) -> Spectrum:
        bins = np.array([spectrum.real, spectrum.imaginary])
        bins[:, self._bin - REACH : self._bin + REACH + 1] -= self._bins << spectrum.shift
        return spectrum._replace(real=bins[0], imaginary=bins[1], energies=sum_bands(self._spec, *bins))

    def _is_steady(self, level: int) -> bool:
        """Whether the peak has kept its size for longer than alpha does, wherever its frequency went."""
        deviation = level - (self._mean_level >> 8)
        limit = min(LARGE_DEVIATION**2, SMALL_DEVIATION**2 + 9 * self._variance)
        if not self._steady_hops or deviation**2 > limit:
            self._steady_hops, self._mean_level, self._variance = 1, level * 256, 0
            return False
        self._steady_hops = hops = min(self._steady_hops + 1, MOST_HOPS)
        self._mean_level += deviation * (256 // min(hops, STEADY_MEAN_HOPS))
        self._variance = (self._variance * (hops - 2) + deviation**2) // (hops - 1)
        return hops >= 2 * self._overlap and self._variance * self._overlap**2 < 64 * STEADY_VARIANCE * hops


def _around(spectrum: Spectrum, centre: int) -> Integers:
    return spectrum.unscaled(slice(centre - REACH, centre + REACH + 1)).clip(-LARGEST_BIN, LARGEST_BIN)


def _energy(bins: Integers) -> int:
    return int((bins**2).sum())


def _ratio(part: int, whole: int) -> int:
    """In Q12, within 8."""
    return max(-8 * whole, min(8 * whole, int(part))) * 4096 // whole
