"""Writing a labelled recording: its BDF+ file and its rows in labels.csv, both kept up to the second."""

import math
import os
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np

from edge.errors import InputError, RumblestripError
from edge.files import make_private_folder
from edge.recordings.bdf_writer import RECORD_COUNT_AT, BdfEncoder, lost_block
from edge.recordings.growing_file import GrowingFile
from edge.recordings.label_table import TableWriter
from edge.recordings.recording import Floats

LONGEST_FILL_S = 60  # of a gap that is held in memory at once
REPORT, CLEAR = "report", "clear"


class LabelledWriter:
    def __init__(self, folder: Path, driver: str, rate_hz: float, electrodes: Sequence[str]) -> None:
        """The file is created with its first whole second, so a start that fails leaves none."""
        try:
            make_private_folder(folder)
            self.table = TableWriter(folder)
        except FileExistsError as error:
            raise InputError(f"{error.filename} is a file. Give --out a folder to record into.") from error
        except OSError as error:
            raise InputError(f"cannot record into {folder}: {error.strerror}. Give another --out.") from error
        if not os.access(folder, os.W_OK):
            raise InputError(f"cannot write in {folder}. Give another --out.")
        self._spans: list[tuple[float, float, str]] = []
        self._reports: list[float] = []
        self.path: Path | None = None
        self.saved_s = 0.0
        self.lost = self._samples = 0
        self._folder, self._driver, self._rate_hz = folder, driver, rate_hz
        self._electrode_count = len(electrodes)
        self._encoder = BdfEncoder(rate_hz, electrodes)
        self._file: GrowingFile | None = None

    @property
    def t(self) -> float:
        """Seconds received, saved or not."""
        return self._samples / self._rate_hz

    def mark(self, t: float, word: str) -> None:
        """A report is an instant. Any other label holds until the next, or until CLEAR."""
        self._encoder.annotate(t, word)
        if word == REPORT:
            self._reports.append(t)
            return
        if self._spans and self._spans[-1][1] == math.inf:
            start_s, _, running = self._spans.pop()
            self._spans.append((start_s, t, running))
        if word != CLEAR:
            self._spans.append((t, math.inf, word))

    @property
    def labels(self) -> list[tuple[float, float, str]]:
        """Start, end and word of each, in order, cut to the EEG that is on the disk."""
        last_s = math.floor(self.saved_s * 100) / 100
        spans = [(round(start, 2), round(min(end, last_s), 2), word) for start, end, word in self._spans]
        reports = {(t, t, REPORT) for t in (round(min(t, last_s), 2) for t in self._reports)}
        return sorted([*((start, end, word) for start, end, word in spans if end > start), *reports])

    def add(self, block: Floats) -> None:
        if not self._samples:
            self._started = datetime.now()
        self._samples += block.shape[1]
        self.lost += int(np.isnan(block).all(axis=0).sum())
        if records := self._encoder.encode(block):
            self._save(records)

    def add_lost(self, samples: int) -> None:
        at_once = round(LONGEST_FILL_S * self._rate_hz)
        for done in range(0, samples, at_once):
            self.add(lost_block(self._electrode_count, min(at_once, samples - done)))

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._save_labels(self._file)

    def _save(self, records: bytes) -> None:
        try:
            if self._file is None:
                self._file = self._create(self._encoder.header(self._started) + records)
            else:
                self._file.append(records, (RECORD_COUNT_AT, self._encoder.record_count()))
        except OSError as error:
            raise RumblestripError(
                f"cannot go on writing in {self._folder}: {error.strerror}."
                f" The first {self.saved_s:.0f} s are saved. Make room, and record again."
            ) from error
        self.path, self.saved_s = self._file.path, self._encoder.duration_s
        self._save_labels(self._file)

    def _save_labels(self, file: GrowingFile) -> None:
        self.table.save(file.path.name, self._driver, self.labels)

    def _create(self, content: bytes) -> GrowingFile:
        """Under the first name that neither a file nor a row has: old rows must not label new EEG."""
        name = re.sub(r"\W+", "-", self._driver).strip("-") or "driver"
        stems = (f"{name}-{number:03}" for number in count(1))
        while True:
            try:
                if not self.table.mentions(stem := next(stems)):
                    return GrowingFile(self._folder / f"{stem}.bdf", content)
            except FileExistsError:
                continue
