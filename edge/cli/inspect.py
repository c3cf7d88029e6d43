"""`rumblestrip inspect`: say what a recording holds."""

import argparse
import json
from pathlib import Path

from edge.cli.options import add_signal_flags
from edge.errors import InputError
from edge.recordings.columns import Hints
from edge.recordings.opening import recognise
from edge.tools.inspect import plot, report
from edge.tools.inspect.survey import survey


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="EDF, BDF, a text table, XDF, or a laboratory format",
    )
    add_signal_flags(parser)
    parser.add_argument(
        "--plot",
        nargs="?",
        type=Path,
        const=True,
        metavar="IMAGE",
        help="draw traces and a spectrogram into IMAGE (.png, .svg or .pdf; default: FILE's name + .png)",
    )


def execute(args: argparse.Namespace) -> int:
    file, image = _paths(args)
    recording = recognise(file, Hints(args.rate, args.names, args.unit, args.stream))
    if image and not recording.electrodes:
        raise InputError(f"{file} holds annotations and no signal to draw. Leave out --plot.")
    found = survey(recording)
    if image:
        plot.draw(recording, found.samples + found.missing, image)
    if args.json:
        print(json.dumps(report.as_json(recording, found) | ({"plot": str(image)} if image else {})))
    else:
        lines = [*report.as_lines(recording, found), *([("plot", str(image))] if image else [])]
        print("\n".join(f"{heading:<12}{text}" for heading, text in lines))
    return 0


def _paths(args: argparse.Namespace) -> tuple[Path, Path | None]:
    file, image = args.file, args.plot
    if file is None:  # in `--plot FILE`, the flag has taken the recording for its image
        file, image = image, True
    if not isinstance(file, Path):
        raise InputError("no recording. Give one, as in: rumblestrip inspect drive.edf")
    if image is True:
        image = Path(f"{file.name}.png")
    if image:
        plot.check_can_draw(image)
    return file, image
