"""What both live views share: following the loop, and taking a snapshot at each decision."""

import time
from collections import deque
from collections.abc import Callable

import numpy as np

from edge.alarm.states import Decision, State
from edge.model.meter import ContactMeter
from edge.monitor import Monitor
from edge.service.loop import Observer
from edge.service.protection import Finding, Protection
from edge.service.setup import Setup
from edge.signal.contact import Contact
from edge.sources.source import Samples, Source
from edge.tools.live.snapshot import NO_SIGNAL, SCORES_S, SETTLING, Snapshot

TRACE_S = 4.0
MOST_TRACES = 8
OVERDUE_S = 1.0  # after a decision was due; a link that sends in bursts of half a second stays within it

Cue = Callable[[float], str]
"""The words to show at a decision's `t`, or none. The loop calls it, so it must not block."""


class Viewer(Observer):
    """In the loop it only stores. A subclass draws `snapshot` somewhere else."""

    def __init__(self, source: Source, monitor: Monitor, cue: Cue | None = None) -> None:
        self.snapshot: Snapshot | None = None
        self._cue = cue
        self._notices: tuple[str, ...] = ()
        self._signal_s = 0.0  # the time that the samples have reached
        self._answer = ""
        self._findings: list[Finding] = []
        self._follow(source, monitor)

    def found(self, setup: Setup, /) -> None:
        self._follow(setup.source, setup.monitor)

    def protection(self, protection: Protection, /) -> None:
        self._answer, self._findings = protection.summary, protection.findings

    def samples(self, block: Samples, /) -> None:
        self._extend(block[list(self._traced.values())])
        self._signal_s += block.shape[1] / self._source.rate_hz
        self._silent = False
        if self._meter and len(hops := self._meter.push(block)):
            self._metered = dict(zip(self._source.electrodes, map(str, map(Contact, hops[-1])), strict=True))

    def notices(self, t: float, texts: tuple[str, ...], /) -> None:
        self._notices = texts

    def decision(self, decision: Decision, /) -> None:
        missing = round((decision.t - self._signal_s) * self._source.rate_hz)
        if missing > 1:  # a link fault takes time and brings nothing
            self._extend(np.full_like(self._recent[:, :missing], np.nan))
            self._signal_s, self._silent = decision.t, True
        self._decisions.append(decision)
        contact = self._metered | self._monitor.contact if self._used else {}
        self.snapshot = Snapshot(
            source=self._source.description,
            decisions=tuple(self._decisions),
            threshold=self._monitor.threshold,
            contact=dict.fromkeys(contact, NO_SIGNAL) if self._silent else contact,
            used=self._used,
            frontal=None if self._silent else self._monitor.frontal,
            lids=self._monitor.lids,
            traces=dict(zip(self._traced, self._recent, strict=True)),
            rate_hz=self._source.rate_hz,
            battery_percent=None if self._silent else self._source.battery_percent,
            notices=self._notices,
            answer="" if decision.state is State.STOPPED else self._answer,
            answer_details=tuple(
                f"{finding.check.capitalize()}: {finding.detail}"
                for finding in self._findings
                if finding.detail not in self._notices
            ),
            cue=self._cue(decision.t) if self._cue else "",
            stale_after_s=time.monotonic() + self._monitor.hop_s + OVERDUE_S,
        )

    def _follow(self, source: Source, monitor: Monitor) -> None:
        self._source, self._monitor = source, monitor
        names = source.electrodes
        self._used = monitor.used if names else ()  # an awaited source has no electrodes yet
        spare = [name for name in names if name not in self._used]
        spare.sort(key=lambda name: name != monitor.frontal)
        self._traced = {name: names.index(name) for name in [*self._used, *spare][:MOST_TRACES]}
        self._recent = np.full((len(self._traced), round(TRACE_S * source.rate_hz)), np.nan)
        # The monitor judges only the electrodes that it uses, and a headset is fitted as a whole.
        self._meter = ContactMeter(source.rate_hz, len(names)) if spare else None
        self._metered = dict.fromkeys(names, SETTLING)
        self._decisions: deque[Decision] = deque(maxlen=round(SCORES_S / monitor.hop_s))
        self._silent = True

    def _extend(self, block: Samples) -> None:
        self._recent = np.hstack([self._recent, block])[:, block.shape[1] :]
