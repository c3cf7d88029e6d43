"""One pass over a recording, to say what it holds."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from edge.errors import InputError, warn
from edge.model.meter import ContactMeter
from edge.recordings.amplitude import first_seconds, is_sign_only
from edge.recordings.columns import runs_of
from edge.recordings.recording import Block, Counts, Gap, Recording, Stretch
from edge.signal.contact import Contact

LONG_GAP_S = 4.0  # a longer gap says nothing about the electrodes, so it is left out of their contact


@dataclass
class Survey:
    samples: int = 0
    """Rows present, valid or not."""
    invalid: int = 0
    """Rows that are marked invalid, or lack a number for some electrode."""
    missing: int = 0
    """Rows that a counter or clock shows to be absent."""
    first: list[float | None] = field(default_factory=list)
    """Each electrode's first number, in microvolts."""
    contact: dict[str, Counter[Contact]] = field(default_factory=dict)
    """The hops that each electrode spent in each condition. Empty if contact cannot be judged."""
    labels: Counter[str] = field(default_factory=Counter)
    sign_only: bool = False

    def count(self, stretch: Stretch) -> Stretch:
        absent = np.isnan(stretch.microvolts)
        self.samples += len(stretch.missing)
        self.invalid += int(np.count_nonzero(stretch.invalid | absent.any(axis=0)))
        self.missing += int(stretch.missing.sum())
        self.labels.update(text for _, text in stretch.marks)
        for row, value in enumerate(self.first):
            if value is None and not absent[row].all():
                self.first[row] = float(stretch.microvolts[row, absent[row].argmin()])
        return stretch


def survey(recording: Recording) -> Survey:
    electrodes = recording.electrodes
    found = Survey(
        first=[None] * len(electrodes), labels=Counter(note.text for note in recording.columns.notes())
    )
    if not electrodes:
        return found
    found.sign_only = is_sign_only(first_seconds(recording))
    recording, meter = _with_meter(recording)
    hops = np.zeros((len(Contact), len(electrodes)), np.int64)
    stretches = map(found.count, recording.stretches(range(len(electrodes))))
    for piece in recording.pieces(stretches, LONG_GAP_S):
        if meter is not None:
            hops += _judge(meter, piece, recording)
    hops[Contact.SETTLING] = 0
    for name, counts in zip(electrodes, hops.T.tolist(), strict=True):
        if any(counts):
            found.contact[name] = Counter(dict(zip(Contact, counts, strict=True)))
    return found


def _judge(meter: ContactMeter, piece: Block | Gap, recording: Recording) -> Counts:
    """Hops by condition and electrode. The gate is shown a long gap, but its hops are not counted."""
    count, long_gap = len(recording.electrodes), round(LONG_GAP_S * recording.rate_hz)
    if isinstance(piece, Gap):
        meter.push(np.full((count, long_gap), np.nan))
        return np.zeros((len(Contact), count), np.int64)
    # Some formats, ours among them, fill a gap with lost samples.
    absent = np.asarray(np.isnan(piece.microvolts).all(axis=0))
    gaps = [(start, end) for start, end in runs_of(absent) if end - start > long_gap]
    parts = np.split(piece.microvolts, [edge for gap in gaps for edge in gap], axis=1)
    codes = np.vstack([meter.push(part) for part in parts][::2])  # every second part is a gap
    return np.array([(codes == contact).sum(axis=0) for contact in Contact])


def _with_meter(recording: Recording) -> tuple[Recording, ContactMeter | None]:
    try:
        recording = recording.for_detector()
        return recording, ContactMeter(recording.rate_hz, len(recording.electrodes), live=False)
    except InputError as error:
        warn(f"contact is not judged: {error}")
        return recording, None
