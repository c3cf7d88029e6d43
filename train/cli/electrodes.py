"""`rumblestrip-train electrodes`: rank electrodes, and show what fewer of them cost."""

import argparse
import json
from pathlib import Path

from edge.cli.options import name_list
from edge.electrodes import canonical
from edge.tools.pages.html import page_destination
from train.cli import options
from train.cli.workers import workers
from train.datasets.folds import unseen_driver_folds
from train.electrodes.candidates import candidates_of, drives_sharing
from train.electrodes.comparison import compare
from train.electrodes.search import MOST_STEPS
from train.electrodes.trials import ElectrodeTrials
from train.methods import OURS, make_method
from train.methods.method import Options
from train.report import electrode_tables
from train.report.layout import write_page
from train.report.terminal import print_tables

FEWEST_TO_RANK = 2
MOST_OF_MANY = 4  # with many candidates the folds rarely agree, and every count costs more


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--electrodes", type=_candidates, metavar="A,B,...", help="the candidates (all that the data share)")
    flag(
        "--most",
        type=int,
        choices=range(1, MOST_STEPS + 1),
        metavar="N",
        help=f"try 1 to N electrodes, and all ({MOST_STEPS}; {MOST_OF_MANY} when there are more candidates)",
    )
    flag("--report", type=Path, metavar="FILE.html", help="write the head map and the curve as one page")
    options.add_data_flags(parser)


def execute(args: argparse.Namespace) -> int:
    place = args.report and page_destination(args.report, "--report")
    drives = drives_sharing(options.read_drives(args, args.electrodes), FEWEST_TO_RANK)
    folds = unseen_driver_folds(drives)
    candidates = args.electrodes or candidates_of(drives, FEWEST_TO_RANK)
    most = args.most or (MOST_STEPS if len(candidates) <= MOST_STEPS else MOST_OF_MANY)
    trials = ElectrodeTrials(
        drives,
        folds,
        lambda names: make_method(OURS, drives, Options(names, seed=args.seed)),
        options.ProgressLines(),
    )
    with workers(args.scheduler), options.each_warning_once():
        result = compare(trials, candidates, most)
    try:
        if place:
            from train.report.electrodes_page import electrodes_page  # matplotlib is slow to import

            write_page(place, electrodes_page(result, drives))
    finally:  # a disk that filled up meanwhile must not cost the figures
        if args.json:
            print(json.dumps(result))
        else:
            print_tables([electrode_tables.ranking_table(result), electrode_tables.curve_table(result)])
    return 0


def _candidates(text: str) -> tuple[str, ...]:
    names = tuple(map(canonical, name_list(text)))
    if len(names) < FEWEST_TO_RANK:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not two or more names to rank; write them as Oz,PO7,PO8"
        )
    return names
