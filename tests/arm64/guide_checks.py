"""The guide's "Check, parked", on the installed settings, by a driver who goes by the buzzer alone."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from deploy.installer.layout import COMMAND, CURRENT, UNIT
from tests.arm64.vehicle import AS_SERVICE, INSTALL, PROTECTED, WHEELS, Vehicle, require, wait_for

UNCALIBRATED = "the default driver is not calibrated"
CUE_S = 2.0  # the notes of one cue all begin within this, even on a busy host
REACTION_S = 0.4


@contextmanager
def _following_the_cues(vehicle: Vehicle) -> Iterator[None]:
    """The eyes close after a lone beep, and open after several."""
    since_s, done = time.time(), threading.Event()

    def listen() -> None:
        while not done.wait(REACTION_S / 2):
            beeps_s = [edge.at_s for edge in vehicle.machine.buzzer.edges(since_s) if edge.high]
            if beeps_s and time.time() > beeps_s[-1] + REACTION_S:
                vehicle.dozing = sum(at_s > beeps_s[-1] - CUE_S for at_s in beeps_s) == 1

    listener = threading.Thread(target=listen)
    listener.start()
    try:
        yield
    finally:
        done.set()
        listener.join()
        vehicle.dozing = False


def _until_it_says(vehicle: Vehicle, command: str, words: str) -> None:
    """A busy host can stall the stream, which rightly spoils a try."""

    def says() -> bool:
        said = vehicle.machine.attempt(*AS_SERVICE, COMMAND, command).output
        if words not in said:
            print(f"{command} is tried again, since it said:\n{said}", flush=True)
        return words in said

    wait_for(f"{command} to say {words!r}", says)


def a_new_installation_says_that_it_is_untested_on_this_driver(vehicle: Vehicle) -> None:
    if vehicle.machine.attempt("test", "-e", CURRENT).status:  # the core checks were left out
        vehicle.install(INSTALL, "--wheels", WHEELS)
    vehicle.use_headset()
    status = vehicle.show("StatusText")
    require(UNCALIBRATED in status and PROTECTED not in status, f"the status is {status}")
    vehicle.machine.run("systemctl", "stop", UNIT)
    _until_it_says(vehicle, "doctor", UNCALIBRATED)


def calibrate_needs_no_name_and_gives_good(vehicle: Vehicle) -> None:
    with _following_the_cues(vehicle):
        _until_it_says(vehicle, "calibrate", "verdict   good")


def doctor_and_the_service_then_say_protected(vehicle: Vehicle) -> None:
    _until_it_says(vehicle, "doctor", PROTECTED.capitalize())
    vehicle.machine.run("systemctl", "start", UNIT)
    wait_for("the answer in the status", lambda: PROTECTED in vehicle.show("StatusText"))
    vehicle.await_calm()
    vehicle.doze()
    vehicle.await_calm()


CHECKS = (
    a_new_installation_says_that_it_is_untested_on_this_driver,
    calibrate_needs_no_name_and_gives_good,
    doctor_and_the_service_then_say_protected,
)
