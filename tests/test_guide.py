"""The guide's rehearsal, word for word and at its own pace, in a terminal."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

GUIDE = Path(__file__).parents[1] / "docs" / "guide.md"


def commands_under(heading):
    section = GUIDE.read_text().partition(f"## {heading}\n")[2].partition("\n## ")[0]
    return re.findall(r"^rumblestrip (.*)$", section, re.MULTILINE)


@contextmanager
def typed(command):
    """The process, and the lines that its terminal shows."""
    screen, terminal = os.openpty()
    words, environment = [sys.executable, "-m", "edge", *shlex.split(command)], os.environ | {"COLUMNS": "80"}
    process = subprocess.Popen(words, stdin=terminal, stdout=terminal, stderr=terminal, env=environment)
    os.close(terminal)

    def lines():
        with suppress(OSError):  # how a terminal tells of the end
            yield from shown

    with process, os.fdopen(screen, errors="replace") as shown:
        try:
            yield process, lines()
        finally:
            process.terminate()


def completed(command):
    with typed(command) as (process, lines):
        shown = "".join(lines)
        assert process.wait() == 0, shown
    return shown


def read_until(words, lines):
    assert any(words in line for line in lines), f"it never said {words!r}"


@pytest.mark.slow
def test_the_rehearsal_ends_with_a_good_verdict_a_protected_driver_and_an_alarm(tmp_path):
    commands = commands_under("Rehearse without a headset")
    emulate, calibrate, doctor, run = (text.replace("/tmp/", f"{tmp_path}/") for text in commands)
    with typed(emulate) as (_, emulating):
        read_until("Emulating on", emulating)
        shown = completed(calibrate)
        assert "verdict   good" in shown and "Round 3 of 3" in shown and "\a" in shown
        assert max(len(line) for line in shown.replace("\a", "").splitlines() if "/" not in line) < 80
        assert "Protected against" in completed(doctor).splitlines()[-1]
        with typed(run) as (_, running):
            read_until("protected against", running)
            read_until("signs of dozing", running)
