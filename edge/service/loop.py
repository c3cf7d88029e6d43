"""The monitoring loop: the one place where the clock, the link and the outputs meet."""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

from edge.alarm.states import Decision, Sound, State
from edge.monitor import Monitor
from edge.outputs import Outputs
from edge.service import lines
from edge.service.baselines import BaselineSaver, baseline_path
from edge.service.crashes import Crashes
from edge.service.link import Arrival, Link
from edge.service.notices import Battery, Notice, Notices, Sounded
from edge.service.protection import Protection
from edge.service.settings import Settings, host_and_port
from edge.service.setup import Setup
from edge.service.signals import StopRequest
from edge.service.speed_gate import SpeedGate
from edge.service.systemd import Notifier
from edge.service.waiting import Found
from edge.service.watch import Watch
from edge.sources.source import Samples, Source, SourceEnded

# BrainFlow guards all boards with one lock, so only a new process gets past a call that never returns.
HUNG_DRIVER_S = 60.0
MUTE_S = 2.0  # lets a failed output have its first retry
MUTE = "no output can sound, so an alarm would not be heard"


class Observer:
    """Is told all that happens, and overrides what it cares for. None of its calls may block."""

    def decision(self, decision: Decision, /) -> None:
        """Comes for every hop, after the outputs have been told."""

    def samples(self, block: Samples, /) -> None:
        """What the monitor was given, before the decisions on it."""

    def speed(self, speed_m_s: float | None, /) -> None:
        """The vehicle's, or None while gpsd gives none. The trip log gets it before each decision."""

    def note(self, t: float, text: str, /) -> None:
        """Something that is said once."""

    def notices(self, t: float, texts: tuple[str, ...], /) -> None:
        """All that is wrong just now, beside the state. It comes whenever that changes."""

    def protection(self, protection: Protection, /) -> None:
        """Whether this driver is protected. It comes at the start, and whenever that changes."""

    def found(self, setup: Setup, /) -> None:
        """An awaited source has appeared. No samples came before this."""

    def standing(self) -> list[Notice]:
        """What is wrong with the observer itself just now."""
        return []


class Loop:
    def __init__(
        self,
        source: Source,
        monitor: Monitor,
        outputs: Outputs,
        notifier: Notifier,
        displays: Sequence[Observer],
        trip: Observer | None,
        gate: SpeedGate | None,
        protection: Protection | None,
    ) -> None:
        self._source, self._monitor, self._outputs, self._notifier = source, monitor, outputs, notifier
        self._displays, self._trip, self._gate = displays, trip, gate
        self._observers = displays if trip is None else [*displays, trip]
        self._watch = Watch(monitor, source.rate_hz, source.description, time.monotonic())
        self._battery, self._notices = Battery(), Notices()
        self._asked = [part.standing for part in (*self._observers, gate) if part]
        self._link_problem: str | None = None
        self._could_sound_s = time.monotonic()
        self._remarks: deque[str] = deque()
        self._protection, self._protection_told = protection, False
        self._has_signal = True
        self._why_stopped = "failed"

    def remark(self, text: str) -> None:
        """Have `text` shown and logged in the next turn. Safe from any thread."""
        self._remarks.append(text)

    def ask(self, standing: Callable[[], list[Notice]]) -> None:
        """Have these notices reported too."""
        self._asked.append(standing)

    def report(self) -> None:
        """Sound the notices that are due, and pass on the remarks and whatever has changed."""
        self._report_protection()
        before = self._notices.texts
        changes = self._notices.update(time.monotonic(), self._standing())
        if changes.to_sound:
            self._outputs.notice("; ".join(changes.to_sound))
        self._remarks.extend(changes.notes)
        while self._remarks:
            text = self._remarks.popleft()
            for observer in self._observers:
                observer.note(self._watch.t, text)
        if (texts := self._notices.texts) != before:
            self._notifier.notices(texts)
            for observer in self._observers:
                observer.notices(self._watch.t, texts)

    @contextmanager
    def started(self) -> Iterator[None]:
        """Tell everyone of the start, and on leaving of the stop."""
        starting = lines.starting(
            self._source.description, self._monitor.used if self._source.electrodes else ()
        )
        self._outputs.show(starting)
        self._outputs.chirp()
        self._outputs.await_opening()
        self.report()
        self._record(starting)
        self._notifier.ready()
        try:
            yield
        finally:
            self._notifier.stopping()
            stopped = lines.stopped(self._watch.t, self._why_stopped, self._source.lost)
            self._outputs.show(stopped)
            self._record(stopped)

    def run(self, link: Link, stop: StopRequest, end_s: float) -> Setup | None:
        """Monitor until told to stop, or until an awaited source appears, which is then returned."""
        try:
            while not stop.reason and (now_s := time.monotonic()) < end_s:
                self._turn(link, min(self._watch.patience_s(now_s), end_s - now_s))
            self._why_stopped = stop.reason or "time is up"
        except Found as found:
            return found.setup
        except SourceEnded:
            self._why_stopped = lines.END_OF_RECORDING
        return None

    def switch(self, setup: Setup) -> None:
        """From the stand-in to the source that was awaited. The fault goes on until its signal is good."""
        source, monitor = self._source, self._monitor = setup.source, setup.monitor
        self._protection, self._protection_told = setup.protection, False
        self._watch.switch(monitor, source.rate_hz, source.description)
        for observer in self._observers:
            observer.found(setup)
        self.remark(f"found the {source.description}, using {', '.join(monitor.used)}")

    def _turn(self, link: Link, patience_s: float) -> None:
        arrival = link.take(patience_s, self._watch.samples_due, self._watch.samples_a_hop)
        now_s = time.monotonic()
        if self._outputs.pressed():
            self._monitor.acknowledge()
            self.remark("the button was pressed")
        if not self._outputs.mute():
            self._could_sound_s = now_s
        step = self._watch.tick(now_s, arrival)
        if step.decisions:
            self._has_signal = step.decisions[-1].state is not State.FAULT
        decisions = [self._in_this_vehicle(decision, now_s) for decision in step.decisions]
        for decision in decisions:  # the driver hears first; the records can wait
            self._outputs.show(decision)
        self._outputs.beat()
        if step.samples is not None:
            for observer in self._observers:
                observer.samples(step.samples)
        self.report()
        for decision in decisions:
            self._record(decision)
        self._check_link(arrival)
        if link.busy_s < HUNG_DRIVER_S:
            self._notifier.feed_watchdog(now_s)

    def _in_this_vehicle(self, decision: Decision, now_s: float) -> Decision:
        """The monitor knows neither that the outputs are dead nor that the vehicle is parked."""
        if now_s - self._could_sound_s >= MUTE_S and decision.state in (State.OK, State.CAUTION):
            decision = decision._replace(state=State.FAULT, reason=MUTE, sound=Sound.FAULT)
        return self._gate.hold_back(decision) if self._gate else decision

    def _check_link(self, arrival: Arrival) -> None:
        if arrival.samples is not None:
            self._link_problem = None
        elif arrival.problem and arrival.problem != self._link_problem:
            self._link_problem = arrival.problem
            self.remark(arrival.problem)

    def _report_protection(self) -> None:
        if self._protection is None:
            return
        now = self._protection.given(
            self._outputs, has_signal=self._has_signal, signal_doubts=self._monitor.notices
        )
        if now != self._protection or not self._protection_told:
            self._protection, self._protection_told = now, True
            self._notifier.protection(now)
            for observer in self._observers:
                observer.protection(now)

    def _standing(self) -> list[Notice]:
        notices = [
            Notice(name, f"{name}: {problem}", Sounded.REPEATEDLY, f"{name} works again")
            for name, problem in self._outputs.failing().items()
        ]
        once = [*(self._protection.notices if self._protection else ()), *self._monitor.notices]
        notices += [Notice(text, text, Sounded.ONCE) for text in once]
        notices += self._battery.standing(self._source.battery_percent)
        return notices + [notice for standing in self._asked for notice in standing()]

    def _record(self, decision: Decision) -> None:
        # Printed time begins with the first sample; the trip log also keeps the wait for it.
        origin_t = self._watch.first_sample_t
        shown = decision._replace(t=0.0 if origin_t is None else decision.t - origin_t)
        for display in self._displays:
            display.decision(shown)
        if self._trip:
            if self._gate:
                self._trip.speed(self._gate.speed_m_s)
            self._trip.decision(decision)
        self._notifier.status(decision)


def monitor_live(
    source: Source,
    monitor: Monitor,
    settings: Settings,
    *displays: AbstractContextManager[Observer],
    trip: AbstractContextManager[Observer] | None = None,
    seconds: float | None = None,
    protection: Protection | None = None,
    alongside: AbstractContextManager[object] | None = None,
) -> None:
    """Sound the alarm from `source` until a signal, the end of a recording, or `seconds` from now.

    `protection` is kept up to date, and told. `alongside` is entered once nothing can refuse the settings.
    """
    with ExitStack() as stack:
        stop = stack.enter_context(StopRequest())
        notifier, crashes = stack.enter_context(Notifier()), stack.enter_context(Crashes())
        # Whatever can be slow to close (a driver, a disk, a pipe) closes after the outputs are off.
        slow_parts = stack.enter_context(ExitStack())
        enter = slow_parts.enter_context
        outputs = stack.enter_context(Outputs(settings.alarms, settings.button))
        shown = [enter(display) for display in displays]
        gate = enter(SpeedGate(*host_and_port(settings.gpsd))) if settings.gpsd else None
        loop = Loop(
            source, monitor, outputs, notifier, shown, enter(trip) if trip else None, gate, protection
        )
        slow_parts.callback(loop.report)  # what goes wrong while closing
        loop.ask(crashes.standing)
        stack.enter_context(warnings.catch_warnings())  # printing one could block the loop
        warnings.showwarning = lambda message, *_, **__: loop.remark(f"warning: {message}")
        end_s = time.monotonic() + (seconds or math.inf)

        def follow(source: Source, monitor: Monitor) -> Setup | None:
            if source.electrodes:  # a stand-in has none, and proves nothing of the settings
                if path := baseline_path(settings):
                    loop.ask(enter(BaselineSaver(monitor, path)).standing)
                enter(alongside or nullcontext())
            return loop.run(enter(Link(source)), stop, end_s)

        with loop.started():
            if found := follow(source, monitor):
                loop.switch(found)
                follow(found.source, found.monitor)
