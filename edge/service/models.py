"""Building the monitor that the settings ask for, or the next best."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from edge.background import within
from edge.electrodes import pick
from edge.errors import InputError
from edge.monitor import Monitor
from edge.service.baselines import baseline_path
from edge.service.settings import Settings


class Choice(NamedTuple):
    monitor: Monitor
    model: Path | None
    notices: list[str]
    """The words to tell the driver when it is not the monitor that was asked for."""


def make_monitor(
    settings: Settings, rate_hz: float, electrodes: Sequence[str], device: str = "signal"
) -> tuple[Monitor, list[str]]:
    """For a caller that need not know the model, and can wait for a disk."""
    choice = choose_monitor(settings, rate_hz, electrodes, device)
    return choice.monitor, choice.notices


def choose_monitor(
    settings: Settings,
    rate_hz: float,
    electrodes: Sequence[str],
    device: str,
    baseline_wait_s: float | None = None,
    live: bool = True,
) -> Choice:
    """With `baseline_wait_s`, a disk that hangs costs that long and the baseline, but not the protection."""
    pick(settings.electrodes or (), electrodes, f"the {device}")  # no other model would mend this

    def build(model: Path | None, calibration: Path | None) -> Monitor:
        return Monitor(
            rate_hz,
            electrodes,
            model,
            use=settings.electrodes,
            sensitivity=settings.sensitivity,
            calibration=calibration,
            live=live,
        )

    def load(model: Path | None, *notices: str) -> Choice:
        path = baseline_path(settings)
        if path is None or baseline_wait_s is None:
            return Choice(build(model, path), model, [*notices])
        uncalibrated = build(model, None)  # first, so that the time limit is the baseline's alone
        if monitor := within(baseline_wait_s, lambda: build(model, path)):
            return Choice(monitor, model, [*notices])
        unread = f"started without the baseline {path}, as its disk did not answer"
        return Choice(uncalibrated, model, [*notices, unread])

    try:
        return load(settings.model)
    except InputError as error:
        if settings.fallback_model is not None:
            for model in (settings.fallback_model, None):
                with suppress(InputError):
                    return load(model, f"using the fallback model ({model or 'shipped'}): {error}")
        raise
