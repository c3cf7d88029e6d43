"""Boots the machine whose files lie in the working folder, and runs groups of checks in order."""

import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from tests.arm64 import core_checks, guide_checks, upgrade_checks, upkeep_checks
from tests.arm64.host import Failure
from tests.arm64.machine import Machine
from tests.arm64.old_releases import WithOwnModel, WithVerdict
from tests.arm64.vehicle import Vehicle

LOG_LINES = 40
CHECKS: dict[str, Sequence[Callable[[Vehicle], None]]] = {
    "upgrade": upgrade_checks.starting_from(WithOwnModel("first")),
    "last_release": upgrade_checks.starting_from(WithVerdict("last")),
    "core": core_checks.CHECKS,
    "guide": guide_checks.CHECKS,
    "upkeep": upkeep_checks.CHECKS,
}


def run_checks(vehicle: Vehicle, checks: Sequence[Callable[[Vehicle], None]]) -> int:
    """Return how many checks held before the first that did not."""
    machine = vehicle.machine
    for count, check in enumerate(checks):
        name, began_s = check.__name__.replace("_", " "), time.monotonic()
        try:
            check(vehicle)
        except Failure as error:
            print(f"FAILED {name}: {error}")
            print("the buzzer's last milliseconds:", *map(round, machine.buzzer.rhythm_ms(0)[-LOG_LINES:]))
            with suppress(Failure):
                print(machine.run("journalctl", "--output=short-monotonic", f"--lines={LOG_LINES}"))
            return count
        print(f"ok {time.monotonic() - began_s:4.0f} s  {name}", flush=True)
    return len(checks)


def main(groups: Sequence[str]) -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that QEMU is ended too
    machine = Machine(Path.cwd())
    vehicle, passed, failed = Vehicle(machine), 0, 0
    try:
        machine.boot()
        for group in groups:
            checks, began_s = CHECKS[group], time.monotonic()
            held = run_checks(vehicle, checks)
            print(f"{group}: {held} of {len(checks)} held in {time.monotonic() - began_s:.0f} s", flush=True)
            passed += held
            if failed := int(held < len(checks)):
                break
    except Failure as error:
        sys.exit(str(error))
    finally:
        machine.cut_power()
    print(f"arm64: {passed} passed, {failed} failed")
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
