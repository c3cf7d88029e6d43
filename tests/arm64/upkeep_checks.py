"""The life of an installation: models, upgrades, accessories, a read-only root and uninstalling."""

import json
import re

from deploy.installer.layout import COMMAND, CURRENT, PREFIX, SETTINGS, STATE, SYSTEM_FILES, UNIT, USER
from deploy.installer.models import IN_USE, LAST_GOOD, SHIPPED
from firmware_bridge.patterns import Pattern
from tests.arm64.image import FSTAB
from tests.arm64.machine import LOG_DISK
from tests.arm64.vehicle import AS_SERVICE, INSTALL, WHEELS, Vehicle, require, wait_for

INSTALL_MODEL = f"{INSTALL}-model"
BRAINFLOW = "/root/brainflow-0.0.1-py3-none-any.whl"
GPSD_PORT = 2947

# The recipe of docs/service.md, but for a longer wait, since emulation finds disks slowly.
OVERLAY = "overlayroot=tmpfs:recurse=0"
LOG_MOUNT = f"LABEL=rumblestrip {STATE} ext4 nofail,x-systemd.device-timeout=120 0 2\n"

ADAPTER, UNICORN = "B8:27:EB:00:00:01", "60:B6:47:00:00:02"
PAIRING_RECORD = f"[General]\nName=UN-2023.01.01\n\n[LinkKey]\nKey={'0' * 32}\nType=4\nPINLength=0\n"


def _user_files(vehicle: Vehicle) -> str:
    """A digest of the settings, the models and a log."""
    return vehicle.digest(SETTINGS.parent, STATE / "old.log")


def _target(vehicle: Vehicle, link: object) -> str:
    return vehicle.machine.run("readlink", link)


def running_it_again_changes_nothing(vehicle: Vehicle) -> None:
    if vehicle.machine.attempt("test", "-e", CURRENT).status:  # the core checks were left out
        vehicle.install(INSTALL, "--wheels", WHEELS)
        vehicle.use_headset()
    vehicle.machine.write(f"{STATE}/old.log", "an earlier trip")
    before = vehicle.show("MainPID"), _target(vehicle, CURRENT), _user_files(vehicle)
    vehicle.install(INSTALL, "--wheels", WHEELS)
    require(
        (vehicle.show("MainPID"), _target(vehicle, CURRENT), _user_files(vehicle)) == before, "it changed"
    )


def a_damaged_model_is_refused(vehicle: Vehicle) -> None:
    before = vehicle.show("MainPID"), _user_files(vehicle)
    vehicle.machine.shell(f"cp -rL {SHIPPED} /root/damaged && echo >> /root/damaged/model.tflite")
    said = vehicle.install(INSTALL_MODEL, "/root/damaged", status=2)
    require("/root/damaged is damaged" in said, f"it said: {said}")
    require((vehicle.show("MainPID"), _user_files(vehicle)) == before, "something changed")


def a_good_model_replaces_the_old_one(vehicle: Vehicle) -> None:
    process = vehicle.show("MainPID")
    vehicle.machine.shell(f"cp -rL {SHIPPED} /root/new && touch /root/new/mark")
    vehicle.install(INSTALL_MODEL, "/root/new")
    vehicle.machine.shell(f"test -e {IN_USE}/mark && ! test -e {LAST_GOOD}/mark")
    require(vehicle.show("MainPID") != process, "the service was not restarted")


def a_failed_upgrade_leaves_the_old_version_running(vehicle: Vehicle) -> None:
    before = _target(vehicle, CURRENT), _user_files(vehicle)
    said = vehicle.install(INSTALL, "--wheels", "/root/doomed", status=1)
    require("this version cannot start" in said, f"it said: {said}")
    require((_target(vehicle, CURRENT), _user_files(vehicle)) == before, "something changed")
    vehicle.await_calm()


def an_upgrade_builds_from_source_and_takes_brainflow_and_lsl(vehicle: Vehicle) -> None:
    """Without --wheels. The machine has no network, so pip's own settings stand in for an index."""
    machine, release, files = vehicle.machine, _target(vehicle, CURRENT), _user_files(vehicle)
    machine.write("/etc/pip.conf", f"[global]\nno-index = true\nfind-links = {WHEELS}\n")
    said = vehicle.install(INSTALL, "--brainflow", BRAINFLOW, "--lsl")
    require("with its C kernel" in said, f"it said: {said}")
    require(
        _target(vehicle, CURRENT) != release and _user_files(vehicle) == files, "the wrong things changed"
    )
    machine.shell(f"test -d {CURRENT}/env/lib/*/site-packages/brainflow-0.0.1.dist-info")
    vehicle.await_calm()


def an_lsl_stream_is_waited_for_and_read(vehicle: Vehicle) -> None:
    """The machine has no network card, so liblsl's multicast stays on its loopback."""
    vehicle.configure(source="lsl:cap")
    vehicle.restart()
    vehicle.await_sound(Pattern.FAULT)
    vehicle.machine.run("systemd-run", "--unit=outlet", CURRENT / "env/bin/python", "/root/lsl_outlet.py")
    vehicle.await_calm()
    vehicle.machine.run("systemctl", "stop", "outlet")
    vehicle.await_status("fault")


def the_speaker_gpsd_and_the_page_work_from_inside_the_sandbox(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    machine.shell("modprobe snd_aloop && udevadm settle")
    machine.run("systemd-run", "--unit=speed", "gpsd", "--foreground", "--sockfile", "/run/gpsd.sock")
    outputs = ["gpio:18", "led:27"]
    vehicle.use_headset(alarm=[*outputs, "speaker:plughw:CARD=Loopback"], gpsd=GPSD_PORT, page="0.0.0.0:8080")

    connected = rf":{GPSD_PORT:04X} 01 "
    wait_for("a client of gpsd", lambda: re.search(connected, machine.shell("cat /proc/net/tcp*")))

    wait_for("the page's address", lambda: "?token=" in vehicle.journal())
    token = re.findall(r"token=(\w+)", vehicle.journal())[0]
    fetch = "busybox", "wget", "-qO-"
    require("403" in machine.attempt(*fetch, "http://127.0.0.1:8080/").output, "the page needs no token")
    feed = f"http://127.0.0.1:8080/feed?token={token}"
    wait_for("electrodes on the page", lambda: "PO7" in machine.attempt(*fetch, feed).output)

    vehicle.dozing = True
    vehicle.await_status("warning", "emergency")
    record = "arecord -q -D plughw:Loopback,1 -f S16_LE -r 48000 -t raw -d 3 | tr -d '\\0' | wc -c"
    wait_for("a sound from the card", lambda: int(machine.shell(record).split()[-1]) > 10_000)
    vehicle.dozing = False
    vehicle.configure(alarm=outputs, gpsd=None, page=None)
    machine.run("systemctl", "stop", "speed")


def logs_outlive_a_power_cut_under_overlayroot(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    machine.write(f"/var/lib/bluetooth/{ADAPTER}/{UNICORN}/info", PAIRING_RECORD)
    machine.write("/etc/modprobe.d/as-on-a-pi.conf", "options rfkill default_state=0\n")
    machine.run("systemctl", "stop", UNIT)
    machine.write("/etc/fstab", FSTAB + LOG_MOUNT)
    machine.shell(f"mkfs.ext4 -q -L rumblestrip {LOG_DISK} && udevadm settle && mount {LOG_DISK} {STATE}")
    machine.shell(f"chown {USER}: {STATE} && chmod 700 {STATE} && sync")
    vehicle.cycle_ignition(OVERLAY)
    require(machine.run("findmnt", "-no", "FSTYPE", "/").strip() == "overlay", "the root is no overlay")
    require(
        "overlay" in vehicle.install(INSTALL, "--wheels", WHEELS, status=2), "it refuses for another reason"
    )
    machine.shell("touch /etc/forgotten && sync")
    vehicle.await_calm()
    vehicle.doze()
    vehicle.await_calm()
    vehicle.cycle_ignition()
    require(machine.attempt("test", "-e", "/etc/forgotten").status, "the card was written to")
    trips = json.loads(machine.run(COMMAND, "trips", "--json"))["trips"]
    require(any(trip["alarms"] and not trip["stopped"] for trip in trips), f"the trips are {trips}")


def it_sounds_under_overlayroot_without_the_log_disk_or_a_sound_model(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    machine.write(f"{IN_USE}/model.tflite", "damaged")
    # Without the log disk the driver is uncalibrated, which sounds too. The hook shows what a notice is for.
    vehicle.configure(
        alarm=["gpio:18", "led:27", "exec:sh -c 'echo $RUMBLESTRIP_EVENT: $RUMBLESTRIP_REASON'"]
    )
    machine.write("/etc/fstab", FSTAB + LOG_MOUNT.replace("=120", "=10"))
    machine.run("sync")
    vehicle.cycle_ignition(OVERLAY, log_disk=False)
    vehicle.await_calm()
    require(f"fallback model ({LAST_GOOD})" in vehicle.show("StatusText"), "the fallback is not shown")

    def heard_or_start_again() -> bool:
        if not (heard := vehicle.heard(Pattern.NOTICE, 0)):
            vehicle.restart()  # it plays once, and a busy host can spoil its rhythm
            vehicle.await_calm()
        return heard

    wait_for("the notice", heard_or_start_again)
    wait_for("its cause", lambda: re.search("^notice: .*fallback model", vehicle.journal(), re.MULTILINE))
    vehicle.doze()
    report = machine.attempt(
        *AS_SERVICE, COMMAND, "doctor", "--alarm=none", "--source=simulator", "--seconds=1"
    )
    require("lost when the power goes" in report.output, f"doctor misses the log disk:\n{report.output}")


def the_paired_unicorn_was_bound_at_boot(vehicle: Vehicle) -> None:
    wait_for("/dev/rfcomm0", lambda: vehicle.machine.attempt("test", "-c", "/dev/rfcomm0").status == 0)
    binding = vehicle.machine.run("rfcomm", "show", "rfcomm0")
    require(f"{ADAPTER} -> {UNICORN} channel 1" in binding, f"rfcomm0 is {binding}")
    vehicle.machine.run(*AS_SERVICE, "test", "-w", "/dev/rfcomm0")


def a_new_bluetooth_adapter_is_unblocked(vehicle: Vehicle) -> None:
    """Radios start blocked here, as on Raspberry Pi OS. The adapter is a terminal that never answers."""
    machine = vehicle.machine
    require(
        machine.run("cat", "/sys/module/rfkill/parameters/default_state").strip() == "0", "none is blocked"
    )
    machine.shell("modprobe hci_uart && systemd-run --unit=adapter btattach --bredr /dev/ptmx")
    blocked = "cat /sys/class/bluetooth/hci0/rfkill*/soft"
    wait_for("an unblocked adapter", lambda: machine.attempt("sh", "-c", blocked).output.strip() == "0")


def uninstalls(vehicle: Vehicle) -> None:
    machine = vehicle.machine
    vehicle.cycle_ignition(log_disk=False)
    machine.write("/etc/fstab", FSTAB)
    files = _user_files(vehicle)

    def left(*paths: object) -> str:
        return machine.run("sh", "-c", 'ls -d "$@" 2>/dev/null || true', "ls", *paths)

    machine.run(INSTALL, "--uninstall")
    require(vehicle.show("MainPID") == "0" and not machine.buzzer.high, "it is still running")
    require(not left(PREFIX, COMMAND, *SYSTEM_FILES.values()), "parts of it are left")
    require(_user_files(vehicle) == files, "the user's files changed")
    machine.run(INSTALL, "--uninstall", "--purge")
    require(not left(SETTINGS.parent, STATE) and machine.attempt("id", USER).status, "--purge left something")


CHECKS = (
    running_it_again_changes_nothing,
    a_damaged_model_is_refused,
    a_good_model_replaces_the_old_one,
    a_failed_upgrade_leaves_the_old_version_running,
    an_upgrade_builds_from_source_and_takes_brainflow_and_lsl,
    an_lsl_stream_is_waited_for_and_read,
    the_speaker_gpsd_and_the_page_work_from_inside_the_sandbox,
    logs_outlive_a_power_cut_under_overlayroot,
    it_sounds_under_overlayroot_without_the_log_disk_or_a_sound_model,
    the_paired_unicorn_was_bound_at_boot,
    a_new_bluetooth_adapter_is_unblocked,
    uninstalls,
)
