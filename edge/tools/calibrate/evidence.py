"""What the model makes of a driver's open and closed eyes, through the same Monitor as on the road."""

import math
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.alarm.states import ALARMS
from edge.model.calibration import Baseline, baseline_key, read_calibration, verdict_key
from edge.model.folder import load_model
from edge.model.meter import ContactMeter
from edge.monitor import Monitor
from edge.scoring.episodes import MICROSLEEP_LIMIT_S
from edge.service.settings import Settings
from edge.signal.contact import Contact
from edge.sources.source import Samples
from edge.tools.calibrate.excerpts import Closure, Excerpts
from edge.tools.pages.eeg import FREQUENCIES_HZ, LEAST_POWER, WINDOW_S

ALPHA_HZ = (7.5, 13.0)
PEAK_BINS = 5  # 1 Hz either side
LOOKS_AT_LIDS = 12  # in each closure
SMALLEST_SCORE = 1e-6  # scores are rounded to this


class Trial(NamedTuple):
    """One closure, played from the stored baseline."""

    start_s: float
    joined: bool
    usable: bool
    delay_s: float | None
    """None if it was missed."""
    margin: float | None
    """Of its highest score over the threshold, in logits."""
    lids_closed: bool = False
    """Whether the frontal electrode showed it."""


class Spectra(NamedTuple):
    """Electrodes x FREQUENCIES_HZ, in dB over 1 µV²/Hz; NaN without signal."""

    open_db: Samples
    closed_db: Samples


class Evidence(NamedTuple):
    used: tuple[str, ...]
    threshold: float
    high_margin: float
    """Where the threshold of the high sensitivity lies, in logits from this one."""
    baseline_key: str
    verdict_key: str
    baseline: Baseline
    frontal: str | None
    blinks: dict[str, int]
    """As a calibration stores them; empty if none was seen."""
    contact: dict[str, Contact]
    """Each electrode's commonest condition with open eyes; empty if there were none."""
    open_s: float
    """Of usable signal."""
    open_alarms: int
    open_margin: float | None
    """Of the highest score with open eyes; it should be negative."""
    trials: list[Trial]
    spectra: Spectra
    """A row for each electrode of `contact`."""

    @property
    def caught(self) -> int:
        return sum(trial.delay_s is not None for trial in self.trials)

    @property
    def lids_seen(self) -> int:
        return sum(trial.lids_closed for trial in self.trials)

    @property
    def delay_s(self) -> float | None:
        return _median([trial.delay_s for trial in self.trials])

    @property
    def margin(self) -> float | None:
        return _median([trial.margin for trial in self.trials])

    def score_at(self, margin: float) -> float:
        return 1 / (1 + math.exp(-margin) * (1 - self.threshold) / self.threshold)

    def alpha_gains(self) -> dict[str, tuple[float, float]]:
        """Of each good electrode, best first: by how many dB closed eyes raise alpha, and at what Hz."""
        if not self.contact:
            return {}
        rises = sliding_window_view(self.spectra.closed_db - self.spectra.open_db, PEAK_BINS, axis=1).mean(2)
        centres_hz = sliding_window_view(FREQUENCIES_HZ, PEAK_BINS).mean(1)
        alpha = (centres_hz >= ALPHA_HZ[0]) & (centres_hz <= ALPHA_HZ[1])
        gains = {
            name: (float(row.max()), float(centres_hz[alpha][row.argmax()]))
            for (name, contact), row in zip(self.contact.items(), rises[:, alpha], strict=True)
            if contact is Contact.GOOD and np.isfinite(row).all()
        }
        return dict(sorted(gains.items(), key=lambda item: -item[1][0]))


def gather(excerpts: Excerpts, settings: Settings, *, live: bool = False) -> Evidence:
    """The baseline is learned from open eyes alone. Each closure then starts afresh from it."""
    rate_hz, electrodes, opened, closures = excerpts
    model = load_model(settings.model)
    with tempfile.TemporaryDirectory(prefix="rumblestrip-calibrate-") as scratch:
        path = Path(scratch, "baseline.json")

        def start(use: Sequence[str] | None) -> Monitor:
            sensitivity = settings.sensitivity
            return Monitor(
                rate_hz, electrodes, model.path, use=use, sensitivity=sensitivity, calibration=path, live=live
            )

        learner = start(settings.electrodes)
        learner.push(opened)
        learner.save_calibration(path)
        used, key = learner.used, baseline_key(model.spec, learner.used)
        learned = read_calibration(path)
        decisions = start(used).push(opened)
        trials = [_play_closure(closure, start(used), rate_hz) for closure in closures]
    scores = [decision.score for decision in decisions if decision.score is not None]
    alarmed = [False, *(decision.state in ALARMS for decision in decisions)]
    closed = [closure.microvolts[:, closure.onset : closure.end] for closure in closures]
    return Evidence(
        used=used,
        threshold=learner.threshold,
        high_margin=_margin([model.thresholds.high], learner.threshold) or 0.0,
        baseline_key=key,
        verdict_key=verdict_key(model, used),
        baseline=learned.baselines.get(key, []),
        frontal=learner.frontal,
        blinks=learned.blinks,
        contact=_contact(excerpts, live),
        open_s=len(scores) * learner.hop_s,
        open_alarms=sum(now and not before for before, now in pairwise(alarmed)),
        open_margin=_margin(scores, learner.threshold),
        trials=trials,
        spectra=Spectra(*(_spectrum(parts, rate_hz, len(electrodes)) for parts in ([opened], closed))),
    )


def _play_closure(closure: Closure, monitor: Monitor, rate_hz: float) -> Trial:
    monitor.push(closure.microvolts[:, : closure.onset])
    decisions, lids_closed = [], False
    for part in np.array_split(closure.microvolts[:, closure.onset :], LOOKS_AT_LIDS, axis=1):
        decisions += monitor.push(part)
        lids_closed |= monitor.lids == "closed"
    scores = [decision.score for decision in decisions if decision.score is not None]
    onset_s = closure.onset / rate_hz
    delay_s = next((decision.t - onset_s for decision in decisions if decision.state in ALARMS), None)
    usable = delay_s is not None or len(scores) * monitor.hop_s >= MICROSLEEP_LIMIT_S / 2
    margin = _margin(scores, monitor.threshold) if usable else None
    return Trial(closure.start_s, closure.joined, usable, delay_s, margin, lids_closed)


def _margin(scores: Sequence[float], threshold: float) -> float | None:
    def logit(score: float) -> float:
        return math.log(max(score, SMALLEST_SCORE) / max(1 - score, SMALLEST_SCORE))

    return logit(max(scores)) - logit(threshold) if scores else None


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None


def _contact(excerpts: Excerpts, live: bool) -> dict[str, Contact]:
    codes = ContactMeter(excerpts.rate_hz, len(excerpts.electrodes), live=live).push(excerpts.opened).T
    return {
        name: Contact(int(np.bincount(row).argmax()))
        for name, row in zip(excerpts.electrodes, codes, strict=True)
        if row.size
    }


def _spectrum(parts: Sequence[Samples], rate_hz: float, rows: int) -> Samples:
    """The median over half-overlapping windows, so that blinks and pops do not count."""
    size = round(WINDOW_S * rate_hz)
    taper, bins = np.hanning(size), np.rint(FREQUENCIES_HZ * size / rate_hz).astype(int)
    starts = [(part, at) for part in parts for at in range(0, part.shape[1] - size + 1, size // 2)]
    levels_db = np.full((rows, len(bins)), np.nan)
    for row in range(rows):
        windows = np.array([part[row, at : at + size] for part, at in starts]).reshape(-1, size)
        windows = windows[np.isfinite(windows).all(axis=1)]
        if len(windows):
            spectra = np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * taper)[:, bins]
            # The median of a noisy power is ln 2 of its mean.
            density = np.median(abs(spectra) ** 2, axis=0) * 2 / (rate_hz * taper @ taper * math.log(2))
            levels_db[row] = 10 * np.log10(np.maximum(density, LEAST_POWER))
    return levels_db
