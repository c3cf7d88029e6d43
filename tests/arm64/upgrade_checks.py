"""From an old release to this one and back, with all that a user has stored."""

from collections.abc import Callable
from functools import partial, update_wrapper

from deploy.installer.layout import CURRENT, STATE
from deploy.installer.models import IN_USE
from tests.arm64.old_releases import OldRelease, drive, ended_trips, stored_baselines
from tests.arm64.vehicle import INSTALL, WHEELS, Vehicle, require


def _change_version(vehicle: Vehicle, old: OldRelease, installer: str, wheels: str) -> None:
    """Install, and require that the trips, the user's files and the baselines are all still there."""
    machine, trips = vehicle.machine, ended_trips(vehicle)
    baselines = stored_baselines(vehicle, old.baseline_groups)
    kept = *old.untouched, *(f"{STATE}/trips/{trip['trip']:06}-*" for trip in trips)
    release, files = machine.run("readlink", CURRENT), vehicle.digest(*kept)
    vehicle.install(installer, "--wheels", wheels)
    require(machine.run("readlink", CURRENT) != release, "the release is the same")
    drive(vehicle)
    require(vehicle.digest(*kept) == files, "stored files changed")
    now = ended_trips(vehicle)
    require(now[: len(trips)] == trips and now[-1]["alarms"], f"the trips {trips} became {now}")
    require(stored_baselines(vehicle) >= baselines, "a baseline was lost")


def the_old_release_stores_a_calibration_and_trips(vehicle: Vehicle, old: OldRelease) -> None:
    vehicle.machine.run(old.installer, "--wheels", old.wheels)
    old.use(vehicle)


def an_upgrade_keeps_everything(vehicle: Vehicle, old: OldRelease) -> None:
    network = vehicle.digest(IN_USE / "model.tflite")
    _change_version(vehicle, old, INSTALL, WHEELS)
    old.after_upgrade(vehicle, same_network=vehicle.digest(IN_USE / "model.tflite") == network)


def the_old_release_returns_and_reads_what_this_one_wrote(vehicle: Vehicle, old: OldRelease) -> None:
    _change_version(vehicle, old, old.installer, old.wheels)
    old.after_rollback(vehicle)


def this_installer_removes_the_old_release(vehicle: Vehicle, old: OldRelease) -> None:
    """That leaves a blank machine for the next group."""
    vehicle.unplug_headset()
    vehicle.install(INSTALL, "--uninstall", "--purge")
    require(vehicle.machine.attempt("test", "-e", CURRENT).status, f"the {old.name} release is still there")


CHECKS = (
    the_old_release_stores_a_calibration_and_trips,
    an_upgrade_keeps_everything,
    the_old_release_returns_and_reads_what_this_one_wrote,
    this_installer_removes_the_old_release,
)


def starting_from(old: OldRelease) -> list[Callable[[Vehicle], None]]:
    return [update_wrapper(partial(check, old=old), check) for check in CHECKS]
