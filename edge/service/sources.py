"""From the text given with --source to a source. A new kind is one file, and one line in KINDS."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from edge.errors import InputError
from edge.service.settings import Settings
from edge.simulation.source import simulator_source
from edge.sources.brainflow.source import BrainFlowSource
from edge.sources.lsl import LslSource
from edge.sources.paced import PacedSource, file_source
from edge.sources.serial import cyton_source, unicorn_source
from edge.sources.source import Overrides, Source
from edge.spelling import did_you_mean


class Kind(NamedTuple):
    example: str
    make: Callable[[str, Overrides], Source]
    """Takes the text after the colon."""
    takes_unit: bool = False


KINDS = {
    "unicorn": Kind("unicorn:/dev/rfcomm0", unicorn_source),
    "cyton": Kind("cyton:/dev/ttyUSB0", cyton_source),
    "brainflow": Kind("brainflow:cyton,serial_port=/dev/ttyUSB0", BrainFlowSource),
    "lsl": Kind("lsl:NAME", LslSource, takes_unit=True),
    "file": Kind("file:drive.edf", file_source, takes_unit=True),
    "simulator": Kind("simulator", simulator_source),
}
FORMS = tuple(kind.example for kind in KINDS.values())


def make_source(
    spec: str | None,
    *,
    rate_hz: float | None = None,
    names: Sequence[str] | None = None,
    unit: str | None = None,
    stream: str | None = None,
) -> Source:
    """Check `spec` and return its source, unopened.

    Raises InputError, or LinkError for an absent stream that alone can tell its rate and electrodes.
    """
    choices = f"Give --source as one of {'; '.join(FORMS)}"
    if not spec:
        raise InputError(f"no source. {choices}")
    name, detail = split_source(spec)
    if (kind := KINDS.get(name)) is None:
        raise InputError(f"unknown source {spec!r}.{did_you_mean(name, KINDS)} {choices}")
    if bool(detail) != (":" in kind.example):
        raise InputError(f"cannot use the source {spec!r}. Write it like {kind.example}")
    if unit is not None and not kind.takes_unit:
        raise InputError(f"--unit is for files and streams; a {name} source gives microvolts. Leave it out.")
    if stream is not None and name != "file":
        raise InputError("--stream is for XDF files. Leave it out; a live stream is named as lsl:NAME")
    return kind.make(detail, Overrides(rate_hz, names, unit, stream))


def source_of(settings: Settings) -> Source:
    return make_source(
        settings.source,
        rate_hz=settings.rate_hz,
        names=settings.names,
        unit=settings.unit,
        stream=settings.stream,
    )


def is_simulated(source: Source) -> bool:
    """Whether nobody wears it: the simulator, a file being played, or an emulator on a pseudo-terminal."""
    return isinstance(source, PacedSource) or os.path.realpath(source.port or "/").startswith("/dev/pts/")


def split_source(spec: str) -> tuple[str, str]:
    """The kind's name, and the text after the colon."""
    name, _, detail = spec.partition(":")
    return name.strip().lower(), detail.strip()
