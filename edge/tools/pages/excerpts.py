"""Cutting many short stretches out of a long recording."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from edge.recordings import Gap, Recording
from edge.recordings.recording import Floats
from edge.scoring.spans import Span


def excerpts(recording: Recording, electrodes: Sequence[str], spans: Iterable[Span]) -> Iterator[Floats]:
    """The samples of each span, in one pass. Spans are in order and may overlap. What is absent is NaN."""
    pieces = recording.play(electrodes, longest_gap_s=1.0)
    held: deque[tuple[int, Floats]] = deque()  # blocks, each after the place of its first sample
    read = 0
    for span in spans:
        first, end = (round(t * recording.rate_hz) for t in span)
        while True:
            while held and held[0][0] + held[0][1].shape[1] <= first:
                held.popleft()
            if read >= end or (piece := next(pieces, None)) is None:
                break
            if isinstance(piece, Gap):
                read += piece.samples
            else:
                held.append((read, piece.microvolts))
                read += piece.microvolts.shape[1]
        excerpt = np.full((len(electrodes), end - first), np.nan)
        for place, block in held:
            part = block[:, max(0, first - place) : max(0, end - place)]
            excerpt[:, max(0, place - first) :][:, : part.shape[1]] = part
        yield excerpt
