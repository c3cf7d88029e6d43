"""Letting a parked driver rest. A speed that is unknown, stale or garbled counts as moving."""

import json
import math
import socket
import time
from contextlib import suppress

from edge.alarm.states import Decision, Sound, State
from edge.background import Background
from edge.service.notices import Notice

STANDSTILL_M_S = 0.5  # above a standing receiver's jitter, and below a queue that creeps
PARKED_AFTER_S = 60.0  # longer than most red lights
STALE_S = 3.0  # receivers report at least once a second
RETRY_S = 2.0
SILENCE_S = 60.0  # before connecting anew: gpsd says nothing while its receiver starts
LONGEST_LINE_BYTES = 65_536  # gpsd's own limit is 10 kB
WATCH = b'?WATCH={"enable":true,"json":true};\n'
FIXES = (2, 3)  # gpsd's modes for a fix in two and three dimensions
UNMEASURED = (5, 7, 8)  # gpsd's statuses for a fix that is dead-reckoned, surveyed or simulated

PARKED = Notice("parked", "parked: dozing sounds are held back", mended="dozing sounds are armed again")


class Standstill:
    """Follows gpsd's reports. It reads no clock."""

    def __init__(self) -> None:
        self.speed_known_s = -math.inf
        self._since_s = math.inf
        self._fix_time: object = None
        self._speed_m_s: float | None = None

    def parked(self, now_s: float) -> bool:
        return now_s - self.speed_known_s < STALE_S and self.speed_known_s - self._since_s >= PARKED_AFTER_S

    def speed_m_s(self, now_s: float) -> float | None:
        return self._speed_m_s if now_s - self.speed_known_s < STALE_S else None

    def report(self, now_s: float, line: bytes) -> None:
        try:
            report = json.loads(line)
            if report["class"] != "TPV":
                return
        except (ValueError, LookupError, TypeError, RecursionError):
            report = {}
        speed, fix_time = report.get("speed"), report.get("time")
        if report.get("mode") not in FIXES or report.get("status") in UNMEASURED:
            self._since_s, self._speed_m_s = math.inf, None
        elif type(speed) not in (int, float):
            return  # a fix can come in parts, the speed last
        elif not 0 <= speed < STANDSTILL_M_S:
            self._since_s, self.speed_known_s = math.inf, now_s
            self._speed_m_s = speed if 0 <= speed < math.inf else None
        elif fix_time is None or fix_time != self._fix_time:  # a frozen receiver repeats its last fix
            unbroken = now_s - self.speed_known_s < STALE_S
            self._since_s = min(self._since_s, now_s) if unbroken else now_s
            self.speed_known_s, self._fix_time, self._speed_m_s = now_s, fix_time, speed


class SpeedGate(Background[None]):
    def __init__(self, host: str, port: int) -> None:
        super().__init__("gpsd", last_wait_s=0.0)  # it holds nothing that the exit does not release
        self._address = host, port
        self._standstill = Standstill()
        self._started_s = time.monotonic()

    def hold_back(self, decision: Decision) -> Decision:
        """While parked, dozing is silent. The state is untouched, and a fault still sounds."""
        if decision.sound is Sound.SILENT or not self._standstill.parked(time.monotonic()):
            return decision
        return decision._replace(sound=Sound.FAULT if decision.state is State.FAULT else Sound.SILENT)

    @property
    def speed_m_s(self) -> float | None:
        return self._standstill.speed_m_s(time.monotonic())

    def standing(self) -> list[Notice]:
        now_s = time.monotonic()
        if now_s - max(self._standstill.speed_known_s, self._started_s) >= STALE_S:
            text = "no speed from gpsd at {}:{}, so dozing sounds stay armed".format(*self._address)
            return [Notice("gpsd", text, mended="gpsd gives the speed again")]
        return [PARKED] if self._standstill.parked(now_s) else []

    def _serve(self) -> None:
        while not self.stopping:
            with suppress(OSError, UnicodeError):  # the latter for a host name that cannot be one
                self._listen()
            self._pause(RETRY_S)

    def _listen(self) -> None:
        with socket.create_connection(self._address, SILENCE_S) as gpsd, gpsd.makefile("rb") as lines:
            gpsd.sendall(WATCH)
            while not self.stopping and (line := lines.readline(LONGEST_LINE_BYTES)):
                self._standstill.report(time.monotonic(), line)
