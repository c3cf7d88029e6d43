"""What a live command prints: states on standard output, everything else on standard error."""

from contextlib import ExitStack
from typing import Self

from edge.alarm.states import Decision
from edge.background import STDERR, STDOUT, BackgroundWriter
from edge.printable import printable
from edge.service.causes import LaterCauses
from edge.service.lines import StateLines
from edge.service.loop import Observer
from edge.service.protection import Finding, Protection


class Console(Observer):
    def __init__(self, *, as_json: bool, scores: bool) -> None:
        self._lines = StateLines(as_json=as_json, scores=scores)
        self._out, self._errors = BackgroundWriter(STDOUT), BackgroundWriter(STDERR)
        self._printed_reason, self._causes = "", LaterCauses()
        self._as_json = as_json
        self._findings: list[Finding] = []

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
            self._printed_reason, self._causes.told = decision.reason, {decision.reason}
        if self._causes.is_news(decision):
            self.note(decision.t, decision.reason)

    def note(self, t: float, text: str) -> None:
        self._causes.told.add(text)
        if text != self._printed_reason and all(text != finding.detail for finding in self._findings):
            self._say(text)

    def notices(self, t: float, texts: tuple[str, ...]) -> None:
        self._lines.notices = texts

    def protection(self, protection: Protection) -> None:
        """In words it is given whole at the start, and afterwards only what has changed."""
        if self._as_json:
            self._lines.news = {"protection": protection.as_json()}
            return
        before, self._findings = self._findings, protection.findings
        for finding in self._findings:
            if finding not in before:
                self._say(f"{finding.check}: {finding.detail}")
        self._say(protection.summary)

    def _say(self, text: str) -> None:
        self._errors.write(f"rumblestrip: {printable(text)}")
