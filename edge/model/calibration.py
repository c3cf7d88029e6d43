"""A driver's file: a baseline for each feature spec and set of electrodes, and what `calibrate` found."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from edge.errors import InputError
from edge.files import OWNER_ONLY, write_whole
from edge.model.folder import Model
from edge.signal.program import LARGEST_VALUE
from edge.signal.spec import FeatureSpec

FORMAT = "rumblestrip-calibration"
VERSION = 1
LARGEST_FILE_BYTES = 1_000_000
# The first release takes a file for damaged if its `baselines` hold any other length, so the others
# go under `later_baselines`.
FIRST_LENGTH = 15

Baseline = list[int]
Grade = Literal["good", "weak", "none"]

NOTICES: dict[Grade, str] = {
    "weak": "this driver's calibration was weak, so closed eyes may be missed, or alarms false.",
    "none": "this driver's calibration gave none, so do not rely on closed eyes being caught.",
}
OTHER_SET_UP = "this driver was calibrated with another model, electrodes or sensitivity. Calibrate again."


class DamagedCalibration(InputError):
    """Nothing in the file can be used, so nothing is lost by replacing it."""


class Verdict(NamedTuple):
    grade: Grade
    threshold: float
    """The warning's score at the time. Closures that reached it may not reach a higher one."""
    simulated: bool = False
    """Whether it was a rehearsal, which says nothing of a person."""


@dataclass
class Calibration:
    baselines: dict[str, Baseline] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    blinks: dict[str, int] = field(default_factory=dict)
    """On each frontal electrode, their height in counts, with its sign."""

    def baseline(self, key: str, spec: FeatureSpec) -> Baseline | None:
        """To start a drive from. None when nothing has been saved for this key."""
        baseline = self.baselines.get(key)
        if baseline is None or len(baseline) != spec.program.baseline_length:
            return None
        return [*baseline[:-1], min(baseline[-1], spec.stored_weight)]

    def verdict(self, key: str, threshold: float) -> Verdict | None:
        """The one that holds for this network, electrodes and threshold, if any does."""
        verdict = self.verdicts.get(key)
        return None if verdict and verdict.grade == "good" and threshold > verdict.threshold else verdict

    def notices(self, key: str, threshold: float) -> tuple[str, ...]:
        """What to tell a driver who has been calibrated, unless `good` holds for this set-up."""
        if verdict := self.verdict(key, threshold):
            return () if verdict.grade == "good" else (NOTICES[verdict.grade],)
        return (OTHER_SET_UP,) if self.verdicts else ()

    def write(self, path: Path) -> None:
        first = {key: numbers for key, numbers in self.baselines.items() if len(numbers) == FIRST_LENGTH}
        later = {key: numbers for key, numbers in self.baselines.items() if numbers and key not in first}
        verdicts = {key: verdict._asdict() for key, verdict in self.verdicts.items()}
        stored = {"baselines": first, "later_baselines": later, "verdicts": verdicts, "blinks": self.blinks}
        write_whole(path, json.dumps({"format": FORMAT, "version": VERSION, **stored}) + "\n", OWNER_ONLY)


def baseline_key(spec: FeatureSpec, electrodes: Sequence[str]) -> str:
    """A baseline holds only for the features that it was learned on."""
    return f"{','.join(sorted(electrodes))}@{spec.baseline_id}"


def verdict_key(model: Model, electrodes: Sequence[str]) -> str:
    """A verdict holds only for the network too."""
    return f"{baseline_key(model.spec, electrodes)}@{hashlib.sha256(model.flatbuffer).hexdigest()[:8]}"


def save_baseline(path: Path, key: str, baseline: Baseline, blinks: dict[str, int]) -> None:
    calibration = read_for_update(path)
    calibration.baselines[key] = baseline
    calibration.blinks |= blinks
    calibration.write(path)


def read_for_update(path: Path) -> Calibration:
    """A damaged file counts as empty. One that is newer or cannot be read still raises InputError."""
    try:
        return read_calibration(path)
    except DamagedCalibration:
        return Calibration()


def read_calibration(path: Path) -> Calibration:
    """Empty where there is no file. Raises InputError."""
    damaged = DamagedCalibration(f"the calibration {path} is damaged. It will be replaced at the next save.")
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(LARGEST_FILE_BYTES))
        version, baselines = int(stored["version"]), stored.get("baselines")
        later, verdicts = stored.get("later_baselines", {}), stored.get("verdicts", {})
        blinks = stored.get("blinks", {})
    except FileNotFoundError:
        return Calibration()
    except OSError as error:
        raise InputError(f"cannot read the calibration {path}: {error.strerror}.") from error
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise damaged from error
    if version > VERSION:
        raise InputError(f"the calibration {path} has version {version}, newer than this release. Upgrade.")
    tables = (baselines, _is_baseline), (later, _is_baseline), (verdicts, _is_verdict), (blinks, _is_number)
    if not all(isinstance(table, dict) and all(map(check, table.values())) for table, check in tables):
        raise damaged
    return Calibration(baselines | later, {key: _verdict(fields) for key, fields in verdicts.items()}, blinks)


def _verdict(fields: dict[str, Any]) -> Verdict:
    return Verdict(fields["grade"], fields["threshold"], bool(fields.get("simulated")))


def _is_verdict(fields: object) -> bool:
    return (
        isinstance(fields, dict)
        and fields.get("grade") in get_args(Grade)
        and isinstance(fields.get("threshold"), float)
        and 0 < fields["threshold"] < 1
    )


def _is_number(number: object) -> bool:
    return type(number) is int and abs(number) <= LARGEST_VALUE


def _is_baseline(numbers: object) -> bool:
    """Means, then as many spreads, then their weight."""
    return (
        isinstance(numbers, list)
        and len(numbers) % 2 == 1
        and all(map(_is_number, numbers))
        and min(numbers[len(numbers) // 2 :]) >= 0
    )
