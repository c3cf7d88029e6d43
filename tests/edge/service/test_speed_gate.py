"""The speed gate: its rule on a virtual clock, and the real gpsd on loopback, fed by a pseudo-terminal."""

import json
import os
import shutil
import socket
import subprocess
import tty
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import reduce
from itertools import count
from operator import xor

import pytest

from edge.alarm.states import Decision, Sound, State
from edge.service import speed_gate
from edge.service.speed_gate import PARKED, SpeedGate, Standstill

GPSD = shutil.which("gpsd", path=f"{os.environ['PATH']}:/usr/sbin")
DOZING = Decision(1.0, State.WARNING, 0.9, "dozing", Sound.WARNING)


def fix(second, speed=0.1, mode=3, **more):
    return json.dumps({"class": "TPV", "mode": mode, "time": str(second), "speed": speed, **more}).encode()


def parked_at(report, seconds=200):
    """The whole seconds at which it counts as parked. `report(second)` is what gpsd sends, or None."""
    standstill, parked = Standstill(), []
    for second in range(seconds):
        if (line := report(second)) is not None:
            standstill.report(second, line)
        parked += [second] * standstill.parked(second)
    return parked


def test_a_minute_at_a_standstill_parks_and_the_first_movement_arms():
    assert parked_at(lambda second: fix(second, 0.1 if 10 <= second < 100 else 0.6)) == list(range(70, 100))


@pytest.mark.parametrize(
    "line",
    [fix(70, 3), fix(70, mode=1), fix(70, float("nan")), fix(70, -1), b"garbled", b"[]", b"[" * 9000],
    ids=lambda line: line[-24:],
)
def test_one_doubtful_report_arms_for_another_minute(line):
    parked = parked_at(lambda second: line if second == 70 else fix(second))
    assert parked == [*range(60, 70), *range(131, 200)]


@pytest.mark.parametrize("line", [None, fix(69), fix(0, None), fix(0, "0"), b'{"class":"SKY"}'])
def test_a_speed_that_is_not_renewed_is_stale_in_3_s(line):
    parked = parked_at(lambda second: line if 70 <= second < 80 else fix(second))
    assert parked == [*range(60, 72), *range(140, 200)]


@pytest.mark.parametrize(
    ("line", "speed"),
    [(fix(1, 0.2), 0.2), (fix(1, 30), 30), (fix(1, None), 25), (fix(1, mode=1), None), (fix(1, 1e999), None)],
)
def test_the_speed_is_the_last_one_given_until_it_is_stale(line, speed):
    standstill = Standstill()
    standstill.report(0, fix(0, 25))
    standstill.report(1, line)
    assert (standstill.speed_m_s(2), standstill.speed_m_s(4)) == (speed, None)


@pytest.mark.parametrize("status", range(1, 10))
def test_a_speed_that_no_satellite_measured_never_parks(status):
    assert bool(parked_at(lambda second: fix(second, 0.0, status=status))) == (status not in (5, 7, 8))


class Receiver:
    """A GPS receiver on a pseudo-terminal, and a gpsd of its own."""

    def __init__(self):
        self._wire, self._device = os.openpty()
        tty.setraw(self._device)
        os.set_blocking(self._wire, False)
        os.fchmod(self._device, 0o666)  # gpsd gives up root before it opens it
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._seconds, self._gpsd = count(), None

    def start(self):
        words = [GPSD, "--foreground", "--readonly", "-S", str(self.port), os.ttyname(self._device)]
        own_memory = {"GPSD_SHM_KEY": "0x52554d42"}  # not that of a gpsd which this machine may run
        self._gpsd = subprocess.Popen(words, stderr=subprocess.DEVNULL, env=own_memory)

    def stop(self):
        self._gpsd.terminate()
        self._gpsd.wait()

    def say(self, knots, status="A"):
        time = datetime(2025, 6, 1, tzinfo=UTC) + timedelta(seconds=next(self._seconds))
        body = f"GPRMC,{time:%H%M%S}.00,{status},5130.000,N,00007.000,W,{knots:.2f},90.0,{time:%d%m%y},,"
        with suppress(BlockingIOError):  # gpsd reads only while it has a client
            os.write(self._wire, f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode())


@pytest.mark.skipif(GPSD is None, reason="needs gpsd")
def test_the_real_gpsd_parks_and_arms_it(until, monkeypatch):
    monkeypatch.setattr(speed_gate, "PARKED_AFTER_S", 0.3)
    monkeypatch.setattr(speed_gate, "RETRY_S", 0.05)
    monkeypatch.setattr(speed_gate, "STALE_S", 1.0)
    receiver = Receiver()

    def drive(until_sound, *sentence):
        until(lambda: receiver.say(*sentence) or gate.hold_back(DOZING).sound is until_sound)

    with SpeedGate("127.0.0.1", receiver.port) as gate:
        assert "no speed from gpsd" in until(gate.standing)[0].text
        assert gate.hold_back(DOZING) == DOZING
        receiver.start()
        try:
            drive(Sound.SILENT, 0.5)
            assert (gate.hold_back(DOZING).state, gate.standing()) == (State.WARNING, [PARKED])
            assert gate.hold_back(DOZING._replace(state=State.FAULT)).sound is Sound.FAULT
            drive(Sound.WARNING, 1.5)  # 0.8 m/s
            assert gate.standing() == [] and gate.speed_m_s == pytest.approx(0.77, abs=0.01)
            drive(Sound.SILENT, 0)
            drive(Sound.WARNING, 0, "V")  # the fix is lost
            drive(Sound.SILENT, 0)
        finally:
            receiver.stop()
        until(lambda: gate.hold_back(DOZING) == DOZING)
