"""The flags that the trainer's commands share, and what they turn into."""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from edge.cli.options import add_signal_flags, name_list, positive_number
from edge.electrodes import canonical
from edge.errors import InputError
from train.datasets import Drive, load_drives
from train.datasets.closures import with_rest_marked
from train.datasets.folds import Fold
from train.datasets.selection import check_classes, with_electrodes, without_drivers
from train.datasets.weave import paired
from train.electrodes.candidates import drives_sharing
from train.electrodes.search import pick_in_folds
from train.methods import NAMES, OURS, make_method, signal_path
from train.methods.method import Method, Options, Progress

Electrodes = tuple[str, ...] | int | None
"""Their names, how many to pick, or None for the method's own choice."""

PROGRESS_EVERY_S = 5.0


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="+", metavar="DATA", help="a folder with a labels.csv, or a public data set"
    )
    parser.add_argument("--exclude", type=name_list, default=(), metavar="A,B", help="drivers to leave out")
    parser.add_argument("--seed", type=_seed, default=0, metavar="N", help="for every random choice (0)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run folds and searches on this Dask cluster")
    add_signal_flags(parser)


def add_recipe_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recipe", choices=NAMES, default=OURS, help="ours, or a paper's")
    parser.add_argument(
        "--electrodes",
        type=_electrodes,
        metavar="A,B|N",
        help="the electrodes that feed the model, or how many to pick (the occipital ones; a paper's own)",
    )
    parser.add_argument("--by-set", action="store_true", help="leave out each lab in turn, not drivers")
    parser.add_argument(
        "--window",
        type=positive_number,
        metavar="SECONDS",
        help=f"the FFT window, from {signal_path.SHORTEST_WINDOW_S:g} to {signal_path.LONGEST_WINDOW_S:g} "
        f"({signal_path.WINDOW_S:g})",
    )


def read_drives(args: argparse.Namespace, electrodes: Electrodes, *, learning: bool = True) -> list[Drive]:
    # A cluster's workers were started in a folder of their own.
    folders = [Path(folder).absolute() for folder in args.data] if args.scheduler else args.data
    drives = load_drives(folders, rate_hz=args.rate, names=args.names, unit=args.unit, stream=args.stream)
    if not (drives := without_drivers(drives, args.exclude)):
        raise InputError("--exclude leaves no driver. Exclude fewer.")
    if isinstance(electrodes, int):
        drives = drives_sharing(drives, electrodes)
    elif electrodes is not None:
        drives = with_electrodes(drives, electrodes)
    if learning:
        check_classes(drives)
    return with_rest_marked(paired(drives))


def plan(
    args: argparse.Namespace, folds_of: Callable[[Sequence[Drive]], list[Fold]], progress: Progress
) -> tuple[list[Method[Any]], list[Drive], list[Fold]]:
    """The drives, their folds, and a method for each. Given a count, each fold picks its own electrodes."""
    count, names = (args.electrodes, None) if isinstance(args.electrodes, int) else (None, args.electrodes)
    options = Options(names, count, args.window, args.seed, getattr(args, "full", False))
    drives = read_drives(args, args.electrodes)
    folds = folds_of(drives)
    if count and args.recipe == OURS:
        method_on = cache(lambda picked: make_method(OURS, drives, options._replace(electrodes=picked)))
        return list(map(method_on, pick_in_folds(drives, count, folds, progress))), drives, folds
    method = make_method(args.recipe, drives, options)
    if method.electrodes:
        drives = with_electrodes(drives, method.electrodes)
        folds = folds_of(drives)
    return [method] * len(folds), drives, folds


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Python forgets what it has shown whenever a library changes the filters, as they do in every fold."""
    show, shown = warnings.showwarning, set[str]()

    def show_new(message: Warning | str, *details: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            show(message, *details, **more)

    warnings.showwarning = show_new
    try:
        yield
    finally:
        warnings.showwarning = show


class ProgressLines:
    """Tells standard error of each new stage, and of a long one's progress now and then."""

    def __init__(self) -> None:
        self._started_s = time.monotonic()
        self._stage, self._told_s = "", -math.inf

    def __call__(self, text: str) -> None:
        stage, now_s = text.partition(":")[0], time.monotonic()
        if stage != self._stage or now_s - self._told_s >= PROGRESS_EVERY_S:
            print(f"[{now_s - self._started_s:4.0f} s] {text}", file=sys.stderr, flush=True)
            self._stage, self._told_s = stage, now_s


def _electrodes(text: str) -> Electrodes:
    if not text.strip().lstrip("-").isdecimal():
        return tuple(map(canonical, name_list(text)))
    if int(text) < 1:
        raise argparse.ArgumentTypeError("a model needs at least one electrode")
    return int(text)


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**31 - 1}")
    return int(text)
