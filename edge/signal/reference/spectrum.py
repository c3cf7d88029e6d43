"""Taper, block scaling, real FFT and band energies of one window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.signal.plan import Integers, Plan
from edge.signal.spec import FeatureSpec

HEADROOM_BITS = 29  # inputs below 2^(29 - fft_bits) keep every value within 2^30
TAPER_BITS = 15
TWIDDLE_BITS = 30
DB = 85  # about a decibel, in the steps of a level


class Spectrum(NamedTuple):
    real: Integers
    imaginary: Integers
    energies: list[int]
    """Of the broad bands."""
    exponent: int
    """Added to the log of an energy, it gives the level in µV²."""
    shift: int
    """A bin shifted right by this is free of the window's block scaling."""

    @property
    def powers(self) -> Integers:
        return self.real**2 + self.imaginary**2

    def level(self, spec: FeatureSpec, energy: int) -> int:
        return spec.log2(energy) + self.exponent

    def unscaled(self, bins: slice) -> Integers:
        """A row of real parts and one of imaginary, comparable from hop to hop."""
        return np.array([self.real[bins], self.imaginary[bins]]) >> self.shift


def analyse(plan: Plan, recent: Integers) -> Spectrum:
    spec = plan.spec
    centred = recent - recent.sum() // spec.window
    scale = min(TAPER_BITS, HEADROOM_BITS - spec.fft_bits - int(abs(centred).max()).bit_length())
    tapered = np.zeros(spec.fft_size, np.int64)
    tapered[: spec.window] = centred * spec.taper >> (TAPER_BITS - scale)
    real, imaginary = real_fft(plan, tapered)
    energies = sum_bands(spec, real, imaginary)
    return Spectrum(real, imaginary, energies, spec.level_offset - 512 * scale, scale + spec.fft_bits - 2)


def sum_bands(spec: FeatureSpec, re: Integers, im: Integers) -> list[int]:
    return band_energies(re, im, spec.band_starts, spec.band_ends)


def band_energies(re: Integers, im: Integers, starts: Sequence[int], ends: Sequence[int]) -> list[int]:
    below = [0, *np.cumsum(re**2 + im**2).tolist()]
    return [below[end] - below[start] for start, end in zip(starts, ends, strict=True)]


def real_fft(plan: Plan, values: Integers) -> tuple[Integers, Integers]:
    """Twice the DFT's lower half, through a complex FFT of the even and odd samples."""
    re, im = values[0::2], values[1::2]
    for cosines, sines in zip(plan.stage_cosines, plan.stage_sines, strict=True):
        (first_re, second_re), (first_im, second_im) = re.reshape(2, -1), im.reshape(2, -1)
        re, im = np.empty_like(re), np.empty_like(im)
        re[0::2], im[0::2] = first_re + second_re, first_im + second_im
        re[1::2], im[1::2] = rotate(first_re - second_re, first_im - second_im, cosines, sines)
    direct, mirrored = plan.bit_reversed, np.roll(plan.bit_reversed[::-1], 1)
    twiddles = np.array(plan.spec.cosines), np.array(plan.spec.sines)
    odd_re, odd_im = rotate(im[direct] + im[mirrored], re[mirrored] - re[direct], *twiddles)
    return re[direct] + re[mirrored] + odd_re, im[direct] - im[mirrored] + odd_im


def rotate(
    re: Integers, im: Integers, cosines: Integers | int, sines: Integers | int
) -> tuple[Integers, Integers]:
    half = 1 << (TWIDDLE_BITS - 1)
    turned_re, turned_im = re * cosines + im * sines, im * cosines - re * sines
    return (turned_re + half) >> TWIDDLE_BITS, (turned_im + half) >> TWIDDLE_BITS
