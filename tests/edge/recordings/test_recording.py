"""What every format offers: gaps that cost nothing, and the accelerometer."""

import numpy as np
import pytest

from edge.recordings import Block, Gap, open_recording
from edge.recordings.decimation import Decimator

ROWS = np.arange(1000)


def acceleration(recording):
    return np.hstack([block.acceleration for block in recording.play()])


def test_a_long_gap_is_played_as_a_count_and_a_short_one_as_lost_samples(table, eeg):
    times_s = ROWS / 250 + np.repeat([0, 1, 47 * 3600 + 1, 47 * 3600 + 1], 250)
    recording = open_recording(table("time,Oz,acc_x,acc_y,acc_z", times_s, *eeg(1, 1000), 0, 0, 1))
    before, gap, after = recording.play(longest_gap_s=2)
    assert gap == Gap(47 * 3600 * 250)
    np.testing.assert_array_equal(before.microvolts[0], np.insert(eeg(500), 250, np.full(250, np.nan)))
    np.testing.assert_array_equal(before.acceleration[2], np.repeat([1, np.nan, 1], 250))
    np.testing.assert_array_equal(after.microvolts[0], eeg(1000)[500:])


@pytest.mark.parametrize("gravity", [1, 9.80665, 1000])
def test_gravity_shows_the_accelerometers_unit(table, eeg, gravity):
    header = "rate: 250\nAccelerometer_Z,Oz,Accelerometer_X,Accelerometer_Y"
    recording = open_recording(table(header, 0.8 * gravity, *eeg(1, 1000), 0.6 * gravity, 0))
    np.testing.assert_allclose(acceleration(recording)[:, 7], [0.6, 0, 0.8])


def test_readings_are_held_between_updates_but_not_for_long(table, eeg):
    updates = np.where((ROWS % 10 == 3) & (ROWS < 500), 1 + ROWS / 1000, 0)
    held = acceleration(open_recording(table("rate: 250\nOz,AccX,AccY,AccZ", *eeg(1, 1000), 0, 0, updates)))
    np.testing.assert_allclose(held[2, :14], [np.nan] * 3 + [1.003] * 10 + [1.013])
    assert np.isnan(held[:, 550:]).all()


def test_an_accelerometer_that_is_switched_off_is_not_offered(table, eeg):
    (block,) = open_recording(table("rate: 250\nOz,AccX,AccY,AccZ", *eeg(1, 1000), 0, 0, 0)).play()
    assert isinstance(block, Block) and block.acceleration is None


@pytest.mark.parametrize(
    ("file", "first"),
    [
        ("unicorn-alpha.csv", [0.031, 0.990, -0.247]),
        ("unicorn-raw.csv", [-0.125, 0.986, -0.304]),
        ("unicorn-raw.bdf", [-0.125, 0.986, -0.304]),
        ("openbci-v4.txt", [0.040, 0.420, 0.238]),
        ("openbci-v6.txt", [0.040, 0.420, 0.238]),
    ],
)
def test_real_files_offer_their_accelerometer(shared, file, first, recwarn):
    recording = open_recording(shared / "formats" / file)
    readings = acceleration(recording)
    assert readings.shape == (3, recording.read().shape[1])
    np.testing.assert_allclose(readings[:, 0], first, atol=0.001)
    assert not np.isnan(readings).any()


@pytest.mark.parametrize(("rate_hz", "lower_hz"), [(2048, 2048), (2400, 1200), (5000, 1000), (16_384, 1024)])
def test_a_fast_recording_comes_down_without_aliases_and_keeps_its_gap(table, rate_hz, lower_hz):
    times_s = np.delete(np.arange(4 * rate_hz), range(2 * rate_hz, 3 * rate_hz)) / rate_hz
    alias = 1000 * np.sin(2 * np.pi * (lower_hz - 11) * times_s) * (lower_hz < rate_hz)
    path = table(f"rate: {rate_hz}\ntime (s),Oz", times_s, 20 * np.sin(2 * np.pi * 10 * times_s) + alias)
    recording = open_recording(path).for_detector()
    assert (recording.rate_hz, recording.duration_s) == (lower_hz, 4)
    assert [piece for piece in recording.play(longest_gap_s=0.5) if isinstance(piece, Gap)] == [Gap(lower_hz)]
    assert recording.read().size == 4 * lower_hz
    amplitudes = np.abs(np.fft.rfft(recording.read()[0, lower_hz : 2 * lower_hz])) * 2 / lower_hz
    assert (amplitudes[10], amplitudes[11]) == (pytest.approx(20, abs=0.05), pytest.approx(0, abs=0.05))


def test_decimation_does_not_depend_on_the_blocks(eeg):
    rows, decimator = eeg(5, 1001), Decimator(5)
    parts = [np.vstack(decimator.push(part[:2], part[2:])) for part in np.hsplit(rows, [1, 3, 3, 4, 500])]
    np.testing.assert_allclose(np.hstack(parts), np.vstack(Decimator(5).push(rows[:2], rows[2:])))
