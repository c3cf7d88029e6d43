"""Whether a recording's values can be microvolts of EEG."""

import numpy as np

from edge.errors import warn
from edge.recordings.recording import Floats, Recording

_OPENING_S = 30.0
_LEAST_UV = 0.3  # RMS; the quietest real EEG, filtered, has ten times this
_MOST_UV = 2000.0  # RMS
_HIGHEST_HZ = 35.0  # mains hum on a dry electrode can exceed any limit
_FEWEST_SAMPLES = 8
_LEVEL_TOLERANCE = 0.001  # of the high level: an EDF rounds the three levels to its own steps
_FEWEST_CROSSINGS = 10


def first_seconds(recording: Recording) -> Floats:
    """The first samples that are present, at most 30 s and one block of them."""
    stretch = next(recording.stretches(range(len(recording.electrodes))), None)
    if stretch is None:
        return np.empty((len(recording.electrodes), 0))
    return stretch.microvolts[:, ~stretch.invalid][:, : round(_OPENING_S * recording.rate_hz)]


def is_sign_only(microvolts: Floats) -> bool:
    """Whether every electrode that moves was clipped to a low level, a high one and perhaps zero."""
    moving = [row for values in microvolts if np.ptp(row := np.append(values[~np.isnan(values)], 0))]
    return bool(moving) and all(map(_has_only_signs, moving))


def check_amplitude(recording: Recording) -> None:
    """Warn when the opening is too small or too large on every electrode, as with a wrong unit."""
    microvolts = first_seconds(recording)
    size = min(round(recording.rate_hz / 2), microvolts.shape[1])
    if size < _FEWEST_SAMPLES or is_sign_only(microvolts):
        return
    # Half seconds, each less its own line, so that offsets, drift and start-up transients do not count.
    windows = microvolts[:, : microvolts.shape[1] // size * size].reshape(len(microvolts), -1, size)
    ramp = np.linspace(-1, 1, size)
    line = windows.mean(axis=-1, keepdims=True) + (windows @ ramp / (ramp @ ramp))[..., None] * ramp
    taper = np.hanning(size)
    power = np.abs(np.fft.rfft((windows - line) * taper)) ** 2 * 2 / (size * (taper @ taper))
    below_mains = np.fft.rfftfreq(size, 1 / recording.rate_hz) <= _HIGHEST_HZ
    spreads = [
        np.sqrt([np.median(row[moving].sum(axis=-1)), np.median(row[moving][:, below_mains].sum(axis=-1))])
        for row, moving in zip(power, np.ptp(windows, axis=-1) > 0, strict=True)
        if moving.any()
    ]
    whole_uv, slow_uv = np.reshape(spreads, (-1, 2)).T
    if spreads and (whole_uv.max() < _LEAST_UV or slow_uv.min() > _MOST_UV):
        typical = np.median(whole_uv)
        warn(
            f"the signal in {recording.path} is about {typical:.2g} µV RMS, too "
            f"{'small' if typical < _LEAST_UV else 'large'} for EEG. "
            "If its values are in another unit, give --unit (uV, mV, V or nV)."
        )


def _has_only_signs(values: Floats) -> bool:
    high = np.abs(values).max()
    signs = np.rint(values / high)
    on_levels = np.abs(values / high - signs).max() < _LEVEL_TOLERANCE
    crossings = np.count_nonzero(np.diff(signs[signs != 0]))
    return bool(on_levels and crossings >= _FEWEST_CROSSINGS)
