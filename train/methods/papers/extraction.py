"""From drives to cases, reading each drive once for all window lengths."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

from edge.electrodes import canonical
from edge.errors import InputError
from train.datasets import Drive
from train.methods.method import Progress
from train.methods.papers.protocols import Cases
from train.methods.papers.recipe import Recipe
from train.methods.papers.samples import Flags, Floats, measure_windows, read_resampled
from train.methods.papers.windows import Window, balanced_windows

FEWEST_DRIVERS = 2
MOST_WINDOWS = 200  # of each class and driver, outside the full sweep
MOST_ELECTRODES = 16  # as many as any of the papers used


def extract_cases(
    recipe: Recipe,
    drives: Sequence[Drive],
    electrodes: tuple[str, ...],
    full: bool,
    seed: int,
    progress: Progress,
) -> tuple[dict[float, Cases], list[str]]:
    """The cases of each window length that the labels allow, and a word on whatever was left out."""
    windows_s = recipe.windows_s + (recipe.more_windows_s if full else ())
    most = None if full else MOST_WINDOWS
    plans = {
        window_s: balanced_windows(drives, recipe.framing(window_s), most, seed) for window_s in windows_s
    }
    plans = {window_s: plan for window_s, plan in plans.items() if _enough(drives, plan)}
    notes = [
        f"Skipped {window_s:g} s windows: the labels are too short for them."
        for window_s in windows_s
        if window_s not in plans
    ]
    if missing := [name for name in recipe.electrodes if name not in electrodes]:
        notes.append(f"The paper's {', '.join(missing)} are not used.")
    places = sorted({window.drive for plan in plans.values() for window in plan})

    jobs = (
        delayed(measure_drive)(recipe, drives[place], electrodes, _starts_s(plans, place)) for place in places
    )
    progress(f"measuring {len(places)} drives")
    measured = Parallel()(jobs)
    tables = {}
    for window_s, plan in plans.items():
        usable = np.concatenate([drive[window_s][1] for drive in measured])
        kept = [window for window, ok in zip(plan, usable, strict=True) if ok]
        if not _enough(drives, kept):
            notes.append(f"Skipped {window_s:g} s windows: too many of their samples were lost or flat.")
            continue
        if len(kept) < len(plan):
            notes.append(
                f"Left out {len(plan) - len(kept)} windows of {window_s:g} s with lost or flat samples."
            )
        tables[window_s] = Cases(
            electrodes,
            np.concatenate([drive[window_s][0] for drive in measured if drive[window_s][1].any()]),
            np.array([window.drowsy for window in kept]),
            np.array([drives[window.drive].driver for window in kept]),
            np.array([drives[window.drive].name for window in kept]),
            np.array([_ord_at(drives[window.drive], window.start_s + window_s / 2) for window in kept]),
        )
    if not tables:
        raise _too_little(recipe, windows_s, "that is neither lost nor flat, labelled")
    if absent := sorted({drive.driver for drive in drives} - set(next(iter(tables.values())).drivers)):
        notes.append(f"Left out drivers without both alert and drowsy windows: {', '.join(absent)}.")
    return tables, notes


def measure_drive(
    recipe: Recipe, drive: Drive, electrodes: Sequence[str], starts_s: dict[float, Floats]
) -> dict[float, tuple[Floats, Flags]]:
    """For each window length, the features of the usable windows, and which those are."""
    eeg, lost = read_resampled(drive, electrodes)
    eeg = recipe.clean(eeg)
    return {
        window_s: measure_windows(eeg, lost, starts_s[window_s], window_s, recipe.features)
        for window_s in starts_s
    }


def headline_setup(
    recipe: Recipe, drives: Sequence[Drive], asked: tuple[str, ...] | None
) -> tuple[float, tuple[str, ...]]:
    """The first of the paper's window lengths that the labels allow, and the electrodes."""
    for window_s in recipe.windows_s:
        if _enough(drives, windows := balanced_windows(drives, recipe.framing(window_s), None, seed=0)):
            return window_s, asked or _electrodes(recipe, [drives[window.drive] for window in windows])
    raise _too_little(recipe, recipe.windows_s, "labelled")


def _electrodes(recipe: Recipe, drives: Sequence[Drive]) -> tuple[str, ...]:
    """The paper's, if the drives share half of them; or whichever they share."""
    first, *others = [
        list(map(canonical, names)) for names in dict.fromkeys(drive.electrodes for drive in drives)
    ]
    shared = [name for name in first if all(name in names for names in others)]
    if not shared:
        raise InputError("these drives have no electrode in common. Give one data set at a time.")
    of_paper = [name for name in recipe.electrodes if name in shared]
    return tuple(of_paper if 2 * len(of_paper) >= len(recipe.electrodes) else shared[:MOST_ELECTRODES])


def _starts_s(plans: dict[float, list[Window]], place: int) -> dict[float, Floats]:
    return {
        window_s: np.array([window.start_s for window in plan if window.drive == place])
        for window_s, plan in plans.items()
    }


def _enough(drives: Sequence[Drive], windows: list[Window]) -> bool:
    alert, drowsy = (
        {drives[w.drive].driver for w in windows if w.drowsy == label} for label in (False, True)
    )
    return len(alert & drowsy) >= FEWEST_DRIVERS


def _too_little(recipe: Recipe, windows_s: Sequence[float], kind: str) -> InputError:
    trimmed = f", {recipe.trim_s:g} s from the recording's ends" if recipe.trim_s else ""
    return InputError(
        f"this recipe needs {FEWEST_DRIVERS} drivers who each have {min(windows_s):g} s of EEG {kind} alert, "
        f"and as much labelled drowsy{trimmed}. Add such drivers, or pick a recipe with shorter windows."
    )


def _ord_at(drive: Drive, time_s: float) -> float:
    covering = (label.ord for label in drive.labels if label.start_s <= time_s < label.end_s)
    return next((rating for rating in covering if rating is not None), np.nan)
