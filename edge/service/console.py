"""What a live command prints: states on standard output, everything else on standard error."""

from contextlib import ExitStack
from typing import Self

from edge.alarm.states import Decision, State
from edge.background import STDERR, STDOUT, BackgroundWriter
from edge.recordings.text import printable
from edge.service.lines import StateLines
from edge.service.loop import Observer

STEADY_DECISIONS = 8  # about 2 s, so that contacts which flicker are not listed


class Console(Observer):
    def __init__(self, *, as_json: bool, scores: bool) -> None:
        self._lines = StateLines(as_json=as_json, scores=scores)
        self._out, self._errors = BackgroundWriter(STDOUT), BackgroundWriter(STDERR)
        self._printed_reason = self._reason = ""
        self._repeats = 0
        self._told: set[str] = set()  # since the last line

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._errors)
            stack.enter_context(self._out)
            self._writers = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._writers.close()

    def decision(self, decision: Decision) -> None:
        if line := self._lines.line(decision):
            self._out.write(line)
            self._printed_reason, self._told = decision.reason, set()
        # A fault can outlast its first cause, as when a headset is switched on but sits badly.
        self._repeats = self._repeats + 1 if decision.reason == self._reason else 1
        self._reason = decision.reason
        steady_fault = self._repeats == STEADY_DECISIONS and decision.state is State.FAULT
        if steady_fault and decision.reason not in self._told:
            self.note(decision.t, decision.reason)

    def note(self, t: float, text: str) -> None:
        self._told.add(text)
        if text != self._printed_reason:
            self._errors.write(f"rumblestrip: {printable(text)}")

    def notices(self, t: float, texts: tuple[str, ...]) -> None:
        self._lines.notices = texts
