"""What another amplifier, electrode and vehicle might do to a signal."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from train.datasets.signals import Microvolts

Random = np.random.Generator

# A pair is a range to draw from, and a share is the chance that something is done.
EEG_HZ = (4, 30)
TYPICAL_UV = (4.0, 14.0)  # RMS in that band
NOISE_UV = 1.5  # at most, of the amplifier

# How amplifiers differ: standard deviations, in octaves of amplitude.
GAIN_SPREAD = 0.6
TILT_SPREAD = 0.43  # for each octave of frequency from 10 Hz
RIPPLE_SPREAD = 0.15
LOW_PASSED_SHARE = 0.4
LOW_PASS_HZ = (15.0, 30.0)
LOW_PASS_ORDERS = (2, 4, 8, 20)  # of a Butterworth filter

# Sleep is distorted less, so that a signal which could be either is learned as wake.
SLEEP_STRENGTH = 0.4
SLEEP_LOW_PASS_HZ = (20.0, 40.0)

NEIGHBOURS_LAG_S = (1.0, 2.0)  # one for each neighbour
NEIGHBOURS_CORRELATION = (0.4, 0.9)
RMS_PER_MEDIAN = 1.48  # of Gaussian noise

DISTURBED_SHARE = 0.3  # of the copies get one kind of interference...
CONSTANT_SHARE = 0.5  # ...and so many of those have it throughout
SLEEP_DISTURBED_SHARE = 0.75  # an engine must not hide the few sleepers that there are
FROM_THE_VEHICLE = (*["tone"] * 4, *["sway"] * 2, "wandering tone")  # each entry is as likely
FROM_A_WAKING_BODY = ("muscle", "muscle", "chewing", "blinks", "pops", "hiss")
# Most labs record people who sit still for minutes. Over hours, a neck tenses and relaxes, and people move.
TENSION_HZ = (0.004, 0.02)  # how fast it varies, at most
MOVING_SHARE = 0.15
# A jaw that is tense at first leaves so much beta in the baseline that ordinary wake then looks like sleep.
TENSE_START_SHARE = 0.1
TENSE_START_S = (5.0, 100.0)


def log_uniform(bounds: tuple[float, float], random: Random) -> float:
    return math.exp(random.uniform(*np.log(bounds)))


def random_frequency_response(
    samples: Microvolts, rate_hz: float, random: Random, strength: float
) -> Microvolts:
    """Another gain, tilt and ripple. `strength` is 1 between amplifiers, and less between days on one."""
    octaves = np.log2(np.maximum(_frequencies(samples, rate_hz), 0.5) / 10)
    ripple = np.zeros_like(octaves)
    for harmonic in (1, 2):
        depth = random.normal(0, RIPPLE_SPREAD / harmonic)
        phase = random.uniform(0, 7)
        ripple += depth * np.cos(0.6 * harmonic * octaves + phase)
    gain = random.normal(0, GAIN_SPREAD)
    tilt = random.normal(0, TILT_SPREAD) * octaves
    return _filtered(samples, 2 ** (strength * (gain + tilt + ripple)))


def through_a_headset(samples: Microvolts, rate_hz: float, random: Random, asleep: bool) -> Microvolts:
    """At a typical size, with interference, and through another amplifier."""
    size_uv = log_uniform(TYPICAL_UV, random)
    samples = samples * size_uv / max(band_rms(samples, rate_hz, *EEG_HZ), 1e-3)

    kinds = ["walking"] if not asleep and random.random() < MOVING_SHARE else []
    if not kinds and random.random() < (SLEEP_DISTURBED_SHARE if asleep else DISTURBED_SHARE):
        kinds = [random.choice(FROM_THE_VEHICLE if asleep else FROM_THE_VEHICLE + FROM_A_WAKING_BODY)]
    for kind in kinds:
        added = interference(kind, samples.shape, rate_hz, random)
        samples = samples + size_uv * added * _presence(samples.shape[1], rate_hz, random)

    if not asleep and random.random() < TENSE_START_SHARE:
        at_first = np.arange(samples.shape[1]) < log_uniform(TENSE_START_S, random) * rate_hz
        samples = samples + size_uv * interference("muscle", samples.shape, rate_hz, random) * at_first

    strength = SLEEP_STRENGTH if asleep else 1.0
    samples = random_frequency_response(samples, rate_hz, random, strength)
    if random.random() < LOW_PASSED_SHARE:
        cutoff_hz = random.uniform(*(SLEEP_LOW_PASS_HZ if asleep else LOW_PASS_HZ))
        order = random.choice(LOW_PASS_ORDERS)
        relative_hz = _frequencies(samples, rate_hz) / cutoff_hz
        samples = _filtered(samples, (1 + relative_hz ** (2 * order)) ** -0.5)

    noise_uv = NOISE_UV * strength * random.random() ** 3  # cubed, as most amplifiers are quiet
    return samples + random.normal(0, noise_uv, samples.shape)


def interference(kind: str, shape: tuple[int, ...], rate_hz: float, random: Random) -> Microvolts:
    """In units of the EEG's own size."""
    t = np.arange(shape[1]) / rate_hz
    draw = random.uniform

    def noise(low_hz: float, high_hz: float, rows: int = shape[0]) -> Microvolts:
        return band_noise(low_hz, high_hz, (rows, len(t)), rate_hz, random)

    match kind:
        case "muscle":
            result = draw(0.5, 4) * noise(draw(14, 22), 60)
        case "chewing":
            muscle = draw(1, 6) * noise(draw(14, 22), 60)
            is_biting = t % draw(0.6, 1) < 0.35
            result = muscle * is_biting
        case "walking":
            result = draw(0.7, 3) * noise(1, draw(2.5, 5))
        case "hiss":  # as from a dry electrode
            result = draw(0.3, 1.5) * noise(2, 60)
        case "tone":
            result = draw(1, 15) * np.sin(2 * np.pi * log_uniform((14.5, 35), random) * t)
        case "sway":
            size = draw(1, 8)
            high_hz = draw(2, 4)
            rows = random.choice([1, shape[0]])  # the same on every electrode, or not
            result = size * noise(1, high_hz, rows)
        case "blinks":  # as where the reference is on the forehead
            size = draw(3, 20)
            from_peak_s = _since_an_event(t, mean_gap_s=3, random=random) - 0.3
            width_s = draw(0.05, 0.12)
            result = size * np.exp(-0.5 * (from_peak_s / width_s) ** 2)
        case "pops":
            size = draw(3, 20)
            since_s = _since_an_event(t, mean_gap_s=8, random=random)
            decay_s = draw(0.05, 0.5)
            result = size * np.exp(-since_s / decay_s)
        case _:  # as an engine speeds up and slows down, even through the alpha band
            hz = draw(10, 24) * np.exp(0.5 * noise(0.005, 0.05, 1))
            result = draw(0.2, 1) * np.sin(2 * np.pi * hz.cumsum() / rate_hz)
    return np.broadcast_to(result, shape)


def with_tension(samples: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """Muscle that swells and fades over minutes, and reaches down into the slow bands."""
    length = samples.shape[1]
    count = max(length, round(600 * rate_hz))  # long enough to hold its slowest waves
    slow_noise = band_noise(0.0005, log_uniform(TENSION_HZ, random), (1, count), rate_hz, random)
    swell = np.exp(0.8 * slow_noise[:, :length]).clip(max=2.5)
    size_uv = random.uniform(0.5, 2.5) * band_rms(samples, rate_hz, *EEG_HZ)
    muscle = band_noise(random.uniform(2, 14), 60, samples.shape, rate_hz, random)
    return np.asarray(samples + size_uv * swell * muscle)


def with_neighbours(row: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """Several electrodes are steadier than one, and that must not tell a headset from a sleep laboratory.

    A neighbour is partly the same signal, and partly that of a moment earlier.
    """
    shared = random.uniform(*NEIGHBOURS_CORRELATION)
    earlier = (np.roll(row, round(seconds * rate_hz)) for seconds in NEIGHBOURS_LAG_S)
    neighbours = [shared * row + math.sqrt(1 - shared**2) * other for other in earlier]
    return np.vstack([row, *neighbours])


def start_up(samples: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """First seconds that are unlike the rest, as when the headset is still being put on or tests itself."""
    hz = _frequencies(samples, rate_hz)
    knots_hz = np.arange(0, hz[-1] + 2, 2)
    gains_octaves = random.normal(-0.5, 1.5, knots_hz.size)
    return _filtered(samples, 2 ** np.interp(hz, knots_hz, gains_octaves))


def band_noise(
    low_hz: float, high_hz: float, shape: tuple[int, int], rate_hz: float, random: Random
) -> Microvolts:
    """With an RMS of one."""
    noise = band_passed(random.normal(size=shape), rate_hz, low_hz, high_hz)
    return np.asarray(noise / noise.std())


def band_passed(samples: Microvolts, rate_hz: float, low_hz: float, high_hz: float) -> Microvolts:
    """With the gains of a third-order Butterworth filter, and no delay."""
    hz = np.maximum(_frequencies(samples, rate_hz), 1e-3)
    off_centre = (hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz))  # ±1 at the band's edges
    return _filtered(samples, (1 + off_centre**6) ** -0.5)


def band_rms(samples: Microvolts, rate_hz: float, low_hz: float, high_hz: float) -> float:
    """From the median size, so that pops do not count."""
    return RMS_PER_MEDIAN * float(np.median(abs(band_passed(samples, rate_hz, low_hz, high_hz))))


def _frequencies(samples: Microvolts, rate_hz: float) -> NDArray[np.float64]:
    fft_size = 2 * fft.next_fast_len(samples.shape[1] // 2 + 1, real=True)
    return np.asarray(fft.rfftfreq(fft_size, 1 / rate_hz))


def _filtered(samples: Microvolts, gains: NDArray[np.float64]) -> Microvolts:
    """`gains` are at `_frequencies`."""
    size = 2 * (len(gains) - 1)
    return np.asarray(fft.irfft(fft.rfft(samples, size) * gains, size)[:, : samples.shape[1]])


def _since_an_event(t: NDArray[np.float64], mean_gap_s: float, random: Random) -> NDArray[np.float64]:
    events_s = np.sort(random.uniform(0, t[-1], round(t[-1] / mean_gap_s)))
    long_ago_s = -9  # stands in before the first event
    latest_s = np.append(long_ago_s, events_s)[np.searchsorted(events_s, t)]
    return np.asarray(t - latest_s)


def _presence(count: int, rate_hz: float, random: Random) -> NDArray[np.float64]:
    """Interference is there throughout, or comes and goes in spells of some seconds or of a minute."""
    if random.random() < CONSTANT_SHARE:
        return np.ones(count)
    fastest_hz = random.choice([0.02, 0.2])
    slow_noise = band_noise(0.001, fastest_hz, (1, count), rate_hz, random)[0]
    on_above = random.uniform(-0.5, 1)
    return np.asarray(np.clip(8 * (slow_noise - on_above), 0, 1))
