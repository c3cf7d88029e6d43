"""`rumblestrip-train download`: fetch a public data set, ready for `fit`."""

import argparse
import json
import re
import shlex
import sys
from pathlib import Path

from edge.printable import printable
from train.datasets.download import DATA_SETS, download, first_recordings


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    names = "eegmmidb (Motor Movement/Imagery) or sleep-edf (Sleep-EDF's cassette study)"
    flag("name", choices=DATA_SETS, metavar="NAME", help=names)
    flag("folder", type=Path, metavar="DIR", help="where to put it; files that are intact there are kept")
    flag("--people", type=_count, metavar="N", help="only the first N people")
    flag("--recordings", type=_count, metavar="N", help="only each person's first N runs or nights")
    flag("--mirror", type=_address, metavar="URL", help="a server with PhysioNet's paths, to use instead")


def execute(args: argparse.Namespace) -> int:
    whole = DATA_SETS[args.name]()
    recordings = first_recordings(whole.recordings, args.people, args.recordings)
    wanted = whole._replace(recordings=recordings)
    fetched = download(args.name, wanted, args.folder, args.mirror, lambda text: print(text, file=sys.stderr))
    people = len({recording.person for recording in recordings})
    if args.json:
        counts = {"people": people, "recordings": len(recordings), "fetched": fetched}
        print(json.dumps({"name": args.name, "folder": str(args.folder), **counts, "credit": whole.credit}))
    else:
        print(f"People: {people}. Recordings: {len(recordings)}, each with the right checksum.")
        print(f"Credit: {whole.credit}")
        print(printable(f"Next: rumblestrip-train fit {shlex.quote(str(args.folder))} --out my-model"))
    return 0


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://[^/\s]+\S*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not an address that begins with http:// or https://")
    return text
