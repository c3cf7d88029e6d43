import struct

import numpy as np
import pytest

from edge.errors import InputError, RumblestripWarning
from edge.recordings import open_recording

TIMES_S = 5000 + np.arange(1000) / 250


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, kind, rate_hz, times_s, samples, labels=(), unit="microvolts", name=None, source_id=""):
    text = isinstance(samples[0][0], str)
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    header = (
        f"<info><name>{name or f'S{number}'}</name><source_id>{source_id}</source_id><type>{kind}</type>"
        f"<channel_count>{len(samples[0])}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{'string' if text else 'double64'}"
        f"</channel_format><desc><channels>{channels}</channels></desc></info>"
    )
    rows = b"".join(
        struct.pack("<Bd", 8, time_s) + (bytes([1, len(row[0])]) + row[0].encode() if text else row.tobytes())
        for time_s, row in zip(times_s, samples, strict=True)
    )
    own = struct.pack("<I", number)
    return chunk(2, own + header.encode()) + chunk(3, own + struct.pack("<BI", 4, len(samples)) + rows)


@pytest.fixture
def xdf(tmp_path):
    def write(*streams):
        (tmp_path / "a.xdf").write_bytes(
            b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)
        )
        return tmp_path / "a.xdf"

    return write


@pytest.mark.parametrize(("unit", "factor"), [("microvolts", 1), ("volts", 1e-6), ("0", 1e-6)])
def test_the_eeg_among_other_streams_with_its_gap_and_markers(xdf, eeg, unit, factor):
    path = xdf(
        stream(1, "Accelerometer", 250, TIMES_S, eeg(1000, 3), "XYZ"),
        stream(
            2, "EEG", 250, TIMES_S + 2 * (TIMES_S >= 5002), factor * eeg(3, 1000).T, ["O1", "AUX", "O2"], unit
        ),
        stream(3, "Markers", 0, [5001, 5005], [["open"], ["closed"]]),
    )
    recording = open_recording(path)
    assert (recording.rate_hz, recording.annotations) == (250, ((1, 0, "open"), (5, 0, "closed")))
    np.testing.assert_allclose(recording.read(), np.insert(eeg(3, 1000)[::2], [500] * 500, np.nan, axis=1))


def test_of_two_headsets_one_is_named_or_chosen(xdf, eeg):
    path = xdf(
        stream(1, "EEG", 250, TIMES_S, eeg(1000, 2), ["O1", "O2"]),
        stream(2, "EEG", 250, TIMES_S, eeg(1000, 1), ["Pz"]),
    )
    with pytest.warns(RumblestripWarning, match="2 streams of EEG; reading S1"):
        open_recording(path)
    np.testing.assert_array_equal(open_recording(path, names=["Pz"]).read().T, eeg(1000, 1))


def test_unnamed_channels_are_asked_for_and_a_file_without_eeg_is_refused(xdf, eeg):
    path = xdf(stream(1, "EEG", 0, TIMES_S, eeg(1000, 2)))
    with pytest.raises(InputError, match=r"2 channels.*--names"):
        open_recording(path)
    assert open_recording(path, names=["O1", "O2"]).rate_hz == 250
    with pytest.raises(InputError, match="no stream"), pytest.warns(RumblestripWarning, match="cut short"):
        open_recording(xdf(stream(1, "EEG", 250, TIMES_S, eeg(1000, 2))[:300]))


def test_a_stream_is_chosen_by_its_name_or_source_id(xdf, eeg):
    path = xdf(
        *(
            stream(n, "EEG", 250, TIMES_S, n + eeg(1000, 1), ["Oz"], name="Cap", source_id=f"id{n}")
            for n in (1, 2)
        ),
        stream(3, "Other", 250, TIMES_S, 3 + eeg(1000, 1)),
    )
    for name, offset in ("id2", 2), ("S3", 3):
        np.testing.assert_array_equal(
            open_recording(path, stream=name, names=["Oz"]).read().T, offset + eeg(1000, 1)
        )
    with pytest.warns(RumblestripWarning, match="--stream chooses among 'id1', 'id2'"):
        open_recording(path)
    with pytest.raises(InputError, match=r"is called 'S4'\. Name one of 'id1', 'id2', 'S3' with --stream"):
        open_recording(path, stream="S4")


def test_the_openbci_guis_spectra_and_band_powers_are_passed_over(xdf, eeg):
    path = xdf(
        stream(1, "EEG", 250, np.linspace(5000, 5004, 1600), eeg(1600, 125)),
        stream(2, "EEG", 250, np.linspace(5000, 5004, 1600), eeg(1600, 5)),
        stream(3, "EEG", 250, TIMES_S, eeg(1000, 4)),
    )
    np.testing.assert_array_equal(open_recording(path, names=["P7", "P8", "O1", "O2"]).read().T, eeg(1000, 4))
    with (
        pytest.warns(RumblestripWarning, match="reading S3"),
        pytest.raises(InputError, match="its 4 channels"),
    ):
        open_recording(path)


def test_a_unicorns_separate_streams_give_names_filler_and_acceleration(xdf, eeg):
    microvolts, acceleration = eeg(1000, 8), eeg(1000, 3) / 1000 + [0, 0, 1]
    microvolts[500:520] = microvolts[499]
    path = xdf(
        stream(1, "ACC", 250, TIMES_S + 1e-5, acceleration, name="UN-2019.05.51_ACC"),
        stream(2, "EEG", 250, TIMES_S, microvolts, name="UN-2019.05.51_EEG"),
    )
    (block,) = open_recording(path).play(["Oz"])
    assert np.flatnonzero(np.isnan(block.microvolts)).tolist() == list(range(500, 520))
    np.testing.assert_allclose(block.acceleration.T, acceleration)


def test_a_muses_zeros_are_lost_and_its_accelerometer_is_its_own(xdf, eeg):
    microvolts, muse = eeg(1000, 4), ["TP9", "AF7", "AF8", "TP10"]
    microvolts[120:132, 3] = microvolts[300:302, 0] = 0
    path = xdf(
        *(stream(n, "EEG", 250, TIMES_S, microvolts, muse, name="Muse", source_id=f"id{n}") for n in (1, 2)),
        stream(
            3, "ACC", 50, TIMES_S[::5], np.tile([0.6, 0, 0.8], (200, 1)), "XYZ", name="Muse", source_id="id2"
        ),
    )
    (without,), (block,) = (open_recording(path, stream=name).play() for name in ("id1", "id2"))
    assert np.argwhere(np.isnan(block.microvolts)).tolist() == [[3, at] for at in range(120, 132)]
    assert without.acceleration is None
    np.testing.assert_allclose(block.acceleration.T, np.tile([0.6, 0, 0.8], (1000, 1)))
