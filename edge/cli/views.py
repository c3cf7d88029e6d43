"""What a live command shows: lines or the terminal's view, and perhaps the page."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from edge.errors import warn
from edge.monitor import Monitor
from edge.service.console import Console
from edge.service.loop import Observer
from edge.sources.source import Source

if TYPE_CHECKING:
    from edge.tools.live.terminal import TerminalView


def add_view_flags(parser: argparse.ArgumentParser) -> None:
    words = "show state, score, contact and traces in the terminal, in place of lines"
    parser.add_argument("--view", action="store_true", default=None, help=words)
    add_page_flag(parser)


def add_page_flag(parser: argparse.ArgumentParser) -> None:
    words = "serve a read-only live page; for a phone give 0.0.0.0:PORT, and open the address that is printed"
    parser.add_argument("--page", metavar="[HOST:]PORT", help=words)


def can_view(*, as_json: bool, scores: bool) -> bool:
    can_draw = sys.stdout.isatty() and sys.stdout.encoding == "utf-8" and os.environ.get("TERM") != "dumb"
    return can_draw and not as_json and not scores


def make_displays(
    source: Source,
    monitor: Monitor,
    *,
    as_json: bool,
    scores: bool,
    view: bool | None,
    page: str | None,
    state_dir: Path,
    cue: Callable[[float], str] | None = None,
) -> list[AbstractContextManager[Observer]]:
    """Both views show `cue(t)` as text. They are imported only when asked for, as memory counts on a Pi."""
    screen: Console | TerminalView = Console(as_json=as_json, scores=scores)
    if view and can_view(as_json=as_json, scores=scores):
        from edge.tools.live import terminal

        screen = terminal.TerminalView(source, monitor, cue)
    elif view:
        warn("--view needs a UTF-8 terminal, and neither --json nor --scores. Printing lines instead.")
    if page is None:
        return [screen]
    from edge.tools.live.page import LivePage

    return [screen, LivePage(source, monitor, page, state_dir, screen, cue)]
