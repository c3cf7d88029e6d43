"""From the last release to this one and back, on the shipped model and with a calibrated driver."""

import json
from pathlib import Path

from deploy.installer.layout import SETTINGS, STATE, USER
from deploy.installer.models import IN_USE, LAST_GOOD
from tests.arm64.vehicle import INSTALL, PROTECTED, WHEELS, Vehicle, require
from tests.arm64.versions import CALIBRATION, change_version, drive, stored_baselines, uninstall

LAST_INSTALL, LAST_WHEELS = "/root/last/checkout/deploy/install", "/root/last/wheels"
# Written by that release's `calibrate`, on a Unicorn's electrodes.
GOOD_CALIBRATION = Path(__file__).parents[1] / "edge/model/frozen/calibration-v1-with-verdict.json"
CALIBRATE_AGAIN = "Calibrate again"


def _change_version(vehicle: Vehicle, installer: str, wheels: str) -> str:
    """Returns the service's status afterwards."""
    change_version(vehicle, installer, wheels, [SETTINGS, LAST_GOOD], stored_baselines(vehicle))
    verdicts = json.loads(vehicle.machine.run("cat", CALIBRATION))["verdicts"].values()
    require([verdict["grade"] for verdict in verdicts] == ["good"], f"the verdicts are {verdicts}")
    vehicle.await_calm()
    status = vehicle.show("StatusText")
    require("fallback" not in status, f"the shipped model is not in use: {status}")
    return status


def the_last_release_drives_with_a_calibrated_driver(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    machine.run(LAST_INSTALL, "--wheels", LAST_WHEELS)
    machine.write(CALIBRATION, GOOD_CALIBRATION.read_text())
    machine.run("chown", "-R", f"{USER}:", STATE)
    vehicle.use_headset(driver="anna", keep_eeg=True)
    require(CALIBRATE_AGAIN not in vehicle.show("StatusText"), "the verdict is not this release's")
    drive(vehicle)


def an_upgrade_keeps_everything_and_trusts_the_verdict_only_with_its_network(vehicle: Vehicle) -> None:
    network = vehicle.digest(IN_USE / "model.tflite")
    status = _change_version(vehicle, INSTALL, WHEELS)
    same_network = vehicle.digest(IN_USE / "model.tflite") == network
    told = PROTECTED in status, CALIBRATE_AGAIN in status
    require(told == (same_network, not same_network), f"the status is {status}")


def the_last_release_returns_and_its_verdict_holds_again(vehicle: Vehicle) -> None:
    status = _change_version(vehicle, LAST_INSTALL, LAST_WHEELS)
    require(CALIBRATE_AGAIN not in status, f"the status is {status}")


def this_installer_removes_the_last_release(vehicle: Vehicle) -> None:
    uninstall(vehicle)


CHECKS = (
    the_last_release_drives_with_a_calibrated_driver,
    an_upgrade_keeps_everything_and_trusts_the_verdict_only_with_its_network,
    the_last_release_returns_and_its_verdict_holds_again,
    this_installer_removes_the_last_release,
)
