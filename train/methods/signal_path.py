"""A feature spec around any features: the filters, window and quality gate, from physical units."""

import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import firwin, kaiserord
from scipy.signal.windows import tukey

from edge.errors import InputError
from edge.signal.formula import Formula, steps_of
from edge.signal.program import ONE, half_settled_weight
from edge.signal.spec import COUNTS_PER_UV, LOWPASS_RATE_HZ, RATE_HZ, FeatureSpec, Table

WINDOW_S = 2.0
SHORTEST_WINDOW_S = 0.5
LONGEST_WINDOW_S = 5.0
HOP_S = 0.25
SMALLEST_FFT = 256  # short windows are padded, so that the narrow bands keep their edges
TAPERED_SHARE = 0.5  # a flat top weighs a fresh burst sooner than Hann does
DC_BLOCK_HZ = 0.5
# 60 Hz mains sampled at 100 Hz lands on 40 Hz, so the bands end below that.
PASS_HZ, STOP_HZ, STOP_DB = 36.0, 49.5, 60.0
BROAD_EDGES_HZ = (1.0, 4.0, 7.5, 13.5, 22.0, 30.0, 36.0)

# The quality gate. Amplitudes are RMS.
RAILS_UV = (1_000, 15_686, 187_500, 750_000)  # Muse, Ganglion, Cyton, Unicorn
GAP_PERCENT = 20  # of a window may be bridged
STUCK_PERCENT = 80
COARSE_STEPS = 4
LARGEST_SIGN_UV = 5_000
SIGN_FLIPS_HZ = (3, 85)  # mains flips 100 times a second or more
FLAT_UV = 0.7  # from 4 Hz up, where the smallest real EEG that we have is 2 µV
LOOSE_UV = 30.0  # above 22 Hz, where EEG stays under 15, and chewing under 25
TONE_UV = 120.0  # there, of one line such as an engine's
MOVEMENT_UV = 200.0
HUM_UV = 5.0
HUM_MARGIN_DB = 48.0  # sleep on a dry headband is often 42 dB under its hum
# With hardly more power below 13.5 Hz than above 22, less hum settles it; less still if that is mere hiss.
WHITE_TILT_DB = 3.0
WHITE_HUM_MARGIN_DB = 32.0  # good EEG from a Cyton can be white, and 28 dB under its hum
HISS_UV = 9.0
HISS_HUM_MARGIN_DB = 17.0
# Sways are peak to peak within one hop.
RESTLESS_SWAY_UV = 250  # in most hops; blinks leave quiet ones between them
RESTLESS_UV = 110.0  # of delta; deep sleep and seat bounce stay under it
JOLT_SWAY_UV = 120
JOLT_RATIO = 3  # alpha builds up more slowly than a bump strikes
RINGING_S = 1.0


def make_spec(
    formulas: Sequence[Formula],
    names: Sequence[str],
    electrodes: Sequence[str] | None = None,
    window_s: float = WINDOW_S,
    stored_weight: int | None = None,
) -> FeatureSpec:
    """`names` are of the features that `formulas` emit. Without `electrodes`, a headset's best are used."""
    fft_bits, steps = _fft_bits(window_s), steps_of(*formulas)
    # A stored baseline holds for as long as it is learned in the same way, whatever the features.
    learning = steps_of(*(formula for formula in formulas if formula.operation == "learn"))
    window = round(window_s * RATE_HZ)
    fft_size = 1 << fft_bits
    taper = tukey(window, TAPERED_SHARE, sym=False)
    angles = 2 * np.pi * np.arange(fft_size // 2) / fft_size
    starts, ends = zip(*bins_of(pairwise(BROAD_EDGES_HZ), window_s), strict=True)
    # The kernel's energies are 4 |X|² in counts; one-sided power is 2 |X|² / (size x taper's energy).
    energy_per_uv2 = 2 * fft_size * float(taper @ taper) * COUNTS_PER_UV**2
    return FeatureSpec(
        electrodes=None if electrodes is None else tuple(electrodes),
        features=tuple(names),
        baseline_id=hashlib.sha256(json.dumps([window, learning]).encode()).hexdigest()[:8],
        steps=steps,
        stored_weight=half_settled_weight(steps) if stored_weight is None else stored_weight,
        rate_hz=RATE_HZ,
        dc_gain=round(2 * math.pi * DC_BLOCK_HZ * 2**16),
        lowpass=fixed(_half_lowpass(), 2**20),
        window=window,
        hop=round(HOP_S * RATE_HZ),
        fft_bits=fft_bits,
        taper=fixed(taper, 2**15),
        cosines=fixed(np.cos(angles), 2**30),
        sines=fixed(np.sin(angles), 2**30),
        log2_table=fixed(np.log2(1 + (np.arange(256) + 0.5) / 256), 256),
        level_offset=-_level(energy_per_uv2),
        band_starts=starts,
        band_ends=ends,
        rails=fixed(RAILS_UV, COUNTS_PER_UV),
        gap_percent=GAP_PERCENT,
        stuck_percent=STUCK_PERCENT,
        coarse_steps=COARSE_STEPS,
        largest_sign=LARGEST_SIGN_UV * COUNTS_PER_UV,
        fewest_flips_hz=SIGN_FLIPS_HZ[0],
        most_flips_hz=SIGN_FLIPS_HZ[1],
        flat_level=_level(FLAT_UV**2),
        loose_level=_level(LOOSE_UV**2),
        tone_level=_level(TONE_UV**2),
        movement_level=_level(MOVEMENT_UV**2),
        hum_level=_level(HUM_UV**2),
        hum_margin=_level(10 ** (HUM_MARGIN_DB / 10)),
        white_tilt=_level(10 ** (WHITE_TILT_DB / 10)),
        white_hum_margin=_level(10 ** (WHITE_HUM_MARGIN_DB / 10)),
        hiss_level=_level(HISS_UV**2),
        hiss_hum_margin=_level(10 ** (HISS_HUM_MARGIN_DB / 10)),
        restless_sway=RESTLESS_SWAY_UV * COUNTS_PER_UV,
        restless_level=_level(RESTLESS_UV**2),
        jolt_sway=JOLT_SWAY_UV * COUNTS_PER_UV,
        jolt_ratio=JOLT_RATIO,
        jolt_hops=math.ceil((window_s + RINGING_S) / HOP_S),
    )


def bins_of(bands_hz: Iterable[tuple[float, float]], window_s: float) -> list[tuple[int, int]]:
    """The FFT bins of each band: its first, and the one after its last."""
    per_hz = (1 << _fft_bits(window_s)) / RATE_HZ
    return [(round(low * per_hz), round(high * per_hz)) for low, high in bands_hz]


def gain_of(time_constant_s: float) -> int:
    """Of a running mean."""
    return round(-math.expm1(-HOP_S / time_constant_s) * ONE)


def fixed(values: ArrayLike, one: float = ONE) -> Table:
    return tuple(np.rint(np.asarray(values) * one).astype(int).tolist())


def _fft_bits(window_s: float) -> int:
    if not SHORTEST_WINDOW_S <= window_s <= LONGEST_WINDOW_S:
        raise InputError(
            f"cannot use a window of {window_s:g} s. Give {SHORTEST_WINDOW_S:g} to {LONGEST_WINDOW_S:g} s."
        )
    return (max(round(window_s * RATE_HZ), SMALLEST_FFT) - 1).bit_length()


def _half_lowpass() -> ArrayLike:
    """The response from its centre outwards, with a peak of one."""
    taps, beta = kaiserord(STOP_DB, (STOP_HZ - PASS_HZ) / (LOWPASS_RATE_HZ / 2))
    response = firwin(taps | 1, (PASS_HZ + STOP_HZ) / 2, window=("kaiser", beta), fs=LOWPASS_RATE_HZ)
    return np.asarray(response[taps // 2 :] / response.max())


def _level(power: float) -> int:
    return round(256 * math.log2(power))
