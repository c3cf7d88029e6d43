"""Reading `cyton,serial_port=/dev/ttyUSB0`: a BrainFlow board, its input parameters and its counter."""

import os
import re
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from edge.errors import InputError
from edge.sources.counter_gaps import Counting
from edge.spelling import did_you_mean

PLAYBACK = "playback_file"
_RELAYS = (PLAYBACK, "streaming")  # they pass on the rows of a master board
_SERIAL_BOARDS = re.compile(r"cyton(_daisy)?|ganglion|.*_bled|freeeeg.*|neuropawn.*")
_NEXT_PARAMETER = re.compile(r",(?=\s*[\w-]+\s*=)")  # any other comma is part of a value
_IP_PROTOCOLS = {"udp": 1, "tcp": 2}
_LARGEST_NUMBER = 2**31 - 1
_SAMPLED_BYTES = 65_536


class BoardSpec(NamedTuple):
    name: str
    id: int
    master_name: str
    """The board whose rows arrive: the same board, except in playback and streaming."""
    master_id: int
    parameters: Any
    """A BrainFlowInputParams."""


def parse_board(text: str, shim: ModuleType) -> BoardSpec:
    boards = {_plain(board.name): board.value for board in shim.BoardIds if board.name != "NO_BOARD"}
    head, _, tail = text.partition(",")
    name = _board_name(head, boards)
    given = _pairs(tail)
    master = _board_name(given["master_board"], boards) if given.get("master_board") else name
    if master in _RELAYS:
        raise InputError(f"the {name} board needs the board that made the data. Add ,master_board=cyton")
    if "master_board" in given:
        given["master_board"] = str(boards[master])
    if name in ("ganglion", "ganglion_native"):
        given.setdefault("other_info", "fw:auto")  # BrainFlow otherwise decodes firmware 2 as if it were 3
    parameters = shim.BrainFlowInputParams()
    for key, value in given.items():
        setattr(parameters, key, _typed(key, value, vars(parameters)))
    _check_required(name, parameters)
    if name == PLAYBACK:
        _check_playback_file(parameters.file, master, shim.BoardShim.get_num_rows(boards[master]))
    master = master if name in _RELAYS else name
    return BoardSpec(name, boards[name], master, boards[master], parameters)


def known_counting(board: str) -> Counting | None:
    if board in ("cyton", "cyton_wifi", "synthetic"):
        return Counting(wrap=256)
    if board == "cyton_daisy":
        return Counting(wrap=256, step=2)
    if board in ("ganglion", "ganglion_native"):
        return Counting(wrap=100, samples_per_packet=2)  # the hundreds only name the compression
    if board == "unicorn":
        return Counting(wrap=2**32)
    if board.removesuffix("_bled") in ("muse_2", "muse_s", "muse_2016"):
        return Counting(wrap=2**16, samples_per_packet=12)
    return None


def _plain(name: str) -> str:
    """CYTON_DAISY_BOARD and cyton-daisy both become cyton_daisy."""
    return name.strip().lower().replace("-", "_").replace("_board", "")


def _board_name(text: str, boards: dict[str, int]) -> str:
    aliases = {str(number): name for name, number in boards.items()} | {"playback": PLAYBACK}
    name = aliases.get(text.strip().lower(), _plain(text))
    if name not in boards:
        raise InputError(
            f"unknown BrainFlow board {text.strip()!r}.{did_you_mean(name, boards)}"
            f" The boards are {', '.join(sorted(boards))}."
        )
    return name


def _pairs(text: str) -> dict[str, str]:
    pairs = {}
    for item in filter(None, _NEXT_PARAMETER.split(text.strip(", "))):
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{item!r} is not NAME=VALUE. Write it like serial_port=/dev/ttyUSB0")
        pairs[key.strip().lower().replace("-", "_")] = value.strip()
    return pairs


def _typed(key: str, value: str, defaults: dict[str, object]) -> int | str:
    if key not in defaults:
        raise InputError(
            f"unknown BrainFlow parameter {key!r}.{did_you_mean(key, defaults)}"
            f" The parameters are {', '.join(defaults)}."
        )
    if isinstance(defaults[key], str):
        return value
    if key == "ip_protocol" and value.lower() in _IP_PROTOCOLS:
        return _IP_PROTOCOLS[value.lower()]
    if not re.fullmatch(r"-?[0-9]{1,10}", value) or abs(int(value)) > _LARGEST_NUMBER:
        raise InputError(f"the BrainFlow parameter {key} takes a whole number, not {value!r}.")
    return int(value)


def _check_required(name: str, parameters: Any) -> None:
    """Refuse what no amount of reconnecting would mend."""
    if _SERIAL_BOARDS.fullmatch(name) and not parameters.serial_port:
        raise InputError(f"the {name} board needs its port. Add ,serial_port=/dev/ttyUSB0")


def _check_playback_file(file: str, master: str, columns: int) -> None:
    """The playback board passes over every line of another width in silence."""
    if not (os.access(file, os.R_OK) and Path(file).is_file()):
        raise InputError(f"cannot read the playback file {file!r}. Give one that BrainFlow saved: ,file=PATH")
    with Path(file).open("rb") as stream:
        lines = stream.read(_SAMPLED_BYTES).splitlines()
    widths = [len(re.split(rb"[\t,]", line.strip(b"\t, "))) for line in lines]
    if columns not in widths:
        raise InputError(
            f"{file} has {max(widths, default=0)} columns, but the {master} board writes {columns}."
            " Check master_board, or play the file with --source file:PATH"
        )
