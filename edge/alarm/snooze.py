"""The pause in the sound that the driver's button buys."""

import math

from edge.alarm.states import ALARMS, State

ALARM_SNOOZE_S = 5.0
FAULT_SNOOZE_S = 30.0
HEARD_AFTER_SNOOZE_S = 2.0  # a button that is held down or hammered cannot keep it silent


class Snooze:
    def __init__(self) -> None:
        self.ends_t = -math.inf

    def on_press(self, t: float, state: State) -> None:
        if t < self.ends_t + HEARD_AFTER_SNOOZE_S:
            return
        if state is State.FAULT:
            self.ends_t = t + FAULT_SNOOZE_S
        elif state in ALARMS:
            self.ends_t = t + ALARM_SNOOZE_S

    def cancel(self) -> None:
        self.ends_t = -math.inf
