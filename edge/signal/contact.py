"""An electrode's condition, and what to do about it."""

from collections.abc import Mapping
from enum import IntEnum


class Contact(IntEnum):
    GOOD = 0
    SETTLING = 1
    FLAT = 2
    RAILED = 3
    LOOSE = 4
    MAINS = 5
    FILLER = 6
    LOST = 7
    MOVEMENT = 8
    NO_HEAD = 9
    TONE = 10
    VIBRATION = 11

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def finding(self) -> str:
        return _WORDS[self][0]

    @property
    def advice(self) -> str:
        return _WORDS[self][1]


_WORDS = {
    Contact.GOOD: ("good", ""),
    Contact.SETTLING: ("settling", "Keep still for a moment."),
    Contact.FLAT: ("flat", "Check the lead and the headset's link, and --unit if values are not in µV."),
    Contact.RAILED: ("railed", "Reseat the electrode, and check the reference and ground."),
    Contact.LOOSE: ("loose or noisy", "Press the electrode onto the scalp, with hair out of the way."),
    Contact.MAINS: ("mains hum only", "Reseat the electrode, and check the reference and ground."),
    Contact.FILLER: ("repeated filler", "Check the headset's battery, and bring it nearer to its receiver."),
    Contact.LOST: ("samples lost", "Check the headset's battery, and bring it nearer to its receiver."),
    Contact.MOVEMENT: ("heavy movement or vibration", "Tighten the headset, and secure its leads."),
    Contact.NO_HEAD: ("no head, only noise", "Put the headset on, and check its leads."),
    Contact.TONE: ("steady vibration", "Tighten the headset, and secure its leads."),
    Contact.VIBRATION: ("vibration", "Tighten the headset, and secure its leads."),
}


def describe_blindness(contacts: Mapping[str, Contact]) -> str | None:
    """Why nothing can be seen and what to do; None while the electrodes only settle."""
    if not (faults := _faults(contacts)):
        return None
    advice = " ".join(dict.fromkeys(contact.advice for contact in faults))
    return f"no usable electrode ({_findings(faults)}). {advice}"


def describe_unused(contacts: Mapping[str, Contact]) -> str:
    faults = _faults(contacts)
    return f" (not using {_findings(faults)})" if faults else ""


def _faults(contacts: Mapping[str, Contact]) -> dict[Contact, list[str]]:
    faults: dict[Contact, list[str]] = {}
    for name, contact in contacts.items():
        if contact not in (Contact.GOOD, Contact.SETTLING):
            faults.setdefault(contact, []).append(name)
    return faults


def _findings(faults: Mapping[Contact, list[str]]) -> str:
    return "; ".join(f"{', '.join(names)}: {contact.finding}" for contact, names in faults.items())
