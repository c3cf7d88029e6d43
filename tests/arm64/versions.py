"""Changing the installed version, with all that a user has stored."""

import json
from collections.abc import Sequence
from typing import Any

from deploy.installer.layout import COMMAND, CURRENT, STATE
from tests.arm64.vehicle import INSTALL, Vehicle, require

CALIBRATION = STATE / "drivers/anna.json"
SUMMARY = ("trip", "started", "seconds", "alarms", "faults", "stopped", "eeg")


def ended_trips(vehicle: Vehicle) -> list[dict[str, Any]]:
    """The trips that have ended, as the installed version reads them."""
    listed = json.loads(vehicle.machine.run(COMMAND, "trips", "--json"))["trips"]
    return [{key: trip[key] for key in SUMMARY} for trip in listed if trip["stopped"]]


def stored_baselines(vehicle: Vehicle, groups: Sequence[str] = ("baselines", "later_baselines")) -> set[str]:
    reply = vehicle.machine.attempt("cat", CALIBRATION)
    stored = {} if reply.status else json.loads(reply.output)
    return {key for group in groups for key in stored.get(group, ())}


def drive(vehicle: Vehicle) -> None:
    """A trip with an alarm in it. The restart ends it, and saves the baseline."""
    vehicle.await_calm()
    vehicle.doze()
    vehicle.await_calm()
    said = vehicle.journal()
    require("calibration" not in said and "baseline" not in said, f"it complains:\n{said}")
    vehicle.restart()


def change_version(
    vehicle: Vehicle, installer: str, wheels: str, untouched: Sequence[object], baselines: set[str]
) -> None:
    """Install, and require that the trips, the `untouched` files and these baselines are all still there."""
    machine, trips = vehicle.machine, ended_trips(vehicle)
    kept = *untouched, *(f"{STATE}/trips/{trip['trip']:06}-*" for trip in trips)
    release, files = machine.run("readlink", CURRENT), vehicle.digest(*kept)
    vehicle.install(installer, "--wheels", wheels)
    require(machine.run("readlink", CURRENT) != release, "the release is the same")
    drive(vehicle)
    require(vehicle.digest(*kept) == files, "stored files changed")
    now = ended_trips(vehicle)
    require(now[: len(trips)] == trips and now[-1]["alarms"], f"the trips {trips} became {now}")
    require(stored_baselines(vehicle) >= baselines, "a baseline was lost")


def uninstall(vehicle: Vehicle) -> None:
    """That leaves a blank machine for the next group."""
    vehicle.unplug_headset()
    vehicle.install(INSTALL, "--uninstall", "--purge")
    require(vehicle.machine.attempt("test", "-e", CURRENT).status, "it is still there")
