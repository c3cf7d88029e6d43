"""From the first release to this one and back, with all that a user has stored."""

import json
from collections.abc import Sequence
from typing import Any

from deploy.installer.layout import COMMAND, CURRENT, SETTINGS, STATE
from deploy.installer.models import IN_USE, SHIPPED
from tests.arm64.vehicle import INSTALL, WHEELS, Vehicle, require, wait_for

FIRST_INSTALL, FIRST_WHEELS = "/root/first/checkout/deploy/install", "/root/first/wheels"
CALIBRATION = STATE / "drivers/anna.json"
SUMMARY = ("trip", "started", "seconds", "alarms", "faults", "stopped", "eeg")


def _trips(vehicle: Vehicle) -> list[dict[str, Any]]:
    """The trips that have ended, as the installed version reads them."""
    listed = json.loads(vehicle.machine.run(COMMAND, "trips", "--json"))["trips"]
    return [{key: trip[key] for key in SUMMARY} for trip in listed if trip["stopped"]]


def _baselines(vehicle: Vehicle, groups: Sequence[str] = ("baselines", "later_baselines")) -> set[str]:
    reply = vehicle.machine.attempt("cat", CALIBRATION)
    stored = {} if reply.status else json.loads(reply.output)
    return {key for group in groups for key in stored.get(group, ())}


def _drive(vehicle: Vehicle) -> None:
    """A trip with an alarm in it. The restart ends it, and saves the baseline."""
    vehicle.await_calm()
    vehicle.doze()
    vehicle.await_calm()
    said = vehicle.journal()
    require("calibration" not in said and "baseline" not in said, f"it complains:\n{said}")
    vehicle.restart()


def _change_version(vehicle: Vehicle, installer: str, wheels: str) -> None:
    """Install, and require that settings, models and trips are untouched, and still read the same.

    Of a driver's file, the first release keeps only the baselines that it knows, as docs/service.md says.
    """
    machine, trips, baselines = vehicle.machine, _trips(vehicle), _baselines(vehicle, ["baselines"])
    kept = SETTINGS.parent, *(f"{STATE}/trips/{trip['trip']:06}-*" for trip in trips)
    release, files = machine.run("readlink", CURRENT), vehicle.digest(*kept)
    vehicle.install(installer, "--wheels", wheels)
    require(machine.run("readlink", CURRENT) != release, "the release is the same")
    _drive(vehicle)
    require(vehicle.digest(*kept) == files, "stored files changed")
    now = _trips(vehicle)
    require(now[: len(trips)] == trips and now[-1]["alarms"], f"the trips {trips} became {now}")
    require(_baselines(vehicle) >= baselines, "a baseline was lost")


def the_first_release_stores_a_model_a_calibration_and_trips(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    machine.run(FIRST_INSTALL, "--wheels", FIRST_WHEELS)
    machine.shell(f"cp -rL {SHIPPED} /root/first/model && {FIRST_INSTALL}-model /root/first/model")
    vehicle.use_headset(driver="anna", keep_eeg=True)

    def stored() -> bool:
        _drive(vehicle)
        return bool(_baselines(vehicle)) and any(trip["eeg"] for trip in _trips(vehicle))

    wait_for("a baseline, and a trip with EEG", stored)


def an_upgrade_keeps_them_and_runs_the_stored_model(vehicle: Vehicle) -> None:
    _change_version(vehicle, INSTALL, WHEELS)
    vehicle.await_calm()
    require("fallback" not in vehicle.show("StatusText"), "the stored model is not in use")
    vehicle.machine.run("diff", "-r", f"{IN_USE}/", "/root/first/model")


def this_releases_model_can_take_over(vehicle: Vehicle) -> None:
    baselines = _baselines(vehicle)
    vehicle.install(f"{INSTALL}-model", SHIPPED)
    _drive(vehicle)
    require(_baselines(vehicle) > baselines, "a baseline was lost, or the new one was not saved")


def the_first_release_returns_and_reads_what_this_one_wrote(vehicle: Vehicle) -> None:
    """If the model is too new for it, it runs the last good one."""
    _change_version(vehicle, FIRST_INSTALL, FIRST_WHEELS)


def this_installer_removes_the_first_release(vehicle: Vehicle) -> None:
    """That leaves a blank machine for the next group."""
    vehicle.unplug_headset()
    vehicle.install(INSTALL, "--uninstall", "--purge")
    require(vehicle.machine.attempt("test", "-e", CURRENT).status, "it is still there")


CHECKS = (
    the_first_release_stores_a_model_a_calibration_and_trips,
    an_upgrade_keeps_them_and_runs_the_stored_model,
    this_releases_model_can_take_over,
    the_first_release_returns_and_reads_what_this_one_wrote,
    this_installer_removes_the_first_release,
)
