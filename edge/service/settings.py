"""The settings: one TOML file, overridden by flags."""

import argparse
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge.errors import InputError
from edge.model.folder import SENSITIVITIES
from edge.service.settings_file import read_table
from edge.spelling import did_you_mean

SYSTEM_FILE = Path("/etc/rumblestrip/config.toml")
LONGEST_DRIVER_NAME = 50  # at four bytes a character it still fits in a file name


def _user_folder(variable: str, fallback: str) -> Path:
    return Path(os.environ.get(variable) or os.path.expanduser(fallback), "rumblestrip")  # noqa: PTH111


def _default_state_dir() -> Path:
    given_by_systemd = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    return Path(given_by_systemd) if given_by_systemd else _user_folder("XDG_STATE_HOME", "~/.local/state")


@dataclass(frozen=True)
class Settings:
    source: str | None = None
    rate_hz: float | None = None
    names: tuple[str, ...] | None = None
    unit: str | None = None
    stream: str | None = None
    model: Path | None = None
    fallback_model: Path | None = None
    electrodes: tuple[str, ...] | None = None
    sensitivity: str = "normal"
    driver: str | None = None
    alarms: tuple[str, ...] = ("terminal",)
    button: str | None = None
    state_dir: Path = field(default_factory=_default_state_dir)
    trips_max_mb: float = 200.0
    keep_eeg: bool = False
    gpsd: str | None = None
    view: bool = False
    page: str | None = None

    @property
    def trips_dir(self) -> Path:
        return self.state_dir / "trips"

    @property
    def trips_max_bytes(self) -> int:
        return int(self.trips_max_mb * 1e6)


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError("text in quotes")
    return value.strip()


def _path(value: object) -> Path:
    return Path(os.path.expanduser(_text(value)))  # noqa: PTH111, as Path.expanduser can raise


def _texts(value: object) -> tuple[str, ...]:
    try:
        return tuple(map(_text, value if isinstance(value, list) and value else [value]))
    except ValueError:
        raise ValueError("a list of one or more texts in quotes") from None


def _names(value: object) -> tuple[str, ...]:
    return _texts(value.split(",") if isinstance(value, str) else value)


def _positive(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e9:
        raise ValueError("a positive number, without quotes")
    return float(value)


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def _sensitivity(value: object) -> str:
    if (level := str(value).strip().lower()) not in SENSITIVITIES:
        raise ValueError(f"one of {', '.join(SENSITIVITIES)}")
    return level


def _driver(value: object) -> str:
    name = _text(value)
    if len(name) > LONGEST_DRIVER_NAME or not name.isprintable():
        raise ValueError(f"a name of at most {LONGEST_DRIVER_NAME} printable characters")
    return name


def _address(value: object) -> str:
    host_and_port(str(value))
    return str(value).strip()


def host_and_port(text: str) -> tuple[str, int]:
    """Read [HOST:]PORT. The host is loopback unless one is given; an IPv6 address stands in brackets."""
    found = re.fullmatch(r"(?:([\w.-]+):|\[([\w:.%]+)\]:)?([0-9]{1,5})", text.strip())
    if not found or int(found[3]) >= 2**16:
        raise InputError("a port up to 65535, or HOST:PORT")
    return found[1] or found[2] or "127.0.0.1", int(found[3])


# A key is spelt like its flag.
_KEYS: dict[str, Callable[[object], Any]] = {
    "source": _text,
    "rate": _positive,
    "names": _names,
    "unit": _text,
    "stream": _text,
    "model": _path,
    "fallback_model": _path,
    "electrodes": _names,
    "sensitivity": _sensitivity,
    "driver": _driver,
    "alarm": _texts,
    "button": _text,
    "state_dir": _path,
    "trips_max_mb": _positive,
    "keep_eeg": _switch,
    "gpsd": _address,
    "view": _switch,
    "page": _address,
}
_FIELDS = {"rate": "rate_hz", "alarm": "alarms"}


def load_settings(args: argparse.Namespace, stand_in: Path | None = None) -> Settings:
    """The settings file's values under those of whichever flags `args` has.

    A command without a --config flag reads no file. `stand_in` is read in the file's place.
    """
    path = (args.config or default_file()) if "config" in args else None
    values = _read_file(stand_in or path, path.parent) if path else {}
    for key in _KEYS:
        if (value := getattr(args, key, None)) is not None:
            flag = f"--{key.replace('_', '-')}"
            values[key] = _checked(key, list(value) if isinstance(value, tuple) else value, flag)
    return Settings(**{_FIELDS.get(key, key): value for key, value in values.items()})


def default_file() -> Path | None:
    """The user's settings file, or else the system's, if there is one."""
    candidates = _user_folder("XDG_CONFIG_HOME", "~/.config") / "config.toml", SYSTEM_FILE
    return next(filter(os.path.isfile, candidates), None)


def _read_file(path: Path, folder: Path) -> dict[str, Any]:
    values = {}
    for key, value in read_table(path).items():
        if key not in _KEYS:
            hint = did_you_mean(key, [*_KEYS, "version"]) or f" The settings are {', '.join(_KEYS)}."
            if isinstance(value, dict):
                hint = " The file has no [sections]; remove that line."
            raise InputError(f"{path}: unknown setting {key!r}.{hint}")
        checked = _checked(key, value, f"{path}: {key}")
        values[key] = folder / checked if isinstance(checked, Path) else checked
    return values


def _checked(key: str, value: object, where: str) -> Any:
    try:
        return _KEYS[key](value)
    except ValueError as expected:
        raise InputError(f"{where} takes {expected}, not {value!r}.") from None
