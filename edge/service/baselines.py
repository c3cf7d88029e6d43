"""Each named driver's baseline, kept in the state folder under their name."""

import os
from pathlib import Path

from edge.background import Background
from edge.errors import InputError, RumblestripError
from edge.files import make_private_folder
from edge.monitor import Monitor
from edge.service.drivers import driver_file
from edge.service.notices import Notice
from edge.service.settings import Settings

SAVE_EVERY_S = 120.0  # power goes with the ignition, so most drives have no orderly end
LAST_SAVE_S = 3.0
HUNG_S = 2.5  # within the last wait, so that a last save that hangs is told of


def baseline_path(settings: Settings) -> Path | None:
    """The default driver has none: they may be anybody, and one person's baseline misjudges another."""
    return None if settings.driver is None else driver_file(settings)


def require_baseline(settings: Settings) -> None:
    """For commands that only read a baseline, where a misspelt name would pass unnoticed."""
    path = baseline_path(settings)
    if path and not os.path.isfile(path):  # noqa: PTH113, as Path.is_file can raise
        raise InputError(
            f"there is no baseline for {settings.driver!r} in {path.parent}."
            " Check the name and --state-dir, or make one with 'rumblestrip calibrate --driver NAME'."
        )


class BaselineSaver(Background[None]):
    """Saves now and then, and on leaving, from its own thread: a slow card must not hold up the loop."""

    def __init__(self, monitor: Monitor, path: Path, every_s: float = SAVE_EVERY_S) -> None:
        super().__init__("baseline", last_wait_s=LAST_SAVE_S)
        self._monitor, self._path, self._every_s = monitor, path, every_s
        self._failure = ""

    def standing(self) -> list[Notice]:
        cause = f"the disk of {self._path} does not answer" if self.busy_s >= HUNG_S else self._failure
        text = f"the driver's baseline is not being saved: {cause}"
        return (
            [Notice("baseline", text, mended="the driver's baseline is being saved again")] if cause else []
        )

    def _serve(self) -> None:
        while self._pause(self._every_s):
            self._save()
        self._save()

    def _save(self) -> None:
        try:
            make_private_folder(self._path.parent)
            self._monitor.save_calibration(self._path)
            self._failure = ""
        except (OSError, RumblestripError) as error:
            self._failure = str(error)
