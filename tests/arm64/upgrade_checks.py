"""From the first release to this one and back, with all that a user has stored."""

from deploy.installer.layout import SETTINGS
from deploy.installer.models import IN_USE, SHIPPED
from tests.arm64.vehicle import INSTALL, WHEELS, Vehicle, require, wait_for
from tests.arm64.versions import change_version, drive, ended_trips, stored_baselines, uninstall

FIRST_INSTALL, FIRST_WHEELS = "/root/first/checkout/deploy/install", "/root/first/wheels"


def _change_version(vehicle: Vehicle, installer: str, wheels: str) -> None:
    """Of a driver's file, the first release keeps only the baselines that it knows."""
    change_version(vehicle, installer, wheels, [SETTINGS.parent], stored_baselines(vehicle, ["baselines"]))


def the_first_release_stores_a_model_a_calibration_and_trips(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    machine.run(FIRST_INSTALL, "--wheels", FIRST_WHEELS)
    machine.shell(f"cp -rL {SHIPPED} /root/first/model && {FIRST_INSTALL}-model /root/first/model")
    vehicle.use_headset(driver="anna", keep_eeg=True)

    def stored() -> bool:
        drive(vehicle)
        return bool(stored_baselines(vehicle)) and any(trip["eeg"] for trip in ended_trips(vehicle))

    wait_for("a baseline, and a trip with EEG", stored)


def an_upgrade_keeps_them_and_runs_the_stored_model(vehicle: Vehicle) -> None:
    _change_version(vehicle, INSTALL, WHEELS)
    vehicle.await_calm()
    require("fallback" not in vehicle.show("StatusText"), "the stored model is not in use")
    vehicle.machine.run("diff", "-r", f"{IN_USE}/", "/root/first/model")


def this_releases_model_can_take_over(vehicle: Vehicle) -> None:
    baselines = stored_baselines(vehicle)
    vehicle.install(f"{INSTALL}-model", SHIPPED)
    drive(vehicle)
    require(stored_baselines(vehicle) > baselines, "a baseline was lost, or the new one was not saved")


def the_first_release_returns_and_reads_what_this_one_wrote(vehicle: Vehicle) -> None:
    """If the model is too new for it, it runs the last good one."""
    _change_version(vehicle, FIRST_INSTALL, FIRST_WHEELS)


def this_installer_removes_the_first_release(vehicle: Vehicle) -> None:
    uninstall(vehicle)


CHECKS = (
    the_first_release_stores_a_model_a_calibration_and_trips,
    an_upgrade_keeps_them_and_runs_the_stored_model,
    this_releases_model_can_take_over,
    the_first_release_returns_and_reads_what_this_one_wrote,
    this_installer_removes_the_first_release,
)
