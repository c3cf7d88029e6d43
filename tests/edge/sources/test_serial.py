import math
import os
from pathlib import Path

import numpy as np
import pytest

from edge import InputError, Monitor
from edge.recordings import open_recording
from edge.service.sources import make_source
from edge.simulation import SimulatedDriver
from edge.simulation.noise import ShapedNoise
from firmware_bridge import cyton, serial_port
from firmware_bridge.emulators import CytonDaisyEmulator, CytonEmulator, UnicornEmulator
from firmware_bridge.errors import LinkError

pytestmark = pytest.mark.slow

CYTON_SPECS = ["cyton:{}", "brainflow:cyton,serial_port={}"]


@pytest.fixture
def sixteen(lossy_eeg):
    return np.vstack([lossy_eeg, lossy_eeg[::-1] / 2])


def test_a_unicorns_samples_losses_battery_and_acceleration_come_through(collect, lossy_eeg, shaking):
    with UnicornEmulator([np.vstack([lossy_eeg, shaking])], speed=10) as unicorn:
        unicorn.battery_percent = 40
        with make_source(f"unicorn:{unicorn.port}") as source:
            rows = collect(source, 600, motion=True)
    np.testing.assert_allclose(rows[:8], lossy_eeg, atol=0.1)
    np.testing.assert_allclose(rows[8:], np.where(np.isnan(lossy_eeg[0]), np.nan, shaking), atol=2e-4)
    assert (source.lost, source.battery_percent) == (10, 40)


@pytest.mark.parametrize("board", ["cyton", "cyton_daisy"])
def test_our_cyton_driver_gives_the_same_samples_as_brainflows(collect, lossy_eeg, sixteen, shaking, board):
    emulator, eeg = (CytonEmulator, lossy_eeg) if board == "cyton" else (CytonDaisyEmulator, sixteen)
    eeg[:2, 20] = 1e6, -1e6
    results = []
    for spec in ("cyton:{}", f"brainflow:{board},serial_port={{}}"):
        with emulator([np.vstack([eeg, shaking])], speed=10) as device:  # noqa: SIM117
            with make_source(spec.format(device.port)) as source:
                rows = collect(source, 600, motion=True)
        results.append((rows, (source.rate_hz, source.electrodes, source.lost)))
    (ours, our_facts), (theirs, their_facts) = results
    assert our_facts == their_facts == (emulator.RATE_HZ, emulator.ELECTRODES, 10)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)
    np.testing.assert_allclose(ours[:-3], eeg.clip(-187_500, 187_500), atol=0.03)
    held = shaking[:, : 250 : emulator.RATE_HZ // 25].repeat(emulator.RATE_HZ // 25, axis=1)
    # The sensor's filter starts from zero, and undoing it triples the rounding of half a count.
    np.testing.assert_allclose(ours[-3:, 10:250], held[:, 10:], atol=1.5 * cyton.G_PER_COUNT)


def test_the_equaliser_gives_gravity_from_a_real_cytons_second_reading_on(shared):
    recording = open_recording(shared / "formats/openbci-v4.txt", names=cyton.ELECTRODES)
    sizes_g = np.linalg.norm(next(recording.play()).acceleration, axis=0)
    np.testing.assert_allclose(sizes_g[7:60], 0.98, atol=0.02)  # the file has 0.73, 0.86, 0.92, ...


@pytest.mark.parametrize("road_g", [0.015, 0.03])
def test_mild_shaking_of_a_cyton_is_told_from_alpha(collect, road_g):
    shake = next(ShapedNoise(lambda hz: (abs(hz - 11) < 3) / 6, 1, 15_000, 250, np.random.default_rng(0)))
    shake[:, :5000] = 0
    eeg = SimulatedDriver(electrodes=cyton.ELECTRODES).read(60) + 25 * shake
    with CytonEmulator([np.vstack([eeg, [[0], [0], [1]] + road_g * shake])], speed=30) as device:  # noqa: SIM117
        with make_source(f"cyton:{device.port}") as source:
            rows = collect(source, 15_000, motion=True)
    decisions = Monitor(250, cyton.ELECTRODES).push(rows[:8], rows[8:])[4 * 30 :]
    assert np.mean(["vibration" in decision.reason for decision in decisions]) > 0.9


@pytest.mark.parametrize(
    ("trouble", "size", "lost"), [("drop", 256, 256), ("drop", 300, 300), ("burst", 1.2, 0)]
)
def test_a_cytons_dropout_of_a_whole_turn_is_counted_but_a_delay_is_not(collect, trouble, size, lost):
    ramp = np.tile(np.arange(2000.0), (8, 1))
    with CytonEmulator([ramp]) as device, make_source(f"cyton:{device.port}") as source:
        first = source.read(1, 25)
        getattr(device, trouble)(size)
        heard = np.append(first[0], collect(source, 400)[0])
    assert source.lost == lost
    assert np.nanmax(np.abs(heard - np.arange(heard.size))) < 0.1


def test_a_rate_left_by_another_program_does_not_bring_the_daisy_back(collect, sixteen):
    class LeftFast(CytonDaisyEmulator):
        fast = True

        def _answer(self, command):
            if command == cyton.SET_250_HZ or (command == cyton.START and self.fast):
                self.fast, self._daisy_on = False, True
            return super()._answer(command)

    with LeftFast([sixteen], speed=5) as device, make_source(f"cyton:{device.port}", rate_hz=250) as source:
        assert np.abs(collect(source, 100) - sixteen[:8, :1]).max() < 300


def test_a_lost_half_loses_a_daisy_sample_and_shifts_no_other(collect, sixteen):
    class Patchy(CytonDaisyEmulator):
        def _frame(self, eeg, acceleration, counter):
            frames = super()._frame(eeg, acceleration, counter)
            return {0: frames[33:], 50: frames[33:], 80: frames[:33], 90: frames[5:]}.get(counter, frames)

    with Patchy([sixteen], speed=5) as device, make_source(f"cyton:{device.port},daisy") as source:
        samples = collect(source, 200)
    sixteen[:, [50, 80, 90]] = np.nan
    np.testing.assert_allclose(samples, sixteen[:, 1:201], atol=0.03)


def test_a_cyton_that_is_still_streaming_is_started_afresh(collect, lossy_eeg):
    with CytonEmulator(lossy_eeg[:, :200], streaming=True) as device:  # noqa: SIM117
        with make_source(f"cyton:{device.port}") as source:
            assert np.abs(collect(source, 50) - lossy_eeg[:, :1]).max() < 300


def test_a_daisy_that_was_off_at_the_start_is_not_mixed_into_the_boards_channels(collect, sixteen, tmp_path):
    source = make_source(f"cyton:{tmp_path}/port")
    with CytonDaisyEmulator([sixteen], tmp_path / "port", speed=5), source:
        heard = collect(source, 100)
    np.testing.assert_allclose(heard[:, 1::2], sixteen[:8, :50], atol=0.03)
    np.testing.assert_allclose(heard[:, 2::2], (sixteen[:8, :49] + sixteen[:8, 1:50]) / 2, atol=0.03)
    assert source.rate_hz == 250


def test_a_missing_daisy_and_a_board_that_is_off_are_named(lossy_eeg, monkeypatch):
    with CytonEmulator(lossy_eeg) as device:
        source = make_source(f"cyton:{device.port}, Daisy")
        with pytest.raises(LinkError, match="has no Daisy"):
            source.open()
        device.silence(math.inf)
        monkeypatch.setattr(cyton, "ANSWER_S", 0.05)
        with pytest.raises(LinkError, match=r"does not answer.*set to PC"):
            source.open()


@pytest.mark.parametrize("spec", CYTON_SPECS)
def test_a_dongle_that_returns_under_another_name_is_let_go_and_found(
    collect, lossy_eeg, tmp_path, monkeypatch, spec
):
    monkeypatch.setattr(serial_port, "BY_ID", tmp_path / "by-id")
    serial_port.BY_ID.mkdir()
    with CytonEmulator(lossy_eeg, serial_port.BY_ID / "usb-FTDI") as device:
        node = Path(device.port).readlink()
        (tmp_path / "ttyUSB0").symlink_to(node)
        with make_source(spec.format(tmp_path / "ttyUSB0")) as source:
            device.unplug()
        held = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
        assert not [name for name in held if name.split()[0] == str(node)]
        (tmp_path / "ttyUSB0").unlink()
        device.replug()
        with source:
            assert np.isfinite(collect(source, 10)).all()


@pytest.mark.parametrize(
    ("spec", "given", "message"),
    [
        ("unicorn:/no/port", {"rate_hz": 256}, "250 Hz, not 256"),
        ("unicorn:/no/port", {"names": ["O1", "O2"]}, "8 EEG channels, but --names gives 2"),
        ("cyton:/no/port,daisy", {"rate_hz": 250}, "125 Hz, not 250"),
        ("cyton:/no/port", {"names": ["O1"] * 9}, "a Cyton has 8 EEG channels, but --names gives 9"),
        ("cyton:/no/port", {"names": ["O1"] * 15}, "Daisy has 16 EEG channels, but --names gives 15"),
        ("cyton:/no/port", {"rate_hz": 200}, "a Cyton samples at 250 Hz, not 200"),
        ("cyton:/no/port,dasy", {}, "cyton:PORT,daisy"),
    ],
)
def test_rates_and_electrode_counts_are_fixed(spec, given, message):
    with pytest.raises(InputError, match=message):
        make_source(spec, **given)
