"""`rumblestrip inspect`: say what a recording holds."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from edge.cli.options import add_signal_flags
from edge.errors import InputError
from edge.recordings.columns import Hints
from edge.recordings.opening import recognise
from edge.recordings.recording import Recording
from edge.signal.contact import Contact
from edge.tools.inspect import plot
from edge.tools.inspect.survey import Survey, survey

LABELS_LISTED = 12
SIGN_ONLY = "only the sign of each sample was kept; the spectrum's shape survives, the amplitude does not"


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
        print(json.dumps(_as_json(recording, found) | ({"plot": str(image)} if image else {})))
    else:
        lines = [*_as_lines(recording, found), *([("plot", str(image))] if image else [])]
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


def _as_json(recording: Recording, found: Survey) -> dict[str, object]:
    return {
        "format": recording.format,
        "rate": recording.rate_hz or None,
        "electrodes": recording.electrodes,
        "samples": found.samples,
        "first": [value and float(f"{value:.12g}") for value in found.first],
        "lost": found.invalid + found.missing,
        "seconds": _seconds(recording, found),
        "annotations": found.labels.total(),
        "labels": found.labels,
        "contact": {name: str(hops.most_common(1)[0][0]) for name, hops in found.contact.items()},
        "good": {name: round(hops[Contact.GOOD] / hops.total(), 3) for name, hops in found.contact.items()},
        "sign_only": found.sign_only,
    }


def _as_lines(recording: Recording, found: Survey) -> Iterator[tuple[str, str]]:
    yield "format", recording.format
    if recording.electrodes:
        yield "rate", f"{recording.rate_hz:g} Hz"
        yield "electrodes", ", ".join(recording.electrodes)
        yield "length", f"{_seconds(recording, found):,.1f} s, {found.samples:,} samples present"
        yield "lost", _losses(found)
    else:
        yield "electrodes", "none: the file holds annotations and no signal"
    yield "labels", _labels(found.labels)
    if found.sign_only:
        yield "sign-only", SIGN_ONLY
    if recording.electrodes and not found.contact:
        yield "contact", "not judged"
    width = max(map(len, found.contact), default=0)
    for row, (name, hops) in enumerate(found.contact.items()):
        yield "" if row else "contact", f"{name:<{width}}  {_conditions(hops)}"


def _seconds(recording: Recording, found: Survey) -> float:
    return round((found.samples + found.missing) / recording.rate_hz, 6) if found.samples else 0.0


def _losses(found: Survey) -> str:
    if not (lost := found.invalid + found.missing):
        return "none"
    share = lost / (found.samples + found.missing)
    return f"{lost:,} samples ({share:.1%}): {found.invalid:,} invalid, {found.missing:,} missing"


def _labels(labels: Counter[str]) -> str:
    listed = ", ".join(f"{text} ({count:,})" for text, count in labels.most_common(LABELS_LISTED))
    more = f" and {len(labels) - LABELS_LISTED:,} more kinds" if len(labels) > LABELS_LISTED else ""
    return f"{labels.total():,}: {listed}{more}" if labels else "none"


def _conditions(hops: Counter[Contact]) -> str:
    shares = [(contact, round(100 * count / hops.total())) for contact, count in hops.most_common()]
    listed = ", ".join(f"{contact.finding} {percent}%" for contact, percent in shares if percent)
    advice = shares[0][0].advice
    return f"{listed}. {advice}" if advice else listed
