"""What to save and to say as samples and labels arrive. Moved by ticks: it reads no clock."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from edge.errors import InputError
from edge.service.link import Arrival
from edge.service.watch import SILENCE_S
from edge.sources.source import Samples, Source
from edge.tools.record import keyboard
from edge.tools.record.routine import Step

FIRST_SAMPLE_S = 15.0  # Bluetooth can take ten seconds to connect
SHORTEST_GAP_S = 1.0  # a shorter one cannot be told from a late burst

Say = Callable[[float, str, str], None]
"""Takes the time, the kind of event and its text."""


class Writer(Protocol):
    """Where the samples and labels go. LabelledWriter says what each call means."""

    @property
    def t(self) -> float: ...
    def add(self, block: Samples) -> None: ...
    def add_lost(self, samples: int) -> None: ...
    def mark(self, t: float, word: str) -> None: ...
    def close(self) -> None: ...


class Recorder:
    def __init__(
        self,
        source: Source,
        writer: Writer,
        say: Say,
        now_s: float,
        seconds: float | None,
        steps: Sequence[Step],
    ) -> None:
        self.finished = False
        self.prompt = ""
        """The last one given."""
        self._source, self._writer, self._say = source, writer, say
        self._end_t = math.inf if seconds is None else math.ceil(seconds)  # only whole seconds are saved
        self._steps = deque(steps)
        self._heard_s = now_s
        self._silent = False

    def tick(self, now_s: float, arrival: Arrival, typed: Sequence[str]) -> None:
        if arrival.samples is not None:
            self._on_samples(now_s, arrival.samples)
        else:
            self._on_silence(now_s, arrival.problem)
        t = self._writer.t + (now_s - self._heard_s) if self._writer.t else 0.0
        for line in typed:
            self._on_typed(t, line)
        while self._writer.t and self._steps and self._steps[0].t <= t:
            step = self._steps.popleft()
            self._apply(t, step.word)
            if step.prompt:
                self.prompt = step.prompt
                self._say(t, "prompt", step.prompt)
        self.finished |= self._samples_left <= 0 or (self._silent and t >= self._end_t)

    def follow(self, steps: Sequence[Step]) -> None:
        """Take these in place of the steps that are left. Their time counts from the last sample."""
        self._steps = deque(step._replace(t=self._writer.t + step.t) for step in steps)

    @property
    def _samples_left(self) -> float:
        return (self._end_t - self._writer.t) * self._source.rate_hz - 1e-6

    def _on_samples(self, now_s: float, block: Samples) -> None:
        # A source fills the gaps that its counter shows. Across a reconnection only the clock can.
        gap_s = now_s - self._heard_s - block.shape[1] / self._source.rate_hz
        if self._writer.t and gap_s > SHORTEST_GAP_S and self._source.reconnects:
            self._writer.add_lost(math.ceil(min(gap_s * self._source.rate_hz, self._samples_left)))
        self._writer.add(block[:, : max(0, math.ceil(min(block.shape[1], self._samples_left)))])
        if self._silent:
            self._say(self._writer.t, "note", "the signal is back")
        self._heard_s, self._silent = now_s, False

    def _on_silence(self, now_s: float, problem: str | None) -> None:
        quiet_s = now_s - self._heard_s
        words = problem or f"no data from the {self._source.description}. Check that it is on and in range."
        if not self._writer.t:
            if problem or quiet_s > FIRST_SAMPLE_S:
                raise InputError(words)
        elif not self._silent and (problem or quiet_s > SILENCE_S):
            self._silent = True
            self._say(self._writer.t, "note", words)

    def _on_typed(self, t: float, line: str) -> None:
        word = keyboard.meaning(line)
        if word is None:
            self._say(t, "note", f"{line[:40]!r} is no label. {keyboard.HELP}")
        elif self._steps and word != keyboard.QUIT:
            self._say(t, "note", "the routine sets the labels. Type q to stop it.")
        else:
            self._apply(t, word)
            if word != keyboard.QUIT:
                self._say(t, "label", word)

    def _apply(self, t: float, word: str) -> None:
        if word == keyboard.QUIT:  # once the second under way is whole, so that the last label is saved
            self._end_t = min(self._end_t, math.floor(t) + 1)
        else:
            self._writer.mark(t, word)
