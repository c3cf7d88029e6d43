"""The emulated machine as a vehicle: a driver in a headset, the service, and an ear on the buzzer."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from deploy.installer.layout import SETTINGS, UNIT, USER
from edge.simulation import Episode, Kind, SimulatedDriver
from firmware_bridge.emulators import UnicornEmulator
from firmware_bridge.emulators.headset import Microvolts
from firmware_bridge.patterns import Pattern
from tests.arm64.host import Failure
from tests.arm64.machine import SERIAL_ADAPTER, Machine

# A busy host stalls the machine, which rightly sounds the fault; so checks wait for a clean stretch.
PATIENCE_S = 900
LOOK_EVERY_S = 1.0
QUIET_S = 3.5  # longer than the pause in any pattern
DRAIN_S = 2.0
FEWEST_BEEPS = 3
FOR_EVER_S = 1e6
REACTION_SAMPLES = 50

INSTALL, WHEELS = "/root/checkout/deploy/install", "/root/wheels"
AS_SERVICE = ("setpriv", f"--reuid={USER}", f"--regid={USER}", "--init-groups", "--reset-env")
PROTECTED = "protected against long eye closures"


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Failure(complaint)


def wait_for(what: str, condition: Callable[[], object], patience_s: float = PATIENCE_S) -> None:
    give_up_s = time.monotonic() + patience_s
    while not condition():
        require(time.monotonic() < give_up_s, f"waited {patience_s} s for {what}")
        time.sleep(LOOK_EVERY_S)


class Vehicle:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.dozing = False
        self._headset: ExitStack | None = None

    def plug_headset(self) -> None:
        if self._headset is None:
            self._headset = ExitStack()
            self.machine.plug_serial(self._headset.enter_context(UnicornEmulator(self._eeg())).port)

    def unplug_headset(self) -> None:
        if self._headset is not None:
            self._headset.close()
            time.sleep(DRAIN_S)  # QEMU 7.2 can crash when bytes reach an adapter that is being removed
            self.machine.unplug_serial()
            self._headset = None

    def cycle_ignition(self, kernel_arguments: str = "", *, log_disk: bool = True) -> None:
        """With no shutdown."""
        self.unplug_headset()
        self.machine.boot(kernel_arguments, log_disk=log_disk)
        self.plug_headset()

    def install(self, *words: object, status: int = 0) -> str:
        """Run an installer. The headset is out meanwhile, since emulating its stream halves the speed."""
        worn = self._headset is not None
        self.unplug_headset()
        reply = self.machine.attempt(*words)
        require(reply.status == status, f"{words[0]} ended with status {reply.status}:\n{reply.output}")
        if worn:
            self.plug_headset()
        return reply.output

    def configure(self, **settings: object) -> None:
        """Edit the settings file. None removes a key."""
        lines = self.machine.run("cat", SETTINGS).splitlines()
        lines = [line for line in lines if line.partition(" = ")[0] not in settings]
        lines += [f"{key} = {json.dumps(value)}" for key, value in settings.items() if value is not None]
        self.machine.write(SETTINGS, "\n".join(lines) + "\n")

    def use_headset(self, **settings: object) -> None:
        self.configure(source=f"unicorn:{SERIAL_ADAPTER}", **settings)
        self.plug_headset()
        self.restart()
        self.await_calm()

    def digest(self, *paths: object) -> str:
        return self.machine.shell(
            f"find -L {' '.join(map(str, paths))} -type f -exec sha256sum {{}} + | sort"
        )

    def journal(self) -> str:
        """What the running service has printed."""
        return self.machine.run(
            "journalctl", "--output=cat", f"_SYSTEMD_INVOCATION_ID={self.show('InvocationID')}"
        )

    def show(self, name: str) -> str:
        return self.machine.run("systemctl", "show", "--value", "--property", name, UNIT).strip()

    def restart(self) -> None:
        self.machine.run("systemctl", "restart", UNIT)

    def await_status(self, *beginnings: str) -> None:
        wait_for(f"the status {beginnings}", lambda: self.show("StatusText").startswith(beginnings))

    def heard(self, pattern: Pattern, since_s: float) -> bool:
        rounds = -(-FEWEST_BEEPS // len(pattern.beeps))
        rhythm_ms = [ms for beep in pattern.beeps * rounds for ms in (beep.on_ms, beep.off_ms)]
        return self.machine.buzzer.played(rhythm_ms[:-1], since_s)

    def await_sound(self, *patterns: Pattern) -> None:
        since_s = time.time()
        names = " or ".join(pattern.name for pattern in patterns)
        wait_for(f"the buzzer to play {names}", lambda: any(self.heard(one, since_s) for one in patterns))

    def doze(self) -> None:
        """The driver's eyes close until the buzzer sounds."""
        self.dozing = True
        self.await_sound(Pattern.WARNING, Pattern.EMERGENCY)
        self.dozing = False

    def await_calm(self) -> None:
        """The service watches an alert driver, and the buzzer stays off."""
        buzzer = self.machine.buzzer
        self.dozing = False

        def calm() -> bool:
            quiet = not buzzer.high and not buzzer.edges(time.time() - QUIET_S)
            return quiet and self.show("StatusText").startswith(("ok", "caution"))

        wait_for("a quiet buzzer and the status ok", calm)

    def _eeg(self) -> Iterator[Microvolts]:
        # One seed gives both the same offsets and drift, so changing between them makes no step.
        alert, asleep = SimulatedDriver(), SimulatedDriver([Episode(Kind.EYES_CLOSED, 0, FOR_EVER_S)])
        for alert_block, asleep_block in zip(alert.blocks(), asleep.blocks(), strict=True):
            for start in range(0, alert_block.shape[1], REACTION_SAMPLES):
                yield (asleep_block if self.dozing else alert_block)[:, start : start + REACTION_SAMPLES]
