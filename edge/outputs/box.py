"""The alarm box as an output."""

import math

from edge.outputs.device import Device, Event, Spec
from edge.outputs.player import Player
from firmware_bridge.alarm_box import HEARTBEAT_S, AlarmBox

LOOP_ALIVE_S = 0.4  # a little over the loop's longest turn


class Box(Device):
    """Sends heartbeats only while the loop beats, so the box sounds the fault when the loop freezes."""

    when_working = "the alarm box answers, and chirped"
    follows_beats = True
    answered = False

    def __init__(self, spec: Spec) -> None:
        self._port = spec.detail

    def open(self) -> None:
        self._box, self._player = AlarmBox(self._port), Player()

    def tell(self, event: Event) -> None:
        self._player.tell(event)

    def tick(self, now_s: float) -> float:
        if now_s - self.beat_s > LOOP_ALIVE_S:
            return math.inf
        _, until_s = self._player.advance(now_s)
        self._box.heartbeat(self._player.pattern)
        self.problem, self.answered = self._box.problem, self._box.connected
        self.presses += self._box.pressed()
        return min(math.inf if self._player.pattern.repeats else until_s, now_s + HEARTBEAT_S)

    def close(self, *, deliberate: bool) -> None:
        with self._box:
            if deliberate and not self._box.sign_off():
                self.problem = self._box.problem or "the alarm box did not answer. Check its USB cable."
