"""Telling the driver of a background thread that has died of a bug."""

import threading
from typing import Self

from edge.service.notices import Notice, Sounded


class Crashes:
    """While it is entered, each thread that dies leaves a notice, as well as its usual traceback."""

    def __init__(self) -> None:
        self._notices: list[Notice] = []

    def __enter__(self) -> Self:
        self._print_traceback, threading.excepthook = threading.excepthook, self._note
        return self

    def __exit__(self, *_: object) -> None:
        threading.excepthook = self._print_traceback

    def standing(self) -> list[Notice]:
        return list(self._notices)

    def _note(self, crash: threading.ExceptHookArgs) -> None:
        name = crash.thread.name if crash.thread else "unknown"
        text = f"the {name} thread died of a bug: {crash.exc_value!r}. Restart rumblestrip, and report it."
        self._notices.append(Notice(text, text, Sounded.ONCE))
        self._print_traceback(crash)
