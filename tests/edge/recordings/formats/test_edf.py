"""edfio writes the files, and says what they should read as."""

import contextlib
import warnings

import edfio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edge.errors import InputError, RumblestripWarning
from edge.recordings import open_recording

RATE_HZ = 100
HEADER_SIZE, VARIANT, RECORD_COUNT, RECORD_S, SIGNAL_COUNT = 184, 192, 236, 244, 252


@pytest.fixture
def write(tmp_path, eeg):
    def write(*labels, seconds=4, unit="uV", factor=1.0, rates=None, annotations=None, bdf=False):
        file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
        signals = [
            signal(eeg(row + 1, seconds * hz)[row] * factor, hz, label=label, physical_dimension=unit)
            for row, (label, hz) in enumerate(zip(labels, rates or [RATE_HZ] * len(labels), strict=True))
        ]
        file(signals, annotations=annotations).write(tmp_path / "drive.dat")
        return tmp_path / "drive.dat"

    return write


def patch(path, at, field):
    content = path.read_bytes()
    path.write_bytes(content[:at] + field + content[at + len(field) :])


def restamp(path, starts):
    patch(path, VARIANT, b"EDF+D")
    for record, start in starts.items():
        patch(path, path.read_bytes().index(b"+%d\x14\x14" % record), (start + b"\x14\x14").ljust(12, b"\0"))


LONG_NOTE = [edfio.EdfAnnotation(0.5, 1, "yawns behind the wheel")]


@pytest.mark.parametrize("bdf", [False, True])
def test_samples_equal_edfios_across_blocks(write, bdf):
    path = write("EEG O1-Ref", "o2..", seconds=1400, bdf=bdf)
    reference = (edfio.read_bdf if bdf else edfio.read_edf)(path)
    recording = open_recording(path)
    assert (recording.electrodes, recording.duration_s) == (("O1", "O2"), 1400)
    assert len(list(recording.blocks())) > 1
    expected = [signal.data for signal in reversed(reference.signals)]
    np.testing.assert_allclose(recording.read(["O2", "O1"]), expected, atol=1e-9)


@pytest.mark.parametrize(("unit", "factor"), [("mV", 1e-3), ("V", 1e-6), ("nV", 1e3), ("?V", 1), ("UV", 1)])
def test_units_become_microvolts(write, eeg, unit, factor):
    recording = open_recording(write("Oz", unit=unit, factor=factor))
    np.testing.assert_allclose(recording.read(), eeg(1, 400), atol=0.01)


def test_a_missing_or_foreign_unit_is_settled_by_the_flag(write, eeg):
    with pytest.warns(RumblestripWarning, match="no unit.*--unit"):
        open_recording(write("Oz", unit=""))
    path = write("Oz", unit="counts", factor=1e-3)
    with pytest.raises(InputError, match=r"'counts'.*--unit"):
        open_recording(path)
    np.testing.assert_allclose(open_recording(path, unit="mV").read(), eeg(1, 400), atol=0.01)


def test_other_signals_are_never_eeg_unless_selected(write):
    path = write("EOG left", "C3-A2", "ECG", "C3-A1", "EXG1", "Status")
    assert open_recording(path).electrodes == ("C3", "C3#2")
    assert open_recording(path, names=["ecg"]).electrodes == ("ecg",)
    with pytest.warns(RumblestripWarning, match="its C3-A1 is read as Oz"):
        assert open_recording(path, names=["skip", "Oz"]).electrodes == ("Oz",)
    with pytest.raises(InputError, match="2 EEG channels, but --names gives 3"):
        open_recording(path, names=["O1", "O2", "Oz"])


def test_electrodes_at_another_rate_are_left_out_with_a_warning(write):
    path = write("O1", "O2", "Fz", rates=[100, 100, 200])
    with pytest.warns(RumblestripWarning, match="leaving out Fz"):
        assert open_recording(path).electrodes == ("O1", "O2")
    assert open_recording(path, names=["Fz"]).rate_hz == 200


def test_the_header_outranks_a_rate_meant_for_other_files(write):
    with pytest.warns(RumblestripWarning, match="--rate is not used"):
        assert open_recording(write("Oz"), rate_hz=250).rate_hz == RATE_HZ


def test_gaps_between_records_are_lost_samples_in_their_place(write):
    path = write("Oz", annotations=LONG_NOTE)
    whole = open_recording(path).read()[0]
    restamp(path, {2: b"+4.5", 3: b"+5.5"})
    recording = open_recording(path)
    assert (recording.format, recording.duration_s) == ("edf+d", 6.5)
    np.testing.assert_array_equal(recording.read()[0], np.insert(whole, 200, np.full(250, np.nan)))
    assert recording.annotations == ((0.5, 1, "yawns behind the wheel"),)


@pytest.mark.parametrize(("start", "fault"), [(b"+0.5", "backwards"), (b"+99999999", "skips more than")])
def test_impossible_record_times_are_refused(write, start, fault):
    path = write("Oz", annotations=LONG_NOTE)
    restamp(path, {3: start})
    with pytest.raises(InputError, match=fault):
        open_recording(path)


@pytest.mark.parametrize("count", [b"-1      ", b"0       ", b"        "])
def test_a_header_that_was_never_finalised_gives_every_whole_record(write, count):
    path = write("Oz")
    whole = open_recording(path).read()
    patch(path, RECORD_COUNT, count)
    path.write_bytes(path.read_bytes() + b"half a record")
    np.testing.assert_array_equal(open_recording(path).read(), whole)


@pytest.mark.parametrize("count", [b"2 ", b"60"])
def test_a_wrong_record_count_is_remarked_on(write, count):
    path = write("Oz")
    patch(path, RECORD_COUNT, count)
    with pytest.warns(RumblestripWarning, match="reading the 4 that are there"):
        assert open_recording(path).duration_s == 4


@pytest.mark.parametrize(
    ("at", "field", "fault"),
    [
        (RECORD_COUNT, b"99999999", "over the limit of 14 days"),
        (SIGNAL_COUNT, b"9999", "the limit is 1,024"),
        (SIGNAL_COUNT, b"900 ", "too short"),
        (HEADER_SIZE, b"99999999", "does not fit"),
        (RECORD_S, b"0.000001", "the limits are"),
        (RECORD_S, b"0       ", "duration of a record"),
        (256 + 216, b"99999999", "a record has"),
        (256 + 120, b"32767   ", "no usable range"),
    ],
)
def test_a_header_that_lies_is_refused(write, at, field, fault):
    path = write("Oz")
    patch(path, at, field)
    with pytest.raises(InputError, match=fault):
        open_recording(path)


def test_the_count_below_a_bdfs_range_is_a_lost_sample(write):
    path = write("Oz", bdf=True)
    patch(path, 256 + 120, b"-8388607")
    patch(path, 512, b"\0\0\0" * 400)
    patch(path, 512 + 3 * 7, b"\0\0\x80")
    assert np.flatnonzero(np.isnan(open_recording(path).read())).tolist() == [7]


@pytest.mark.parametrize(
    ("rail", "seventh", "remark"), [(187_500, "O1", "assuming Fp1"), (500, "Oz", "for a Unicorn's")]
)
def test_numbered_channels_are_not_silently_a_unicorns(tmp_path, eeg, rail, seventh, remark):
    """The OpenBCI GUI's BDF has the same labels and rate."""
    signals = [
        edfio.BdfSignal(
            values, 250, label=f"EEG {row + 1}", physical_dimension="uV", physical_range=(-rail, rail)
        )
        for row, values in enumerate(eeg(8, 500))
    ]
    edfio.Bdf(signals).write(tmp_path / "drive.bdf")
    with pytest.warns(RumblestripWarning, match=f"{remark}.*--names"):
        assert open_recording(tmp_path / "drive.bdf").electrodes[6] == seventh


def test_a_unicorns_bdf_shows_filler_and_skipped_counts(tmp_path, eeg):
    counts = np.delete(np.arange(1.0, 511), range(100, 110))
    signals = [
        edfio.BdfSignal(values, 250, label=f"EEG {row + 1}", physical_dimension="?V")
        for row, values in enumerate(eeg(8, 500))
    ]
    signals.append(
        edfio.BdfSignal(counts, 250, label="CNT", physical_range=(0, 8e6), digital_range=(0, 2**23 - 1))
    )
    signals.append(edfio.BdfSignal(1.0 * (counts != 300), 250, label="VALID"))
    edfio.Bdf(signals).write(tmp_path / "drive.bdf")
    lost = np.isnan(open_recording(tmp_path / "drive.bdf").read(["Oz"]))
    *skipped, filler = np.flatnonzero(lost).tolist()
    assert skipped == list(range(100, 100 + len(skipped)))
    assert len(skipped) == pytest.approx(10, abs=1)  # the file rounds the counter to steps of 0.95
    assert filler == 289 + len(skipped)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    at=st.integers(21, 95), field=st.sampled_from([b"-1", b"0", b"1e308", b"1e-300", b"nan", b"\xff", b"7.5"])
)
def test_a_damaged_header_is_read_or_refused_but_never_crashes(write, at, field):
    path = write("Oz", annotations=LONG_NOTE)
    patch(path, 8 * at, field.ljust(8))
    with (
        warnings.catch_warnings(action="ignore", category=RumblestripWarning),
        contextlib.suppress(InputError),
    ):
        recording = open_recording(path)
        assert recording.read().shape == (1, round(recording.duration_s * recording.rate_hz))
