"""The live view in a terminal."""

from collections import deque
from contextlib import suppress
from typing import Self

import numpy as np
from rich.console import Console, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edge.alarm.states import Decision, State
from edge.background import BACKLOG_LINES, LAST_WAIT_S, STDOUT, Background
from edge.monitor import Monitor
from edge.printable import printable
from edge.service.lines import StateLines
from edge.service.protection import Protection
from edge.sources.source import Samples, Source
from edge.tools.live.snapshot import GOOD, SETTLING, TRACE_UV, Snapshot
from edge.tools.live.viewer import Cue, Viewer
from edge.tools.pages.eeg import waves

TRACE_S = 2.0
TRACE_ROWS = 3
MOST_TRACES = 4  # more would not fit 24 lines
SHOWN_NOTES = 2
FRAMES_HZ = 4
MARGIN_COLUMNS = 13  # the frame and the labels
_STYLES = {
    State.OK: "green",
    State.CAUTION: "yellow",
    State.WARNING: "dark_orange",
    State.EMERGENCY: "red",
    State.FAULT: "magenta",
}
_CONTACT_STYLES = {GOOD: "green", SETTLING: "dim"}
_BARS = "▁▂▃▄▅▆▇█"
_BLANK_BRAILLE = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])  # a cell is 4 dots by 2


class TerminalView(Viewer):
    """Draws on a thread of its own, and leaves the usual lines behind when it ends."""

    def __init__(self, source: Source, monitor: Monitor, cue: Cue | None = None) -> None:
        super().__init__(source, monitor, cue)
        self._state_lines = StateLines(as_json=False, scores=False)
        self._log: deque[str] = deque(maxlen=BACKLOG_LINES)
        self._notes: tuple[str, ...] = ()
        self._address: tuple[str, ...] = ()
        self._screen = _Screen(self)

    def __enter__(self) -> Self:
        self._screen.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._screen.closing_text = "\n".join(self._log)
        self._screen.__exit__()

    def decision(self, decision: Decision, /) -> None:
        super().decision(decision)
        if line := self._state_lines.line(decision):
            self._log.append(line)

    def protection(self, protection: Protection, /) -> None:
        """The view has room for the summary alone. The rest goes with the lines that it leaves behind."""
        news = [finding for finding in protection.findings if finding not in self._findings]
        self._log.extend(printable(f"{finding.check}: {finding.detail}") for finding in news)
        super().protection(protection)

    def note(self, t: float, text: str, /) -> None:
        self._log.append(f"{t:9.2f} s  {printable(text)}")
        if "http://" in text:  # the page's address stays in sight
            self._address = (text,)
        else:
            self._notes = (*self._notes, text)[-SHOWN_NOTES:]

    def draw(self, width: int) -> RenderableType:
        if (snapshot := self.snapshot) is None:
            return Text()
        now, columns = snapshot.decisions[-1], max(1, width - MARGIN_COLUMNS)
        style = _STYLES.get(now.state, "default")
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="bold", width=7, no_wrap=True)
        grid.add_column(overflow="fold")
        if snapshot.cue:
            grid.add_row("driver", Text(printable(snapshot.cue), "bold"))
        badge = f" {now.state.upper()} ", f"bold reverse {style}"
        grid.add_row("state", Text.assemble(badge, " ", printable(now.reason)))
        if snapshot.answer:
            grid.add_row("answer", Text(printable(snapshot.answer), "bold"))
        history = ((bar(past.score), _STYLES.get(past.state, "")) for past in snapshot.decisions[-columns:])
        grid.add_row("score", Text.assemble(*history, "\n", snapshot.score_words))
        grid.add_row("contact", _contacts(snapshot))
        if snapshot.frontal:
            grid.add_row("lids", snapshot.lids_words)
        if snapshot.battery_percent is not None:
            grid.add_row("battery", snapshot.battery_words)
        for text in snapshot.notices:
            grid.add_row("notice", Text(printable(text), "yellow"))
        for text in (*self._address, *self._notes):
            if text not in (now.reason, *snapshot.notices):
                grid.add_row("note", Text(printable(text)))
        for name in snapshot.used[:MOST_TRACES]:  # last, since a short terminal cuts off the end
            recent = waves(snapshot.traces[name][-round(TRACE_S * snapshot.rate_hz) :], snapshot.rate_hz)
            grid.add_row(Text(printable(name)), Text("\n".join(trace(recent, TRACE_UV, columns, TRACE_ROWS))))
        scale = f"{now.t:.0f} s; the traces span {TRACE_S:g} s and ±{TRACE_UV:g} µV"
        return Panel(grid, title=Text(printable(snapshot.source)), subtitle=scale, border_style=style)


class _Screen(Background[None]):
    """Only this thread touches the terminal, so one that is paused holds up neither start nor stop."""

    def __init__(self, view: TerminalView) -> None:
        super().__init__("view", last_wait_s=LAST_WAIT_S)
        self.closing_text = ""
        self._view = view

    def _serve(self) -> None:
        # Not sys.stdout: a thread stuck inside that would hang Python's exit.
        with suppress(OSError), open(STDOUT, "w", encoding="utf-8", closefd=False) as terminal:
            console = Console(file=terminal, highlight=False)
            with Live(
                console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
            ) as live:
                while self._pause(1 / FRAMES_HZ):
                    live.update(self._view.draw(console.width), refresh=True)
                live.update(self._view.draw(console.width))
            console.print(Text(self.closing_text))


def _contacts(snapshot: Snapshot) -> Text:
    """The electrodes of each condition, with those that feed the model in bold."""
    groups = []
    for condition in dict.fromkeys(snapshot.contact.values()):
        names = [name for name, contact in snapshot.contact.items() if contact == condition]
        listed = Text(" ").join(
            Text(printable(name), "bold" if name in snapshot.used else "") for name in names
        )
        groups.append(Text.assemble(f"{condition}: ", listed, style=_CONTACT_STYLES.get(condition, "red")))
    return Text("; ").join(groups)


def trace(values: Samples, reach: float, columns: int, rows: int) -> list[str]:
    """A line in Braille dots, spanning `reach` either side of the mean. NaN is left blank."""
    if np.isnan(values).all():
        return [chr(_BLANK_BRAILLE) * columns] * rows
    height, width = 4 * rows, 2 * columns
    points = np.interp(np.linspace(0, len(values) - 1, width + 1), np.arange(len(values)), values)
    depths = np.rint(np.clip(0.5 - (points - np.nanmean(values)) / (2 * reach), 0, 1) * (height - 1))
    levels = np.arange(height)[:, None]
    dots = (levels >= np.minimum(depths[:-1], depths[1:])) & (levels <= np.maximum(depths[:-1], depths[1:]))
    cells = (dots.reshape(rows, 4, columns, 2) * _DOT_BITS[:, None, :]).sum(axis=(1, 3))
    return ["".join(map(chr, _BLANK_BRAILLE + row)) for row in cells]


def bar(score: float | None) -> str:
    """A bar as high as a score from 0 to 1, or a gap where there is none."""
    return " " if score is None else _BARS[round(score * (len(_BARS) - 1))]
