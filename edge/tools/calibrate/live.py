"""The routine on a live headset: a check of the contact, then cued closures. Nothing sounds but the cues."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from edge.errors import InputError, RumblestripError
from edge.monitor import Monitor
from edge.outputs import Outputs
from edge.recordings.labels import KINDS, Label
from edge.service.loop import Observer
from edge.service.settings import Settings
from edge.service.sources import source_of, split_source
from edge.signal.contact import Contact
from edge.simulation.cues import CueSender
from edge.simulation.source import simulator_source
from edge.simulation.timeline import Episode, Kind
from edge.sources.paced import PacedSource
from edge.sources.source import Overrides, Samples, Source
from edge.tools.calibrate.excerpts import Excerpts, cut
from edge.tools.doctor.contacts import Contacts
from edge.tools.record.keyboard import QUIT
from edge.tools.record.live import print_event, record_live
from edge.tools.record.recorder import Recorder
from edge.tools.record.routine import CLOSE, CLOSED_S, CLOSING_S, Step, routine

CONTACT_S = 10.0  # the slowest check, for no head, takes 8 s
PARTIAL_CONTACT_S = 30.0  # after this long, one good electrode will do
NO_CONTACT_S = 60.0
ROUNDS = 3
STEPS = routine(ROUNDS, first_open_s=40.0)
CLOSING_CUES_S = [step.t for step in STEPS if step.prompt == CLOSE]
CHECKING = "Checking the contact. Look ahead, and keep still."
SOUND_CHECK = "You should hear three notes now. If you do not, press Ctrl-C and give another --alarm."
NO_CUES = "no output can sound, so nothing would say when to open your eyes"
CUES_CURE = "Give an --alarm that can, such as speaker or gpio:18; a hook counts only as exec-sound:COMMAND."


def headset(settings: Settings) -> Source:
    """The simulated driver follows the routine in place of their story."""
    source = source_of(settings)
    if split_source(settings.source or "")[0] != "simulator":
        return source
    story = [
        Episode(Kind.EYES_CLOSED, CONTACT_S + cue_s + CLOSING_S / 2, CLOSED_S) for cue_s in CLOSING_CUES_S
    ]
    return simulator_source("", Overrides(settings.rate_hz, settings.names), story)


class Session:
    """Keeps the EEG in memory, so that none of it reaches a disk."""

    def __init__(self, source: Source, monitor: Monitor, alarms: Sequence[str], *, as_json: bool) -> None:
        self._source, self._monitor, self._alarms, self._as_json = source, monitor, alarms, as_json
        self._outputs, self._emulator = Outputs(alarms), CueSender(source.port)
        self._blocks: list[Samples] = []
        self._samples = 0
        self._marks: list[tuple[float, str]] = []
        self._begun_t: float | None = None
        self._prompt, self._round = "", 0
        self._pages: Sequence[Observer] = ()

    def run(self, pages: Sequence[Observer]) -> Excerpts:
        """Raises unless the routine ran to its end, or no contact was found in time."""
        self._pages = pages
        waiting = [Step(NO_CONTACT_S, QUIT)]
        with self._emulator:
            self._require_cues()
            record_live(
                self._source, self, self._outputs, waiting, as_json=self._as_json, each_turn=self._turn
            )
        if self.t < (NO_CONTACT_S if self._begun_t is None else self._begun_t + STEPS[-1].t):
            raise RumblestripError("the routine was interrupted, so nothing was changed. Calibrate again.")
        # Without a routine there is still the contact to report on.
        marks = [*(self._marks or [(0.0, "alert")]), (self.t, QUIT)]
        labels = [
            Label(start_s, min(end_s, self.t), kind)
            for (start_s, word), (end_s, _) in pairwise(marks)
            for kind in KINDS
            if kind == word and start_s < self.t
        ]
        return cut(self._source.rate_hz, self._source.electrodes, self._blocks, labels)

    def cue(self, _: float) -> str:
        """The prompt, with the round and a countdown to the next closure."""
        if self._begun_t is None or not self._round:
            return CHECKING
        left_s = self._begun_t + CLOSING_CUES_S[self._round - 1] - self.t
        countdown = f" Close them at the beep, in {left_s:.0f} s." if left_s > 0 else ""
        return f"Round {self._round} of {ROUNDS}. {self._prompt}{countdown}"

    @property
    def t(self) -> float:
        return self._samples / self._source.rate_hz

    def add(self, block: Samples) -> None:
        if not self._samples:
            self._note(CHECKING)
            if self._outputs.sounding() or self._outputs.untried():
                self._outputs.cue_eyes(closed=False)
                self._note(SOUND_CHECK)
        self._blocks.append(block)
        self._samples += block.shape[1]
        if self._pages:
            decisions = self._monitor.push(block)
            for page in self._pages:
                page.samples(block)
                for decision in decisions:
                    page.decision(decision)

    def add_lost(self, samples: int) -> None:
        self.add(np.full((len(self._source.electrodes), samples), np.nan))

    def mark(self, t: float, word: str) -> None:
        self._marks.append((t, word))

    def close(self) -> None:
        """Nothing is open."""

    def _turn(self, recorder: Recorder, contacts: Contacts) -> None:
        self._require_cues()
        if recorder.prompt != self._prompt:
            self._follow(recorder.prompt)
        if self._begun_t is not None or not CONTACT_S <= self.t < NO_CONTACT_S or self._awaits_an_output():
            return
        conditions = contacts.conditions
        good = [name for name in self._monitor.used if conditions[name] is Contact.GOOD]
        if len(good) >= (1 if self.t >= PARTIAL_CONTACT_S else len(self._monitor.used)):
            self._begun_t = self.t
            self._note(f"Good contact at {', '.join(good)}. The routine takes {STEPS[-1].t:.0f} s.")
            recorder.follow(STEPS)

    def _follow(self, prompt: str) -> None:
        self._prompt = prompt
        self._emulator.send(closed=prompt == CLOSE)
        if prompt != CLOSE and self._round < ROUNDS:
            self._round += 1
            open_s = CLOSING_CUES_S[self._round - 1] + (self._begun_t or 0.0) - self.t
            self._note(f"Round {self._round} of {ROUNDS}: the beep comes in {open_s:.0f} s.")

    def _awaits_an_output(self) -> bool:
        return bool(self._outputs.untried()) and not self._outputs.sounding()

    def _require_cues(self) -> None:
        """A simulated driver needs no bell, so a script can rehearse without a terminal."""
        follows_by_itself = self._emulator.heard or isinstance(self._source, PacedSource)
        if follows_by_itself and list(self._alarms) == ["terminal"]:
            return
        if not (self._outputs.sounding() or self._outputs.untried()):
            causes = "".join(f" {name}: {problem}" for name, problem in self._outputs.failing().items())
            raise InputError(f"{NO_CUES}.{causes or ' ' + CUES_CURE} Nothing was changed.")

    def _note(self, text: str) -> None:
        print_event(self.t, "note", text, as_json=self._as_json)
