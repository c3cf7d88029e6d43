import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from edge.cli.main import main
from edge.simulation.driver import SimulatedDriver
from firmware_bridge.emulators import UnicornEmulator
from train.datasets import load_drives


@pytest.fixture
def record(tmp_path):
    return [sys.executable, "-m", "edge", "record", "--out", tmp_path / "out", "--driver", "anna", "--json"]


def test_a_unicorn_is_recorded_with_its_offsets_and_losses(record, tmp_path):
    microvolts = np.linspace(-740_000, 740_000, 8)[:, None] + np.random.default_rng(0).normal(
        0, 20, (8, 5000)
    )
    microvolts[:, 300:320] = np.nan
    with UnicornEmulator(microvolts, speed=2) as headset:
        words = [*record, "--source", f"unicorn:{headset.port}", "--seconds", "3"]
        done = subprocess.run(words, input=b"4", capture_output=True, check=True)
    last = [json.loads(line) for line in done.stdout.splitlines()][-1]
    assert (last["event"], last["labels"], last["lost"]) == ("saved", 1, 20)
    (drive,) = load_drives([tmp_path / "out"])
    assert drive.read() == pytest.approx(microvolts[:, :750], abs=0.1, nan_ok=True)


@pytest.mark.filterwarnings("ignore:the header")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 0)])
def test_a_signal_leaves_a_folder_that_loads(record, tmp_path, number, status):
    table = tmp_path / "out" / "labels.csv"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "bufsize": 0}
    with subprocess.Popen([*record, "--source", "simulator"], **pipes) as process:
        process.stdin.write(b"8\n")
        while process.poll() is None and not (table.exists() and "kss=8" in table.read_text()):
            time.sleep(0.05)
        process.send_signal(number)
    (drive,) = load_drives([table.parent])
    assert process.returncode == status and drive.labels[0].kss == 8 and np.isfinite(drive.read()).all()


def test_the_routine_is_heard_and_a_flat_electrode_is_told_of(record):
    microvolts = SimulatedDriver(()).read(30)
    microvolts[6] = 0
    with UnicornEmulator(microvolts, speed=10) as headset:
        hook = "exec:printenv RUMBLESTRIP_EVENT"
        words = [
            *record,
            "--source",
            f"unicorn:{headset.port}",
            "--guided",
            "--seconds",
            "24",
            "--alarm",
            hook,
        ]
        done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
    assert done.stderr.split() == ["notice", "chirp", "state"]
    assert "Oz: flat" in done.stdout and '"labels": 2' in done.stdout


def test_an_absent_headset_gets_one_message_and_leaves_no_file(record, tmp_path):
    words = [*record, "--source", f"unicorn:{tmp_path}/absent"]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "switched on" in done.stderr
    assert list((tmp_path / "out").iterdir()) == []


def test_a_file_as_out_is_told_that_a_folder_is_wanted(tmp_path, capsys):
    (path := tmp_path / "drive.bdf").touch()
    assert main(["record", "--out", str(path), "--source", "simulator", "--seconds", "1"]) == 2
    assert f"{path} is a file. Give --out a folder" in capsys.readouterr().err
