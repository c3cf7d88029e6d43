"""What a recording holds, for a person and as JSON."""

from collections import Counter
from collections.abc import Iterator

from edge.recordings.recording import Recording
from edge.signal.contact import Contact
from edge.tools.inspect.survey import Survey

LABELS_LISTED = 12
SIGN_ONLY = "only the sign of each sample was kept; the spectrum's shape survives, the amplitude does not"


def as_json(recording: Recording, found: Survey) -> dict[str, object]:
    return {
        "format": recording.format,
        "rate": recording.rate_hz or None,
        "electrodes": recording.electrodes,
        "samples": found.samples,
        "first": [value and float(f"{value:.12g}") for value in found.first],
        "lost": found.invalid + found.missing,
        "seconds": _seconds(recording, found),
        "annotations": found.labels.total(),
        "labels": found.labels,
        "contact": {name: str(hops.most_common(1)[0][0]) for name, hops in found.contact.items()},
        "good": {name: round(hops[Contact.GOOD] / hops.total(), 3) for name, hops in found.contact.items()},
        "sign_only": found.sign_only,
    }


def as_lines(recording: Recording, found: Survey) -> Iterator[tuple[str, str]]:
    yield "format", recording.format
    if recording.electrodes:
        yield "rate", f"{recording.rate_hz:g} Hz"
        yield "electrodes", ", ".join(recording.electrodes)
        yield "length", f"{_seconds(recording, found):,.1f} s, {found.samples:,} samples present"
        yield "lost", _losses(found)
    else:
        yield "electrodes", "none: the file holds annotations and no signal"
    yield "labels", _labels(found.labels)
    if found.sign_only:
        yield "sign-only", SIGN_ONLY
    if recording.electrodes and not found.contact:
        yield "contact", "not judged"
    width = max(map(len, found.contact), default=0)
    for row, (name, hops) in enumerate(found.contact.items()):
        yield "" if row else "contact", f"{name:<{width}}  {_conditions(hops)}"


def _seconds(recording: Recording, found: Survey) -> float:
    return round((found.samples + found.missing) / recording.rate_hz, 6) if found.samples else 0.0


def _losses(found: Survey) -> str:
    if not (lost := found.invalid + found.missing):
        return "none"
    share = lost / (found.samples + found.missing)
    return f"{lost:,} samples ({share:.1%}): {found.invalid:,} invalid, {found.missing:,} missing"


def _labels(labels: Counter[str]) -> str:
    listed = ", ".join(f"{text} ({count:,})" for text, count in labels.most_common(LABELS_LISTED))
    more = f" and {len(labels) - LABELS_LISTED:,} more kinds" if len(labels) > LABELS_LISTED else ""
    return f"{labels.total():,}: {listed}{more}" if labels else "none"


def _conditions(hops: Counter[Contact]) -> str:
    shares = [(contact, round(100 * count / hops.total())) for contact, count in hops.most_common()]
    listed = ", ".join(f"{contact.finding} {percent}%" for contact, percent in shares if percent)
    advice = shares[0][0].advice
    return f"{listed}. {advice}" if advice else listed
