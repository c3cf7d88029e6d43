"""The figures of docs/calibrate.md: how many people earn each verdict, and what it foretells.

Usage: python benchmarks/calibration.py DATA [MODEL]

Each person is calibrated on their woven drive, up to the end of its second closure. Single closures from
later in their closed stretch are then replayed, each from that calibration.
"""

import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from edge import Monitor
from edge.alarm.states import ALARMS
from edge.scoring.episodes import episodes_of
from edge.service.settings import Settings
from edge.tools.calibrate.evidence import gather
from edge.tools.calibrate.excerpts import cut
from edge.tools.calibrate.verdict import judge, store
from train.datasets import Drive, load_drives
from train.datasets.closures import closure_trials
from train.datasets.weave import paired, weave

TWO_CLOSURES_S = 20.0


def calibrate(woven: Drive, model: Path | None, path: Path) -> str:
    end_s = [label.end_s for label in woven.labels if label.kind == "microsleep"][1]
    labels = [label for label in woven.labels if label.end_s <= end_s]
    evidence = gather(cut(woven.rate_hz, woven.electrodes, woven.blocks(), labels), Settings(model=model))
    store(path, evidence, finding := judge(evidence))
    return finding.grade


def later_closures(drive: Drive, model: Path | None, path: Path) -> list[bool]:
    labels = tuple(
        replace(label, start_s=label.start_s + TWO_CLOSURES_S) if label.kind == "microsleep" else label
        for label in drive.labels
    )
    caught = []
    for kind, trial in closure_trials(replace(drive, labels=labels)):
        if kind == "single":
            monitor = Monitor(trial.rate_hz, trial.electrodes, model, calibration=path)
            alarms = [decision.state in ALARMS for decision in monitor.push(trial.read())]
            caught += [any(alarms[episode.hops]) for episode in episodes_of(trial, monitor.hop_s)]
    return caught


def main(data: Path, model: Path | None = None) -> None:
    warnings.simplefilter("ignore")
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for drive in paired(load_drives([data])):
        if woven := weave(drive):
            with tempfile.TemporaryDirectory() as home:
                grade = calibrate(woven, model, path := Path(home, "driver.json"))
                caught = later_closures(drive, model, path)
            totals[grade].update(
                {"people": 1, "closures": len(caught), "caught": sum(caught), drive.dataset: 1}
            )
    for grade, total in sorted(totals.items()):
        print(f"{grade}: {dict(total)}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
