"""The alarm for dozing: when it begins, escalates and ends."""

import math
from collections import deque

from edge.alarm.states import State
from edge.alarm.timing import Timing

RELEASE_S = 2.0  # of low scores end an alarm; alpha comes in spindles, with dips between them
EMERGENCY_AFTER_S = 6.0  # Euro NCAP takes a driver for unresponsive after this long
RETURNS = 3  # this many alarms...
RETURNS_WITHIN_S = 60.0  # ...this close together are an emergency too

# The model's running means drain while it is blind, so the first scores afterwards are too low. After three
# times the blind time, any such mean is back within 11 % of where it would have been.
SETTLING_FACTOR = 3.0
SETTLING_TIME_CONSTANTS = 2.0  # at most, which fill 86 % of a mean that was empty...
LONGEST_SETTLING_S = 30.0  # ...and a driver who has woken is not made to hear it for longer than this
DOUBTFUL_SETTLING_S = 3.0  # the most for an alarm that interference may have raised

# How long each trouble can pass for EEG, and so raise an alarm or end one, before the gate recognises it.
SHAKING_SHOWS_S = 1.5
DEAD_INPUT_SHOWS_S = 4.0  # it must fill the window, and the step into it must ring out
INTERFERENCE_SHOWS_S = 10.0  # a line, or noise on some of the electrodes
NOT_EEG_SHOWS_S = 20.0  # a tone, or noise from no head

DOZING = "signs of dozing"
LASTING = f"dozing for {EMERGENCY_AFTER_S:g} s or more"
RETURNING = "dozing again and again"
EYES_CLOSED, ASLEEP = ": eyes closed", ": asleep"


class DozingAlarm:
    """A fault does not end it. Only settled low scores do, or the driver, or proof that it was false."""

    def __init__(self, timing: Timing, threshold: float) -> None:
        self.state: State | None = None
        """`warning`, `emergency`, or None."""
        self._hop_s, self._threshold = timing.hop_s, threshold
        self._longest_settling_s = min(SETTLING_TIME_CONSTANTS * timing.memory_s, LONGEST_SETTLING_S)
        self._onsets_t = deque([-math.inf] * RETURNS, maxlen=RETURNS)
        self._released_t = -math.inf  # when low scores ended the last alarm
        # The rest describe the present alarm, or the last.
        self._reason = self._cause = ""
        self._score_is_high = self._saw_interference = self._pressed = False
        self._high_s = self._high_s_when_held = self._calm_s = self._settling_s = 0.0

    @property
    def reason(self) -> str:
        return self._reason + self._cause

    def on_score(self, t: float, score: float, cause: str) -> None:
        self._score_is_high = score >= self._threshold
        if self._score_is_high:
            if not self.state:
                self._begin(t)
            self._high_s, self._calm_s = self._high_s + self._hop_s, 0.0
            if self._cause != ASLEEP:  # once said, it stands until the alarm ends
                self._cause = cause
        elif self._settling_s <= 0:
            self._calm_s += self._hop_s
        self._settling_s = max(0.0, self._settling_s - self._hop_s)
        if self._calm_s > RELEASE_S:
            self.state, self._released_t = None, t

    def on_blind_hop(self) -> None:
        self._unsettle(self._hop_s)

    def escalate(self, t: float) -> None:
        if self._score_is_high and self._age_s(t) >= EMERGENCY_AFTER_S:
            self.state, self._reason = State.EMERGENCY, LASTING

    def on_interference(self, t: float, blind: bool) -> None:
        """Vibration, or a bad electrode among good ones, has been spoiling the running means."""
        self._saw_interference = True
        if blind and self._age_s(t) <= SHAKING_SHOWS_S and self._cause != ASLEEP:  # it mimics only alpha
            self._retract()
        elif self._high_s > self._high_s_when_held and not self._is_doubtful():  # flicker must not renew it
            self._hold(t, INTERFERENCE_SHOWS_S)

    def on_not_eeg(self, t: float) -> None:
        if self._age_s(t) <= NOT_EEG_SHOWS_S:
            self._retract()
        else:
            self._hold(t, NOT_EEG_SHOWS_S)

    def on_dead_input(self, t: float) -> None:
        self._resume_if_released(t, DEAD_INPUT_SHOWS_S - RELEASE_S)

    def on_press(self, in_fault: bool) -> None:
        """The driver has pressed the button, so the alarm is no longer kept up for want of scores."""
        self._settling_s, self._pressed = 0.0, True
        if in_fault:
            self.state = None

    def _age_s(self, t: float) -> float:
        return t - self._onsets_t[-1]

    def _is_doubtful(self) -> bool:
        """Whether interference can account for its high scores. A line mimics closed eyes, not sleep."""
        return self._saw_interference and self._high_s <= INTERFERENCE_SHOWS_S and self._cause != ASLEEP

    def _begin(self, t: float) -> None:
        self._onsets_t.append(t)
        returning = t - self._onsets_t[0] <= RETURNS_WITHIN_S
        self.state, self._reason = (State.EMERGENCY, RETURNING) if returning else (State.WARNING, DOZING)
        self._cause, self._released_t = "", -math.inf
        self._saw_interference = self._pressed = False
        self._high_s = self._high_s_when_held = self._settling_s = 0.0

    def _retract(self) -> None:
        """It was false, so it does not count towards the three in a minute either."""
        if self.state:
            self.state = None
            self._onsets_t.appendleft(-math.inf)  # which drops the newest

    def _hold(self, t: float, false_s: float) -> None:
        """Keep the alarm on: the last `false_s` of scores meant nothing, and the means recover slowly."""
        self._resume_if_released(t, false_s)
        self._high_s_when_held = self._high_s
        self._unsettle(math.inf)

    def _resume_if_released(self, t: float, within_s: float) -> None:
        if t - self._released_t <= within_s and not self._pressed:
            self.state = State.WARNING if self._reason == DOZING else State.EMERGENCY
        self._calm_s, self._released_t = 0.0, -math.inf

    def _unsettle(self, lost_s: float) -> None:
        """Lengthen the settling time, in which low scores do not count towards a release."""
        most_s = min(self._longest_settling_s, DOUBTFUL_SETTLING_S if self._is_doubtful() else math.inf)
        self._settling_s = min(self._settling_s + SETTLING_FACTOR * lost_s, most_s)
