"""Telling systemd that the service is ready, alive, and in which state. Silent outside systemd."""

import math
import os
from contextlib import suppress
from typing import Self

from edge.alarm.states import Decision, State
from edge.printable import printable
from edge.service.protection import Protection

FEEDS_PER_PERIOD = 4
STATUS_EVERY_S = 5.0  # for a reason that changes within one state


class Notifier:
    def __init__(self) -> None:
        self._notices: tuple[str, ...] = ()
        self._protection: Protection | None = None
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        period_us = os.environ.get("WATCHDOG_USEC", "")
        self._feed_every_s = min(1.0, int(period_us) / 1e6 / FEEDS_PER_PERIOD) if period_us.isdecimal() else 1
        self._fed_s = -math.inf
        self._shown: Decision | None = None

    def __enter__(self) -> Self:
        if self._address:
            import socket

            self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            self._socket.setblocking(False)
        return self

    def __exit__(self, *_: object) -> None:
        if self._address:
            self._socket.close()

    def ready(self) -> None:
        self._send("READY=1")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def feed_watchdog(self, now_s: float) -> None:
        if now_s - self._fed_s >= self._feed_every_s and self._send("WATCHDOG=1"):
            self._fed_s = now_s

    def notices(self, texts: tuple[str, ...]) -> None:
        """They stand in every status from the next one on."""
        self._notices, self._shown = texts, None

    def protection(self, protection: Protection) -> None:
        self._protection, self._shown = protection, None

    def status(self, decision: Decision) -> None:
        shown = self._shown
        same_state = shown and shown.state is decision.state
        if (
            shown
            and same_state
            and (shown.reason == decision.reason or decision.t < shown.t + STATUS_EVERY_S)
        ):
            return
        if self._send(
            printable(f"STATUS={decision.state}: {decision.reason}{self._remarks(decision.state)}")
        ):
            self._shown = decision

    def _remarks(self, state: State) -> str:
        """The answer comes first, since `systemctl status` cuts a long line short."""
        notices = f" ({'; '.join(self._notices)})" if self._notices else ""
        if self._protection is None or state is State.STOPPED:
            return notices
        findings = [finding for finding in self._protection.findings if finding.detail not in self._notices]
        details = "".join(f" | {finding.check}: {finding.detail}" for finding in findings)
        return f" | {self._protection.summary}{notices}{details}"

    def _send(self, message: str) -> bool:
        """False when it should be tried again."""
        if not self._address:
            return True
        address = "\0" + self._address[1:] if self._address.startswith("@") else self._address
        with suppress(OSError):
            self._socket.sendto(message.encode(), address)
            return True
        return False
