"""Each driver's file in the state folder, and whether the verdict in it holds for this drive."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import unquote

from edge.errors import InputError
from edge.model.calibration import NOTICES, OTHER_SET_UP, Grade, read_calibration
from edge.service.settings import Settings

DEFAULT_FILE = "default.driver.json"  # a dot in a name is escaped, so no named driver can have this file
REHEARSED = (
    "this driver's calibration was only a rehearsal on a simulated signal. Calibrate with the headset on."
)


class Driver(NamedTuple):
    name: str | None
    """None for the default driver."""
    verdict: Grade | Literal["missing", "outdated", "rehearsed", "unchecked"]
    words: str


class Conditions(NamedTuple):
    """What a verdict must have been earned under."""

    verdict_key: str
    threshold: float
    simulated: bool


def driver_file(settings: Settings) -> Path:
    """Whatever the name holds, the file lies directly in the drivers folder, and no two names share one."""
    folder = settings.state_dir / "drivers"
    if settings.driver is None:
        return folder / DEFAULT_FILE
    name = unicodedata.normalize("NFC", settings.driver)
    stem = re.sub(r"[^\w\x80-\U0010ffff-]", lambda found: f"%{ord(found[0]):02X}", name)
    return folder / os.fsdecode(f"{stem}.json".encode())  # the same in any locale


def look_up_driver(settings: Settings, conditions: Conditions | None) -> Driver:
    """`conditions` is None while there is no headset to say which electrodes are used."""
    name, path = settings.driver, driver_file(settings)
    who = "the default driver" if name is None else f"the driver {name!r}"
    try:
        calibration = read_calibration(path)
    except InputError as error:
        return Driver(name, "missing", f"{who} counts as not calibrated: {error}")
    if not calibration.verdicts:
        words = f"{who} is not calibrated, so the alarm is untested on them. Run 'rumblestrip calibrate'"
        flag = "" if name is None else " with that --driver"
        return Driver(name, "missing", f"{words}{flag}.{_calibrated_names(path.parent)}")
    if conditions is None:
        grades = ", ".join(sorted({verdict.grade for verdict in calibration.verdicts.values()}))
        return Driver(
            name, "unchecked", f"{who} was calibrated ({grades}). Whether that holds depends on the headset."
        )
    verdict = calibration.verdict(conditions.verdict_key, conditions.threshold)
    if verdict is None:
        return Driver(name, "outdated", OTHER_SET_UP)
    if verdict.grade != "good":
        return Driver(name, verdict.grade, NOTICES[verdict.grade])
    if verdict.simulated and not conditions.simulated:
        return Driver(name, "rehearsed", REHEARSED)
    words = f"{who} was calibrated{' in a rehearsal' * verdict.simulated}: good."
    shared = " That holds only for whoever wore the headset then." if name is None else ""
    return Driver(name, "good", words + shared)


def _calibrated_names(folder: Path) -> str:
    """A sentence to append, so that a misspelt or forgotten name stands out."""
    names = []
    with suppress(OSError):
        for path in sorted(folder.glob("*.json")):
            with suppress(InputError):
                if path.name != DEFAULT_FILE and read_calibration(path).verdicts:
                    names.append(repr(unquote(path.stem)))
    return f" Or did you mean the driver {' or '.join(names)}?" if names else ""
