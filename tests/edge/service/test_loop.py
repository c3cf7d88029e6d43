"""The real loop, threads and outputs in this process, on a headset that hands out a hop for each read."""

import json
import socket
import threading
import time
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import numpy as np
import pytest

from edge import Monitor
from edge.service import loop, speed_gate, watch
from edge.service.drivers import Driver
from edge.service.loop import Observer, monitor_live
from edge.service.protection import Protection
from edge.service.settings import Settings
from edge.service.trips import TripLog
from edge.simulation import Episode, SimulatedDriver
from edge.sources import Source, SourceEnded
from firmware_bridge.emulators import AlarmBoxEmulator
from firmware_bridge.errors import LinkError
from firmware_bridge.patterns import Pattern

PATIENCE_S = 30


class Headset(Source):
    description, rate_hz, electrodes = "test headset", 128.0, ("O1", "O2")

    def __init__(self, *episodes):
        driver = SimulatedDriver(episodes, rate_hz=self.rate_hz, electrodes=self.electrodes)
        self._hops = (
            block[:, at : at + 32] for block in driver.blocks() for at in range(0, block.shape[1], 32)
        )
        self.ended = lambda: False

    def open(self):
        pass

    def read(self, timeout_s, min_samples=1):
        if self.ended():
            raise SourceEnded
        time.sleep(0.005)
        return next(self._hops)

    def close(self):
        pass


class Listener(Observer):
    def __init__(self):
        self.decisions, self.blocks, self.notes, self.standing_texts = [], [], [], []

    def decision(self, decision):
        self.decisions.append(decision)

    def samples(self, block):
        self.blocks.append(block)

    def note(self, t, text):
        self.notes.append(text)

    def notices(self, t, texts):
        self.standing_texts.append(texts)

    @property
    def state(self):
        return self.decisions[-1].state


@pytest.fixture
def run(monkeypatch):
    """Monitors until `done(listener)`, and returns the listener."""
    monkeypatch.setattr(watch, "RATE_PACES", (0, 1e9))
    monkeypatch.setattr(loop, "MUTE_S", 0.05)

    def run(done, *others, headset=None, monitor=None, alarms=("none",), gpsd=None, **options):
        headset, listener = headset or Headset(), Listener()
        headset.ended = lambda: done(listener)
        monitor = monitor or Monitor(headset.rate_hz, headset.electrodes)
        displays = map(nullcontext, (listener, *others))
        monitor_live(
            headset, monitor, Settings(alarms=alarms, gpsd=gpsd), *displays, seconds=PATIENCE_S, **options
        )
        assert listener.decisions[-1].reason == "end of the recording"
        return listener

    return run


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    """The messages that the service manager has had."""
    heard = []
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + manager.getsockname()[1:].decode())

        def listen():
            with suppress(OSError):
                while message := manager.recv(4096):
                    heard.append(message.decode())

        threading.Thread(target=listen, daemon=True).start()
        yield heard
        manager.shutdown(socket.SHUT_RDWR)


def test_every_observer_is_told_everything(run):
    second = Listener()
    protection = Protection(Driver(None, "weak", "mind the gap"), None)
    first = run(lambda heard: heard.state == "ok", second, alarms=("speaker:null",), protection=protection)
    assert (first.decisions, first.notes) == (second.decisions, ["mind the gap"])
    assert first.standing_texts == second.standing_texts == [("mind the gap",)]
    assert len(first.blocks) == len(second.blocks) > 8


def test_a_dead_output_is_sounded_on_the_others_and_stands_in_status_and_trip(run, systemd, tmp_path):
    dead = f"exec:{tmp_path}/absent"
    trip = TripLog(tmp_path, max_bytes=10**6, keep_eeg=False, rate_hz=128, electrodes=["O1"], about={})
    with AlarmBoxEmulator() as box:
        heard = run(
            lambda _: (
                Pattern.NOTICE in box.heard
                and any(m.startswith("STATUS=ok") and f"({dead}: it cannot" in m for m in systemd)
            ),
            alarms=(dead, f"serial:{box.port}"),
            trip=trip,
        )
    assert "fault" not in {decision.state for decision in heard.decisions}
    logged = map(json.loads, next(tmp_path.glob("*.jsonl")).read_text().splitlines())
    assert [line["notices"] for line in logged if "notices" in line] == [list(heard.standing_texts[0])]


def test_with_no_output_that_can_sound_it_is_a_fault_until_one_works(run, tmp_path):
    hook = tmp_path / "hook"

    def mended(heard):
        if heard.decisions[-1].reason == loop.MUTE and not hook.exists():
            hook.symlink_to("/usr/bin/true")
        return hook.exists() and heard.state == "ok"

    heard = run(mended, alarms=(f"exec:{hook}",))
    assert heard.notes[-1] == f"exec:{hook} works again" and heard.standing_texts[-1] == ()


def test_a_hook_that_only_logs_does_not_hide_a_dead_speaker(run):
    heard = run(lambda heard: heard.state in ("ok", "fault"), alarms=("speaker:nowhere", "exec:true"))
    assert heard.decisions[-2].reason == loop.MUTE


def test_the_answer_stands_in_the_status_until_the_stop(run, systemd, until):
    protection = Protection(Driver("anna", "good", "anna is good"), Path("car.toml"), used=("O1",))
    run(
        lambda _: any(m.startswith("STATUS=ok") for m in systemd),
        alarms=("speaker:null",),
        protection=protection,
    )
    status = next(message for message in systemd if message.startswith("STATUS=ok"))
    assert "| protected against long eye closures | settings: car.toml | sound: speaker:null |" in status
    assert "driver: anna is good | headset: the model reads O1" in status
    assert "protected" not in until(lambda: [m for m in systemd if m.startswith("STATUS=stopped")])[0]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_thread_that_dies_of_a_bug_says_so_and_is_not_taken_for_a_hung_disk(run, tmp_path, monkeypatch):
    monkeypatch.setattr(TripLog, "_flush", lambda _: 1 / 0)
    trip = TripLog(tmp_path, max_bytes=10**6, keep_eeg=False, rate_hz=128, electrodes=["O1"], about={})
    (note,) = run(lambda heard: heard.notes, trip=trip).notes
    assert "trip log thread died of a bug: ZeroDivisionError" in note and trip.busy_s == 0


def test_dead_outputs_do_not_hide_an_alarm(run, tmp_path):
    asleep = Headset(Episode("eyes_closed", 20, 1000))
    run(lambda heard: heard.state == "emergency", headset=asleep, alarms=(f"exec:{tmp_path}/absent",))


def test_while_parked_the_state_goes_on_and_the_sound_does_not(run, monkeypatch):
    monkeypatch.setattr(speed_gate.SpeedGate, "_serve", lambda _: None)
    monkeypatch.setattr(speed_gate.Standstill, "parked", lambda *_: True)
    with AlarmBoxEmulator() as box:
        heard = run(
            lambda heard: heard.state == "emergency" and box.heartbeats,
            headset=Headset(Episode("eyes_closed", 20, 1000)),
            alarms=(f"serial:{box.port}",),
            gpsd="2947",
        )
    assert not {Pattern.WARNING, Pattern.EMERGENCY} & set(box.heard)
    assert speed_gate.PARKED.text in heard.notes


def test_the_speed_from_gpsd_reaches_the_trip_log(run, monkeypatch, tmp_path):
    monkeypatch.setattr(speed_gate.SpeedGate, "_serve", lambda _: None)
    monkeypatch.setattr(speed_gate.Standstill, "speed_m_s", lambda *_: 24.64)
    trip = TripLog(tmp_path, max_bytes=10**6, keep_eeg=False, rate_hz=250, electrodes=["O1"], about={})
    run(lambda heard: heard.state == "ok", gpsd="2947", trip=trip)
    lines = map(json.loads, next(tmp_path.glob("*.jsonl")).read_text().splitlines())
    assert {line["speed_m_s"] for line in lines if "score" in line} == {24.6}


def test_a_link_that_keeps_failing_is_noted_once(run, monkeypatch):
    monkeypatch.setattr("edge.service.link.RETRY_S", 0.001)
    headset, tries = Headset(), iter(range(5))

    def open_at_the_sixth_try():
        if next(tries, None) is not None:
            raise LinkError("no carrier")

    headset.open = open_at_the_sixth_try
    assert run(lambda heard: heard.blocks, headset=headset).notes == ["no carrier"]


def test_a_driver_call_that_hangs_starves_the_watchdog(run, systemd, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "4000")
    monkeypatch.setattr(loop, "HUNG_DRIVER_S", 0.05)
    headset, fed = Headset(), []

    def hang():
        time.sleep(1)
        fed.append(systemd.count("WATCHDOG=1"))

    headset.open = hang
    run(lambda _: "WATCHDOG=1" in systemd, headset=headset)
    assert fed == [0]


def test_the_monitor_gets_the_acceleration_and_its_notices_are_sounded_once(run):
    class Shaken(Monitor):
        def push(self, microvolts, acceleration=None):
            self.notices = ("shaken",) * bool(acceleration.all())
            return super().push(microvolts)

    headset = Headset()
    headset.acceleration = np.ones((3, 32))
    with AlarmBoxEmulator() as box:
        heard = run(
            lambda _: Pattern.NOTICE in box.heard and box.pattern is Pattern.SILENT,
            headset=headset,
            monitor=Shaken(headset.rate_hz, headset.electrodes),
            alarms=(f"serial:{box.port}",),
        )
    assert (heard.notes, heard.standing_texts) == (["shaken"], [("shaken",)])


def test_the_box_gets_heartbeats_while_nothing_changes(run, monkeypatch):
    monkeypatch.setattr(Monitor, "push", lambda *_: [])
    with AlarmBoxEmulator() as box:
        run(lambda heard: len(heard.blocks) > 300 and box.heartbeats > 50, alarms=(f"serial:{box.port}",))


def test_displays_count_from_the_first_sample_and_the_trip_from_the_start(run, monkeypatch):
    monkeypatch.setattr(watch, "FIRST_SAMPLE_S", 0.01)
    headset, trip = Headset(), Listener()
    headset.open = lambda: time.sleep(0.5)
    shown = run(lambda heard: len(heard.blocks) > 4, headset=headset, trip=nullcontext(trip))
    assert shown.decisions[-1].t == len(shown.blocks) / 4 < trip.decisions[-1].t - 0.3


def test_the_outputs_are_off_before_a_slow_disk_is_waited_for(run):
    off_by_then = []
    with AlarmBoxEmulator() as box:

        @contextmanager
        def slow_disk():
            yield Observer()
            off_by_then.append(box.signed_off)

        run(lambda _: box.heartbeats, alarms=(f"serial:{box.port}",), trip=slow_disk())
    assert off_by_then == [True]
