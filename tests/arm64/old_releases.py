"""The releases that an upgrade starts from: what a user has stored under each, and what becomes of it."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from deploy.installer.layout import COMMAND, SETTINGS, STATE, USER
from deploy.installer.models import IN_USE, LAST_GOOD, SHIPPED
from tests.arm64.vehicle import INSTALL, PROTECTED, Vehicle, require, wait_for

CALIBRATION = STATE / "drivers/anna.json"
BASELINE_GROUPS = ("baselines", "later_baselines")
SUMMARY = ("trip", "started", "seconds", "alarms", "faults", "stopped", "eeg")
OWN_MODEL = "/root/first/model"
# Written by the last release's `calibrate`, on a Unicorn's electrodes.
GOOD_CALIBRATION = Path(__file__).parents[1] / "edge/model/frozen/calibration-v1-with-verdict.json"
CALIBRATE_AGAIN = "Calibrate again"


def ended_trips(vehicle: Vehicle) -> list[dict[str, Any]]:
    """The trips that have ended, as the installed version reads them."""
    listed = json.loads(vehicle.machine.run(COMMAND, "trips", "--json"))["trips"]
    return [{key: trip[key] for key in SUMMARY} for trip in listed if trip["stopped"]]


def stored_baselines(vehicle: Vehicle, groups: Sequence[str] = BASELINE_GROUPS) -> set[str]:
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


def _status_without_fallback(vehicle: Vehicle) -> str:
    vehicle.await_calm()
    status = vehicle.show("StatusText")
    require("fallback" not in status, f"the installed model is not in use: {status}")
    return status


def _require_good_verdict(vehicle: Vehicle) -> None:
    verdicts = json.loads(vehicle.machine.run("cat", CALIBRATION))["verdicts"].values()
    require([verdict["grade"] for verdict in verdicts] == ["good"], f"the verdicts are {verdicts}")


class OldRelease(ABC):
    untouched: Sequence[Path]
    """The files that neither an upgrade nor a rollback may change."""
    baseline_groups: Sequence[str] = BASELINE_GROUPS
    """The parts of a driver's file that it knows, and so keeps."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.installer, self.wheels = f"/root/{name}/checkout/deploy/install", f"/root/{name}/wheels"

    @abstractmethod
    def use(self, vehicle: Vehicle) -> None:
        """Store what a user would, on a new installation."""

    @abstractmethod
    def after_upgrade(self, vehicle: Vehicle, *, same_network: bool) -> None: ...

    @abstractmethod
    def after_rollback(self, vehicle: Vehicle) -> None: ...


class WithOwnModel(OldRelease):
    """The first release, with a model that the user installed."""

    untouched = (SETTINGS.parent,)
    baseline_groups = ("baselines",)

    def use(self, vehicle: Vehicle) -> None:
        vehicle.machine.shell(f"cp -rL {SHIPPED} {OWN_MODEL} && {self.installer}-model {OWN_MODEL}")
        vehicle.use_headset(driver="anna", keep_eeg=True)

        def stored() -> bool:
            drive(vehicle)
            return bool(stored_baselines(vehicle)) and any(trip["eeg"] for trip in ended_trips(vehicle))

        wait_for("a baseline, and a trip with EEG", stored)

    def after_upgrade(self, vehicle: Vehicle, *, same_network: bool) -> None:
        """The stored model still runs, and this release's can take over."""
        require(same_network, "the stored model was replaced")
        _status_without_fallback(vehicle)
        vehicle.machine.run("diff", "-r", f"{IN_USE}/", OWN_MODEL)
        baselines = stored_baselines(vehicle)
        vehicle.install(f"{INSTALL}-model", SHIPPED)
        drive(vehicle)
        require(stored_baselines(vehicle) > baselines, "a baseline was lost, or the new one was not saved")

    def after_rollback(self, vehicle: Vehicle) -> None:
        """A fallback is allowed: if the model is too new for it, it runs the last good one."""


class WithVerdict(OldRelease):
    """The last release, on its shipped model and with a calibrated driver."""

    untouched = (SETTINGS, LAST_GOOD)

    def use(self, vehicle: Vehicle) -> None:
        vehicle.machine.write(CALIBRATION, GOOD_CALIBRATION.read_text())
        vehicle.machine.run("chown", "-R", f"{USER}:", STATE)
        vehicle.use_headset(driver="anna", keep_eeg=True)
        require(CALIBRATE_AGAIN not in vehicle.show("StatusText"), "the verdict is not this release's")
        drive(vehicle)

    def after_upgrade(self, vehicle: Vehicle, *, same_network: bool) -> None:
        """The verdict is trusted only with the network that earned it."""
        _require_good_verdict(vehicle)
        status = _status_without_fallback(vehicle)
        told = PROTECTED in status, CALIBRATE_AGAIN in status
        require(told == (same_network, not same_network), f"the status is {status}")

    def after_rollback(self, vehicle: Vehicle) -> None:
        _require_good_verdict(vehicle)
        status = _status_without_fallback(vehicle)
        require(CALIBRATE_AGAIN not in status, f"the status is {status}")
