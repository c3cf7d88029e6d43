"""Cutting many short stretches out of a long signal, in one pass and in bounded memory."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from edge.recordings.recording import Block, Floats, Gap


def excerpts(
    pieces: Iterator[Block | Gap], rate_hz: float, rows: int, spans_s: Iterable[tuple[float, float]]
) -> Iterator[Floats]:
    """The samples of each span. Spans are in order and may overlap. What is absent is NaN."""
    held: deque[tuple[int, Floats]] = deque()  # blocks, each after the place of its first sample
    read = 0
    for span in spans_s:
        first, end = (round(t * rate_hz) for t in span)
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
        excerpt = np.full((rows, end - first), np.nan)
        for place, block in held:
            part = block[:, max(0, first - place) : max(0, end - place)]
            excerpt[:, max(0, place - first) :][:, : part.shape[1]] = part
        yield excerpt
