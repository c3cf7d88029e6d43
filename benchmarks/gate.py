"""The figures of docs/gate.md: blind time on real EEG, and how much room real EEG leaves the gate's limits.

Usage: python benchmarks/gate.py DATA, where DATA holds a folder of EDF files for each data set.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.model.choice import choose_rows
from edge.model.folder import load_model
from edge.recordings import open_recording
from edge.signal.contact import Contact
from edge.signal.frontend import Hops, make_frontend, unpack
from edge.signal.plan import Plan
from edge.signal.reference import Reference, head, line
from edge.signal.reference.spectrum import DB
from edge.signal.spec import FeatureSpec
from edge.sources.source import Samples

TIGHTER_DB = 3
# Each limit in the model's features.json, and the way in which it gets stricter.
LIMITS = {
    "flat_level": 1,
    "loose_level": -1,
    "hum_margin": -1,
    "white_hum_margin": -1,
    "hiss_hum_margin": -1,
    "movement_level": -1,
    "restless_level": -1,
}
# Only the NumPy definition shows its evidence, and it is slow, so it gets the middle of a few files.
EXCERPTS_A_FOLDER, EXCERPT_S = 5, 80


def read(path: Path) -> tuple[float, Samples]:
    recording = open_recording(path)
    rows = choose_rows(recording.electrodes, None, path.name)
    return recording.rate_hz, recording.read()[rows]


def judge(spec: FeatureSpec, rate_hz: float, microvolts: Samples) -> Hops:
    """Without the first window, which only settles."""
    records = make_frontend(Plan(spec, rate_hz), range(len(microvolts))).push(microvolts)
    return unpack(b"".join(records[spec.window_hops :]), spec, len(microvolts))


def shares_of_limits(spec: FeatureSpec, rate_hz: float, microvolts: Samples) -> Iterator[list[float]]:
    """For each hop and electrode: how near it is to no head, to a locked line and to a steady tone."""
    frontend = Reference(Plan(spec, rate_hz), range(len(microvolts)))
    start = max(0, microvolts.shape[1] - round(EXCERPT_S * rate_hz)) // 2
    for hop in np.array_split(microvolts[:, start : start + round(EXCERPT_S * rate_hz)], 4 * EXCERPT_S, 1):
        frontend.push(hop)
        for electrode in frontend._electrodes:
            tracker, hops = electrode.line, electrode.line._hops
            needed = (line.LOCK_EVIDENCE + line.LOCK_EVIDENCE_PER_HOP * hops) * max(1, tracker._error)
            locking = (tracker._bins[:, line.CORE] ** 2).sum() * hops / needed
            steadiness = line.STEADY_VARIANCE * tracker._steady_hops / max(1, tracker._variance)
            yield [
                electrode.head._evidence / head.NO_HEAD_EVIDENCE,
                locking * (hops >= line.FEWEST_HOPS),
                steadiness * (tracker._steady_hops >= 2 * spec.window_hops),
            ]


def main(data: Path) -> None:
    warnings.simplefilter("ignore")
    spec = load_model().spec
    tighter = {name: getattr(spec, name) + way * TIGHTER_DB * DB for name, way in LIMITS.items()}
    specs = [replace(spec, **{name: limit}) for name, limit in tighter.items()]  # type: ignore[arg-type]
    added, nearest, slow_verdicts = [], np.zeros(3), 0
    print("| Data | Hours | Blind, % |\n|---|---|---|")
    for folder in sorted(path for path in data.iterdir() if path.is_dir()):
        paths = sorted(path for path in folder.rglob("*.edf") if "annotations" not in path.name)
        usable, gained, electrode_hops = [], np.zeros(len(specs)), 0
        for number, path in enumerate(paths):
            signal = read(path)
            hops = judge(spec, *signal)
            usable.append(hops.signal_ok)
            refused, electrode_hops = np.count_nonzero(hops.contacts), electrode_hops + hops.contacts.size
            gained += [np.count_nonzero(judge(other, *signal).contacts) - refused for other in specs]
            slow_verdicts += int((hops.contacts >= Contact.NO_HEAD).sum())
            if number % -(-len(paths) // EXCERPTS_A_FOLDER) == 0:
                nearest = np.max([nearest, *shares_of_limits(spec, *signal)], axis=0)
        added.append(100 * gained / electrode_hops)
        blind = ~np.concatenate(usable)
        print(f"| `{folder.name}` | {blind.size * spec.hop_s / 3600:.1f} | {100 * blind.mean():.2f} |")
    print(f"\nElectrode time lost in the worst folder, in %, with a limit {TIGHTER_DB} dB stricter:")
    for name, percent in zip(LIMITS, np.max(added, axis=0), strict=True):
        print(f"  {name} {percent:.2f}")
    print(f"\nHops of one electrode that were called no head, tone or vibration: {slow_verdicts}")
    print("The nearest that the excerpts came: no head {:.0%}, line {:.0%}, tone {:.0%}".format(*nearest))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
