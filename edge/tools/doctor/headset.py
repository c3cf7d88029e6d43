"""Listening to the headset for a while, and judging its link and contact."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress

from edge.errors import RumblestripWarning
from edge.service.last_good import LastGoodSettings
from edge.service.link import Link
from edge.service.notices import LOW_PERCENT
from edge.service.protection import Finding, Status
from edge.service.setup import set_up
from edge.service.watch import CHUNK_JITTER_S, LONGEST_CHUNK_S, SILENCE_S
from edge.signal.contact import Contact
from edge.sources import Source, SourceEnded
from edge.tools.doctor.contacts import Contacts

TURN_S = 0.25
FIRST_SAMPLE_S = 12.0  # Bluetooth can take ten seconds to connect
SHORTEST_PACE_S = 3.0  # over less, a burst looks like a wrong rate
PACE_TOLERANCE = 0.2
MOST_LOST = 0.02


class HeadsetCheck:
    def __init__(self, source: Source, loaded: LastGoodSettings) -> None:
        """Raises InputError if the model cannot use this headset."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RumblestripWarning)
            _, monitor, self.protection, _ = set_up(loaded, source)
        self.used, self.frontal = monitor.used, monitor.frontal
        remarks = [str(warning.message) for warning in caught if warning.category is RumblestripWarning]
        self._remarks = dict.fromkeys(remarks)
        self.contacts = Contacts(source.rate_hz, source.electrodes)
        self.source = source
        self._problem: str | None = None
        self._samples = self._first_block = 0
        self._first_s = self._heard_s = math.inf
        self._silent = False
        self._longest_wait_s = SILENCE_S

    def listen(self, seconds: float, *each_turn: Callable[[], None]) -> None:
        """For `seconds` from the first sample. Ctrl-C ends it early, and the findings still stand."""
        until_s = time.monotonic() + FIRST_SAMPLE_S
        with Link(self.source) as link, suppress(SourceEnded, KeyboardInterrupt):
            while self._problem is None and time.monotonic() < until_s:
                self._turn(link)
                if self._samples:
                    until_s = self._first_s + seconds
                for call in each_turn:
                    call()

    def findings(self) -> Iterator[Finding]:
        yield self._link()
        if (percent := self.source.battery_percent) is not None:
            low = percent <= LOW_PERCENT
            cure = ". Charge it before you drive." if low else ""
            yield Finding("battery", Status.WARNING if low else Status.OK, f"{percent:.0f} %{cure}")
        for remark in self._remarks:
            yield Finding("electrodes", Status.WARNING, remark)
        if self._samples:
            yield from self._contact()
            if self.frontal:
                yield self._lids(self.frontal)

    def doubts(self) -> tuple[str, ...]:
        """Of the electrodes that feed the model. Parked, even one that is not good is worth reseating."""
        conditions = self.contacts.conditions
        bad = [name for name in self.used if conditions[name] is not Contact.GOOD]
        return (f"the contact at {', '.join(bad)} is not known to be good",) if bad else ()

    def _turn(self, link: Link) -> None:
        block, self._problem, _ = link.take(TURN_S, math.ceil(TURN_S * self.source.rate_hz))
        now_s = time.monotonic()
        if block is None:
            self._silent |= now_s - self._heard_s > self._longest_wait_s
            return
        if not self._samples:
            self._first_s, self._first_block = now_s, block.shape[1]
        self._samples, self._heard_s = self._samples + block.shape[1], now_s
        chunk_s = min(block.shape[1] / self.source.rate_hz, LONGEST_CHUNK_S)  # `run` waits for one too
        self._longest_wait_s = max(self._longest_wait_s, chunk_s + CHUNK_JITTER_S)
        self.contacts.push(block)

    def _link(self) -> Finding:
        name, rate_hz = self.source.description, self.source.rate_hz
        if self._problem:
            return Finding("headset", Status.FAILED, self._problem)
        if not self._samples or self._silent:
            cause = f"the {name} fell silent" if self._samples else f"no data from the {name}"
            return Finding("headset", Status.FAILED, f"{cause}. Check that it is on, charged and in range.")
        if (span_s := self._heard_s - self._first_s) >= SHORTEST_PACE_S:
            pace_hz = (self._samples - self._first_block) / span_s
            if abs(pace_hz / rate_hz - 1) > PACE_TOLERANCE:
                cause = f"the {name} sends {pace_hz:.0f} samples a second, not {rate_hz:g}"
                return Finding("headset", Status.FAILED, f"{cause}. Check the board's name, and --rate.")
        detail = f"{name} at {rate_hz:g} Hz; {self.source.lost} of {self._samples} samples lost"
        if self.source.lost > MOST_LOST * self._samples:
            return Finding("headset", Status.WARNING, f"{detail}. {Contact.LOST.advice}")
        return Finding("headset", Status.OK, detail)

    def _lids(self, frontal: str) -> Finding:
        if self.contacts.conditions[frontal] is Contact.GOOD:
            return Finding(
                "lids", Status.OK, f"watched on {frontal}. 'calibrate' tells whether it sees yours."
            )
        return Finding(
            "lids", Status.WARNING, f"{frontal} is not good, so closing lids may not help the alarm."
        )

    def _contact(self) -> Iterator[Finding]:
        conditions = self.contacts.conditions
        blind = all(conditions[name] is not Contact.GOOD for name in self.used)
        for contact in sorted(set(conditions.values())):
            names = [name for name, condition in conditions.items() if condition is contact]
            words = f"{', '.join(names)}: {contact.finding}"
            if contact is Contact.GOOD:
                yield Finding("contact", Status.OK, f"{words}. The model reads {', '.join(self.used)}.")
            elif contact is Contact.SETTLING:
                yield Finding("contact", Status.WARNING, f"{words}. Listen for longer, with --seconds.")
            else:
                fatal = blind and not set(names).isdisjoint(self.used)
                yield Finding(
                    "contact", Status.FAILED if fatal else Status.WARNING, f"{words}. {contact.advice}"
                )
