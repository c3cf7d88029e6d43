"""The recorder on a live headset: its clock, keyboard, cues and printed lines."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from edge.outputs import Outputs
from edge.printable import hanging
from edge.service.link import Link
from edge.service.signals import StopRequest
from edge.signal.contact import Contact
from edge.sources import Source, SourceEnded
from edge.tools.doctor.contacts import Contacts
from edge.tools.record import keyboard, routine
from edge.tools.record.recorder import Recorder, Writer

TURN_S = 0.1  # a typed label is timed to this


def record_live(
    source: Source,
    writer: Writer,
    outputs: Outputs,
    steps: Sequence[routine.Step] = (),
    *,
    seconds: float | None = None,
    as_json: bool = False,
    each_turn: Callable[[Recorder, Contacts], None] | None = None,
) -> None:
    """Record until the `steps`, the `seconds` or the source end, or until told to stop."""
    contacts, told = Contacts(source.rate_hz, source.electrodes), dict[str, Contact]()

    def say(t: float, event: str, text: str) -> None:
        if event == "prompt":
            outputs.cue_eyes(closed=text == routine.CLOSE)
        print_event(t, event, text, as_json=as_json)

    with StopRequest() as stop, Link(source) as link, outputs, closing(writer), suppress(SourceEnded):
        typing = keyboard.Keyboard()
        recorder = Recorder(source, writer, say, time.monotonic(), seconds, steps)
        say(0.0, "note", routine.HELP if steps else keyboard.HELP)
        while not recorder.finished and stop.reason is None:
            arrival = link.take(TURN_S, round(TURN_S * source.rate_hz))
            recorder.tick(time.monotonic(), arrival, typing.lines())
            outputs.beat()
            if arrival.samples is not None:
                contacts.push(arrival.samples)
            for trouble in [*outputs.problems(), *_changes(contacts, told)]:
                say(writer.t, "note", trouble)
            if each_turn:
                each_turn(recorder, contacts)


def print_event(t: float, event: str, text: str, *, as_json: bool, **more: object) -> None:
    fields = {"t": round(t, 2), "event": event, "text": text, **more}
    with suppress(OSError):  # the recording matters more than its reader
        print(json.dumps(fields) if as_json else hanging(f"{t:8.1f} s  ", text), flush=True)


def _changes(contacts: Contacts, told: dict[str, Contact]) -> list[str]:
    """A sentence for each condition that is not yet `told`, which it updates."""
    changed: dict[Contact, list[str]] = {}
    for name, contact in contacts.conditions.items():
        if contact not in (Contact.SETTLING, told.get(name, Contact.GOOD)):
            changed.setdefault(contact, []).append(name)
            told[name] = contact
    return [
        f"{', '.join(names)}: {contact.finding}. {contact.advice}".strip()
        for contact, names in changed.items()
    ]
