"""Against real outlets. test_lsl.py runs these inside a network namespace."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

from edge import InputError, RumblestripWarning
from edge.recordings.channels import MUSE, UNICORN
from edge.service.sources import make_source
from edge.simulation import SimulatedDriver
from edge.sources import lsl
from firmware_bridge.errors import LinkError

if [name for _, name in socket.if_nameindex()] != ["lo"]:
    pytest.skip("runs only where loopback is the one interface", allow_module_level=True)

pylsl = lsl.load_lsl()


@pytest.fixture(autouse=True)
def quick_looks(monkeypatch):
    monkeypatch.setattr(lsl, "LOOK_S", 0.6)


def outlet(name, channels, rate_hz=250, kind="EEG", form="double64"):
    """`channels` are (label, type, unit), or a count of undescribed ones."""
    count = channels if isinstance(channels, int) else len(channels)
    info = pylsl.StreamInfo(name, kind, count, rate_hz, form, f"{name} {kind}")
    if not isinstance(channels, int):
        described = info.desc().append_child("channels")
        for values in channels:
            channel = described.append_child("channel")
            for key, value in zip(("label", "type", "unit"), values, strict=True):
                channel.append_child_value(key, value)
    return pylsl.StreamOutlet(info)


def test_names_rate_and_units_come_from_the_eeg_stream_of_that_name(collect):
    channels = [("o1", "EEG", "microvolts"), ("Right AUX", "EEG", ""), ("O2", "eeg", "0"), ("Pz", "", "mV")]
    eeg = outlet("Anna's Muse", [*channels, ("Cz", "stim", "none")], rate_hz=256)
    _motion = outlet("Anna's Muse", 3, kind="ACC")
    microvolts = np.random.default_rng(0).normal(0, 20, (5, 100))
    with make_source("lsl:Anna's Muse") as source:
        assert source.read(0.01).shape == (3, 0)
        eeg.push_chunk((microvolts.T * [1, 1, 1e-6, 1e-3, 1]).tolist())
        np.testing.assert_allclose(collect(source, 100), microvolts[[0, 2, 3]])
    assert (source.rate_hz, source.electrodes) == (256, ("O1", "O2", "Pz"))


def test_flags_supply_what_a_stream_leaves_out(collect):
    bare = outlet("bare", 3, rate_hz=0, form="int16")
    with pytest.raises(InputError, match="no regular rate"):
        make_source("lsl:bare")
    with make_source("lsl:bare", rate_hz=200, names=["O1", "skip", "O2"], unit="mV") as source:
        bare.push_sample([1, 2, -3])
        assert collect(source, 1).tolist() == [[1000], [-3000]]
    assert (source.rate_hz, source.electrodes) == (200, ("O1", "O2"))


def test_only_an_unstated_unit_is_warned_of(recwarn):
    _outlets = outlet("silent", [("O1", "EEG", "")]), outlet("stated", [("O1", "EEG", "nV")])
    make_source("lsl:stated")
    make_source("lsl:silent", unit="nV")
    assert not recwarn
    with pytest.warns(RumblestripWarning, match="'silent' gives no unit; assuming microvolts.*--unit"):
        make_source("lsl:silent")


def test_what_is_absent_ambiguous_or_no_eeg_is_named():
    _outlets = outlet("twin", 2), outlet("twin", 2), outlet("cues", 1, 0, "Markers", "string")
    for name, message in ("twn", "There is 'cues', 'twin'"), ("twin", "2 LSL streams"), ("cues", "text"):
        with pytest.raises(LinkError, match=message):
            make_source(f"lsl:{name}")


def test_a_stream_without_eeg_gets_one_message(recwarn):
    _motion = outlet("motion", [(axis, "ACC", "g") for axis in "XYZ"], kind="ACC")
    with pytest.raises(InputError, match="has no EEG channels"):
        make_source("lsl:motion")
    assert not recwarn


def test_a_stream_that_returns_with_other_channels_is_refused():
    _stream = outlet("cap", 2)
    with pytest.warns(RumblestripWarning, match="--names"):
        source = make_source("lsl:cap", unit="uV")
    del _stream
    _stream = outlet("cap", 3)
    with pytest.raises(LinkError, match="changed its rate or channels"):
        source.open()


def unicorn_table(count):
    """EEG, accelerometer, gyroscope, battery, counter and validity, as UnicornLSL sends them."""
    random = np.random.default_rng(0)
    table = random.normal([200_000] * 8 + [0, 1, 0] + [0] * 6, [20] * 8 + [0.01] * 3 + [7] * 6, (count, 17))
    table[:, 14], table[:, 15], table[:, 16] = 80, np.arange(count) + 1, 1
    return table


@pytest.mark.parametrize("names", [None, UNICORN, [*UNICORN, *["skip"] * 9]])
def test_a_unicorns_one_stream_gives_eeg_acceleration_battery_and_losses(collect, recwarn, names):
    sender, table = outlet("Unicorn", 17, kind="Data"), unicorn_table(500)
    table[300:305, 16] = 0
    with make_source("lsl:Unicorn", names=names) as source:
        assert source.read(0.01).shape == (8, 0)
        sender.push_chunk(np.delete(table, range(100, 110), axis=0).tolist())
        rows = collect(source, 500, motion=True)
    table[[*range(100, 110), *range(300, 305)]] = np.nan
    np.testing.assert_allclose(rows, table.T[:11])
    assert (source.electrodes, source.lost, source.battery_percent) == (UNICORN, 15, 80)
    assert not recwarn


def test_a_unicorns_separate_streams_are_read_as_one(collect):
    table = unicorn_table(500)
    table[300:305] = table[299]
    eeg, motion = outlet("Unicorn_EEG", 8), outlet("Unicorn_ACC", 3, kind="ACC")
    with make_source("lsl:Unicorn") as source:
        motion.push_chunk(table[:, 8:11].tolist())
        time.sleep(0.3)
        eeg.push_chunk(table[:, :8].tolist())
        rows = collect(source, 500, motion=True)
    assert (source.electrodes, source.lost) == (UNICORN, 5)
    np.testing.assert_allclose(np.linalg.norm(rows[8:], axis=0), 1, atol=0.05)


def test_a_muses_lost_packets_and_accelerometer_which_may_go_away(collect):
    eeg = outlet("Muse", [(label, "EEG", "microvolts") for label in MUSE], rate_hz=256)
    motion = outlet("Muse", [(axis, "accelerometer", "g") for axis in "XYZ"], 52, "ACC")
    microvolts = np.random.default_rng(0).normal(0, 20, (360, 4))
    microvolts[24:36, 0] = 0
    kept = np.delete(np.arange(360), range(120, 132))
    with make_source("lsl:Muse") as source:
        motion.push_chunk([[0.6, 0, 0.8]] * 73)
        time.sleep(0.3)
        eeg.push_chunk(microvolts[kept].tolist(), (100 + kept / 256).tolist())
        rows = collect(source, 360, motion=True)
        del motion
        eeg.push_chunk(microvolts.tolist(), (100 + np.arange(360, 720) / 256).tolist())
        assert np.isnan(collect(source, 360, motion=True)[4:, -1]).all()
    microvolts[24:36, 0] = microvolts[120:132] = np.nan
    np.testing.assert_allclose(rows[:4], microvolts.T)
    assert (source.lost, rows[4:, 200].tolist()) == (12, [0.6, 0, 0.8])


def test_an_emotivs_interpolated_samples_are_lost_and_its_motion_is_found(collect):
    head = ["Timestamp", "Counter", "Interpolate"]
    eeg = outlet("EmotivDataStream-EEG", [(label, "", "uV") for label in [*head, "O1", "O2", "Markers"]], 128)
    labels = [*head, "Q0", "Q1", "Q2", "Q3", "ACCX", "ACCY", "ACCZ", "MAGX", "MAGY", "MAGZ"]
    motion = outlet("EmotivDataStream-Motion", [(label, "", "") for label in labels], 64, "Motion")
    with make_source("lsl:EmotivDataStream-EEG") as source:
        motion.push_chunk([[0] * 7 + [0, 0, 1] + [40] * 3] * 128)
        time.sleep(0.3)
        eeg.push_chunk([[1.7e9, n % 128, n in (7, 8), 4000 + n, 4000, 0] for n in range(256)])
        rows = collect(source, 256, motion=True)
    assert (source.electrodes, source.lost, rows[2:, 99].tolist()) == (("O1", "O2"), 2, [0, 0, 1])


def test_a_laboratory_amplifier_is_brought_down(collect):
    sender = outlet("amplifier", [("Oz", "EEG", "uV")], 5000)
    with make_source("lsl:amplifier") as source:
        sender.push_chunk([[7.0]] * 500)
        np.testing.assert_allclose(collect(source, 100), 7)
        assert (source.rate_hz, source.read(0.05).size) == (1000, 0)


@contextmanager
def streaming(name):
    driver, stop = SimulatedDriver(electrodes=["O1", "O2"]), threading.Event()

    def send():
        stream, started_s = (
            outlet(name, [(label, "EEG", "uV") for label in driver.electrodes]),
            time.monotonic(),
        )
        for tenth, chunk in enumerate(driver.read(120).T.reshape(-1, 25, 2)):
            if stop.wait(started_s + tenth / 10 - time.monotonic()):
                return
            stream.push_chunk(chunk.tolist())

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_an_absent_or_lost_stream_is_a_fault_until_it_comes():
    words = [sys.executable, "-m", "edge", "run", "--source", "lsl:cap", "--json", "--seconds", "120"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as run:
        states = (json.loads(line)["state"] for line in run.stdout)
        try:
            for _ in range(2):
                assert "fault" in states
                with streaming("cap"):
                    assert "ok" in states
        finally:
            run.terminate()
    assert run.returncode == 0
