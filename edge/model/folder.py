"""A model is a folder. Loading verifies every file, and runs the check vectors."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from edge.errors import InputError
from edge.model.checks import run_checks
from edge.model.network import Network
from edge.signal.spec import FeatureSpec

FORMAT = "rumblestrip-model"
VERSION = 3
MANIFEST = "manifest.json"
NETWORK, SPEC, CARD, CHECKS = FILES = ("model.tflite", "features.json", "card.json", "checks.json")
SHIPPED = Path(__file__).with_name("shipped")
LARGEST_FILE_BYTES = 16_000_000
SENSITIVITIES = ("low", "normal", "high")


class Thresholds(NamedTuple):
    """A warning starts at the chosen sensitivity's score; a caution at this running mean of the score."""

    low: float
    normal: float
    high: float
    caution: float


class Model(NamedTuple):
    path: Path
    spec: FeatureSpec
    flatbuffer: bytes
    network: Network
    thresholds: Thresholds
    card: dict[str, Any]
    checks: dict[str, Any]


def load_model(path: str | Path | None = None) -> Model:
    """Without a path, or as "shipped" unless such a folder exists, our own model. Raises InputError."""
    folder = SHIPPED if path is None else Path(path)
    if str(folder) == SHIPPED.name and not (folder / MANIFEST).exists():
        folder = SHIPPED
    content = _verified_files(folder)
    with _errors_in(folder, SPEC):
        spec = FeatureSpec.from_json(json.loads(content[SPEC]))
    with _errors_in(folder, NETWORK):
        network = Network(content[NETWORK])
        if network.feature_count != len(spec.features):
            raise ValueError(f"it does not take the {len(spec.features)} features of {SPEC}")
    with _errors_in(folder, CARD):
        card = json.loads(content[CARD])
        thresholds = Thresholds(*(float(card["thresholds"][name]) for name in Thresholds._fields))
        if not all(0 < threshold < 1 for threshold in thresholds):
            raise ValueError("a threshold is not between 0 and 1")
    with _errors_in(folder, CHECKS):
        checks = json.loads(content[CHECKS])
        run_checks(spec, network, checks)
    return Model(folder, spec, content[NETWORK], network, thresholds, card, checks)


def manifest_of(content: dict[str, bytes]) -> dict[str, Any]:
    checksums = {name: hashlib.sha256(content[name]).hexdigest() for name in FILES}
    return {"format": FORMAT, "version": VERSION, "sha256": checksums}


def _verified_files(folder: Path) -> dict[str, bytes]:
    with _errors_in(folder, MANIFEST):
        if not folder.is_dir():
            raise InputError(f"there is no model folder {folder}. Give the folder that 'fit' wrote.")
        manifest = json.loads(_read(folder / MANIFEST))
        if manifest["format"] != FORMAT or manifest["version"] < 1:
            raise ValueError("it is not a model's manifest")
        if manifest["version"] > VERSION:
            raise InputError(
                f"the model {folder} has format version {manifest['version']}, and this release reads up to "
                f"{VERSION}. Upgrade rumblestrip."
            )
        expected = {name: manifest["sha256"][name] for name in FILES}
    content = {}
    for name in FILES:
        with _errors_in(folder, name):
            content[name] = _read(folder / name)
            if hashlib.sha256(content[name]).hexdigest() != expected[name]:
                raise ValueError("its checksum does not match")
    return content


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise ValueError("it is missing")
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise ValueError(f"it is larger than {LARGEST_FILE_BYTES // 10**6} MB")
    return path.read_bytes()


@contextmanager
def _errors_in(folder: Path, name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {folder / name}: {error.strerror}. Check its permissions.") from error
    except (ValueError, LookupError, TypeError, OverflowError, RuntimeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0]
        raise InputError(
            f"the model {folder} is damaged, in {name}: {cause}. Copy the whole folder again, or refit it."
        ) from error
