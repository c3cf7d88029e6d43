import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from edge.cli.main import main
from edge.model.folder import SHIPPED
from edge.simulation.driver import SimulatedDriver
from edge.sources.paced import PacedSource
from edge.tools.doctor import headset as headset_check
from edge.tools.doctor import machine
from firmware_bridge import serial_port
from firmware_bridge.emulators import AlarmBoxEmulator, UnicornEmulator
from firmware_bridge.patterns import Pattern

pytestmark = pytest.mark.slow

PO7, OZ, PO8 = 5, 6, 7
AWAKE = SimulatedDriver(()).read(30)


@pytest.fixture
def doctor(capsys, monkeypatch):
    """Runs the command, and returns the details of its findings by check and status."""
    monkeypatch.setattr(machine, "MOUNTS", Path(os.devnull))  # the tests' own folder may be in RAM

    def doctor(*words):
        status = main(["doctor", "--json", *map(str, words)])
        report, found = json.loads(capsys.readouterr().out), {}
        for check in report["checks"]:
            found.setdefault((check["check"], check["status"]), []).append(check["detail"])
        assert status == (not report["ok"]) == any(status == "failed" for _, status in found)
        return {key: " | ".join(details) for key, details in found.items()}

    return doctor


@pytest.fixture
def examine(doctor):
    """Five times as fast as life, for too short a time to have its pace judged."""

    def examine(microvolts, battery_percent=100, seconds=1.5):
        with UnicornEmulator(microvolts, speed=5) as headset:
            headset.battery_percent = battery_percent
            return doctor("--source", f"unicorn:{headset.port}", "--seconds", seconds)

    return examine


def failures(found):
    return {check for check, status in found if status == "failed"}


def test_a_sound_installation_passes_and_leaves_nothing_behind(doctor, tmp_path):
    found = doctor("--state-dir", tmp_path / "state")
    assert not failures(found) and {("model", "ok"), ("runtime", "ok"), ("storage", "ok")} <= set(found)
    assert "--source" in found["headset", "warning"]
    assert list(tmp_path.iterdir()) == []


def test_one_bad_electrode_and_a_low_battery_are_warnings(examine):
    microvolts = AWAKE.copy()
    microvolts[OZ] = 0
    found = examine(microvolts, battery_percent=13)
    assert not failures(found) and "Charge it" in found["battery", "warning"]
    assert found["contact", "warning"].startswith("Oz: flat. Check the lead")
    assert found["contact", "ok"].endswith("PO7, PO8: good. The model reads PO7, Oz, PO8.")


def test_no_good_electrode_for_the_model_is_a_failure(examine):
    microvolts = AWAKE.copy()
    microvolts[[PO7, PO8]] = 750_000
    microvolts[OZ] = 2000 * np.sin(2 * np.pi * 50 * np.arange(AWAKE.shape[1]) / 250)
    detail = examine(microvolts)["contact", "failed"]
    assert "PO7, PO8: railed. Reseat" in detail and "Oz: mains hum only. Reseat" in detail


def test_a_headset_that_falls_silent_fails(examine):
    assert "fell silent" in examine(iter([AWAKE[:, :250]]), seconds=2.5)["headset", "failed"]


def test_a_sender_of_long_chunks_has_not_fallen_silent(doctor, monkeypatch):
    def read_a_long_chunk(source, timeout_s, min_samples=1):
        return read(source, 2.0, round(1.8 * source.rate_hz))

    read = PacedSource.read
    monkeypatch.setattr(PacedSource, "read", read_a_long_chunk)
    assert ("headset", "ok") in doctor("--source", "simulator", "--seconds", 2)


def test_a_wrong_rate_fails(examine, monkeypatch):
    monkeypatch.setattr(headset_check, "SHORTEST_PACE_S", 0.5)
    assert "samples a second, not 250" in examine(AWAKE)["headset", "failed"]


def test_a_real_recording_of_filler_never_passes(doctor, shared):
    found = doctor("--source", f"file:{shared}/formats/unicorn-lossy.csv", "--seconds", 5)
    assert ("headset", "ok") not in found


def test_every_failure_is_found_in_one_go_and_has_its_cure(doctor, tmp_path):
    model = Path(shutil.copytree(SHIPPED, tmp_path / "model"))
    (model / "model.tflite").write_bytes(b"torn")
    (tmp_path / "file").touch()
    words = "--model", model, "--state-dir", tmp_path / "file", "--alarm", "exec:false"
    found = doctor(*words, "--source", f"unicorn:{tmp_path}/absent")
    assert failures(found) == {"model", "storage", "port", "output", "headset"}
    assert "Copy the whole folder again" in found["model", "failed"]
    assert "--state-dir" in found["storage", "failed"]
    assert "Plug the device in" in found["port", "failed"]
    assert "Run it by hand" in found["output", "failed"]


def test_a_port_that_is_closed_to_this_user_names_the_group(doctor, tmp_path, monkeypatch):
    (tmp_path / "port").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)  # no mode keeps root out
    assert "sudo usermod -aG" in doctor("--source", f"unicorn:{tmp_path}/port")["port", "failed"]


def test_an_electrode_that_the_headset_lacks_fails(doctor):
    assert "no electrode 'O1'" in doctor("--source", "simulator", "--electrodes", "O1")["headset", "failed"]


def test_the_alarm_box_is_heard_and_then_signed_off(doctor):
    with AlarmBoxEmulator() as box:
        assert "answers" in doctor("--alarm", f"serial:{box.port}")["output", "ok"]
        assert box.heard == [Pattern.CHIRP] and box.signed_off


def test_having_nothing_to_sound_is_a_warning(doctor):
    assert "nothing would sound" in doctor("--alarm", "none")["output", "warning"]


@pytest.mark.parametrize(
    ("source", "status"), [(["--source", "brainflow:synthetic"], "failed"), ([], "warning")]
)
def test_brainflow_for_another_processor_is_recognised(tmp_path, source, status):
    installed = Path(find_spec("brainflow").origin).parent
    copy = Path(shutil.copytree(installed, tmp_path / "brainflow", ignore=shutil.ignore_patterns("lib")))
    header = bytearray((installed / "lib" / "libBoardController.so").read_bytes()[:4096])
    header[18:20] = (243).to_bytes(2, "little")
    (copy / "lib").mkdir()
    (copy / "lib" / "libBoardController.so").write_bytes(header)
    words = [sys.executable, "-m", "edge", "doctor", "--json", *source]
    done = subprocess.run(words, env={**os.environ, "PYTHONPATH": str(tmp_path)}, capture_output=True)
    (check,) = [check for check in json.loads(done.stdout)["checks"] if check["check"] == "brainflow"]
    assert check["status"] == status and "wrong processor: RISC-V" in check["detail"]


def test_a_terminal_gets_a_live_table_with_names_as_plain_text(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    main(["doctor", "--source", "simulator", "--names", "Oz,[/bold]", "--seconds", "1"])
    shown = capsys.readouterr().out
    assert shown.count("µV RMS") > 1 and "[/bold]" in shown


def test_a_build_without_the_configured_board_fails(doctor):
    assert "--build-periphery" in doctor("--source", "brainflow:pieeg")["brainflow", "failed"]


@pytest.mark.parametrize(
    ("state_mount", "lost"),
    [
        ("", True),
        ("/dev/sda1 {} ext4 rw 0 0", False),
        ("/dev/sda1 {}-other ext4 rw 0 0", True),
        ("/media/root-ro/state {} overlay rw,upperdir=/media/root-rw/overlay/state 0 0", True),
    ],
)
def test_logs_that_go_to_ram_are_a_warning(doctor, tmp_path, monkeypatch, state_mount, lost):
    root = "overlayroot / overlay rw,lowerdir=/media/root-ro,upperdir=/media/root-rw/overlay 0 0\n"
    monkeypatch.setattr(machine, "MOUNTS", tmp_path / "mounts")
    machine.MOUNTS.write_text(root + state_mount.format(tmp_path))
    assert ("recurse=0" in doctor("--state-dir", tmp_path).get(("storage", "warning"), "")) == lost


@pytest.mark.parametrize(("blocks", "status"), [("00", "ok"), ("01", "warning"), ("11", "failed")])
def test_rfkill_is_found_out(doctor, tmp_path, monkeypatch, blocks, status):
    monkeypatch.setattr(machine, "RADIOS", tmp_path)
    for number, (kind, soft) in enumerate(zip(("bluetooth", "bluetooth", "wlan"), blocks + "1", strict=True)):
        (radio := tmp_path / f"rfkill{number}").mkdir()
        for name, text in {"type": kind, "name": f"hci{number}", "soft": soft, "hard": 0}.items():
            (radio / name).write_text(f"{text}\n")
    detail = doctor("--source", f"unicorn:{tmp_path}/absent/rfcomm0")["bluetooth", status]
    assert "hci1" in detail and "hci2" not in detail


def test_a_port_that_can_be_renamed_is_given_its_lasting_name(doctor, tmp_path, monkeypatch):
    monkeypatch.setattr(serial_port, "BY_ID", tmp_path / "by-id")
    serial_port.BY_ID.mkdir()
    (tmp_path / "ttyUSB0").touch()
    (serial_port.BY_ID / "usb-FTDI").symlink_to("../ttyUSB0")
    assert doctor("--source", f"cyton:{tmp_path}/ttyUSB0")["port", "warning"].endswith("by-id/usb-FTDI")


def test_the_pages_port_must_be_free(doctor):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert "in use" in doctor("--page", port)["page", "failed"]
    assert "this machine alone" in doctor("--page", port)["page", "ok"]


@pytest.mark.parametrize(("mode", "status"), [(3, "ok"), (1, "warning")], ids=["a fix", "no fix"])
def test_gpsd_must_give_a_speed(doctor, mode, status):
    done = threading.Event()

    def report(gpsd):
        with gpsd.accept()[0] as client:
            while not done.wait(0.1):
                client.sendall(b'{"class":"TPV","mode":%d,"speed":20}\n' % mode)

    with socket.create_server(("127.0.0.1", 0)) as gpsd:
        threading.Thread(target=report, args=[gpsd], daemon=True).start()
        found = doctor("--gpsd", gpsd.getsockname()[1])
        done.set()
    assert ("gpsd", status) in found
