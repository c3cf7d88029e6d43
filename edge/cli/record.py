"""`rumblestrip record`: save labelled EEG into a folder that `fit` reads."""

import argparse
from pathlib import Path

from edge.cli.options import add_signal_flags, positive_number
from edge.errors import RumblestripError, warn
from edge.outputs import Outputs
from edge.printable import counted
from edge.recordings.labelled_writer import LabelledWriter
from edge.service.settings import load_settings
from edge.service.sources import source_of
from edge.tools.record.live import print_event, record_live
from edge.tools.record.routine import routine

UNNAMED = "unnamed"


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--out", type=Path, required=True, metavar="DIR", help="the folder to add the recording to")
    flag("--source", help="the headset, as for run")
    flag("--driver", metavar="NAME", help=f"who wears it (default: {UNNAMED})")
    flag("--guided", action="store_true", help="label by a routine of open and closed eyes, not by typing")
    flag("--seconds", type=positive_number, metavar="N", help="stop after this long")
    flag("--alarm", action="append", metavar="OUTPUT", help="where the routine beeps (default: terminal)")
    flag("--config", type=Path, metavar="FILE", help="a TOML file of settings; flags override it")
    add_signal_flags(parser)


def execute(args: argparse.Namespace) -> int:
    settings = load_settings(args)
    source = source_of(settings)
    outputs = Outputs(settings.alarms if args.guided else ())
    writer = LabelledWriter(args.out, settings.driver or UNNAMED, source.rate_hz, source.electrodes)
    steps = routine() if args.guided else []
    record_live(source, writer, outputs, steps, seconds=args.seconds, as_json=args.json)
    if writer.path is None:
        raise RumblestripError(f"the {source.description} gave less than a second, so nothing was saved.")
    count, file, lost = len(writer.labels), str(writer.path), writer.lost
    words = f"saved {file} with {counted(count, 'label')}; {lost} samples lost"
    print_event(writer.saved_s, "saved", words, as_json=args.json, file=file, labels=count, lost=lost)
    if not count:
        warn(
            f"the recording has no labels, so 'fit' leaves it out until it has a row in {writer.table.path}."
        )
    return 0
