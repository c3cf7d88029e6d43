import sys

import mne
import numpy as np
import pytest
from scipy.io import savemat

from edge.errors import InputError, RumblestripWarning
from edge.recordings import open_recording

LABELS = ["O1", "VEOG", "O2"]


@pytest.fixture
def brainvision(tmp_path, eeg):
    (eeg(3, 1000) / 1000).astype("<f4").tofile(tmp_path / "a.eeg")
    channels = "".join(f"Ch{number}={label},,1,mV\n" for number, label in enumerate(LABELS, 1))
    (tmp_path / "a.vhdr").write_text(
        "BrainVision Data Exchange Header File Version 2.0\n[Common Infos]\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=VECTORIZED\n"
        "NumberOfChannels=3\nDataPoints=1000\n"
        "SamplingInterval=4000\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}"
    )
    (tmp_path / "a.vmrk").write_text(
        "BrainVision Data Exchange Marker File Version 2.0\n[Common Infos]\n[Marker Infos]\n"
        "Mk1=Comment,yawn,251,0,0\n"
    )
    return tmp_path / "a.vhdr"


@pytest.fixture
def fif(tmp_path, eeg):
    info = mne.create_info(LABELS, 250, ["eeg", "eog", "eeg"])
    raw = mne.io.RawArray(eeg(3, 1000) * 1e-6, info, first_samp=700, verbose="error")
    raw.set_annotations(mne.Annotations(1, 0, "yawn")).save(tmp_path / "a.fif", verbose="error")
    return tmp_path / "a.fif"


@pytest.fixture
def eeglab(tmp_path, eeg):
    return save_eeglab(tmp_path, eeg, [("yawn", 251.0, 0.0)])


def save_eeglab(tmp_path, eeg, events):
    eeg(3, 1000).T.astype("<f4").tofile(tmp_path / "a.fdt")
    sites = np.array([(label,) for label in LABELS], [("labels", object)])
    events = np.array(events, [("type", object), ("latency", float), ("duration", float)])
    fields = {"nbchan": 3, "pnts": 1000, "trials": 1, "srate": 250.0, "xmin": 0.0, "data": "a.fdt"}
    savemat(tmp_path / "a.set", {"EEG": fields | {"chanlocs": sites, "event": events}}, appendmat=False)
    return tmp_path / "a.set"


@pytest.mark.parametrize("kind", ["brainvision", "fif", "eeglab"])
def test_samples_and_events(request, eeg, kind):
    recording = open_recording(request.getfixturevalue(kind))
    assert (recording.format, recording.rate_hz, recording.duration_s) == (kind, 250, 4)
    assert recording.electrodes == ("O1", "O2")
    np.testing.assert_allclose(recording.read(["O2", "O1"]), eeg(3, 1000)[::-2], atol=1e-4)
    ((start_s, _, text),) = recording.annotations
    assert (start_s, text[-4:]) == (pytest.approx(1), "yawn")


def test_a_missing_part_is_named(brainvision):
    brainvision.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"as a BrainVision recording: .*a\.eeg"):
        open_recording(brainvision)


def test_without_the_library_the_install_is_named(brainvision, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(InputError, match=r"needs mne: pip install 'rumblestrip\[train\]'"):
        open_recording(brainvision)


def test_pauses_are_lost_samples_and_later_markers_move_with_their_samples(brainvision):
    markers = brainvision.with_suffix(".vmrk")
    segments = [(1, "20240101235959000000"), (126, "20240102000001500000"), (501, "20240102000004000000")]
    lines = [f"Mk{2 + n}=New Segment,,{row},1,0,{date}\n" for n, (row, date) in enumerate(segments)]
    markers.write_text(markers.read_text() + "".join(lines))
    with pytest.warns(RumblestripWarning, match="lacks 3.0 s"):
        recording = open_recording(brainvision)
    assert np.flatnonzero(np.isnan(recording.read()[0])).tolist() == [*range(125, 625), *range(1000, 1250)]
    assert (3, 0, "Comment/yawn") in recording.annotations


def test_a_cut_that_is_longer_than_the_rest_counts_in_full_and_one_at_the_start_does_not(tmp_path, eeg):
    path = save_eeglab(tmp_path, eeg, [("boundary", 0.5, 900), ("boundary", 900.5, 5000)])
    with pytest.warns(RumblestripWarning, match="lacks 20.0 s"):
        assert np.flatnonzero(np.isnan(open_recording(path).read()[0])).tolist() == list(range(900, 5900))


def test_a_join_of_unknown_length_is_told_of(tmp_path, eeg, brainvision):
    markers = brainvision.with_suffix(".vmrk")
    markers.write_text(markers.read_text() + "Mk2=New Segment,,501,1,0\n")
    for path in brainvision, save_eeglab(tmp_path, eeg, [("yawn", 9, 0), ("boundary", 500.5, np.nan)]):
        with pytest.warns(RumblestripWarning, match="joined at 1 boundaries between segments"):
            assert open_recording(path).duration_s == 4


def test_version_7_3_names_the_library_that_it_needs(shared, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymatreader", None)
    with pytest.raises(InputError, match="needs pymatreader"):
        open_recording(shared / "inputs-2/version-7.3.set")


@pytest.mark.parametrize("interval_us", [16_000, 40_000])
def test_a_slow_header_is_refused_without_advice_to_overrule_it(brainvision, interval_us):
    brainvision.write_text(brainvision.read_text().replace("=4000", f"={interval_us}"))
    with pytest.raises(InputError, match=f"at {1e6 / interval_us:g} Hz") as refusal:
        open_recording(brainvision).for_detector()
    assert "--rate" not in str(refusal.value)


def test_the_unit_that_a_set_in_volts_asks_for_mends_it(tmp_path, eeg):
    path = save_eeglab(tmp_path, lambda *shape: eeg(*shape) / 1e6, [("yawn", 9, 0)])
    with pytest.warns(RumblestripWarning, match="too small for EEG.*--unit"):
        open_recording(path)
    np.testing.assert_allclose(open_recording(path, unit="V").read(), eeg(3, 1000)[::2], atol=1e-4)


def test_time_that_a_fif_file_skipped_is_lost(tmp_path, eeg):
    raw = mne.io.RawArray(eeg(1, 1000) * 1e-6, mne.create_info(["Oz"], 250, "eeg"), 500, verbose="error")
    raw.set_annotations(mne.Annotations(1, 1, "BAD_ACQ_SKIP")).save(tmp_path / "a.fif", verbose="error")
    assert np.flatnonzero(np.isnan(open_recording(tmp_path / "a.fif").read())).tolist() == list(
        range(250, 500)
    )
