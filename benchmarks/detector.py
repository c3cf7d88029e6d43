"""Harder trials of one stored model on real EEG, through Monitor: the second table of docs/detector.md.

Usage: python benchmarks/detector.py DATA [MODEL]
"""

import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from pathlib import Path

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from edge import Monitor
from edge.alarm.states import ALARMS
from edge.model.choice import FRONTAL, choose_rows
from edge.scoring.episodes import count_false_alarms, episodes_of, hop_mask
from edge.scoring.spans import alert_spans, labelled_spans
from train.datasets import Drive, load_drives
from train.datasets.closures import closure_trials, open_eyes
from train.datasets.signals import Microvolts
from train.datasets.weave import paired

Change = Callable[[Microvolts, float], Microvolts]
HOP_S = 0.25
SETTLING_DAY_S = 300  # the day-long recordings begin with spells that look like closed eyes
REAL_ONSETS = ("L01", "L02", "GB02", "GB78", "GB87", "GB92")
RANDOM = np.random.default_rng(0)


def low_pass(hz: float) -> Change:
    return lambda x, rate_hz: sosfilt(butter(4, hz, fs=rate_hz, output="sos"), x)


def tilt(db_an_octave: float) -> Change:
    def tilted(x: Microvolts, rate_hz: float) -> Microvolts:
        hz = np.maximum(np.fft.rfftfreq(x.shape[1], 1 / rate_hz), 1)
        return np.fft.irfft(np.fft.rfft(x) * (hz / 10) ** (db_an_octave / 6), x.shape[1])

    return tilted


def muscle(size_uv: float, duty: float) -> Change:
    """Motor units that fire at random, where training uses filtered noise."""

    def added(x: Microvolts, rate_hz: float) -> Microvolts:
        firings = RANDOM.poisson(60 / rate_hz, x.shape) * RANDOM.normal(size=x.shape)
        spikes = lfilter([1, -2, 1], 1, firings)
        return x + size_uv * spikes / spikes.std() * (np.arange(x.shape[1]) / rate_hz % 0.8 < 0.8 * duty)

    return added


def machine(hz: float, size_uv: float) -> Change:
    """Its speed and size wander a little, and it has a second harmonic."""

    def added(x: Microvolts, rate_hz: float) -> Microvolts:
        t = np.arange(x.shape[1]) / rate_hz
        phase = 2 * np.pi * hz * t + np.sin(0.7 * t)
        return x + size_uv * (1 + 0.2 * np.sin(1.3 * t)) * (np.sin(phase) + 0.2 * np.sin(2 * phase))

    return added


def seat(x: Microvolts, rate_hz: float) -> Microvolts:
    """A mass on a spring, struck by the road."""
    pole = np.exp((-1.5 + 2j * np.pi * 1.7) / rate_hz)
    swing = lfilter([1], np.poly([pole, pole.conjugate()]).real, RANDOM.normal(size=x.shape[1]))
    return x + 50 * swing / swing.std()


AMPLIFIERS: dict[str, Change] = {
    "as recorded": lambda x, _: x,
    "low-passed at 30 Hz": low_pass(30),
    "low-passed at 20 Hz": low_pass(20),
    "tilted down by 3 dB an octave": tilt(-3),
    "tilted up by 3 dB an octave": tilt(3),
    "at a third of the gain": lambda x, _: x / 3,
}
INTERFERENCES: dict[str, Change] = {
    "20 µV of muscle": muscle(20, 1),
    "30 µV of chewing": muscle(30, 0.4),
    "a 27 Hz engine, 60 µV": machine(27, 60),
    "a railway's 16.7 Hz, 100 µV": machine(16.7, 100),
    "50 µV of seat bounce": seat,
}


class Trials:
    def __init__(self, model: Path | None) -> None:
        self._model = model

    def monitor(
        self, drive: Drive, *, lids: bool = False, calibration: Path | None = None
    ) -> tuple[Monitor, Microvolts]:
        names = [drive.electrodes[row] for row in choose_rows(drive.electrodes, None, drive.name)]
        names += [name for name in FRONTAL if lids and name in drive.electrodes][:1]
        samples = drive.read(names)
        return Monitor(drive.rate_hz, names, self._model, calibration=calibration), samples - samples[:, :1]

    def alarms(self, drive: Drive, change: Change = AMPLIFIERS["as recorded"], **how: object) -> np.ndarray:
        monitor, samples = self.monitor(drive, **how)
        return np.array([each.state in ALARMS for each in monitor.push(change(samples, drive.rate_hz))])

    def false_alarms(self, drive: Drive, *change: Change, **how: object) -> np.ndarray:
        """Their number, and the hours of alert time."""
        alarms = self.alarms(drive, *change, **how)
        alert = hop_mask(alert_spans(drive), HOP_S, len(alarms))
        alert[: round(SETTLING_DAY_S / HOP_S) * (drive.dataset == "awake")] = False
        return np.array(
            [count_false_alarms(np.flatnonzero(alarms & alert), HOP_S), alert.sum() * HOP_S / 3600]
        )

    def caught(self, drive: Drive, *change: Change, **how: object) -> list[bool]:
        alarms = self.alarms(drive, *change, **how)
        return [alarms[episode.hops].any() for episode in episodes_of(drive, HOP_S)]


def amplifiers(trials: Trials, alert: Sequence[Drive]) -> Iterator[str]:
    for title, change in AMPLIFIERS.items():
        totals = defaultdict(lambda: np.zeros(2))
        for drive in alert:
            totals["by day" if drive.dataset == "awake" else "others"] += trials.false_alarms(drive, change)
        yield f"{title}: " + "; ".join(
            f"{name} {n:.0f} in {hours:.1f} h" for name, (n, hours) in totals.items()
        )


def interference(trials: Trials, drives: Sequence[Drive]) -> Iterator[str]:
    singles = [trial for drive in drives for kind, trial in closure_trials(drive) if kind == "single"][::2]
    caught = [trial for trial in singles if trials.caught(trial)[0]]
    nights = [drive for drive in drives if drive.dataset == "sleep-ucddb" and labelled_spans(drive, "N3")]
    for title, change in INTERFERENCES.items():
        kept = np.mean([trials.caught(trial, change)[0] for trial in caught])
        alarms = (trials.alarms(night, change) for night in nights)
        deep = np.hstack(
            [
                on[hop_mask(labelled_spans(n, "N3"), HOP_S, len(on))]
                for n, on in zip(nights, alarms, strict=True)
            ]
        )
        yield f"{title}: {kept:.0%} of {len(caught)} catches kept; {deep.mean():.0%} of N3 in alarm"


def another_day(trials: Trials, alert: Sequence[Drive]) -> Iterator[str]:
    """Every recording of a person, from the baseline of each other one."""
    totals = defaultdict(lambda: np.zeros(4))
    with tempfile.TemporaryDirectory() as scratch:
        for before, today in permutations(alert, 2):
            if before.driver == today.driver:
                (stored := Path(scratch, "driver.json")).unlink(missing_ok=True)
                monitor, samples = trials.monitor(before)
                monitor.push(samples)
                monitor.save_calibration(stored)
                totals[today.dataset] += [
                    *trials.false_alarms(today),
                    *trials.false_alarms(today, calibration=stored),
                ]
    for name, (cold, hours, warm, _) in totals.items():
        yield f"{name}, {hours:.1f} h: {cold:.0f} false alarms from a cold start, {warm:.0f} from another day"


def lids(trials: Trials, drives: Sequence[Drive], alert: Sequence[Drive]) -> Iterator[str]:
    frontal = [drive for drive in alert if set(FRONTAL) & set(drive.electrodes)]
    real = [drive for drive in drives if drive.driver in REAL_ONSETS]
    for watched in (False, True):
        count, hours = sum(trials.false_alarms(drive, lids=watched) for drive in frontal)
        caught = np.hstack([trials.caught(drive, lids=watched) for drive in real])
        yield (
            f"lids {'watched' if watched else 'ignored'}: {count:.0f} false alarms in {hours:.1f} h; "
            f"{caught.sum()} of {caught.size} real closings caught"
        )
    singles = [
        trial
        for drive in drives
        for kind, trial in closure_trials(drive)
        if kind == "single" and set(FRONTAL) & set(drive.electrodes)
    ][::2]
    alone = np.mean([trials.caught(trial)[0] for trial in singles])
    helped = np.mean([trials.caught(trial, made_up_step(trial), lids=True)[0] for trial in singles])
    yield f"{len(singles)} spliced closures: {alone:.0%} caught, and {helped:.0%} with a MADE-UP lid step"


def made_up_step(trial: Drive) -> Change:
    """Of any size, speed and sag, the way that the recording's larger peaks go."""
    (start_s, end_s), *_ = labelled_spans(trial, "microsleep")

    def added(x: Microvolts, rate_hz: float) -> Microvolts:
        t = np.arange(x.shape[1]) / rate_hz
        closed = np.clip((t - start_s) / RANDOM.uniform(0.1, 1), 0, 1) * (t < end_s)
        sag = np.exp(-np.maximum(t - start_s, 0) / np.exp(RANDOM.uniform(0, 4)))
        frontal = x[-1] - np.median(x[-1])
        x[-1] += np.sign((frontal**3).sum()) * RANDOM.uniform(80, 500) * closed * sag
        return x

    return added


def main(data: Path, model: Path | None = None) -> None:
    warnings.simplefilter("ignore")
    drives, trials = paired(load_drives([data])), Trials(model)
    alert = [open_eyes(drive) or drive for drive in drives if labelled_spans(drive, "alert")]
    for lines in (
        amplifiers(trials, alert),
        another_day(trials, alert),
        lids(trials, drives, alert),
        interference(trials, drives),
    ):
        for line in lines:
            print(line, flush=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
