"""`rumblestrip-train evaluate`: score a recipe on drivers that it has never seen, or a stored model."""

import argparse
import json
from pathlib import Path

from edge.errors import InputError
from edge.model.folder import load_model
from edge.tools.pages.html import page_destination
from train.cli import options
from train.cli.workers import workers
from train.datasets.folds import split_data_sets, unseen_driver_folds, unseen_lab_folds
from train.evaluation.alarm_figures import Figures
from train.evaluation.evaluate import evaluate, evaluate_stored
from train.evaluation.trial import Trial
from train.methods import OURS
from train.methods.method import Progress
from train.report.layout import write_page
from train.report.terminal import print_evaluation


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag(
        "--model",
        type=Path,
        metavar="DIR",
        help="score this model folder, or 'shipped', and train nothing; one driver will do",
    )
    options.add_recipe_flags(parser)
    flag("--report", type=Path, metavar="FILE.html", help="write one self-contained page")
    flag("--full", action="store_true", help="run a paper's whole sweeps; it can take hours")
    options.add_data_flags(parser)


def execute(args: argparse.Namespace) -> int:
    ours = args.recipe == OURS
    if args.full if ours else args.window:
        flag, owner = ("--full", "a paper's recipe") if ours else ("--window", "our own recipe")
        raise InputError(f"{flag} is for {owner}. Leave it out.")
    place = args.report and page_destination(args.report, "--report")
    progress = options.ProgressLines()
    with options.each_warning_once():
        result, trials = (_stored if args.model else _trained)(args, progress)
    try:
        if place:
            from train.report.evaluation_page import evaluation_page  # matplotlib is slow to import

            write_page(place, evaluation_page(result, trials, args.seed, progress))
    finally:  # a disk that filled up meanwhile must not cost the figures
        if args.json:
            print(json.dumps(result))
        else:
            print_evaluation(result)
    return 0


def _trained(args: argparse.Namespace, progress: Progress) -> tuple[Figures, list[Trial]]:
    with workers(args.scheduler):
        folds_of = unseen_lab_folds if args.by_set else unseen_driver_folds
        methods, drives, folds = options.plan(args, folds_of, progress)
        result, trials = evaluate(methods, drives, folds, args.seed, progress)
    by_set = {"labs_left_out": {"but_for": split_data_sets(drives, folds)}} if args.by_set else {}
    return {"recipe": args.recipe, **by_set, **result}, trials


def _stored(args: argparse.Namespace, progress: Progress) -> tuple[Figures, list[Trial]]:
    if args.recipe != OURS or args.window or args.by_set or isinstance(args.electrodes, int):
        raise InputError(
            "--model scores a model as it is, and takes electrodes by name only. Leave the other flags out."
        )
    model = load_model(args.model)
    drives = options.read_drives(args, args.electrodes or model.spec.electrodes, learning=False)
    return evaluate_stored(model, drives, args.electrodes, args.seed, progress)
