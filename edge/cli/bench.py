"""`rumblestrip bench`: measure latency, CPU and memory on this machine."""

import argparse
import json
import os
import signal
import sys
from pathlib import Path

from edge.cli.options import positive_number
from edge.errors import InputError
from edge.files import write_whole
from edge.model.folder import load_model
from edge.spelling import did_you_mean
from edge.tools.bench.measure import measure
from edge.tools.bench.result import DEFAULT_FIGURE, NAMES, Budget, judge, load_result
from edge.tools.bench.view import changes, describe, describe_verdict

DEFAULT_S = 8.0
LONGEST_S = 1800.0  # the time of each frame is kept in memory


def parse_budget(text: str) -> Budget:
    figure, _, limit = (part.strip() for part in text.rpartition("="))
    figure = figure or DEFAULT_FIGURE
    if figure not in NAMES:
        hint = did_you_mean(figure, NAMES) or f" The figures are {', '.join(NAMES)}."
        raise argparse.ArgumentTypeError(
            f"there is no figure {figure!r}.{hint} Write it like {DEFAULT_FIGURE}=20"
        )
    return Budget(figure, positive_number(limit))


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--model", type=Path, metavar="DIR", help="a model folder (default: the shipped model)")
    flag("--peers", action="store_true", help="also time what a user would write instead")
    flag(
        "--budget",
        type=parse_budget,
        action="append",
        default=[],
        metavar="[FIGURE=]LIMIT",
        help="exit 1 if a figure, named as in the JSON, is over its limit; may be repeated. "
        f"A bare limit is for {DEFAULT_FIGURE}",
    )
    flag("--save", type=Path, metavar="FILE", help="write the result as JSON")
    flag("--compare", type=Path, metavar="FILE", help="show each figure's change from a saved result")
    flag(
        "--seconds",
        type=positive_number,
        default=DEFAULT_S,
        metavar="N",
        help=f"the length of each of the three live measurements (default: {DEFAULT_S:g})",
    )


def execute(args: argparse.Namespace) -> int:
    _refuse_early(args)
    model, saved = load_model(args.model), load_result(args.compare) if args.compare else None
    for number in (signal.SIGTERM, signal.SIGHUP):  # unwind as for Ctrl-C, so that no process is left
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    result = measure(model, args.seconds, with_peers=args.peers, progress=_show_progress)
    verdicts = [judge(budget, result.figures) for budget in args.budget]
    document = result.to_json() | {"budgets": [verdict._asdict() for verdict in verdicts]}
    if saved:
        document["change_percent"] = changes(result.figures, saved.figures)
    text = json.dumps(document, indent=1)
    try:
        print(text if args.json else describe(result, saved, verdicts), flush=True)
    finally:
        if args.save:
            write_whole(args.save, f"{text}\n")
    missed = [verdict for verdict in verdicts if not verdict.met]
    for verdict in missed if args.json else ():
        print(f"rumblestrip: {describe_verdict(verdict)}", file=sys.stderr)
    return 1 if missed else 0


def _refuse_early(args: argparse.Namespace) -> None:
    if args.seconds > LONGEST_S:
        raise InputError(f"--seconds takes at most {LONGEST_S:g}, not {args.seconds:g}.")
    if args.save and not _can_write(args.save):
        raise InputError(f"cannot write {args.save}. Give a file in a folder that exists and may be written.")
    for budget in args.budget:
        group, row, *_ = budget.figure.split(".")
        of_a_peer = group in ("peer", "ratio", "cold", "cold_ratio") and row not in ("floor", "decision")
        if of_a_peer and not args.peers:
            raise InputError(f"{budget.figure} is measured only with --peers. Add that flag.")


def _can_write(path: Path) -> bool:
    return (path.is_file() or not path.exists()) and path.parent.is_dir() and os.access(path.parent, os.W_OK)


def _show_progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"{text}...", file=sys.stderr)
