"""A copy of the last settings that started a run, for when a power cut spoils the file."""

import argparse
import os
import zlib
from contextlib import suppress
from pathlib import Path

from edge.background import Background
from edge.errors import InputError
from edge.files import OWNER_ONLY, make_private_folder, write_whole
from edge.service.settings import SYSTEM_FILE, default_file, load_settings
from edge.service.settings_file import DamagedSettings

LAST_SAVE_S = 1.0
SERVICE_STATE_DIR = Path("/var/lib/rumblestrip")


class LastGoodSettings(Background[None]):
    """Loads the settings, or else their copy. Enter it once they have proved usable, to renew the copy."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__("settings", last_wait_s=LAST_SAVE_S)
        self.notices: list[str] = []
        self._content = b""
        self.file: Path | None = args.config or default_file()
        """The one that the settings were read from."""
        path = self.file
        # A spoilt file cannot say where the state folder is, so its own state_dir does not count.
        state_dir = load_settings(argparse.Namespace(state_dir=args.state_dir)).state_dir
        self._copy = state_dir / _copy_name(path or Path())
        # Outside systemd the state folder is another, and `doctor` must find what the service would.
        copy = next(filter(_has_content, (self._copy, SERVICE_STATE_DIR / self._copy.name)), None)
        try:
            self.settings = load_settings(args)
            self._content = path.read_bytes() if path else b""
            if path and not self._content and copy:  # a power cut can also leave no bytes at all
                raise DamagedSettings(f"{path} is empty, as after a power cut. Write it again.")
        except DamagedSettings as damage:
            if copy is None:
                raise
            self.settings, self.file = load_settings(args, stand_in=copy), copy
            self.notices = [f"using the last good settings ({copy}): {damage}"]

    def _serve(self) -> None:
        with suppress(OSError, InputError):  # the trip log tells of a state folder that cannot be written
            if self._content and not (_has_content(self._copy) and self._copy.read_bytes() == self._content):
                make_private_folder(self._copy.parent)
                write_whole(self._copy, self._content, OWNER_ONLY)


def _has_content(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0  # noqa: PTH113, as Path.is_file can raise


def _copy_name(path: Path) -> str:
    """Each file has its own copy. The service's has the name that its stop hook reads."""
    path = path.absolute()
    return "started.toml" if path == SYSTEM_FILE else f"started-{zlib.crc32(bytes(path)):08x}.toml"
