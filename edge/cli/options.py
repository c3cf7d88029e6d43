"""Flags that several commands share."""

import argparse
import math
from pathlib import Path

from edge.model.folder import SENSITIVITIES
from edge.outputs.spec import OUTPUTS
from edge.service.sources import FORMS


def name_list(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    if not all(names):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty name; write names as O1,O2")
    return names


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def add_signal_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that supply what a file or board does not say."""
    parser.add_argument("--rate", type=positive_number, metavar="HZ", help="samples per second")
    parser.add_argument(
        "--names", type=name_list, metavar="A,B,...", help="the EEG channels' names, in order"
    )
    parser.add_argument("--unit", metavar="UNIT", help="the unit of a file or stream: uV, mV, V or nV")
    parser.add_argument("--stream", metavar="NAME", help="which stream of an XDF file to read")


def add_model_flags(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--model", metavar="DIR", help="a model folder (default: the shipped model)")
    flag("--electrodes", type=name_list, metavar="A,B", help="the electrodes that feed the model")
    flag("--sensitivity", choices=SENSITIVITIES, help="how readily to alarm (default: normal)")


def add_alarm_flags(parser: argparse.ArgumentParser) -> None:
    outputs = f"{', '.join(OUTPUTS)}; may be repeated (default: terminal)"
    parser.add_argument("--alarm", action="append", metavar="OUTPUT", help=outputs)
    parser.add_argument("--button", metavar="gpio:N", help="the button that acknowledges an alarm")


def add_detector_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that decide how a signal is read and scored."""
    add_signal_flags(parser)
    add_model_flags(parser)
    parser.add_argument("--driver", metavar="NAME", help="use the baseline and verdict kept under this name")
    parser.add_argument("--state-dir", metavar="DIR", help="where baselines and trip logs are kept")


def add_settings_flags(parser: argparse.ArgumentParser) -> None:
    """Add --config and the flags that override it."""
    flag = parser.add_argument
    flag("--config", type=Path, metavar="FILE", help="a TOML file of settings; flags override it")
    flag("--source", help="; ".join(FORMS))
    add_alarm_flags(parser)
    flag("--keep-eeg", action=argparse.BooleanOptionalAction, help="log the EEG around each alarm")
    add_detector_flags(parser)
