"""Loading BrainFlow, and saying why when it will not load or lacks a board."""

import ctypes
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from edge.errors import InputError

BUILD_MANUAL = "https://brainflow.readthedocs.io/en/stable/BuildBrainFlow.html"
_PROCESSORS = {3: "32-bit x86", 40: "32-bit ARM", 62: "x86-64", 183: "64-bit ARM", 243: "RISC-V"}

BLE_BOARDS = re.compile(r"muse_(?!.*bled).*|ganglion_native|brainalive|aavaa.*")
BLUETOOTH_BOARDS = re.compile(r"enophone|explore.*")
# Boards that a default build leaves out: the library that each loads, and build.py's option for it.
_OPTIONAL_LIBRARIES = (
    (BLE_BOARDS, "libsimpleble-c.so", "--ble"),
    (BLUETOOTH_BOARDS, "libBrainFlowBluetooth.so", "--bluetooth"),
)
_CORE_LIBRARY = "libBoardController.so"
_WITHOUT_PERIPHERY = b"BUILD_PERIPHERY"  # in the message that stands in for the PiEEG's driver


class BrainFlowUnavailable(InputError):
    """BrainFlow is missing, does not load on this machine, or was built without the board."""


def load_brainflow() -> ModuleType:
    """Return `brainflow.board_shim` with its library loaded and its logging off."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on Python 3.11 it imports the deprecated pkg_resources
            from brainflow import board_shim

            board_shim.BoardShim.disable_board_logger()  # the first call loads the library
    except (ImportError, OSError) as error:
        raise BrainFlowUnavailable(_explain(error)) from error
    shim: ModuleType = board_shim
    return shim


def new_board(shim: ModuleType, board_id: int, parameters: object) -> Any:
    """A BoardShim that releases only when told.

    BrainFlow's own releases by board and parameters when it is collected. One that an old exception had
    kept alive would then end the session that replaced it.
    """
    return type("Board", (shim.BoardShim,), {"__del__": lambda _: None})(board_id, parameters)


def check_build(board: str, shim: ModuleType) -> None:
    """Refuse a board that this build lacks. Opening one fails much as a headset that is off does."""
    libraries = Path(shim.__file__ or "").with_name("lib")
    if sys.platform != "linux":
        return
    if board == "unicorn" and _processor(Path(sys.executable)) == "64-bit ARM":
        raise BrainFlowUnavailable("BrainFlow has no Unicorn driver for 64-bit ARM. Use unicorn:/dev/rfcomm0")
    if board == "pieeg" and _WITHOUT_PERIPHERY in (libraries / _CORE_LIBRARY).read_bytes():
        raise lacking(board, "--build-periphery")
    for boards, library, option in _OPTIONAL_LIBRARIES:
        if boards.fullmatch(board):
            if not (libraries / library).exists():
                raise lacking(board, option)
            try:
                ctypes.CDLL(str(libraries / library))
            except OSError as error:
                raise BrainFlowUnavailable(
                    f"BrainFlow's driver for the {board} board does not load ({error})."
                    f" Install what it names, or build BrainFlow here with {option} ({BUILD_MANUAL})."
                ) from error


def lacking(board: str, option: str = "the board's option") -> BrainFlowUnavailable:
    return BrainFlowUnavailable(
        f"this BrainFlow was built without the {board} board."
        f" Build it with {option} for tools/build.py ({BUILD_MANUAL})."
    )


@contextmanager
def standard_input_kept() -> Iterator[None]:
    """The Ganglion's driver closes descriptor 0 whenever it fails to connect.

    That would end typed labels, and the next failure would close whichever log or pin had taken its number.
    """
    spare = os.dup(0)
    try:
        yield
    finally:
        if lowest_free := os.dup(spare):  # if that is 0, standard input is back in its place
            os.close(lowest_free)
        os.close(spare)


def _explain(error: Exception) -> str:
    cure = f"build it as docs/headsets.md says ({BUILD_MANUAL}). unicorn: and cyton: sources do not need it."
    package = find_spec("brainflow")
    if package is None or package.origin is None:
        return f"BrainFlow is not installed. Run 'pip install brainflow' on x86-64; elsewhere, {cure}"
    built_for = _processor(Path(package.origin).parent / "lib" / _CORE_LIBRARY)
    running_on = _processor(Path(sys.executable))
    if built_for and running_on and built_for != running_on:
        cause = f"BrainFlow's libraries are built for the wrong processor: {built_for}, on {running_on}"
    else:
        cause = f"BrainFlow's libraries do not load ({error})"
    return f"{cause}; {cure}"


def _processor(binary: Path) -> str | None:
    """What an ELF file was built for, from the machine field of its header."""
    try:
        with binary.open("rb") as file:
            header = file.read(20)
    except OSError:
        return None
    return _PROCESSORS.get(int.from_bytes(header[18:], "little")) if header[:4] == b"\x7fELF" else None
