"""From scores to states and sounds: a state machine moved by ticks, with no clock and no I/O."""

import math
from collections import deque

from edge.alarm.states import Decision, Sound, State

RELEASE_S = 2.0  # of low scores end an alarm; alpha comes in spindles, with dips between them
EMERGENCY_AFTER_S = 6.0  # Euro NCAP takes a driver for unresponsive after this long
RETURNS = 3  # this many alarms...
RETURNS_WITHIN_S = 60.0  # ...this close together are an emergency too

TOLD_WITHIN_S = 10.0  # of the signal going bad
FAULT_MARGIN_S = 2.0  # for the filters to ring out, and a link that sends in bursts
START_GRACE_S = 1.0  # an amplifier's start-up transient can take this much longer
SIGHT_S = 1.0  # of unbroken good signal end a start or a fault...
DISTRUST_S = 2.0  # ...and up to this much more after a bad signal, so that glimpses do not
SHAKE_SHOWS_S = 1.5
MISLED_S = 20.0  # a tone, or a signal from no head, can pass for EEG this long

PATCHY_WITHIN_S = 60.0  # spells of blindness, each too short to be told, are judged over this long...
PATCHY_S = 25.0  # ...and are a fault when they add up to more than this...
PATCHY_RELEASE_S = 15.0  # ...until they are down to this...
PATCHY_ENDS_S = 10.0  # ...or there has been none for this long

CAUTION_MEMORY_S = 300.0
CAUTION_CAP = 0.5  # on each score, so that a raised level counts and one deep episode does not swamp it
CAUTION_EARLIEST_S = 120.0  # nothing has built over minutes before this
CAUTION_RELEASE = 0.8  # of its threshold, so that it does not flicker
CHIME_S = 1.0
CHIME_EVERY_S = 300.0

ALARM_SNOOZE_S = 5.0
FAULT_SNOOZE_S = 30.0
HEARD_AFTER_SNOOZE_S = 2.0  # a button that is held down or hammered cannot keep it silent

CALM = "no sign of dozing"
BUILDING = "drowsiness has been building for minutes. Take a break."
DOZING = "signs of dozing"
LASTING = f"dozing for {EMERGENCY_AFTER_S:g} s or more"
RETURNING = "dozing again and again"
WAITING = "the signal is unusable for a moment"
PATCHY = "the signal keeps dropping out: "
SETTLING = "waiting for the signal to settle"
ALL_CLEAR = State.OK, Sound.SILENT  # looked up once: an enum's members are slow to reach


class Policy:
    """Call `see` or `miss` once a hop, or `lose` for time without samples. `t` never goes back."""

    def __init__(self, hop_s: float, window_s: float, threshold: float, caution_threshold: float) -> None:
        self.remark = ""
        """Added to the reason while all is calm."""
        self.cause = ""
        """Added to the reason of the present alarm."""
        self._hop_s, self._threshold, self._caution_threshold = hop_s, threshold, caution_threshold
        # Some faults show only once they fill the window.
        self._blind_limit_s = TOLD_WITHIN_S - FAULT_MARGIN_S - window_s
        self._unable: State | None = State.STARTING
        self._unable_reason = SETTLING
        self._blind_s, self._sight_s = -window_s - START_GRACE_S, 0.0
        self._missed = 0  # a bit for each hop of the last minute, the newest lowest
        self._minute, self._lately = ((1 << round(s / hop_s)) - 1 for s in (PATCHY_WITHIN_S, PATCHY_ENDS_S))
        self._patchy = False
        self._alarm: tuple[State, str] | None = None
        self._alarm_began_t = self._calm_s = 0.0
        self._onsets_t = deque([-math.inf] * RETURNS, maxlen=RETURNS)
        self._urgent: Sound | None = None  # of an alarm that a fault cut short
        self._mean_score, self._mean_gain, self._cautious = 0.0, hop_s / CAUTION_MEMORY_S, False
        self._earlier_means = deque([0.0], maxlen=round(MISLED_S / hop_s))
        self._told_t = -math.inf
        self._sound = Sound.SILENT
        self._snoozed, self._snooze_ends_t = Sound.SILENT, -math.inf
        self._pressed = False

    def see(self, t: float, score: float) -> Decision:
        if self._blind_s > 0:
            self._blind_s -= self._hop_s
        if self._missed:
            self._count(missed=False)
        if self._unable:
            self._sight_s += self._hop_s
            if self._sight_s < SIGHT_S or self._blind_s > self._blind_limit_s - SIGHT_S:
                return self._decide(t, score)
            # After a fault, trust comes back slowly: a relapse is told sooner.
            self._blind_s = self._blind_limit_s / 2 if self._unable is State.FAULT else 0.0
            self._unable = self._urgent = None
        capped = score if score < CAUTION_CAP else CAUTION_CAP
        self._mean_score += (capped - self._mean_score) * self._mean_gain
        self._earlier_means.append(self._mean_score)
        self._cautious = t >= CAUTION_EARLIEST_S and self._mean_score >= self._caution_threshold * (
            CAUTION_RELEASE if self._cautious else 1.0
        )
        if score >= self._threshold:
            self._calm_s = 0.0
            if not self._alarm:
                self._begin_alarm(t)
        elif self._alarm:
            self._calm_s += self._hop_s
            if self._calm_s > RELEASE_S:
                self._alarm, self._snoozed = None, Sound.SILENT
        return self._decide(t, score)

    def miss(self, t: float, reason: str | None, misled: bool = False) -> Decision:
        """No electrode is usable; `reason` is None while they only settle. An alarm goes on meanwhile.

        `misled` says that the last seconds were no EEG either: the fault is overdue, and their scores false.
        """
        self._sight_s = 0.0
        self._count(missed=True)
        if misled:
            self._blind_s, self._alarm = max(self._blind_s, self._blind_limit_s), None
            self._mean_score = min(self._mean_score, self._earlier_means[0])
        if reason or self._unable is not State.FAULT:
            self._blind_s = min(self._blind_s + self._hop_s, self._blind_limit_s + DISTRUST_S)
        self._unable_reason = reason or self._unable_reason
        if self._blind_s >= self._blind_limit_s:
            self._begin_fault()
        return self._decide(t, None)

    def lose(self, t: float, reason: str) -> Decision:
        self._sight_s, self._blind_s, self._unable_reason = 0.0, self._blind_limit_s, reason
        self._begin_fault()
        return self._decide(t, None)

    def doubt(self, t: float) -> None:
        """Vibration has just been recognised. An alarm that began while it took to show was false."""
        if self._alarm and t - self._alarm_began_t <= SHAKE_SHOWS_S:
            self._alarm = None
            self._onsets_t.appendleft(-math.inf)  # which drops the newest

    def acknowledge(self) -> None:
        self._pressed = True

    def _count(self, missed: bool) -> None:
        """Blindness that is told by itself counts only if the signal was patchy before it."""
        self._missed = (self._missed << 1 | missed) & self._minute if self._patchy or not self._unable else 0
        limit_s = PATCHY_RELEASE_S if self._patchy else PATCHY_S
        self._patchy = self._missed.bit_count() * self._hop_s > limit_s and bool(self._missed & self._lately)

    def _begin_alarm(self, t: float) -> None:
        self._onsets_t.append(t)
        returning = t - self._onsets_t[0] <= RETURNS_WITHIN_S
        self._alarm = (State.EMERGENCY, RETURNING) if returning else (State.WARNING, DOZING)
        self._alarm_began_t, self._snoozed = t, Sound.SILENT

    def _begin_fault(self) -> None:
        if self._unable is not State.FAULT:
            self._urgent = Sound(self._alarm[0].value) if self._alarm else None
            self._unable, self._alarm, self._snoozed = State.FAULT, None, Sound.SILENT

    def _decide(self, t: float, score: float | None) -> Decision:
        if not self._alarm:
            self.cause = ""
        if self._pressed:
            self._take_press(t)
        if self._unable:
            state, reason = self._unable, self._unable_reason
            sound = Sound.SILENT if state is State.STARTING else self._urgent or Sound.FAULT
        elif self._alarm:
            if t - self._alarm_began_t >= EMERGENCY_AFTER_S and not self._calm_s:
                self._alarm = (State.EMERGENCY, LASTING)
            state, reason = self._alarm[0], self._alarm[1] + self.cause
            sound = Sound(state.value)
            self._told_t = t - CHIME_S  # an alarm says all that a chime would
        elif self._patchy:  # what can still be seen of a doze is the more urgent
            state, reason, sound = State.FAULT, PATCHY + self._unable_reason, Sound.FAULT
        elif self._cautious:
            if t - self._told_t >= CHIME_EVERY_S:
                self._told_t = t
            state, reason = State.CAUTION, BUILDING + self.remark
            sound = Sound.CAUTION if t - self._told_t < CHIME_S else Sound.SILENT
        else:
            (state, sound), reason = ALL_CLEAR, WAITING if score is None else CALM + self.remark
        self._sound = sound
        if t < self._snooze_ends_t and sound is self._snoozed:
            sound = Sound.SILENT
        return Decision(t, state, score, reason, sound)

    def _take_press(self, t: float) -> None:
        self._pressed = False
        if self._sound is self._snoozed and t < self._snooze_ends_t + HEARD_AFTER_SNOOZE_S:
            return
        if self._urgent and self._sound is self._urgent:
            self._urgent = None
        elif self._sound is Sound.FAULT:
            self._snoozed, self._snooze_ends_t = self._sound, t + FAULT_SNOOZE_S
        elif self._sound in (Sound.WARNING, Sound.EMERGENCY):
            self._snoozed, self._snooze_ends_t = self._sound, t + ALARM_SNOOZE_S
