"""The table and the picture of docs/papers.md.

    python benchmarks/methods.py table DATA [METHOD...]     one row a method; all six by default
    python benchmarks/methods.py electrodes DATA FILE.svg   eight, three and one of the Unicorn's electrodes

Only each paper's headline setting is run. Give one data set at a time.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure

from edge import Monitor
from train.datasets import load_drives
from train.datasets.folds import make_folds
from train.evaluation.published import published_figures
from train.evaluation.summary import alarms_at, outcomes_of, teacher_and_student, windows
from train.evaluation.trial import run_trials
from train.export.model_folder import write_model
from train.methods import NAMES, OURS, make_method
from train.methods.method import Options
from train.report.charts import STYLE
from train.report.tables import NONE, delay, percent

HEADINGS = "Method | Claim | Its protocol | Unseen | Agreement | Caught | False/h | Delay | µs | kB"
TIMED_S = 60
PICTURE_FOLDS = 4
# Hasan et al. 2024's own order of merit
MONTAGES = [("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"), ("Oz", "PO8", "PO7"), ("Oz",)]
COMPARED = ("hasan2024", "hasan2025")


def quiet(_):
    pass


def headline(method, drives, folds):
    recipe = method.recipe
    method.recipe = replace(
        recipe,
        windows_s=recipe.windows_s[:1],
        experiments=lambda scope: recipe.experiments(scope)[:1],
        findings=lambda _: {},
    )
    return published_figures(method, drives, folds, quiet)


def balanced_accuracy(trials):
    """Of the int8 model's windows, at the alarm's threshold."""
    figures = windows(outcomes_of(trials))
    return (figures["sensitivity"] + figures["specificity"]) / 2


def decision_us(detector, drive):
    """The CPU time of Monitor.push for one hop of real EEG: the least of five passes."""
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "model")
        write_model(folder, detector.spec, detector.flatbuffer, {"thresholds": detector.thresholds._asdict()})
        monitor = Monitor(drive.rate_hz, drive.electrodes, folder)
    samples = drive.read()[:, : round(TIMED_S * drive.rate_hz)]
    hops = np.array_split(samples, round(samples.shape[1] / drive.rate_hz / monitor.hop_s), axis=1)
    hops, passes_s = list(map(np.ascontiguousarray, hops)), []
    for _ in range(5):
        started_s = time.thread_time()
        for block in hops:
            monitor.push(block)
        passes_s.append(time.thread_time() - started_s)
    return 1e6 * min(passes_s) / len(hops)


def table(folder, *names):
    drives = load_drives([folder])
    folds = make_folds(drives)
    print(f"| {HEADINGS} |\n|{'---|' * len(HEADINGS.split('|'))}")
    for name in names or NAMES:
        method = make_method(name, drives, Options())
        trials = run_trials([method] * len(folds), drives, folds, quiet)
        shares = [None, None, balanced_accuracy(trials)]
        if name != OURS:
            paper = headline(method, drives, folds)
            shares = [paper[key]["accuracy"] for key in ("claim", "paper_protocol", "unseen_drivers")]
        alarms, detector = alarms_at(outcomes_of(trials), "normal"), trials[0].detector
        cells = [
            *map(percent, [*shares, teacher_and_student(trials).get("agreement")]),
            f"{alarms['caught']}/{alarms['episodes']}",
            f"{alarms['false_alarms_per_hour']:.1f}",
            delay(alarms).replace("missed", NONE),
            f"{decision_us(detector, drives[0]):.0f}",
            f"{len(detector.flatbuffer) / 1000:.0f}",
        ]
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


def electrodes(folder, picture):
    drives = load_drives([folder])
    folds, found = make_folds(drives, PICTURE_FOLDS), {name: [] for name in COMPARED}
    for name in COMPARED:
        for montage in MONTAGES:
            method = make_method(
                name, drives, Options(montage, len(montage) if name == "hasan2024" else None)
            )
            outcomes = outcomes_of(run_trials([method] * len(folds), drives, folds, quiet))
            auc, alarms = windows(outcomes)["auc"], alarms_at(outcomes, "normal")
            found[name].append((auc, 100 * alarms["caught_share"]))
            caught = f"{alarms['caught']}/{alarms['episodes']} caught, {alarms['false_alarms']} false alarms"
            print(f"{name} on {len(montage)}: AUC {auc:.3f}, {caught}", flush=True)
    draw(found, picture)


def draw(found, picture):
    with style.context(["default", STYLE, {"svg.fonttype": "none"}]):
        figure = Figure((7, 2.8), layout="constrained")
        for column, axes in enumerate(figure.subplots(1, 2)):
            for name, points in found.items():
                axes.plot(np.array(points)[:, column], "o-", label=name, clip_on=False)
            axes.set_xticks(range(len(MONTAGES)), ["all eight", "Oz, PO7, PO8", "Oz"])
            axes.set(title=("Window AUC", "Closures caught, %")[column], ylim=((0.5, 1), (0, 100))[column])
        figure.axes[0].legend(frameon=False)
        figure.savefig(picture, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    {"table": table, "electrodes": electrodes}[sys.argv[1]](*sys.argv[2:])
