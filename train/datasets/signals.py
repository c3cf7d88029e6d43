"""EEG that is read on demand, and the ways in which data sets cut it up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from edge.recordings import Recording

Microvolts = NDArray[np.float64]

BLOCK_SAMPLES = 65_536


class Signal(Protocol):
    """`blocks` takes electrodes spelled as in `electrodes`."""

    @property
    def files(self) -> tuple[Path, ...]: ...
    @property
    def rate_hz(self) -> float: ...
    @property
    def electrodes(self) -> Sequence[str]: ...
    @property
    def duration_s(self) -> float: ...
    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]: ...


@dataclass(frozen=True)
class Recorded:
    """Some `electrodes` of one recording, from its start to `duration_s`."""

    recording: Recording
    electrodes: Sequence[str]
    duration_s: float

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.recording.path,)

    @property
    def rate_hz(self) -> float:
        return self.recording.rate_hz

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        left = round(self.duration_s * self.rate_hz)
        for block in self.recording.blocks(electrodes):
            yield block[:, :left]
            left -= block.shape[1]
            if left <= 0:
                return


def whole(recording: Recording) -> Recorded:
    return Recorded(recording, recording.electrodes, recording.duration_s)


def in_blocks(samples: Microvolts) -> Iterator[Microvolts]:
    for start in range(0, samples.shape[1], BLOCK_SAMPLES):
        yield samples[:, start : start + BLOCK_SAMPLES]


@dataclass(frozen=True)
class Parts:
    """Signals of one rate that make up one drive."""

    parts: tuple[Signal, ...]

    def __post_init__(self) -> None:
        first = self.parts[0]
        for part in self.parts[1:]:
            if part.rate_hz != first.rate_hz:
                raise InputError(
                    f"{first.files[0]} is at {first.rate_hz:g} Hz but {part.files[0]} is at "
                    f"{part.rate_hz:g} Hz, and they are parts of one drive. Move one out of the folder."
                )

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(file for part in self.parts for file in part.files)

    @property
    def rate_hz(self) -> float:
        return self.parts[0].rate_hz


class EndToEnd(Parts):
    """Each part follows the one before it in time."""

    @property
    def electrodes(self) -> Sequence[str]:
        first, *others = self.parts
        return [name for name in first.electrodes if all(name in part.electrodes for part in others)]

    @property
    def duration_s(self) -> float:
        return sum(part.duration_s for part in self.parts)

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        for part in self.parts:
            yield from part.blocks(electrodes)


class SideBySide(Parts):
    """Each part holds other electrodes of the same time. The shortest ends the drive."""

    @property
    def electrodes(self) -> Sequence[str]:
        return [name for part in self.parts for name in part.electrodes]

    @property
    def duration_s(self) -> float:
        return min(part.duration_s for part in self.parts)

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        part_with = {name: part for part in self.parts for name in part.electrodes}
        samples = np.empty((len(electrodes), round(self.duration_s * self.rate_hz)))
        for row, name in zip(samples, electrodes, strict=True):
            row[:] = np.concatenate(list(part_with[name].blocks([name])), axis=1)[0, : row.size]
        return in_blocks(samples)
