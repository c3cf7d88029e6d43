"""`rumblestrip simulate`: write a small labelled study of simulated drivers."""

import argparse
import json
import shlex
from pathlib import Path

from edge.printable import printable
from edge.tools.study import DRIVERS, WARNING, write_study


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    parser.add_argument("--seed", type=_seed, default=0, metavar="N", help="gives other drivers (default: 0)")


def execute(args: argparse.Namespace) -> int:
    recordings = write_study(args.folder, args.seed)
    if args.json:
        print(json.dumps({"folder": str(args.folder), "recordings": list(map(str, recordings))}))
        return 0
    print(
        printable(f"wrote {len(recordings)} recordings of {DRIVERS} drivers, with labels, to {args.folder}")
    )
    print(WARNING)
    print(printable(f"Try: rumblestrip replay {shlex.quote(str(recordings[1]))} --html drive.html"))
    return 0


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)
