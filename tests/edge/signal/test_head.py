"""Signal that passes for EEG in any one window, though it comes from no head."""

import numpy as np
import pytest

from edge import Monitor
from edge.recordings import open_recording
from edge.signal.contact import Contact
from edge.simulation import Episode, SimulatedDriver

NAMES = ["O1", "Oz", "O2"]
SET_UPS = [(100, 3, 0), (128, 2, 20), (250, 1, 0), (500, 2, 0), (1000, 1, 20)]  # rate, electrodes, start


def drive(kind, rate_hz, count, start_s, seconds=60):
    driver = SimulatedDriver([Episode(kind, start_s, 99)], rate_hz=rate_hz, electrodes=NAMES[:count])
    return driver.read(start_s + seconds)


@pytest.mark.filterwarnings("ignore:.*only the sign")
@pytest.mark.parametrize(("rate_hz", "count", "start_s"), SET_UPS)
@pytest.mark.parametrize("kind", ["hiss", "floating", "tone", "square", "loop"])
def test_it_is_a_lasting_fault_at_any_rate_from_the_start_or_later(kind, rate_hz, count, start_s):
    decisions = Monitor(rate_hz, NAMES[:count]).push(drive(kind, rate_hz, count, start_s))
    assert {each.state for each in decisions if each.t > start_s + 20} == {"fault"}


def test_a_floating_input_is_told_within_ten_seconds(shared):
    recording = open_recording(shared / "inputs/floating.csv")
    decisions = Monitor(256, recording.electrodes).push(recording.read())
    assert decisions[29].state == "ok"
    assert {(each.state, "no head" in each.reason) for each in decisions if each.t >= 18} == {("fault", True)}


@pytest.mark.parametrize("hum_uv", [0, 50, 200])
@pytest.mark.parametrize("seed", range(8))
def test_two_floating_inputs_are_told_within_ten_seconds_whatever_their_hum(seed, hum_uv):
    random, t = np.random.default_rng(seed), np.arange(10 * 256) / 256
    eeg = SimulatedDriver(rate_hz=256, electrodes=NAMES[:2], seed=seed).read(12)
    noise = random.normal(0, random.uniform(20, 35), (2, t.size)) + hum_uv * np.sin(2 * np.pi * 50 * t)
    assert Monitor(256, NAMES[:2]).push(np.hstack([eeg, eeg[:, -1:] + noise]))[-1].state == "fault"


def test_a_muses_real_open_input_is_no_head(shared, hops_of):
    open_input = np.loadtxt(shared / "formats/muselsl.csv", delimiter=",", skiprows=1, usecols=5)
    assert hops_of(np.r_[open_input, -open_input[::-1]], 256).contacts[-1, 0] == Contact.NO_HEAD


def test_one_over_f_noise_is_no_head_only_if_the_electrodes_share_none_of_it(hops_of):
    noise = drive("unworn", 250, 3, 0)
    assert not hops_of(noise).signal_ok[-20:].any()
    assert hops_of(noise[:2] + noise[2]).signal_ok[8:].all()


@pytest.mark.parametrize("seconds", [0.37, 3, 9, 9.13, 25])
def test_a_repeated_block_is_filler_from_its_second_round(hops_of, seconds):
    block = np.rint(SimulatedDriver(electrodes=["Oz"]).read(seconds)[0])
    contacts = hops_of(np.resize(block, 60 * 250)).contacts[:, 0]
    assert (contacts[8 : int(4 * seconds)] == Contact.GOOD).all()
    assert (contacts[int(4 * seconds) + 12 :] == Contact.FILLER).mean() > 0.95


@pytest.mark.parametrize("hiss_uv", [0.3, 2.5])
def test_a_detached_electrode_that_vibrates_does_not_outvote_two_good_ones(hops_of, hiss_uv):
    eeg, t = SimulatedDriver(electrodes=NAMES).read(30), np.arange(30 * 250) / 250
    eeg[1] = 5 * np.sin(2 * np.pi * 11 * t + 4 * np.sin(t)) + np.random.default_rng(0).normal(
        0, hiss_uv, t.size
    )
    assert np.array_equal(hops_of(eeg).features[:28], hops_of(eeg[::2]).features[:28])
    assert {each.state for each in Monitor(250, NAMES).push(eeg)} == {"starting", "ok"}


def test_noise_is_not_saved_as_the_drivers_baseline(tmp_path):
    for name, seconds in (("before", 0), ("after", 30)):
        monitor = Monitor(250, NAMES)
        monitor.push(drive("floating", 250, 3, 0, seconds))
        monitor.save_calibration(tmp_path / name)
    assert (tmp_path / "after").read_text() == (tmp_path / "before").read_text()


@pytest.mark.parametrize(
    "file",
    [
        *("awake/SC4012.edf", "awake/SC4021.edf", "sleep-ucddb/ucddb012.edf", "dd-sign/04M_2_O1_O2.edf"),
        *("eyelids/L02.edf", "sleep-headband/DL100_night13.edf"),
    ],
)
def test_real_eeg_that_is_white_with_muscle_or_uncorrelated_is_still_a_head(shared, hops_of, file):
    recording = open_recording(shared / "data" / file)
    assert Contact.NO_HEAD not in hops_of(recording.read(), recording.rate_hz).contacts
