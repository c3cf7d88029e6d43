"""The integer path against float64 SciPy, and against known answers."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from edge.errors import InputError
from edge.recordings import open_recording
from edge.signal.frontend import make_frontend
from edge.signal.plan import Plan
from edge.signal.reference import filters, spectrum
from edge.signal.spec import FeatureSpec
from train.methods import signal_path
from train.methods.rumblestrip.features import design_spec

DB_PER_LEVEL = 10 * math.log10(2) / 256
RATES_HZ = [100, 125, 160, 200, 250, 256, 333.3, 500, 1000]


def band_db(spec, rate_hz, microvolts):
    """hops x bands, in dB over 1 µV²."""
    frontend, levels = make_frontend(Plan(spec, rate_hz), [0]), []
    for block in np.array_split(microvolts[None], len(microvolts) // 20, axis=1):  # under a hop each
        if frontend.push(block):
            levels.append(frontend.levels(0))
    return np.array(levels) * DB_PER_LEVEL


def float_band_db(spec, rate_hz, microvolts):
    """The same stages, designed again from their physical figures."""
    blocked = signal.lfilter(
        [1, -1], [1, 2 * np.pi * signal_path.DC_BLOCK_HZ / rate_hz - 1], microvolts - microvolts[0]
    )
    common_hz = math.lcm(int(rate_hz), 4096)
    _, beta = signal.kaiserord(signal_path.STOP_DB, 0.5)
    taps = 2 * (len(spec.lowpass) - 1) * common_hz // 4096 + 1
    lowpass = signal.firwin(
        taps, (signal_path.PASS_HZ + signal_path.STOP_HZ) / 2, window=("kaiser", beta), fs=common_hz
    )
    up = common_hz // int(rate_hz)
    resampled = signal.upfirdn(lowpass * up, np.append(0, blocked), up, common_hz // 128)[1:]
    taper = ("tukey", signal_path.TAPERED_SHARE)
    padded = np.append(np.zeros(spec.window - spec.hop), resampled)
    *_, density = signal.spectrogram(padded, 128, taper, spec.window, spec.window - spec.hop, spec.fft_size)
    bands = [
        density[start:end].sum(axis=0) for start, end in zip(spec.band_starts, spec.band_ends, strict=True)
    ]
    return 10 * np.log10(np.array(bands).T * 128 / spec.fft_size)


@pytest.mark.parametrize("window_s", [0.5, 2, 5])
@pytest.mark.parametrize(
    ("file", "electrode", "start_s"),
    [
        ("data/eegmmidb/S001/S001R02.edf", "Oz", 0),
        ("data/awake/SC4001.edf", "Pz-Oz", 50),
        ("data/dd-sign/07F_2_O1_O2.edf", "O1", 100),
        ("formats/unicorn-raw.bdf", "Oz", 5),  # on 226 mV
        ("formats/unicorn-baseline.csv", "Oz", 0),  # 4 µV
        ("formats/openbci-v4.txt", "O1", 20),  # under 60 Hz hum
    ],
)
def test_band_powers_are_within_a_tenth_of_a_decibel_of_scipy(shared, file, electrode, start_s, window_s):
    recording, spec = open_recording(shared / file), design_spec(window_s=window_s)
    rate_hz = recording.rate_hz
    microvolts = recording.read([electrode])[0, int(start_s * rate_hz) : int((start_s + 30) * rate_hz)]
    ours = band_db(spec, rate_hz, microvolts)
    settled = slice(spec.window_hops + 1, len(ours))
    error = abs(ours[settled] - float_band_db(spec, rate_hz, microvolts)[settled])
    assert error.max() < 0.1


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("offset_uv", [-749_000, 749_000])
def test_a_tone_reads_true_through_offset_and_mains_at_any_rate(spec, rate_hz, mains_hz, offset_uv):
    t = np.arange(int(6 * rate_hz)) / rate_hz
    microvolts = offset_uv + 10 * np.sin(2 * np.pi * 10 * t) + 100 * np.sin(2 * np.pi * mains_hz * t + 1)
    delta, theta, alpha, *faster = band_db(spec, rate_hz, microvolts)[-1, :6]
    assert alpha == pytest.approx(10 * math.log10(10**2 / 2), abs=0.15)
    assert max(delta, theta, *faster) < alpha - 22


@pytest.mark.parametrize("window_s", [2, 4, 5])
def test_the_fft_is_twice_the_dft_to_within_its_rounding(window_s):
    spec = design_spec(window_s=window_s)
    largest = 2 ** (spectrum.HEADROOM_BITS - spec.fft_bits)
    values = np.random.default_rng(0).integers(-largest, largest, spec.fft_size)
    real, imaginary = spectrum.real_fft(Plan(spec, 250), values)
    assert abs(real + 1j * imaginary - 2 * np.fft.rfft(values)[:-1]).max() < 2 * math.sqrt(spec.fft_size)


@given(st.integers(1, 2**62))
def test_the_integer_log_is_within_two_steps(spec, value):
    assert spec.log2(value) == pytest.approx(256 * math.log2(value), abs=1.3)


def test_microvolts_round_to_the_nearest_count_and_saturate():
    microvolts = np.array([0, 1, -1, 0.5 / 256, -0.5 / 256, 1e30, -1e30, np.nan, np.inf])
    expected = [0, 256, -256, 1, 0, 2**29 - 1, 1 - 2**29, filters.LOST, filters.LOST]
    assert filters.to_counts(microvolts).tolist() == expected


def test_a_lost_sample_takes_the_value_before_it():
    lost = filters.LOST
    assert filters.bridge(np.array([lost, 5, lost, lost, 7]), previous=3).tolist() == [3, 5, 5, 5, 7]


def test_the_dc_block_decays_a_step_and_swallows_a_jump():
    blocked, _ = filters.block_dc(np.array([1024, 1024, 1024, 2**28, 2**28]), dc=0, step=2**15)
    assert blocked.tolist() == [1024, 512, 256, 0, 0]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_every_phase_of_the_resampler_has_unit_gain(spec, rate_hz):
    assert set(Plan(spec, rate_hz).polyphase.sum(axis=1)) == {2**15}


def test_features_do_not_depend_on_gain(hops_of):
    eeg = np.random.default_rng(0).normal(0, 2, 5000).cumsum()
    quiet, loud = hops_of(eeg), hops_of(5 * eeg)
    assert quiet.signal_ok[8:].all() and loud.signal_ok[8:].all()
    assert abs(quiet.features.astype(int) - loud.features).max() <= 1


@pytest.mark.parametrize("rate_hz", [0, -250, 50, 5000, math.nan, math.inf, "250", None])
def test_a_rate_out_of_range_is_refused(spec, rate_hz):
    with pytest.raises(InputError, match="from 100 to 2048"):
        Plan(spec, rate_hz)


def test_a_spec_survives_json(spec):
    named = replace(spec, electrodes=("O1", "O2"))
    assert FeatureSpec.from_json(json.loads(json.dumps(named.to_json()))) == named


@pytest.mark.parametrize(
    "change",
    [
        {"window": 255},
        {"sines": (1,) * 128},
        {"fft_bits": 9},
        {"hop": 0},
        {"features": ("too few",)},
        {"taper": (0.5,) * 256},
        {"rails": (1,)},
    ],
)
def test_a_spec_that_could_overrun_the_kernel_is_refused(spec, change):
    with pytest.raises(ValueError, match=r"limits|do not fit"):
        replace(spec, **change)
