"""What headsets' programs put in place of lost samples without saying so. Each function makes it NaN."""

import numpy as np

from edge.recordings.columns import Floats, runs_of

_FEWEST_ZEROS, _MOST_ZEROS = 6, 48  # half a Muse's packet, as a block may cut one; more is a flat electrode
_UNICORN_RAIL_UV = 749_000


def blank_zeros(microvolts: Floats) -> Floats:
    """muselsl gives 12 zeros for a packet that one electrode lost."""
    blanked = microvolts.copy()
    for row in blanked:
        for start, end in runs_of(row == 0):
            if _FEWEST_ZEROS <= end - start <= _MOST_ZEROS:
                row[start:end] = np.nan
    return blanked


def blank_repeats(microvolts: Floats) -> Floats:
    """A Unicorn's software repeats the last sample. So do electrodes that are all at the rail."""
    repeated = (np.diff(microvolts, prepend=np.nan) == 0).all(axis=0)
    return np.where(repeated & (np.abs(microvolts) < _UNICORN_RAIL_UV).any(axis=0), np.nan, microvolts)
