"""`rumblestrip-train fit`: train a model, measure its recipe on unseen drivers, and write its folder."""

import argparse
import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from edge.errors import InputError, warn
from edge.model.folder import load_model
from train.cli import options
from train.cli.workers import workers
from train.datasets import Drive
from train.datasets.folds import Fold, make_folds, split_data_sets, unseen_lab_folds
from train.evaluation.alarm_figures import Figures
from train.evaluation.personal import against_base, held_out_parts, warning
from train.evaluation.summary import teacher_and_student
from train.evaluation.trial import run_trials
from train.export.card import make_card, scorecards
from train.export.model_folder import check_destination, write_model
from train.methods import OURS, make_method
from train.methods.method import Detector, Options, Progress
from train.report.terminal import print_card
from train.report.window_tables import teacher_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the model folder to write")
    options.add_recipe_flags(parser)
    parser.add_argument("--personalise", action="store_true", help="adapt a model to one driver's recordings")
    parser.add_argument(
        "--model", type=Path, metavar="DIR", help="the model to personalise (the shipped one)"
    )
    options.add_data_flags(parser)


def execute(args: argparse.Namespace) -> int:
    if args.model and not args.personalise:
        raise InputError("--model names the model to adapt. Add --personalise, or leave it out.")
    check_destination(args.out)
    progress = options.ProgressLines()
    with workers(args.scheduler), options.each_warning_once():
        detector, card = (_personal if args.personalise else _general)(args, progress)
    write_model(args.out, detector.spec, detector.flatbuffer, card)
    if args.json:
        print(json.dumps({"model": str(args.out), **card}))
    else:
        print_card(card, args.out)
    return 0


def _general(args: argparse.Namespace, progress: Progress) -> tuple[Detector, Figures]:
    methods, drives, folds = options.plan(args, partial(_general_folds, args.by_set), progress)
    final, *trials = run_trials(methods, drives, folds, progress)
    about = {"name": args.recipe, "seed": args.seed, **methods[0].about()}
    if pair := teacher_and_student(trials):
        about |= {**pair, "summary": teacher_table(pair).title}
    progress("figures")
    card = make_card(about, drives, final, trials, "labs" if args.by_set else "drivers")
    if args.by_set:
        card["protocol"]["labs_left_out"] = {"but_for": split_data_sets(drives, folds[1:])}
    card["scorecards"] = scorecards(trials, drives) if trials else None
    return final.detector, card


def _personal(args: argparse.Namespace, progress: Progress) -> tuple[Detector, Figures]:
    if args.recipe != OURS or args.window or args.by_set or isinstance(args.electrodes, int):
        raise InputError(
            "--personalise keeps the model's own recipe and window, and takes electrodes by name only. "
            "Leave the other flags out."
        )
    base = load_model(args.model)
    drives = options.read_drives(args, args.electrodes or base.spec.electrodes, learning=False)
    drivers = sorted({drive.driver for drive in drives})
    if len(drivers) > 1:
        raise InputError(
            f"--personalise takes one driver's recordings, but these are of {', '.join(drivers)}. "
            "Leave the others out with --exclude."
        )
    method = make_method(OURS, drives, Options(args.electrodes, seed=args.seed, base=base))
    parts, folds = held_out_parts(drives)
    final = run_trials([method], drives, _whole_first(drives, folds)[:1], progress)[0]
    trials = run_trials([method] * len(folds), parts, folds, progress)
    comparison = against_base(Detector.stored(base), trials) if trials else None
    about = {
        "name": OURS,
        "seed": args.seed,
        **method.about(),
        "personalised_for": drivers[0],
        "base_model_data": base.card.get("data"),
    }
    card = make_card(about | {"against_base": comparison}, drives, final, trials, "parts of the recordings")
    if doubt := warning(comparison):
        card["limits"].append(doubt)
        warn(doubt)
    return final.detector, card


def _general_folds(by_set: bool, drives: Sequence[Drive]) -> list[Fold]:
    if len({drive.driver for drive in drives}) < 2:
        raise InputError(
            f"too few drivers: there is only {drives[0].driver}, and a model needs two or more. Add others' "
            "recordings, or adapt the shipped model to this driver with --personalise."
        )
    return _whole_first(drives, unseen_lab_folds(drives) if by_set else make_folds(drives))


def _whole_first(drives: Sequence[Drive], folds: list[Fold]) -> list[Fold]:
    """The model itself is trained on everything. Without folds it is tried too, for the card's sake."""
    everything = tuple(range(len(drives)))
    return [Fold(everything, () if folds else everything), *folds]
