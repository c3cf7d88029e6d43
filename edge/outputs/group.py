"""All outputs and the button, behind calls that never hold up the monitoring loop.

Nothing here needs NumPy, so `silence` and `sound_fault` work when the monitor cannot start.
"""

import time
from collections.abc import Sequence
from typing import Self

from edge.alarm.states import Decision, Sound, State
from edge.errors import InputError
from edge.outputs.device import Event
from edge.outputs.spec import kind_of, make_button, make_output
from edge.outputs.worker import Worker
from firmware_bridge.patterns import Pattern

BEAT_S = 0.25
OPENING_S = 0.2
ROUND_S = Pattern.FAULT.duration_ms / 1000 - 0.1  # stop inside the last pause, before the next round


class Outputs:
    """A misspelt output raises InputError. One that is missing or broken is a problem, and is retried."""

    def __init__(self, specs: Sequence[str], button: str | None = None) -> None:
        devices = {spec: make_output(spec) for spec in specs}
        if button is not None:
            devices[f"button {button}"] = make_button(button)
        self._workers = [Worker(name, device) for name, device in devices.items() if device is not None]
        self._shown: Decision | None = None
        self._reported: dict[str, str] = {}
        self._presses = 0
        self._abandoned = False

    def __enter__(self) -> Self:
        for worker in self._workers:
            worker.__enter__()
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        """Leave everything off. Only after a failure is an alarm box left to sound the fault."""
        self.show(Decision(self._present.t, State.STOPPED, None, "stopped", Sound.SILENT))
        for worker in self._workers:
            worker.deliberate = error in (None, KeyboardInterrupt) and not self._abandoned
            worker.stop()
        for worker in self._workers:
            worker.__exit__()

    def show(self, decision: Decision) -> None:
        before, self._shown = self._shown, decision
        if before is None or before.state is not decision.state or before.sound is not decision.sound:
            self._send(Event(decision))

    def chirp(self) -> None:
        self._send(Event(self._present, Pattern.CHIRP))

    def notice(self, text: str) -> None:
        self._send(Event(self._present, Pattern.NOTICE, text))

    def cue_eyes(self, *, closed: bool) -> None:
        """One beep to close the eyes, three falling notes to open them: rhythm and pitch both differ."""
        pattern, text = (Pattern.CHIRP, "close your eyes") if closed else (Pattern.NOTICE, "open your eyes")
        self._send(Event(self._present, pattern, text))

    def beat(self) -> None:
        """Say that the monitoring loop is alive."""
        now_s = time.monotonic()
        for worker in self._workers:
            worker.beat(now_s)

    def wait(self, seconds: float) -> None:
        """Beat for a while, for a caller that has no loop."""
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0:
            self.beat()
            time.sleep(min(left_s, BEAT_S))

    def abandon(self) -> None:
        """Make the coming exit count as a failure."""
        self._abandoned = True

    def pressed(self) -> bool:
        """Whether any button has been pressed since this was last asked."""
        before, self._presses = self._presses, sum(worker.device.presses for worker in self._workers)
        return self._presses != before

    def failing(self) -> dict[str, str]:
        """Each output that does not work just now, with the cause and the cure."""
        return {worker.name: problem for worker in self._workers if (problem := worker.problem)}

    def sounding(self) -> tuple[str, ...]:
        """The outputs that could wake the driver, and are known to work just now."""
        return tuple(worker.name for worker in self._audible() if worker.ticked and worker.device.answered)

    def untried(self) -> tuple[str, ...]:
        """The outputs that could wake the driver, and have neither worked nor failed yet."""
        sounding = self.sounding()
        return tuple(worker.name for worker in self._audible() if worker.name not in sounding)

    def await_opening(self) -> None:
        """A pin or a bell opens or fails at once, so the first word on it need not be "untried"."""
        end_s = time.monotonic() + OPENING_S
        while not all(worker.ticked for worker in self._audible()) and time.monotonic() < end_s:
            time.sleep(OPENING_S / 100)

    def mute(self) -> bool:
        """Whether every output that was meant to sound fails. Plain hooks count only if there is no other."""
        meant = [worker for worker in self._workers if worker.device.audible]
        meant = meant or [worker for worker in self._workers if worker.device.maybe_audible]
        return bool(meant) and all(worker.problem for worker in meant)

    def problems(self) -> list[str]:
        """What has broken or been mended since this was last asked."""
        before, now = self._reported, self.failing()
        self._reported = now
        broken = [f"{name}: {problem}" for name, problem in now.items() if before.get(name) != problem]
        return broken + [f"{name} works again" for name in before if name not in now]

    @property
    def _present(self) -> Decision:
        return self._shown or Decision(0.0, State.STARTING, None, "starting", Sound.SILENT)

    def _audible(self) -> list[Worker]:
        """Without those that fail."""
        return [worker for worker in self._workers if worker.device.audible and not worker.problem]

    def _send(self, event: Event) -> None:
        for worker in self._workers:
            worker.tell(event)
        self.beat()


def silence(specs: Sequence[str]) -> list[str]:
    """Switch the outputs off, and return their problems. An alarm box is left to tell of the crash."""
    usable, problems = _sift([spec for spec in specs if kind_of(spec) != "serial"])
    with Outputs(usable) as outputs:
        pass
    return problems + outputs.problems()


def sound_fault(specs: Sequence[str]) -> list[str]:
    """Play one round of the fault, and return the outputs' problems. An alarm box carries on afterwards."""
    usable, problems = _sift(specs)
    with Outputs(usable) as outputs:
        outputs.abandon()
        outputs.show(Decision(0.0, State.FAULT, None, "the monitor is not running", Sound.FAULT))
        outputs.wait(ROUND_S)
    return problems + outputs.problems()


def _sift(specs: Sequence[str]) -> tuple[list[str], list[str]]:
    """The specs that make sense, and what is wrong with the others."""
    usable, problems = [], []
    for spec in specs:
        try:
            make_output(spec)
        except InputError as error:
            problems.append(str(error))
        else:
            usable.append(spec)
    return usable, problems
