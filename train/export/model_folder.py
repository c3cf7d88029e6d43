"""Writes a model folder whole, or not at all."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from edge.files import replacing_folder, write_new
from edge.model import folder
from edge.model.checks import outputs_of, records_of
from edge.model.network import Network
from edge.signal.spec import COUNTS_PER_UV, FeatureSpec
from edge.simulation import Episode, Kind, SimulatedDriver
from train.methods.quantise import Layer
from train.methods.tflite import from_flatbuffer

CHECK_RATE_HZ = 250
CHECK_S = 3  # beyond one window
LIDS_KNOWN_S = 3.0  # a closing shows only once the frontal electrode's drift is known
RANDOM_CASES, SPARE_CASES, FEWEST_CASES = 32, 4000, 8  # in a wide network, few are clear of ties
TIE_MARGIN = 2  # units of a layer's sum; rounding twice errs by one at most


def check_destination(path: Path) -> None:
    """Refuse before the work starts. Only a model or an empty folder is ever replaced."""
    place = Path(os.path.realpath(path))
    if os.path.isdir(place):  # noqa: PTH112  (Path's own tests raise on names that are too long)
        names = {entry.name for entry in place.iterdir()}
        if others := names - {folder.MANIFEST, *folder.FILES} or (folder.MANIFEST not in names and names):
            raise InputError(f"{path} holds {min(others)}, which is not a model's. Give --out a new folder.")
    elif os.path.lexists(place):
        raise InputError(f"{path} is a file. Give --out a folder.")
    home = next(parent for parent in place.parents if os.path.lexists(parent))
    if not (home.is_dir() and os.access(home, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write in {home}. Give --out another folder.")


def write_model(path: Path, spec: FeatureSpec, flatbuffer: bytes, card: dict[str, Any]) -> None:
    content = {
        folder.NETWORK: flatbuffer,
        folder.SPEC: _a_line_a_key(spec.to_json()),
        folder.CARD: _indented(card),
        folder.CHECKS: _a_line_a_key(_make_checks(spec, flatbuffer)),
    }
    content[folder.MANIFEST] = _indented(folder.manifest_of(content))
    check_destination(path)
    with replacing_folder(path) as draft:
        for name, data in content.items():
            write_new(draft / name, data)
        folder.load_model(draft)


def _make_checks(spec: FeatureSpec, flatbuffer: bytes) -> dict[str, Any]:
    """A simulated eye closure with a short loss and one electrode failing, then scattered features."""
    closure_s = max(spec.window_s, LIDS_KNOWN_S) if spec.program.lids else spec.window_s
    seconds = closure_s + CHECK_S
    count = len(spec.electrodes or ()) if spec.program.names_electrodes else 2
    names = ["O1", "O2", *(f"E{number}" for number in range(2, count))][:count]
    episodes = [
        Episode(Kind.EYES_CLOSED, closure_s, CHECK_S),
        Episode(Kind.LOST, 1.0, 0.05),
        Episode(Kind.RAILED, seconds - 1, 1.0, names[-1:]),
    ]
    microvolts = SimulatedDriver(episodes, rate_hz=CHECK_RATE_HZ, electrodes=[*names, "Fp1"]).read(seconds)
    *counts, frontal = [
        [None if np.isnan(value) else round(value * COUNTS_PER_UV) for value in row] for row in microvolts
    ]
    records = records_of(spec, CHECK_RATE_HZ, counts, frontal=frontal)
    scattered = np.random.default_rng(0).integers(-60, 60, (RANDOM_CASES + SPARE_CASES, len(spec.features)))
    cases = np.vstack([np.array(records)[:, : len(spec.features)], scattered])
    clear = _clear_of_ties(from_flatbuffer(flatbuffer)[:-1], cases)
    features = cases[clear][: len(records) + RANDOM_CASES].tolist()
    return {
        "rate_hz": CHECK_RATE_HZ,
        "samples": counts,
        **({"frontal": frontal} if spec.program.lids else {}),
        "records": records,
        "features": features,
        "outputs": outputs_of(Network(flatbuffer), features),
    }


def _clear_of_ties(hidden: Sequence[Layer], cases: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Interpreters round a near tie differently, and the last layer can make two steps of that one."""
    margins = np.full(len(cases), np.inf)
    for layer in hidden:
        steps = (((cases - layer.input.zero) @ layer.weights.T + layer.bias) * layer.gain).clip(0, 255)
        margins = np.minimum(margins, abs(steps % 1 - 0.5).min(axis=1) / layer.gain)
        cases = np.rint(steps).astype(np.int64) + layer.output.zero
    return np.asarray(margins >= min(TIE_MARGIN, np.sort(margins)[-FEWEST_CASES]))


def _indented(value: dict[str, Any]) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="replace")


def _a_line_a_key(value: dict[str, Any]) -> bytes:
    lines = (f" {json.dumps(key)}: {json.dumps(item, separators=(',', ':'))}" for key, item in value.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
