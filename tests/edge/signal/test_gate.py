"""What the quality gate calls each kind of signal."""

import numpy as np
import pytest

from edge.recordings import open_recording
from edge.signal.contact import Contact
from edge.signal.frontend import KERNEL, make_frontend
from edge.signal.plan import Plan
from edge.simulation import SimulatedDriver

RATE_HZ = 250
T = np.arange(12 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(0).normal(0, 1, T.size)
HUM = np.sin(2 * np.pi * 50 * T + 1)
RAW = SimulatedDriver(electrodes=["Oz"]).read(12)[0]
EEG = RAW - RAW.mean()
SETTLED = 9


def hold(values, share):
    """Repeat the last value through `share` of every fifth of a second."""
    kept = np.where(T % 0.2 / 0.2 + share < 1, np.arange(T.size), 0)
    return values[np.maximum.accumulate(kept)]


SIGNALS = {
    "zeros": (0 * T, Contact.FLAT),
    "an offset": (0 * T + 216_549, Contact.FLAT),
    "a shorted input": (216_549 + 0.5 * NOISE, Contact.FLAT),
    "volts taken for microvolts": (EEG * 1e-6, Contact.FLAT),
    "the Unicorn's rail": (0 * T - 750_000, Contact.RAILED),
    "the Cyton's rail": (187_500 + 0.02 * NOISE, Contact.RAILED),
    "both rails": (187_500 * np.sign(NOISE), Contact.RAILED),
    "a Muse clipping": (np.clip(4000 * np.sin(7 * T) + EEG, -1000, 1000), Contact.RAILED),
    "noise": (200 * NOISE, Contact.LOOSE),
    "pure hum": (300 * HUM, Contact.MAINS),
    "hum over hiss": (60 * HUM + 4 * NOISE, Contact.MAINS),
    "hum's sign": (3200 * np.sign(HUM), Contact.MAINS),
    "repeated rows": (hold(RAW, 0.5), Contact.FILLER),
    "one block again and again": (np.resize(RAW[:RATE_HZ], T.size), Contact.FILLER),
    "NaN": (T * np.nan, Contact.LOST),
    "half NaN": (np.where(T % 0.2 < 0.1, np.nan, RAW), Contact.LOST),
    "swaying": (RAW + 900 * np.sin(2 * np.pi * 2 * T), Contact.MOVEMENT),
    "swaying slowly": (RAW + 1000 * np.sin(np.pi * T), Contact.MOVEMENT),
    "a wandering input": (120 * NOISE.cumsum(), Contact.LOOSE),
    "small EEG under strong hum": (EEG / 2 + 300 * HUM, Contact.GOOD),
    "EEG with large blinks": (RAW + 300 * np.exp(-(((T % 1.5 - 1) / 0.1) ** 2)), Contact.GOOD),
    "EEG beside an engine": (RAW + 120 * np.sin(2 * np.pi * 27.2 * T), Contact.GOOD),
    "EEG on a bouncing seat": (RAW + 120 * np.sin(2 * np.pi * 1.7 * T), Contact.GOOD),
    "an engine that swamps all": (RAW + 220 * np.sin(2 * np.pi * 27.2 * T), Contact.LOOSE),
    "EEG on an offset": (RAW, Contact.GOOD),
    "small EEG": (EEG / 5, Contact.GOOD),
    "small EEG in whole microvolts": (np.rint(EEG / 5), Contact.GOOD),
    "EEG under hum": (RAW + 200 * HUM, Contact.GOOD),
    "EEG drifting on a dry electrode": (RAW + 1400 * T, Contact.GOOD),
    "EEG with short losses": (np.where(T % 1 > 0.9, np.nan, RAW), Contact.GOOD),
    "EEG's sign": (3200 * np.sign(EEG - np.convolve(EEG, np.ones(125) / 125, "same")), Contact.GOOD),
}


@pytest.mark.parametrize("kernel", sorted({KERNEL, "numpy"}))
@pytest.mark.parametrize("name", SIGNALS)
def test_each_kind_of_signal_is_named(hops_of, name, kernel):
    microvolts, expected = SIGNALS[name]
    hops = hops_of(microvolts, RATE_HZ, kernel)
    assert set(hops.contacts[:8, 0]) == {Contact.SETTLING}
    assert set(map(Contact, hops.contacts[SETTLED:, 0])) == {expected}
    assert hops.sign_only.any() == (name == "EEG's sign")


def test_a_bad_electrode_adds_nothing_to_the_features(hops_of):
    alone, beside = hops_of(RAW), hops_of([RAW, 200 * NOISE, T * np.nan])
    assert np.array_equal(alone.features, beside.features)


@pytest.mark.parametrize(
    ("file", "electrodes"),
    [
        ("unicorn-alpha.csv", None),
        ("unicorn-baseline.csv", None),
        ("unicorn-raw.csv", None),
        ("openbci-v4.txt", ["O1", "O2"]),
        ("muselsl.csv", None),
        ("mixed-rates.edf", None),
    ],
)
def test_real_good_eeg_is_good_on_every_electrode(shared, hops_of, file, electrodes):
    recording = open_recording(shared / "formats" / file)
    contacts = hops_of(recording.read(electrodes), recording.rate_hz).contacts[16:]
    assert (contacts == Contact.GOOD).mean(axis=0).min() > 0.97


def test_real_filler_is_recognised_without_its_validity_column(shared, hops_of):
    rows = np.loadtxt(shared / "formats/unicorn-lossy.csv", delimiter=",", skiprows=1, usecols=range(8))
    assert not hops_of(rows.T).signal_ok.any()


SIGNS = np.sign(EEG - np.convolve(EEG, np.ones(125) / 125, "same"))
TWO_LEVELS = {
    "the public data set's signs": (3200 * SIGNS, {False, None}),
    "other signs": (2000 * SIGNS, {False}),
    "small signs": (SIGNS, {False}),
    "uneven rails": (np.where(SIGNS > 0, 1999.9, -2000), set()),
    "close rails on an offset": (np.where(SIGNS > 0, 530.0, 500), set()),
}


@pytest.mark.parametrize("kernel", sorted({KERNEL, "numpy"}))
@pytest.mark.parametrize("live", [True, False, None])
@pytest.mark.parametrize("name", TWO_LEVELS)
def test_a_two_level_signal_is_railed_unless_it_is_a_recording_of_signs(spec, name, live, kernel):
    microvolts, scored_when = TWO_LEVELS[name]
    records = make_frontend(Plan(spec, RATE_HZ, live), [0], kernel).push(microvolts[None, : 5 * RATE_HZ])
    expected = Contact.GOOD if live in scored_when else Contact.RAILED
    assert {record[-1] for record in records[SETTLED:]} == {expected}
