"""What another amplifier, electrode and vehicle might do to a signal."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from train.datasets.signals import Microvolts

Random = np.random.Generator

TYPICAL_UV = (4.0, 14.0)  # RMS from 4 to 30 Hz
LOW_PASSED_SHARE, LOW_PASS_HZ = 0.4, (15.0, 30.0)
NOISE_UV = 1.5  # at most, of the amplifier
SLEEP_STRENGTH, SLEEP_LOW_PASS_HZ = 0.4, (20.0, 40.0)
NEIGHBOURS_LAG_S = (1.0, 2.0)
DISTURBED_SHARE = 0.3
FROM_THE_VEHICLE = ("tone", "sway", "sway", "wandering tone")
FROM_A_WAKING_BODY = ("muscle", "chewing", "blinks", "pops", "hiss")


def random_frequency_response(samples: Microvolts, rate_hz: float, random: Random, size: float) -> Microvolts:
    """Another gain, tilt and ripple. `size` is 1 between amplifiers, and less between days on one."""
    octaves = np.log2(np.maximum(_frequencies(samples, rate_hz), 0.5) / 10)
    ripple = sum(
        random.normal(0, 0.15 / k) * np.cos(0.6 * k * octaves + random.uniform(0, 7)) for k in (1, 2)
    )
    return _filtered(
        samples, 2 ** (size * (random.normal(0, 0.6) + random.normal(0, 0.3) * octaves + ripple))
    )


def through_a_headset(samples: Microvolts, rate_hz: float, random: Random, asleep: bool) -> Microvolts:
    """At a typical size, with interference, and through another amplifier.

    Sleep is distorted less, so that a signal which could be either is learned as wake.
    """
    size_uv, strength = math.exp(random.uniform(*np.log(TYPICAL_UV))), SLEEP_STRENGTH if asleep else 1.0
    samples = samples * size_uv / max(band_rms(samples, rate_hz, 4, 30), 1e-3)
    if random.random() < DISTURBED_SHARE:
        kind = random.choice(FROM_THE_VEHICLE if asleep else FROM_THE_VEHICLE + FROM_A_WAKING_BODY)
        added = interference(kind, samples.shape, rate_hz, random)
        samples = samples + size_uv * added * _presence(samples.shape[1], rate_hz, random)
    samples = random_frequency_response(samples, rate_hz, random, strength)
    if random.random() < LOW_PASSED_SHARE:
        beyond = _frequencies(samples, rate_hz) / random.uniform(
            *(SLEEP_LOW_PASS_HZ if asleep else LOW_PASS_HZ)
        )
        samples = _filtered(samples, (1 + beyond ** random.choice([4, 8, 16, 40])) ** -0.5)
    return samples + random.normal(0, NOISE_UV * strength * random.random() ** 3, samples.shape)


def interference(kind: str, shape: tuple[int, ...], rate_hz: float, random: Random) -> Microvolts:
    """In units of the EEG's own size."""
    t, draw = np.arange(shape[1]) / rate_hz, random.uniform

    def noise(low_hz: float, high_hz: float, rows: int = shape[0]) -> Microvolts:
        return band_noise(low_hz, high_hz, (rows, len(t)), rate_hz, random)

    match kind:
        case "muscle":
            result = draw(0.5, 4) * noise(draw(14, 22), 60)
        case "chewing":
            result = draw(1, 6) * noise(draw(14, 22), 60) * (t % draw(0.6, 1) < 0.35)
        case "hiss":  # as from a dry electrode
            result = draw(0.3, 1.5) * noise(2, 60)
        case "tone":
            result = draw(1, 15) * np.sin(2 * np.pi * draw(15, 35) * t)
        case "sway":
            result = draw(1, 8) * noise(1, draw(2, 4), random.choice([1, shape[0]]))
        case "blinks":  # as where the reference is on the forehead
            result = draw(3, 20) * np.exp(
                -0.5 * ((_since_an_event(t, 3, random) - 0.3) / draw(0.05, 0.12)) ** 2
            )
        case "pops":
            result = draw(3, 20) * np.exp(-_since_an_event(t, 8, random) / draw(0.05, 0.5))
        case _:  # as an engine speeds up and slows down, even through the alpha band
            hz = draw(10, 24) * np.exp(0.5 * noise(0.005, 0.05, 1))
            result = draw(0.2, 1) * np.sin(2 * np.pi * hz.cumsum() / rate_hz)
    return np.broadcast_to(result, shape)


def with_neighbours(row: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """Several electrodes are steadier than one, and that must not tell a headset from a sleep laboratory.

    A neighbour is partly the same signal, and partly that of a moment earlier.
    """
    shared = random.uniform(0.4, 0.9)
    earlier = (np.roll(row, round(seconds * rate_hz)) for seconds in NEIGHBOURS_LAG_S)
    return np.vstack([row, *(shared * row + math.sqrt(1 - shared**2) * other for other in earlier)])


def start_up(samples: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """First seconds that are unlike the rest, as when the headset is still being put on or tests itself."""
    hz = _frequencies(samples, rate_hz)
    knots_hz = np.arange(0, hz[-1] + 2, 2)
    return _filtered(samples, 2 ** np.interp(hz, knots_hz, random.normal(-0.5, 1.5, knots_hz.size)))


def band_noise(
    low_hz: float, high_hz: float, shape: tuple[int, int], rate_hz: float, random: Random
) -> Microvolts:
    """With an RMS of one."""
    noise = band_passed(random.normal(size=shape), rate_hz, low_hz, high_hz)
    return np.asarray(noise / noise.std())


def band_passed(samples: Microvolts, rate_hz: float, low_hz: float, high_hz: float) -> Microvolts:
    hz = np.maximum(_frequencies(samples, rate_hz), 1e-3)
    return _filtered(samples, (1 + ((hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz))) ** 6) ** -0.5)


def band_rms(samples: Microvolts, rate_hz: float, low_hz: float, high_hz: float) -> float:
    """From the median size, so that pops do not count."""
    return 1.48 * float(np.median(abs(band_passed(samples, rate_hz, low_hz, high_hz))))


def _frequencies(samples: Microvolts, rate_hz: float) -> NDArray[np.float64]:
    return np.asarray(fft.rfftfreq(2 * fft.next_fast_len(samples.shape[1] // 2 + 1, real=True), 1 / rate_hz))


def _filtered(samples: Microvolts, gains: NDArray[np.float64]) -> Microvolts:
    """`gains` are at `_frequencies`."""
    size = 2 * (len(gains) - 1)
    return np.asarray(fft.irfft(fft.rfft(samples, size) * gains, size)[:, : samples.shape[1]])


def _since_an_event(t: NDArray[np.float64], mean_gap_s: float, random: Random) -> NDArray[np.float64]:
    events_s = np.sort(random.uniform(0, t[-1], round(t[-1] / mean_gap_s)))
    return np.asarray(t - np.append(-9, events_s)[np.searchsorted(events_s, t)])


def _presence(count: int, rate_hz: float, random: Random) -> NDArray[np.float64]:
    """Interference is there throughout, or comes and goes in spells of some seconds or of a minute."""
    if random.random() < 0.4:
        return np.ones(count)
    spells = band_noise(0.001, random.choice([0.02, 0.2]), (1, count), rate_hz, random)[0]
    return np.asarray(np.clip(8 * (spells - random.uniform(-0.5, 1)), 0, 1))
