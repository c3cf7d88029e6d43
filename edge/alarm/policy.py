"""From each hop's contacts and score to a decision. It is moved by ticks, with no clock and no I/O.

Four small state machines do the work. This module passes events between them, and ranks what they say.
"""

from collections.abc import Sequence

from edge.alarm.caution import Caution
from edge.alarm.dozing import DozingAlarm
from edge.alarm.signal_status import DEAD_INPUT, SignalStatus
from edge.alarm.snooze import Snooze
from edge.alarm.states import Decision, Sound, State
from edge.alarm.timing import Timing
from edge.signal.contact import Contact

CALM = "no sign of dozing"
BUILDING = "drowsiness has been building for minutes. Take a break."
WAITING = "the signal is unusable for a moment"
PATCHY = "the signal keeps dropping out: "
ALL_CLEAR = State.OK, Sound.SILENT  # looked up once: an enum's members are slow to reach


class Policy:
    """Call `on_hop` once a hop, or `on_link_lost` for time without samples. `t` never goes back."""

    def __init__(
        self, timing: Timing, electrodes: Sequence[str], threshold: float, caution_threshold: float
    ) -> None:
        self.signal = SignalStatus(electrodes, timing)
        self._alarm = DozingAlarm(timing, threshold)
        self._caution = Caution(timing.hop_s, caution_threshold)
        self._snooze = Snooze()
        self._threshold = threshold
        self._state = State.STARTING
        self._pressed = False

    def on_hop(self, t: float, contacts: bytes, score: float | None, cause: str = "") -> Decision:
        """`contacts` holds each electrode's Contact, and `score` is None when none of them is good.

        `cause` is added to the reason of an alarm.
        """
        if finding := self.signal.on_hop(contacts, score is not None):
            self._doubt_recent_scores(t, finding, blind=score is None)
        if score is None:
            self._alarm.on_blind_hop()
        elif not self.signal.state:
            self._caution.on_score(t, score)
            if self._alarm.state or score >= self._threshold:
                self._alarm.on_score(t, score, cause)
        return self._decide(t, score)

    def on_link_lost(self, t: float, reason: str) -> Decision:
        self.signal.on_link_lost(reason)
        return self._decide(t, None)

    def acknowledge(self) -> None:
        """The driver's button. It takes effect at the next decision."""
        self._pressed = True

    def _doubt_recent_scores(self, t: float, finding: Contact, blind: bool) -> None:
        if finding in DEAD_INPUT:
            self._alarm.on_dead_input(t)
        elif blind and finding is not Contact.VIBRATION:
            self._alarm.on_not_eeg(t)
            self._caution.discard_recent_scores()
        else:
            self._alarm.on_interference(t, blind)

    def _take_press(self, t: float) -> None:
        self._pressed = False
        in_fault = self._state is State.FAULT
        if not (in_fault and self._alarm.state):  # there, the urgent sound gives way to the fault's
            self._snooze.on_press(t, self._state)
        self._alarm.on_press(in_fault)

    def _decide(self, t: float, score: float | None) -> Decision:
        if self._pressed:
            self._take_press(t)
        signal, alarm = self.signal, self._alarm
        if signal.state:
            state, reason = signal.state, signal.reason
            # An alarm that a fault cut short keeps its sound.
            sound = Sound(alarm.state or state) if state is State.FAULT else Sound.SILENT
        elif alarm.state:
            alarm.escalate(t)
            state, reason, sound = alarm.state, alarm.reason, Sound(alarm.state)
            self._caution.postpone_chime(t)  # an alarm says all that a chime would
        elif signal.patchy:  # what can still be seen of a doze is the more urgent
            state, reason, sound = State.FAULT, PATCHY + signal.reason, Sound.FAULT
        elif self._caution.active:
            state, reason = State.CAUTION, BUILDING + signal.unused
            sound = Sound.CAUTION if self._caution.chimes(t) else Sound.SILENT
        else:
            (state, sound), reason = ALL_CLEAR, WAITING if score is None else CALM + signal.unused
        if state is not self._state:  # a new state ends the snooze
            self._state = state
            self._snooze.cancel()
        if t < self._snooze.ends_t:
            sound = Sound.SILENT
        return tuple.__new__(Decision, (t, state, score, reason, sound))  # twice as quick as Decision(...)
