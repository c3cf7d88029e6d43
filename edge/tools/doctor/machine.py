"""Whether this machine gives this user what the settings need: storage, ports, Bluetooth and the network."""

import os
import shutil
import socket
import stat
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edge.outputs.spec import kind_of
from edge.service.protection import Finding, Status
from edge.service.settings import Settings, host_and_port
from edge.sources import Source
from edge.tools.live.server import is_loopback
from firmware_bridge.serial_port import name_by_id

MOUNTS = Path("/proc/mounts")
RADIOS = Path("/sys/class/rfkill")


def check_machine(settings: Settings, source: Source | None) -> Iterator[Finding]:
    yield _storage(settings.trips_dir, settings.trips_max_bytes)
    if source and source.port:
        yield _port(Path(source.port))
    for spec in settings.alarms:
        if kind_of(spec) == "serial":
            yield _port(Path(spec.partition(":")[2].strip()))
    if source and source.bluetooth:
        yield _bluetooth()
    if settings.page:
        yield _page(*host_and_port(settings.page))


def _storage(folder: Path, cap_bytes: int) -> Finding:
    """Creates nothing that stays: under sudo it would belong to root, and lock the service out."""
    nearest = next(filter(os.path.lexists, (folder, *folder.absolute().parents)))
    try:
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        cure = "Run as the folder's owner, make room, or choose another --state-dir."
        return Finding("storage", Status.FAILED, f"cannot write in {folder}: {error.strerror}. {cure}")
    if nearest == folder and folder.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        return Finding("storage", Status.WARNING, f"others may enter {folder}. Run 'chmod 700' on it.")
    if _is_in_memory(nearest):
        cure = "Mount a disk at the state folder; under overlayroot, with recurse=0."
        return Finding("storage", Status.WARNING, f"{folder} is in RAM, and lost when the power goes. {cure}")
    free_bytes = shutil.disk_usage(nearest).free
    detail = f"{folder} has {free_bytes / 1e6:,.0f} MB free"
    if free_bytes < cap_bytes:
        return Finding(
            "storage", Status.WARNING, f"{detail}, under the cap. Make room, or lower trips_max_mb."
        )
    return Finding("storage", Status.OK, detail)


def _is_in_memory(folder: Path) -> bool:
    """On a tmpfs, or under one of overlayroot's overlays."""
    with suppress(OSError):
        mounts = [line.split() for line in MOUNTS.read_text(errors="replace").splitlines()]
        above = [mount for mount in mounts if folder.resolve().is_relative_to(mount[1].replace("\\040", " "))]
        for _, _, kind, options, *_ in sorted(above, key=lambda mount: len(mount[1]))[-1:]:
            return kind == "tmpfs" or "upperdir=/media/root-rw" in options
    return False


def _port(path: Path) -> Finding:
    if not os.path.exists(path):  # noqa: PTH110, as Path.exists can raise
        cure = (
            "Plug the device in or bind it, and look for its name with 'ls /dev/serial/by-id /dev/rfcomm*'."
        )
        return Finding("port", Status.FAILED, f"there is no {path}. {cure}")
    if not os.access(path, os.R_OK | os.W_OK):
        cure = f"Run 'sudo usermod -aG {_group(path)} $USER' and log in again."
        return Finding("port", Status.FAILED, f"this user may not use {path}. {cure}")
    if path.name.startswith("tty") and (lasting := name_by_id(str(path))):
        return Finding(
            "port", Status.WARNING, f"{path} can be another device after a reboot. Write {lasting}"
        )
    return Finding("port", Status.OK, f"this user may use {path}")


def _group(path: Path) -> str:
    """The group that opens the port. Joining root's is no cure."""
    try:
        return path.group() if path.stat().st_gid else "dialout"
    except KeyError:
        return "dialout"


def _bluetooth() -> Finding:
    def read(radio: Path, name: str) -> str:
        return (radio / name).read_text().strip()

    adapters = [radio for radio in sorted(RADIOS.glob("*")) if read(radio, "type") == "bluetooth"]
    if not adapters:
        return Finding("bluetooth", Status.WARNING, "no adapter was found. Plug the dongle in.")
    if blocked := [radio for radio in adapters if "1" in (read(radio, "soft"), read(radio, "hard"))]:
        names = ", ".join(read(radio, "name") for radio in blocked)
        status = Status.FAILED if blocked == adapters else Status.WARNING
        return Finding("bluetooth", status, f"rfkill blocks {names}. Run 'sudo rfkill unblock bluetooth'.")
    return Finding(
        "bluetooth", Status.OK, f"{', '.join(read(radio, 'name') for radio in adapters)}: unblocked"
    )


def _page(host: str, port: int) -> Finding:
    """Binds the address, without listening on it."""
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        with socket.socket(family, kind) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
            probe.bind(address)
    except (OSError, UnicodeError) as error:
        cure = "Stop the service, or choose a port above 1023 and an address of this machine."
        return Finding("page", Status.FAILED, f"cannot serve at {host}:{port}: {error}. {cure}")
    reach = "this machine alone; a phone needs 0.0.0.0" if is_loopback(str(address[0])) else "the network"
    return Finding("page", Status.OK, f"{host}:{port} is free, and open to {reach}")
