"""`rumblestrip run --alarm serial:` as a process, against the firmware in real time."""

import signal
import subprocess
import sys
import time

import pytest

from firmware_bridge.box_frames import MessageParser
from firmware_bridge.patterns import Pattern

TURN_S = 0.01


def run_until(uno, condition):
    deadline = time.monotonic() + 60
    while not condition():
        uno.run(TURN_S)
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(TURN_S)


def patterns_asked_for(uno):
    return [message.value for message in MessageParser().feed(uno.heard_by_box)]


@pytest.fixture
def service(uno):
    """Monitoring the simulated driver, once the sounds of the start are over."""
    uno.hold_dtr()
    command = [sys.executable, "-m", "edge", "run", "--source", "simulator", "--alarm", f"serial:{uno.port}"]
    with subprocess.Popen(command) as process:
        try:
            # The chirp is followed by the notice of an uncalibrated driver, which no sign-off cuts short.
            run_until(uno, lambda: Pattern.NOTICE in patterns_asked_for(uno))
            uno.run(Pattern.NOTICE.duration_ms / 1000)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_box_sounds_the_fault_for_a_monitor_that_cannot(uno, service, death):
    service.send_signal(death)
    assert uno.run(9).repeat(Pattern.FAULT)


def test_a_monitor_that_is_stopped_signs_off(uno, service):
    service.terminate()
    run_until(uno, lambda: service.poll() is not None)
    assert service.returncode == 0
    assert not any(uno.run(5).buzzer)
