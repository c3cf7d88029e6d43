"""The user's own program, run for each event. No shell is involved: the event is in its environment."""

import math
import os
import shlex
import signal
import subprocess
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from edge.background import STDERR, BackgroundWriter
from edge.errors import InputError
from edge.outputs.device import Device, Event, Spec

HEAD_START_S = 0.5  # runs keep their order, but a slow one holds up the next for no longer than this
TIME_LIMIT_S = 10.0
LAST_WAIT_S = 2.0
CHECK_S = 0.05  # only while a run is under way
RETRY_S = 1.0
TRIES = 3  # a hook may have effects beyond the vehicle, so it is not repeated without end
BACKLOG = 8
PIPE_BYTES = 65_536
SHELL_OPERATORS = {"|", "||", "&", "&&", ";", "<", ">", ">>"}


class _Run(NamedTuple):
    process: "subprocess.Popen[bytes]"
    started_s: float


class Hook(Device):
    when_working = "ran without an error. It counts as no sound; if it makes one, write exec-sound:"
    audible, maybe_audible = False, True
    answered = False

    def __init__(self, spec: Spec) -> None:
        self._words = _command(spec.detail)

    def open(self) -> None:
        self._waiting: deque[Event] = deque(maxlen=BACKLOG)
        self._running: list[_Run] = []
        self._latest: _Run | None = None
        self._retry_s = math.inf
        # Given our standard error, a run would die or block with that stream's reader.
        self._reading_end, self._writing_end = os.pipe()
        os.set_blocking(self._reading_end, False)
        self._errors = BackgroundWriter(STDERR, BACKLOG).__enter__()

    def tell(self, event: Event) -> None:
        self._waiting.append(event)

    def tick(self, now_s: float) -> float:
        self._running = [run for run in self._running if not self._has_ended(run, now_s)]
        with suppress(BlockingIOError):
            self._errors.send(os.read(self._reading_end, PIPE_BYTES).decode(errors="replace"))
        if self._waiting and not (self._running and now_s < self._running[-1].started_s + HEAD_START_S):
            self._event, self._tries = self._waiting.popleft(), 0
            self._start(now_s)
        elif now_s >= self._retry_s:
            self._start(now_s)
        return now_s + CHECK_S if self._running or self._waiting else self._retry_s

    def close(self, *, deliberate: bool) -> None:
        give_up_s = time.monotonic() + LAST_WAIT_S
        while (self._running or self._waiting) and time.monotonic() < give_up_s:
            self._retry_s = math.inf
            if len(self._waiting) > 1 and time.monotonic() > give_up_s - 2 * HEAD_START_S:
                self._waiting = deque([self._waiting[-1]])  # the last event is the one that switches off
            self.tick(time.monotonic())
            time.sleep(CHECK_S)
        for run in self._running:
            _kill(run)
            self.problem = "it was still running at the end, and was killed. Make it return sooner."
        os.close(self._reading_end)
        os.close(self._writing_end)
        self._errors.__exit__()

    def _start(self, now_s: float) -> None:
        self._tries, self._retry_s, self._latest = self._tries + 1, math.inf, None
        try:
            process = subprocess.Popen(
                self._words,
                env=_environment(self._event),
                stdin=subprocess.DEVNULL,
                stdout=self._writing_end,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # Ctrl-C spares it, and its children can be killed with it
            )
        except OSError as error:
            self.problem = f"it cannot be run: {error.strerror}. Check its path, its #! line and 'chmod +x'."
            self._retry_s = now_s + RETRY_S
        else:
            self._latest = _Run(process, now_s)
            self._running.append(self._latest)

    def _has_ended(self, run: _Run, now_s: float) -> bool:
        status = run.process.poll()
        if status is None and now_s < run.started_s + TIME_LIMIT_S:
            return False
        if status is None:
            _kill(run)
            self.problem = f"it ran for over {TIME_LIMIT_S:g} s, and was killed. Make it return sooner."
        elif status:
            self.problem = f"it ended with status {status}. Run it by hand to see why."
        elif run is self._latest:
            self.problem, self.answered = None, True
        if status != 0 and run is self._latest and self._tries < TRIES:
            self._retry_s = now_s + RETRY_S
        return True


class SoundingHook(Hook):
    """A program that the user says can wake the driver."""

    when_working = "ran without an error. If you heard nothing, make it play the chirp event."
    audible = True


def _kill(run: _Run) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        os.killpg(run.process.pid, signal.SIGKILL)
        run.process.wait(CHECK_S)


def _environment(event: Event) -> dict[str, str]:
    decision = event.decision
    told = {
        "EVENT": "state" if event.cue is None else event.cue.name.lower(),
        "STATE": decision.state,
        "SOUND": decision.sound,
        "REASON": (event.text or decision.reason).replace("\0", " "),
        "T": f"{decision.t:.2f}",
        "SCORE": "" if decision.score is None else f"{decision.score:.3f}",
    }
    inherited = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
    return inherited | {f"RUMBLESTRIP_{name}": value for name, value in told.items()}


def _command(text: str) -> list[str]:
    try:
        program, *arguments = shlex.split(text)
    except ValueError as error:
        raise InputError(
            f"cannot split the command {text!r} into words: {error}. Check its quotes."
        ) from None
    if operators := SHELL_OPERATORS.intersection(text.split()).intersection(arguments):
        raise InputError(
            f"exec: runs no shell, so {min(operators)!r} would be a plain word. Use a script, or sh -c '...'"
        )
    return [os.path.expanduser(program), *arguments]  # noqa: PTH111, as Path.expanduser can raise
