"""The plan: a feature spec, with the tables for one headset's rate. They are derived in integers alone."""

import math
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from edge.signal.assembler import assemble
from edge.signal.spec import COUNTS_PER_UV, LOWPASS_RATE_HZ, RATE_HZ, FeatureSpec

Integers = NDArray[np.int64]

SLOWEST_HZ = 100
FASTEST_HZ = 2048
CLOCK_TOLERANCE = 0.005  # a rate measured from timestamps may fall just below
RATE_MHZ = RATE_HZ * 1000
MOST_PHASES = 128  # exact for every whole rate
TAP_GROUP = 16  # what a vector unit multiplies at once
GATE_REACH_HZ = 18  # the gate reads the bins up to here, whatever the bands
AXES = 3
UNITY = 2**15
BIN_GROUP = 8
CHECKPOINTS = 8  # earlier baselines that the front end keeps
PUBLISHED_SIGN = 3200 * COUNTS_PER_UV  # the size of each sample in the one public sign-only data set

_NOT_IN_KERNEL = (
    *("spec", "electrodes", "features", "baseline_id", "steps", "stored_weight"),
    *("rate_hz", "dc_gain", "lowpass", "bit_reversed"),
)


class Plan:
    """`live` says whether a two-level signal is a clipped amplifier, or a recording of each sample's sign.

    With None it is taken for a recording only at the size of the public one.
    """

    def __init__(self, spec: FeatureSpec, rate_hz: float, live: bool | None = False) -> None:
        _check_rate(rate_hz)
        self.spec = spec
        self.rate_mhz = round(float(rate_hz) * 1000)
        self.sign_sizes = (PUBLISHED_SIGN,) * 2 if live is None else (1, 0 if live else spec.largest_sign)
        """The least and the most that are scored as sign-only."""
        self.dc_step = spec.dc_gain * 1000 // self.rate_mhz
        self.longest_hop = -(-spec.hop * self.rate_mhz // RATE_MHZ)
        self.polyphase = _polyphase(np.array(spec.lowpass, np.int64), self.rate_mhz)
        self.phases, self.taps = map(int, self.polyphase.shape)

        stages = np.arange(spec.fft_bits - 1)[:, None]
        angles = 2 * (np.arange(spec.fft_size // 4) >> stages << stages)
        self.stage_cosines = np.array(spec.cosines, np.int64)[angles]
        self.stage_sines = np.array(spec.sines, np.int64)[angles]
        self.bit_reversed = ((np.arange(spec.fft_size // 2) >> stages & 1) << stages[::-1]).sum(axis=0)

        bins = max(spec.program.bins_used, *spec.band_ends, GATE_REACH_HZ * spec.fft_size // RATE_HZ)
        self.bins: int = -(-bins // BIN_GROUP) * BIN_GROUP
        widths = [max(1, end - start) for start, end in zip(spec.band_starts, spec.band_ends, strict=True)]
        self.band_widths = [spec.log2(width) - 256 * (spec.fft_bits - 7) for width in widths]  # log2 of Hz
        self.program, self.shared_words, self.electrode_words = assemble(spec.program)
        self.program_length = len(self.program)
        self.baseline_length: int = spec.program.baseline_length
        self.feature_count = len(spec.features)

    def check_electrodes(self, count: int) -> None:
        if self.spec.program.feature_count(count) != self.feature_count:
            raise InputError(
                f"this model reads {', '.join(self.spec.electrodes or ())} one by one, so it cannot use "
                f"{count} electrodes. Give --electrodes one for each of those, in that order."
            )

    def words(self, electrodes: int) -> int:
        """The int32 memory that the kernel's rs_init lays out."""
        spectrum = 4 * self.bins + BIN_GROUP
        per_electrode = 1 + self.longest_hop + self.spec.window + spectrum + self.electrode_words
        motion = AXES * (self.longest_hop + self.spec.window) + spectrum
        values = self.shared_words + CHECKPOINTS * self.baseline_length + -(-self.feature_count // 4)
        return electrodes * per_electrode + 3 * self.spec.fft_size + motion + values

    def half_words(self, electrodes: int) -> int:
        return 2 * electrodes * (self.taps + self.longest_hop)

    def kernel_fields(self) -> dict[str, NDArray[np.int16] | NDArray[np.int32]]:
        """The fields of the kernel's rs_plan, each in its C type."""
        values = {**vars(self.spec), **vars(self)}
        return {
            name: np.array(value, np.int16) if name == "polyphase" else np.array(value, np.int32)
            for name, value in values.items()
            if name not in _NOT_IN_KERNEL
        }


def _check_rate(rate_hz: object) -> None:
    if not (isinstance(rate_hz, Real) and SLOWEST_HZ * (1 - CLOCK_TOLERANCE) <= float(rate_hz) <= FASTEST_HZ):
        raise InputError(
            f"cannot use a rate of {rate_hz} Hz; it must be a number from {SLOWEST_HZ} to {FASTEST_HZ}. "
            "Record within that range, or correct the rate (--rate)."
        )


def _polyphase(half_response: Integers, rate_mhz: int) -> Integers:
    """Read the low-pass filter's response at each tap's moment, for each phase. Oldest sample first."""
    phases = min(MOST_PHASES, RATE_MHZ // math.gcd(rate_mhz, RATE_MHZ))
    reach = len(half_response) - 1
    taps = 2 * reach * rate_mhz // (LOWPASS_RATE_HZ * 1000) + 2
    ages = np.arange(-(-taps // TAP_GROUP) * TAP_GROUP, dtype=np.int64)[::-1] * phases
    step = phases * rate_mhz
    distance = abs((ages - np.arange(phases)[:, None]) * LOWPASS_RATE_HZ * 1000 - reach * step)
    index, part = np.minimum(distance // step, reach + 1), distance % step
    padded = np.append(half_response, [0, 0])
    response = (padded[index] * (step - part) + padded[index + 1] * part) // step
    sums = np.maximum(1, response.sum(axis=1, keepdims=True))
    table: Integers = (2 * UNITY * response + sums) // (2 * sums)
    table[np.arange(phases), table.argmax(axis=1)] += UNITY - table.sum(axis=1)
    if abs(table).max() >= UNITY or abs(table).sum(axis=1).max() >= 4 * UNITY:
        raise InputError("the model's low-pass filter does not fit this rate. Fit the model again.")
    return table
