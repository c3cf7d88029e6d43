"""The whole service, on emulated headsets and alarm box. Time limits are tested in virtual time."""

import os
import shutil
import signal
import socket
import time
from contextlib import suppress

import pytest

from edge.model.folder import load_model
from edge.service.settings import Settings
from edge.simulation import Episode, SimulatedDriver
from firmware_bridge.emulators import AlarmBoxEmulator, CytonEmulator, UnicornEmulator
from firmware_bridge.patterns import Pattern

pytestmark = pytest.mark.slow

FAST = 16  # times a headset's pace
HURRIED = "from edge.service import watch; watch.RATE_PACES = (0, 1e9)"  # or that pace would be a fault
# An uncalibrated driver gets the same three notes, so a hook has to tell what they were for.
TELLS_CAUSE = "--alarm", "exec:sh -c 'echo $RUMBLESTRIP_EVENT: $RUMBLESTRIP_REASON'"


def sounded(run, cause):
    return any(line.startswith("notice: ") and cause in line for line in run.errors.splitlines())


@pytest.mark.parametrize("by", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_a_stop_in_mid_alarm_releases_the_headset_and_leaves_the_buzzer_off(start, by):
    asleep = SimulatedDriver([Episode("eyes_closed", 8, 1000)]).blocks()
    with UnicornEmulator(asleep, speed=FAST) as unicorn, AlarmBoxEmulator() as box:
        run = start(
            "run", "--source", f"unicorn:{unicorn.port}", "--alarm", f"serial:{box.port}", prelude=HURRIED
        )
        run.wait_for(lambda: box.pattern is Pattern.EMERGENCY)
        assert run.finish(by) == 0
        assert (unicorn.streaming, box.signed_off, box.pattern) == (False, True, Pattern.SILENT)
    assert run.states[-1] == "stopped"
    (trip,) = Settings().trips_dir.rglob("*.jsonl")
    assert "emergency" in trip.read_text()


def test_a_unicorn_that_is_absent_then_there_then_gone_then_back(start, alert):
    with UnicornEmulator(alert, speed=FAST) as unicorn:
        unicorn.unplug()
        run = start("run", "--source", f"unicorn:{unicorn.port}", prelude=HURRIED)
        assert "switched on" in run.until("fault")["reason"]
        unicorn.replug()
        assert run.until("ok")["t"] < 10
        unicorn.unplug()
        run.until("fault")
        unicorn.replug()
        run.until("ok")
    times_s = [line["t"] for line in run.lines]
    assert times_s == sorted(times_s)


def test_brainflows_cyton_driver_is_reopened_after_its_port_goes_and_released_at_the_end(start, alert):
    with CytonEmulator(alert, speed=FAST) as cyton:
        run = start("run", "--source", f"brainflow:cyton,serial_port={cyton.port}", prelude=HURRIED)
        run.until("ok")
        cyton.unplug()
        assert "no data from the BrainFlow cyton board" in run.until("fault")["reason"]
        cyton.replug()
        run.until("ok")
        assert run.finish(signal.SIGTERM) == 0
        run.wait_for(lambda: not cyton.streaming)


def test_a_frozen_process_says_so_and_catches_up(start, alert):
    with UnicornEmulator(alert, speed=FAST) as unicorn:
        run = start("run", "--source", f"unicorn:{unicorn.port}", prelude=HURRIED)
        run.until("ok")
        run.process.send_signal(signal.SIGSTOP)
        time.sleep(1.6)
        run.process.send_signal(signal.SIGCONT)
        assert "stalled" in run.until("fault")["reason"]
        run.until("ok")


def test_it_chirps_tells_of_a_low_battery_and_heeds_the_button(start, alert):
    with UnicornEmulator(alert) as unicorn, AlarmBoxEmulator() as box:
        unicorn.battery_percent = 13
        run = start(
            "run", "--source", f"unicorn:{unicorn.port}", "--alarm", f"serial:{box.port}", *TELLS_CAUSE
        )
        run.wait_for(lambda: Pattern.NOTICE in box.heard and sounded(run, "battery low: 13 %"))
        assert box.heard.index(Pattern.CHIRP) < box.heard.index(Pattern.NOTICE)
        unicorn.unplug()
        run.wait_for(lambda: box.pattern is Pattern.FAULT)
        box.press()
        run.wait_for(lambda: box.pattern is Pattern.SILENT and "button was pressed" in run.errors)
        assert run.states[-1] == "fault"


def test_jumps_of_the_wall_clock_change_nothing(start):
    jumping = "import random, time; time.time = lambda: random.uniform(0, 4e9)"
    run = start("run", "--source", "simulator", "--scores", prelude=jumping)
    run.wait_for(lambda: len(run.lines) >= 4)
    assert [(line["t"], line["state"]) for line in run.lines[:4]] == [(n / 4, "starting") for n in range(4)]


def test_it_ends_when_its_time_is_up_or_its_file_is(start, tmp_path):
    (tmp_path / "short.csv").write_text("O1\n" + "12.5\n-7.5\n" * 25)
    timed = start("run", "--source", "simulator", "--seconds", 0.2)
    played = start("run", "--source", f"file:{tmp_path}/short.csv", "--rate", 250)
    assert timed.finish() == played.finish() == 0
    assert timed.lines[-1]["reason"] == "time is up"
    del played.lines[-1]["notices"]  # nothing can sound, and nobody is calibrated
    assert played.lines[-1] == {"t": 0.2, "state": "stopped", "reason": "end of the recording"}


def test_systemd_hears_ready_each_state_the_watchdog_and_stopping(start, tmp_path):
    name = f"rumblestrip-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(60)
        source = f"unicorn:{tmp_path}/absent"
        run = start("run", "--source", source, NOTIFY_SOCKET=f"@{name}", WATCHDOG_USEC="400000")
        heard = []
        while heard.count("WATCHDOG=1") < 3:
            heard.append(manager.recv(4096).decode())
        assert run.finish(signal.SIGTERM) == 0
        manager.setblocking(False)
        with suppress(BlockingIOError):
            while True:
                heard.append(manager.recv(4096).decode())
    told = [message.partition(":")[0] for message in heard if message != "WATCHDOG=1"]
    assert told == ["STATUS=starting", "READY=1", "STATUS=fault", "STOPPING=1", "STATUS=stopped"]


@pytest.mark.parametrize("last_good", ["good", "also damaged"])
def test_a_damaged_model_falls_back_audibly(start, tmp_path, last_good):
    for name in ("new", "good", "also damaged"):
        shutil.copytree(load_model(None).path, tmp_path / name)
        if name != "good":
            (tmp_path / name / "model.tflite").write_bytes(b"worn flash")
    (tmp_path / "car.toml").write_text(f'source = "simulator"\nmodel = "new"\nfallback_model = "{last_good}"')
    with AlarmBoxEmulator() as box:
        run = start("run", "--config", tmp_path / "car.toml", "--alarm", f"serial:{box.port}", *TELLS_CAUSE)
        run.wait_for(lambda: Pattern.NOTICE in box.heard and sounded(run, "fallback model"))
        assert run.finish(signal.SIGTERM) == 0
    used = str(tmp_path / "good") if last_good == "good" else "shipped"
    assert f"using the fallback model ({used})" in run.errors


def test_a_drivers_baseline_is_kept_and_used_again(start, tmp_path, alert, doze_file):
    driver = ["--driver", "Zoë", "--state-dir", tmp_path / "state"]
    with UnicornEmulator(alert, speed=60) as unicorn:
        names = "Fz,C3,Cz,C4,Pz,F3,O1,O2"
        run = start(
            "run",
            "--source",
            f"unicorn:{unicorn.port}",
            "--names",
            names,
            "--scores",
            *driver,
            prelude=HURRIED,
        )
        run.wait_for(lambda: run.lines and run.lines[-1]["t"] > 90)
        assert run.finish(signal.SIGTERM) == 0
    known, stranger = start("replay", doze_file, "--scores", *driver), start("replay", doze_file, "--scores")
    assert known.finish() == stranger.finish() == 0
    assert known.errors == ""
    assert known.lines != stranger.lines


def test_a_state_folder_that_cannot_be_written_is_reported_and_monitoring_goes_on(start, doze_file):
    run = start("run", "--source", f"file:{doze_file}", "--state-dir", doze_file, "--driver", "anna")
    run.wait_for(lambda: "trip log is not being saved" in run.errors)
    assert run.finish(signal.SIGTERM) == 0
    assert run.lines[-1]["reason"] == "asked to stop"
    assert "baseline is not being saved" in run.errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--source", "brainflow:cytn"], "unknown BrainFlow board"),
        (["--source", "simulator", "--electrodes", "O1"], "no electrode 'O1' in the simulated driver"),
        (["--source", "simulator", "--model", "/no/model"], "/no/model"),
        (["--source", "simulator", "--alarm", "gpo:18"], "gpo:18"),
    ],
)
def test_bad_input_gets_one_message_and_no_lines(start, flags, message):
    run = start("run", *flags)
    assert (run.finish(), run.lines, run.errors.count("\n")) == (2, [], 1)
    assert message in run.errors


def test_zeroed_settings_are_refused_until_a_good_start_has_left_a_copy(start, tmp_path):
    path = tmp_path / "car.toml"

    def run_on(content):
        path.write_bytes(content)
        run = start("run", "--config", path, "--seconds", 0.3)
        return run.finish(), run

    assert run_on(b'source = "simulator"\nalarm = "gpo:18"')[0] == 2
    status, run = run_on(bytes(4096))
    assert status == 2 and "is damaged" in run.errors
    assert run_on(b'source = "simulator"')[0] == 0
    status, run = run_on(bytes(4096))
    assert status == 0 and "using the last good settings" in run.lines[0]["notices"][0]
