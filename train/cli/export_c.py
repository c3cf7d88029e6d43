"""`rumblestrip-train export-c`: write a model as plain C99 for a microcontroller."""

import argparse
import json
import shlex
from pathlib import Path

from edge.cli.options import name_list, positive_number
from edge.model.folder import load_model
from edge.printable import counted
from train.export.c import contents_of, make_target, write_export
from train.export.c.target import ELECTRODE_COUNT, RATE_HZ


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", type=Path, nargs="?", metavar="MODEL", help="a folder that 'fit' wrote (the shipped model)"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder of C to write")
    parser.add_argument(
        "--rate",
        type=positive_number,
        default=RATE_HZ,
        metavar="HZ",
        help=f"the samples per second that the firmware will give ({RATE_HZ})",
    )
    parser.add_argument(
        "--electrodes",
        type=_names_or_count,
        metavar="A,B|N",
        help=f"the electrodes that it will give, or how many (the model's own, else {ELECTRODE_COUNT})",
    )


def execute(args: argparse.Namespace) -> int:
    target = make_target(load_model(args.model), args.rate, args.electrodes)
    files = write_export(args.out, contents_of(target))
    if args.json:
        summary = {
            "out": str(args.out),
            "model": str(target.model.path),
            "rate_hz": target.rate_hz,
            "electrode_count": target.electrode_count,
            "electrodes": target.electrode_names,
            "threshold_steps": target.threshold_steps,
            "files": files,
        }
        print(json.dumps(summary))
        return 0
    electrodes = counted(target.electrode_count, "electrode")
    steps = ", ".join(f"{step} ({name})" for name, step in target.threshold_steps.items())
    make = f"make -C {shlex.quote(str(args.out))}"
    print(f"Wrote {len(files)} files to {args.out}, for {electrodes} at {target.rate_hz:.7g} Hz.")
    print(f"A warning starts at step {steps}. The alarm policy is not included.")
    print(f"Start with rumblestrip.h. To run the self-test: {make}, or for a Cortex-M4: {make} qemu")
    return 0


def _names_or_count(text: str) -> tuple[str, ...] | int:
    try:
        float(text)
    except ValueError:
        return name_list(text)
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a count, such as 2, nor names, such as O1,O2")
    return int(text)
