"""Whether the software loads on this machine."""

import platform
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

from edge.errors import InputError, RumblestripError
from edge.model.folder import load_model
from edge.model.network import runtime
from edge.service.protection import Finding, Status
from edge.service.settings import Settings
from edge.service.sources import split_source
from edge.signal.frontend import KERNEL
from edge.sources.brainflow.boards import parse_board
from edge.sources.brainflow.library import BrainFlowUnavailable, check_build, load_brainflow

NO_KERNEL = (
    "the C kernel was not built, or is out of date, so the slower NumPy one is used."
    " Install gcc and python3-dev, then install rumblestrip again."
)


def check_installation(settings: Settings) -> Iterator[Finding]:
    machine = f"Python {platform.python_version()}, {platform.machine()}"
    yield Finding("installation", Status.OK, f"rumblestrip {_version('rumblestrip')}, {machine}")
    yield Finding("kernel", Status.OK, "C") if KERNEL == "c" else Finding("kernel", Status.WARNING, NO_KERNEL)
    yield _brainflow(*split_source(settings.source or ""))
    try:
        package = runtime().__name__.partition(".")[0].replace("_", "-")
    except RumblestripError as error:
        yield Finding("runtime", Status.FAILED, str(error))
        return
    yield Finding("runtime", Status.OK, f"{package} {_version(package)}")
    yield _model("model", settings.model)
    if settings.fallback_model is not None and settings.fallback_model.exists():
        yield _model("fallback model", settings.fallback_model)


def _brainflow(kind: str, board: str) -> Finding:
    needed = kind == "brainflow"
    if not needed and not find_spec("brainflow"):
        return Finding("brainflow", Status.OK, "not installed, and not needed")
    try:
        shim = load_brainflow()
        if needed:
            check_build(parse_board(board, shim).name, shim)
    except BrainFlowUnavailable as error:
        return Finding("brainflow", Status.FAILED if needed else Status.WARNING, str(error))
    except InputError:
        pass  # a misspelt board, which the headset's check reports
    return Finding("brainflow", Status.OK, f"{_version('brainflow')}; its library loads")


def _model(check: str, folder: Path | None) -> Finding:
    try:
        load_model(folder)
    except RumblestripError as error:
        return Finding(check, Status.FAILED, str(error))
    return Finding(check, Status.OK, f"{folder or 'the shipped one'}; checksums and check vectors hold")


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "(version unknown)"
