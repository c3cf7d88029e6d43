"""What a Cyton writes to its SD card: hexadecimal counts, with the board's clock at each start and stop."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.errors import warn
from edge.recordings.channels import CYTON, DAISY, usual_wiring
from edge.recordings.columns import Batch, Columns, Hints, Layout, numbered
from edge.recordings.motion import AXES
from edge.recordings.text import lines_of, read_chunks, sniffed_text
from firmware_bridge.cyton import G_PER_COUNT, MICROVOLTS_PER_COUNT

RATE_HZ = 250.0  # with a Daisy too; only the radio halves it
GAIN = 24
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class CardColumns(Columns):
    """The counter, the channels, the accelerometer and the time."""

    channels: int
    rate_hz: float

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        pattern, before, time_s = _row(self.channels), "", 0.0
        scales = np.array([1, *[MICROVOLTS_PER_COUNT] * self.channels, *[G_PER_COUNT] * AXES, 1])
        for lines in map(lines_of, read_chunks(self.path)):
            rows = []
            for line in lines:
                if match := pattern.fullmatch(line):
                    counter, *cells = filter(None, match.groups())
                    counts = [int.from_bytes(bytes.fromhex(cell), signed=True) for cell in cells]
                    rows.append(
                        [int(counter, 16), *counts, *[0] * (self.channels + AXES - len(cells)), time_s]
                    )
                    time_s += 1 / self.rate_hz
                elif before.startswith("%START AT") and re.fullmatch(r"[\dA-F]{8}\s*", line):
                    time_s = int(line, 16) / 1000
                before = line
            if rows:
                yield Batch((np.array(rows) * scales).T[list(columns)])


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout] | None:
    lines = sniffed_text(start).splitlines()[:200]
    for wiring in (CYTON, DAISY):
        rows = list(filter(_row(len(wiring)).fullmatch, lines))
        if len(rows) >= _FEWEST_ROWS and re.search("[A-F]", "".join(rows)):
            break
    else:
        return None
    rate_hz, eeg = hints.rate_hz or RATE_HZ, range(1, len(wiring) + 1)
    assumed = f"a gain of {GAIN}"
    if not hints.rate_hz:
        assumed += f", and {RATE_HZ:g} Hz unless --rate says otherwise"
    warn(f"{path} is from a Cyton's SD card, which does not keep the board's settings; assuming {assumed}.")
    time = eeg.stop + AXES
    labels = numbered(time + 1, eeg, usual_wiring(path, wiring, hints))
    layout = Layout(
        "cyton-sd",
        labels,
        eeg,
        rate_hz=rate_hz,
        time=time,
        counter=0,
        motion=range(eeg.stop, time),
        cyton=True,
    )
    return CardColumns(path, len(wiring), rate_hz), layout


def _row(channels: int) -> re.Pattern[str]:
    eeg, motion = r",([\dA-F]{6})" * channels, r",([\dA-F]{4})" * AXES
    return re.compile(rf"([\dA-F]{{2}}){eeg}(?:{motion})?[,\s]*")
