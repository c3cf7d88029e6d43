"""Copies of a drive as another head, amplifier and vehicle might have given it, to train on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.signal import detrend

from edge.recordings.labels import SLEEP_STAGES
from edge.signal.frontend import make_frontend
from edge.signal.plan import FASTEST_HZ, SLOWEST_HZ, Plan
from train.datasets import Drive, Label
from train.datasets.signals import Microvolts
from train.datasets.weave import Pattern, weave
from train.methods.examples import Example, example_of

PIECE_S = 200.0  # each piece of a long recording gets an amplifier of its own
COPIED_S = 450.0  # a shorter recording is copied several times
MOST_COPIES = 5
WOVEN_COPIES = 10
CLOSURE_COPIES = 4  # times as many, of a recording with closures
ONSET_COPIES, WAKE_S, SHOWS_AFTER_S = 6, 50.0, 2.5
SPEED_SPREAD = 0.05  # moves the alpha peak by half a hertz
NEIGHBOURED_SHARE, NEIGHBOURS_LAG_S = 0.45, (1.5, 3.0)
DRIFT_S = 30.0
DISTURBED_SHARE = 0.6
INTERFERENCES = ("muscle", "chewing", "hiss", "tone", "sway", "blinks", "wandering tone")

Random = np.random.Generator


def copies_of(drive: Drive, original: Example, random: Random) -> Iterator[Example]:
    """`original` is the drive's example, and says which electrodes to use."""
    for source, whole in _sources(drive, random):
        samples = source.read(original.electrodes)
        count = 1 if whole else max(1, round(source.duration_s / PIECE_S))
        for piece in np.array_split(np.arange(samples.shape[1]), count):
            if count == 1 and not whole and random.random() < 0.5:  # so that an episode's time is no clue
                piece = piece[random.integers(1 + piece.size * 3 // 4) :]
            if piece.size:
                yield _copy(source, samples[:, piece], piece[0] / source.rate_hz, original, random)
    for labels, samples in _falling_asleep(drive, original.electrodes, random):
        yield _copy(replace(drive, labels=labels), samples, 0.0, original, random)


def _sources(drive: Drive, random: Random) -> Iterator[tuple[Drive, bool]]:
    """Each with whether it must stay whole: reports are scored against the minutes around them."""
    kinds = {label.kind for label in drive.labels}
    if weave(drive):
        yield from [(drive, True)] * 3  # many begin with closed eyes
        for number in range(WOVEN_COPIES):
            pattern = Pattern(*random.uniform((12, 6, 9, 0), (50, 14, 18, 25)))
            if number % 5 == 4:
                pattern = pattern._replace(closed_s=random.uniform(20, 50), open_s=random.uniform(20, 40))
            if woven := weave(drive, pattern._replace(open_to_open=number == 0)):
                yield woven, True
    else:
        wanted = COPIED_S / drive.duration_s * (CLOSURE_COPIES if "microsleep" in kinds else 1)
        yield from [(drive, "report" in kinds)] * min(MOST_COPIES, math.ceil(wanted))


def _falling_asleep(
    drive: Drive, electrodes: Sequence[str], random: Random
) -> Iterator[tuple[tuple[Label, ...], Microvolts]]:
    """The person's own wake, with made-up alpha at its end, joined to their own sleep.

    Scored nights rarely hold this step, and an emergency must last through it.
    """
    long = [each for each in drive.labels if each.end_s - each.start_s >= WAKE_S]
    wakes = [each for each in long if each.kind == "W"]
    sleeps = [each for each in long if each.kind in SLEEP_STAGES]
    if not (wakes and sleeps):
        return
    samples, count = drive.read(electrodes), round(WAKE_S * drive.rate_hz)
    t = np.arange(count) / drive.rate_hz

    def piece_of(label: Label) -> Microvolts:
        first = int(random.uniform(label.start_s, label.end_s - WAKE_S) * drive.rate_hz)
        return np.asarray(detrend(np.nan_to_num(samples[:, first : first + count])))

    for _ in range(ONSET_COPIES * len({each.kind for each in sleeps}) ** 2):
        wake, sleep = (each[random.integers(len(each))] for each in (wakes, sleeps))
        before, after = piece_of(wake), piece_of(sleep)
        if before.shape == after.shape == (len(samples), count):
            peak_hz, closed = random.uniform(8.5, 11.5), t > WAKE_S - random.uniform(7, 25)
            alpha = _noise(peak_hz - 0.6, peak_hz + 0.6, (1, count), drive.rate_hz, random)
            before += random.uniform(8, 45) * closed * alpha
            labels = Label(0.0, WAKE_S, "W"), Label(WAKE_S + SHOWS_AFTER_S, 2 * WAKE_S, sleep.kind)
            yield labels, np.hstack([before, after])


def _copy(drive: Drive, samples: Microvolts, start_s: float, original: Example, random: Random) -> Example:
    rate_hz = float(np.clip(round(drive.rate_hz * random.lognormal(0, SPEED_SPREAD)), SLOWEST_HZ, FASTEST_HZ))
    if not original.spec.program.names_electrodes:
        if len(samples) == 1 and not original.episodes and random.random() < NEIGHBOURED_SHARE:
            samples = _with_neighbours(samples[0], drive.rate_hz, random)
        samples = samples[random.permutation(len(samples))[: random.choice([1, 2, 2, 3, len(samples)])]]
    if not original.sign_only:
        lost = ~np.isfinite(samples)
        asleep = original.asleep.any()  # a sleeper neither chews nor frowns
        samples = _through_an_amplifier(samples, rate_hz, random)
        if random.random() < DISTURBED_SHARE / (1 + asleep):
            kind = random.choice(INTERFERENCES)
            samples += interference(kind, samples.shape, rate_hz, random) * _presence(
                samples.shape[1], random
            )
        samples[lost[: len(samples)]] = np.nan
    records = make_frontend(Plan(original.spec, rate_hz), range(len(samples))).push(samples)
    labels = _moved(drive.labels, start_s, samples.shape[1] / drive.rate_hz, drive.rate_hz / rate_hz)
    electrodes = (original.electrodes * len(samples))[: len(samples)]
    return example_of(replace(drive, labels=labels), original.spec, electrodes, b"".join(records))


def _with_neighbours(row: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """Several electrodes are steadier than one, and that must not tell a headset from a sleep laboratory.

    A neighbour is partly the same signal, and partly that of a window earlier.
    """
    shared, row = random.uniform(0.3, 0.85), row - np.nanmedian(row)
    earlier = (np.roll(row, round(seconds * rate_hz)) for seconds in NEIGHBOURS_LAG_S)
    return np.array([row, *(shared * row + math.sqrt(1 - shared**2) * each for each in earlier)])


def _moved(labels: Sequence[Label], start_s: float, length_s: float, stretch: float) -> tuple[Label, ...]:
    """An episode that began before the piece keeps its start, so that the piece's own is no onset."""
    return tuple(
        replace(each, start_s=(each.start_s - start_s) * stretch, end_s=(each.end_s - start_s) * stretch)
        for each in labels
        if each.end_s >= start_s and each.start_s < start_s + length_s
    )


def _through_an_amplifier(samples: Microvolts, rate_hz: float, random: Random) -> Microvolts:
    """Another gain, which drifts, and another tilt, ripple, high-pass filter, noise floor and mains."""
    known = [np.flatnonzero(np.isfinite(row)) for row in samples]
    count = samples.shape[1]
    bridged = [
        np.interp(np.arange(count), at, row[at]) if at.size else np.zeros(count)
        for at, row in zip(known, samples, strict=True)
    ]
    steps = np.diff(bridged, prepend=np.array(bridged)[:, :1])  # they hold no offset to ring
    size = fft.next_fast_len(count + round(4 * rate_hz), real=True)
    hz = fft.rfftfreq(size, 1 / rate_hz)
    octaves = np.log2(np.maximum(hz, 0.3) / 10)
    ripple = sum(
        random.normal(0, 0.125 / k) * np.cos(k * octaves * 0.6 + random.uniform(0, 7)) for k in (1, 2)
    )
    gain = 2 ** (random.normal(0, 0.55) + random.normal(0, 0.18) * octaves + ripple)
    leak = math.exp(-2 * math.pi * random.uniform(0.3, 1.3) ** 2 / rate_hz)
    summed = gain / (1 - leak * np.exp(-2j * np.pi * hz / rate_hz))
    result: Microvolts = fft.irfft(fft.rfft(steps, size) * summed, size)[:, :count]
    drift = random.normal(0, 0.25 * random.random(), 2 + round(count / rate_hz / DRIFT_S))
    result *= 2 ** np.interp(np.linspace(0, len(drift) - 1, count), range(len(drift)), drift)
    result += random.normal(0, 0.05 + 2.5 * random.random() ** 2, result.shape) * math.sqrt(rate_hz / 128)
    mains_hz = random.choice([50, 60])
    if 2 * mains_hz < rate_hz:
        result += 60 * random.random() ** 3 * np.sin(2 * np.pi * mains_hz / rate_hz * np.arange(count))
    return result


def interference(
    kind: str, shape: tuple[int, ...], rate_hz: float, random: Random, size_uv: float = 0, tone_hz: float = 0
) -> Microvolts:
    """The size is a noise's RMS or a tone's amplitude. Without a size or a frequency, one is drawn."""
    t = np.arange(shape[1]) / rate_hz

    def noise(low_hz: float, high_hz: float, rows: int = shape[0]) -> Microvolts:
        return _noise(low_hz, high_hz, (rows, len(t)), rate_hz, random)

    draw = random.uniform
    match kind:
        case "muscle":
            result = (size_uv or draw(4, 32)) * noise(18 if size_uv else draw(14, 22), 60)
        case "chewing":
            result = (size_uv or draw(10, 45)) * noise(18 if size_uv else draw(14, 22), 60)
            result *= t % draw(0.6, 1) < 0.35
        case "hiss":  # as from a dry electrode
            result = (size_uv or draw(3, 14)) * noise(2, 60)
        case "tone":
            result = (size_uv or draw(10, 130)) * np.sin(2 * np.pi * (tone_hz or draw(15, 35)) * t)
        case "sway":
            result = (size_uv or draw(10, 60)) * noise(1, 2.5, random.choice([1, shape[0]]))
        case "blinks":  # as where the reference is on the forehead
            result = (size_uv or draw(5, 50)) * _blinks(t, random)
        case _:  # as an engine speeds up and slows down, even through the alpha band
            hz = draw(10, 24) * np.exp(0.5 * noise(0.005, 0.05, 1))
            result = draw(2, 12) * random.random((shape[0], 1)) * np.sin(2 * np.pi * hz.cumsum() / rate_hz)
    return np.broadcast_to(result, shape)


def _noise(
    low_hz: float, high_hz: float, shape: tuple[int, int], rate_hz: float, random: Random
) -> Microvolts:
    """With an RMS of one, through a Butterworth band-pass."""
    size = fft.next_fast_len(shape[1], real=True)
    hz = np.maximum(fft.rfftfreq(size, 1 / rate_hz), 1e-3)
    band = (1 + ((hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz))) ** 6) ** -0.5
    values = fft.irfft(fft.rfft(random.normal(size=(shape[0], size))) * band, size)[:, : shape[1]]
    return np.asarray(values / values.std())


def _blinks(t: Microvolts, random: Random) -> Microvolts:
    """With an RMS of one."""
    times_s = np.cumsum(random.uniform(0.3, random.uniform(2, 7), 2 + round(t[-1] / 0.3)))
    since_s = t - np.append(-9, times_s)[np.searchsorted(times_s, t)]
    blinks = np.exp(-0.5 * ((since_s - 0.3) / random.uniform(0.05, 0.12)) ** 2)
    return np.asarray((blinks - blinks.mean()) / max(blinks.std(), 0.1))


def _presence(count: int, random: Random) -> Microvolts:
    """Half of the time interference is there throughout. Otherwise it starts or ends on the way."""
    started = np.clip((np.arange(count) - random.integers(count)) / 100, 0, 1)
    result: Microvolts = [np.ones(count), started, 1 - started][random.choice(3, p=[0.5, 0.35, 0.15])]
    return result
