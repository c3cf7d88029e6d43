"""The figures of docs/calibrate.md: do two closures foretell a driver's later ones?

    python benchmarks/calibration.py DATA... --models DIR...

Each person is woven, calibrated up to the end of the second closure, and scored by a model whose card does
not list them. Every later 10 s of their closed eyes is then replayed as a closure, between their last 45 s
of open eyes, once from the stored calibration and once from a cold start. False alarms are counted in the
first such replay only, since the others repeat its open eyes.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from edge import Monitor
from edge.alarm.states import ALARMS
from edge.model.folder import load_model
from edge.scoring.episodes import MICROSLEEP_LIMIT_S, count_false_alarms
from edge.service.settings import Settings
from edge.tools.calibrate.evidence import gather
from edge.tools.calibrate.excerpts import cut
from edge.tools.calibrate.verdict import judge, store
from train.datasets import load_drives
from train.datasets.weave import Pattern, paired, weave

LATER_OPEN_S, LATER_LEAD_S = 45.0, 15.0
TWO_CLOSURES_S = 20.0


def calibrate(woven, model, path):
    third = [label.start_s for label in woven.labels if label.kind == "microsleep"][1] + Pattern().closed_s
    labels = [label for label in woven.labels if label.end_s <= third + 1e-6]
    evidence = gather(cut(woven.rate_hz, woven.electrodes, woven.blocks(), labels), Settings(model=model))
    finding = judge(evidence)
    store(path, evidence, finding)
    return evidence, finding


def later_weaves(drive):
    labels = tuple(
        replace(label, start_s=label.end_s - LATER_OPEN_S) if label.kind == "alert" else label
        for label in drive.labels
    )
    for skip_s in count(TWO_CLOSURES_S, TWO_CLOSURES_S):
        if not (woven := weave(replace(drive, labels=labels), Pattern(lead_s=LATER_LEAD_S, skip_s=skip_s))):
            return
        yield woven


def replay(drive, model, path, used):
    counts = Counter()
    for number, woven in enumerate(later_weaves(drive)):
        microvolts = woven.read(used)
        onsets_s = [label.start_s for label in woven.labels if label.kind == "microsleep"]
        counts["closures"] += len(onsets_s)
        for start, calibration in (("stored", path), ("cold", None)):
            monitor = Monitor(woven.rate_hz, used, model, use=used, calibration=calibration)
            on_s = np.array([decision.t for decision in monitor.push(microvolts) if decision.state in ALARMS])
            counts[f"caught, {start}"] += sum(
                any((on_s > t) & (on_s <= t + MICROSLEEP_LIMIT_S)) for t in onsets_s
            )
            for label in woven.labels:
                if label.kind == "alert" and not number:
                    hops = np.rint(on_s[(on_s > label.start_s) & (on_s <= label.end_s)] / monitor.hop_s)
                    counts[f"false, {start}"] += count_false_alarms(hops.astype(int), monitor.hop_s)
                    counts["open s"] += (label.end_s - label.start_s) / 2
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", nargs="+")
    parser.add_argument("--models", nargs="+", type=Path, default=[load_model().path])
    args = parser.parse_args()
    seen = {folder: load_model(folder).card.get("data", {}) for folder in args.models}
    totals = defaultdict(Counter)
    for drive in paired(load_drives(args.data)):
        if not (woven := weave(drive)):
            continue
        unseen = [m for m in seen if drive.driver not in seen[m].get(drive.dataset, {}).get("drivers", ())]
        model = (unseen or args.models)[0]
        with tempfile.TemporaryDirectory() as home:
            evidence, finding = calibrate(woven, model, path := Path(home, "driver.json"))
            counts = replay(drive, model, path, evidence.used)
        margins = " ".join(
            "-" if trial.margin is None else f"{trial.margin:+.1f}" for trial in evidence.trials
        )
        print(
            f"{drive.driver} {finding.grade}: margins {margins}, {evidence.open_alarms} open alarms;",
            f"later {counts['caught, stored']} of {counts['closures']}",
        )
        counts["people"], counts["seen in training"] = 1, int(not (unseen and seen[model]))
        counts["sum of shares"] = counts["caught, stored"] / max(1, counts["closures"])
        for group in ((drive.dataset, finding.grade), (drive.dataset, "all")):
            totals[group].update(counts)
    for (dataset, grade), total in sorted(totals.items()):
        shares = (
            total["caught, stored"] / max(1, total["closures"]),
            total.pop("sum of shares") / total["people"],
        )
        print(f"\n{dataset}, {grade}: {shares[0]:.0%} of later closures caught ({shares[1]:.0%} a person)")
        print("   ", "; ".join(f"{name} {value:.0f}" for name, value in sorted(total.items())))


if __name__ == "__main__":
    main()
