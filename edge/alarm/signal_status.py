"""What is known of the signal: each electrode's contact, and whether the driver can be watched through it.

A break in the link erases none of it. Bad news stands until new signal disproves it.
"""

from collections import deque
from collections.abc import Sequence

from edge.alarm.states import State
from edge.alarm.timing import Timing
from edge.signal.contact import Contact, describe_blindness, describe_unused

TOLD_WITHIN_S = 10.0  # of the signal going bad
FAULT_MARGIN_S = 2.0  # for the filters to ring out, and a link that sends in bursts
START_GRACE_S = 1.0  # an amplifier's start-up transient can take this much longer
RECOVERY_S = 1.0  # of unbroken good signal end a start or a fault...
DISTRUST_S = 2.0  # ...and up to this much more after a bad signal, so that glimpses do not
NOT_EEG_DISTRUST_S = 5.0  # or this much after no head or a tone, which the gate can lose for a moment

PATCHY_WITHIN_S = 60.0  # spells of blindness, each too short to be told, are judged over this long...
PATCHY_S = 25.0  # ...and are a fault when they add up to more than this...
PATCHY_RELEASE_S = 15.0  # ...until they are down to this...
PATCHY_ENDS_S = 10.0  # ...or there has been none for this long

DEPLETED_S = 10.0  # with half or more of the electrodes unusable before that is told, and the same to end it

SETTLING = "waiting for the signal to settle"
SLOW_TO_SHOW = (Contact.NO_HEAD, Contact.TONE)  # these pass for good EEG for seconds
DEAD_INPUT = (Contact.FLAT, Contact.MAINS, Contact.FILLER)  # and these until they fill the window


class SignalStatus:
    def __init__(self, electrodes: Sequence[str], timing: Timing) -> None:
        self.contacts = dict.fromkeys(electrodes, Contact.SETTLING)
        self.state: State | None = State.STARTING
        """`starting` or `fault`; None while the driver is watched."""
        self.reason = SETTLING
        """Why there was last no usable signal, and what to do about it."""
        self.unused = ""
        """Names the electrodes that are left out while others carry on."""
        self.patchy = False
        """Blind for too much of the last minute."""
        self.depleted = False
        """Half or more of the electrodes have been unusable for a while."""
        self._hop_s = timing.hop_s
        self._codes = bytes(self.contacts.values())
        self._blindness: str | None = None
        self._few_good = False
        self._trusted: set[str] = set()  # good more recently than they were found to hold no EEG
        # Some faults show only once they fill the window.
        self._blind_limit_s = TOLD_WITHIN_S - FAULT_MARGIN_S - timing.window_s
        # Rises while blind and falls with good signal. It starts below zero, as the first window is filling.
        self._blind_s = -timing.window_s - START_GRACE_S
        self._good_s = self._depleted_s = 0.0
        self._signal_s = 0.0  # a clock that stands still during a break
        self._earliest_recovery_s = 0.0
        self._blind_times_s: deque[float] = deque()

    def on_hop(self, codes: bytes, usable: bool) -> Contact | None:
        """`codes` holds each electrode's Contact. Returns a finding that casts doubt on the recent scores.

        That is a contact that takes time to show, on an electrode whose signal has been scored.
        """
        self._signal_s += self._hop_s
        finding = None if codes == self._codes else self._note_contacts(codes)
        if self._blind_times_s or not usable:
            self._update_patchy(usable)
        if not usable:
            self._on_blind_hop(overdue=finding in SLOW_TO_SHOW)
            return finding
        if self._blind_s > 0:
            self._blind_s -= self._hop_s
        if self.state:
            self._recover()
        if self._few_good or self._depleted_s:
            self._update_depleted()
        return finding

    def on_link_lost(self, reason: str) -> None:
        self._note_contacts(bytes([Contact.SETTLING] * len(self.contacts)))
        self.state, self.reason = State.FAULT, reason
        self._good_s, self._blind_s = 0.0, max(self._blind_s, self._blind_limit_s)

    def _note_contacts(self, codes: bytes) -> Contact | None:
        before, good = self.contacts, codes.count(Contact.GOOD)
        self._codes = codes
        self.contacts = dict(zip(before, map(Contact, codes), strict=True))
        self._blindness = describe_blindness(self.contacts)
        self.unused = describe_unused(self.contacts) if good else ""
        self._few_good = 2 * good <= len(codes)
        not_eeg = vibration = dead = None
        for name, contact in self.contacts.items():
            if contact is Contact.GOOD:
                self._trusted.add(name)
            elif contact in SLOW_TO_SHOW and name in self._trusted:
                self._trusted.remove(name)
                not_eeg = contact
            elif contact is Contact.VIBRATION and before[name] not in (Contact.VIBRATION, Contact.SETTLING):
                vibration = contact
            elif contact in DEAD_INPUT and before[name] is Contact.GOOD and not good:
                dead = contact
        return not_eeg or vibration or dead

    def _on_blind_hop(self, overdue: bool) -> None:
        self._good_s, most_s = 0.0, self._blind_limit_s + DISTRUST_S
        if overdue:
            self._blind_s = most_s
        elif self._blindness or self.state is not State.FAULT:  # settling after a break earns no distrust
            self._blind_s = min(self._blind_s + self._hop_s, most_s)
        if self._blind_s == most_s:  # a lasting fault, not a patchy signal
            self._blind_times_s.clear()
            self.patchy = False
        if any(contact in self._codes for contact in SLOW_TO_SHOW):
            self._earliest_recovery_s = self._signal_s + NOT_EEG_DISTRUST_S
        self.reason = self._blindness or self.reason
        if self._blind_s >= self._blind_limit_s:
            self.state = State.FAULT

    def _recover(self) -> None:
        self._good_s += self._hop_s
        trusted = (
            self._blind_s <= self._blind_limit_s - RECOVERY_S and self._signal_s >= self._earliest_recovery_s
        )
        if trusted and self._good_s >= RECOVERY_S:
            # After a fault, trust comes back slowly: a relapse is told sooner.
            self._blind_s = self._blind_limit_s / 2 if self.state is State.FAULT else 0.0
            self.state = None

    def _update_patchy(self, usable: bool) -> None:
        """Blindness that is already being told counts only if the signal was patchy before it."""
        now_s, times_s = self._signal_s, self._blind_times_s
        if not usable and (self.patchy or not self.state):
            times_s.append(now_s)
        while times_s and now_s - times_s[0] >= PATCHY_WITHIN_S:
            times_s.popleft()
        limit_s = PATCHY_RELEASE_S if self.patchy else PATCHY_S
        self.patchy = len(times_s) * self._hop_s > limit_s and now_s - times_s[-1] < PATCHY_ENDS_S

    def _update_depleted(self) -> None:
        change_s = self._hop_s if self._few_good else -self._hop_s
        self._depleted_s = max(0.0, min(DEPLETED_S, self._depleted_s + change_s))
        if self._depleted_s in (0.0, DEPLETED_S):
            self.depleted = self._few_good
