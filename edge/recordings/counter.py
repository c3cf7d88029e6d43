"""How a column numbers its samples or packets, learnt from the column itself."""

from statistics import mode
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.recordings.columns import Floats

_BYTE, _BYTE_NEARLY_FULL = 256, 248
_KNOWN_TURNS = (32, 64, 100, 128, 129, 200, 201, 256)  # Neurosity, Ganglion, Emotiv, and any byte
_GANGLION_IDS, _GANGLION_PACKET = 100, 2  # the hundreds of its ids only name the compression
_REGULAR_SHARE = 0.6


class Counting(NamedTuple):
    step: float = 1
    per_packet: int = 1
    first: float = 0
    turn: int | None = None
    """The samples after which it wraps. None when a step back means a restart."""
    lone_zero: bool = False
    """A Ganglion begins each turn with one uncompressed sample, numbered 0."""
    error: float = 0.0

    def skips(self, counts: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The samples skipped before each row, and the rows at which it may instead have begun again."""
        skipped, restarts = np.zeros(len(counts)), np.zeros(len(counts), bool)
        if self.per_packet == 1 and (np.diff(counts) == self.step).all():
            return skipped, restarts
        places = self._places(counts)
        rows = np.flatnonzero(~np.isnan(places))
        places = places[rows]
        steps, over_two = np.diff(places), places[2:] - places[:-2]
        if self.turn:
            steps, over_two = steps % self.turn, over_two % self.turn
            steps[:1] = 1  # a Cyton's first row is often left over from before
        garbled = np.flatnonzero(over_two == 2)  # one wrong count between two good ones is no loss
        steps[garbled] = steps[garbled + 1] = 1
        beyond = steps - np.diff(rows)
        skipped[rows[1:]] = np.where(beyond > self.error, np.rint(beyond), 0)
        restarts[rows[1:]] = (places[1:] == 0) & (beyond > 0) if self.turn else steps < 0
        return skipped, restarts

    def _places(self, counts: Floats) -> Floats:
        """Each row's place in the turn. NaN for a count beyond it, such as an Emotiv's battery level."""
        places = (counts - self.first) / self.step * self.per_packet
        if self.per_packet > 1:
            rows = np.arange(len(counts))
            starts = np.flatnonzero(np.diff(counts, prepend=np.nan))
            within = rows - starts[np.searchsorted(starts, rows, "right") - 1]
            if len(starts) > 1:  # the rows may begin within a packet
                within[: starts[1]] += max(0, self.per_packet - starts[1])
            if self.lone_zero:
                places = (counts - 1) % _GANGLION_IDS * _GANGLION_PACKET + 1
            places += np.minimum(within, self.per_packet - 1)
            places[self.lone_zero & (counts == 0)] = 0
            # The length of a packet beside an empty count is unsure.
            beside_empty = np.convolve(np.isnan(counts[starts]), np.ones(3))[1:-1] > 0
            places[np.repeat(beside_empty, np.diff(starts, append=len(counts)))] = np.nan
        return np.where(places < self.turn, places, np.nan) if self.turn else places


def learn_counting(counts: Floats, error: float = 0.0) -> Counting | None:
    """The rule that most of `counts` follow, or None if they are no counter that can be relied on."""
    counts = counts[~np.isnan(counts)]
    steps = np.diff(counts)
    changes = np.flatnonzero(steps)
    if len(changes) < 2:
        return None
    if error:
        return Counting(error=error) if abs(np.median(steps) - 1) <= error else None
    step, per_packet = mode(steps[changes].tolist()), mode(np.diff(changes).tolist())
    regular = min(np.mean(steps[changes] == step), np.mean(np.diff(changes) == per_packet))
    if step <= 0 or (counts % 1).any() or regular < _REGULAR_SHARE:
        return None
    counting, backs = Counting(step, per_packet), np.flatnonzero(steps < 0)
    if not backs.size:
        return counting
    # The ends of its range are those that it passes by a regular step, which a garbled count is not.
    lowest, highest = counts[:-1][steps == step].min(), counts[1:][steps == step].max()
    ids = round((highest - lowest) / step) + 1
    if per_packet == _GANGLION_PACKET and highest <= 2 * _GANGLION_IDS and ids <= _GANGLION_IDS + 1:
        zeros = np.flatnonzero(counts[1:-1] == 0)
        if zeros.size and not (np.diff(zeros) == 1).any():
            return counting._replace(turn=_GANGLION_IDS * _GANGLION_PACKET + 1, lone_zero=True)
    if _BYTE_NEARLY_FULL <= highest < _BYTE:
        return counting._replace(first=lowest % step, turn=round(_BYTE / step) * per_packet)
    return counting._replace(first=lowest, turn=ids * per_packet) if ids in _KNOWN_TURNS else counting
