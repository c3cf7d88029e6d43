"""Files as other people's software saved them."""

import pickle
from contextlib import nullcontext

import numpy as np
import pytest

from edge.cli.main import main
from edge.electrodes import posterior
from edge.errors import InputError, RumblestripWarning
from edge.recordings import open_recording, read_annotations
from edge.tools.inspect.survey import survey
from train.datasets import load_drives

UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8"
CYTON = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"
MUSE = "TP9 AF7 AF8 TP10"


@pytest.mark.parametrize(
    ("file", "kind", "rate_hz", "electrodes", "samples", "first", "lost"),
    [
        ("unicorn-alpha.csv", "unicorn", 250, UNICORN, 4368, 3.039, 0),
        ("unicorn-baseline.csv", "unicorn", 250, UNICORN, 8248, 4.476, 0),
        ("unicorn-raw.csv", "unicorn", 250, UNICORN, 18_481, 216_549.0, 0),
        ("unicorn-raw.bdf", "bdf", 250, UNICORN, 18_481, 216_549.007, 0),
        ("unicorn-lossy.csv", "unicorn", 250, UNICORN, 4752, 84_134.297, 2737),
        ("openbci-v4.txt", "openbci", 250, CYTON, 22_490, 61_379.36, 0),
        ("openbci-v6.txt", "openbci", 250, CYTON, 3000, 61_379.36, 0),
        ("brainflow-cyton-2020.csv", "brainflow", 250, CYTON, 3848, 0, 2),  # its counter skips 46 and 90
        ("brainflow-muse.csv", "brainflow", 256, MUSE, 3000, 973.633, 0),
        ("muselsl.csv", "muselsl", 256, MUSE, 3000, 35.645, 0),
        ("mixed-rates.edf", "edf", 100, "Fpz-Cz Pz-Oz", 30_000, 5.017, 0),
        ("biosemi.bdf", "bdf", 256, " ".join(f"A{n}" for n in range(1, 17)), 15_360, -526.609, 0),
    ],
)
def test_the_right_reading(shared, file, kind, rate_hz, electrodes, samples, first, lost):
    with pytest.warns(UserWarning, match="assuming Fp1") if electrodes == CYTON else nullcontext():
        recording = pickle.loads(pickle.dumps(open_recording(shared / "formats" / file)))
    found = survey(recording)
    assert (recording.format, recording.rate_hz) == (kind, rate_hz)
    assert recording.electrodes == tuple(electrodes.split())
    assert (found.samples, found.invalid + found.missing) == (samples, lost)
    assert found.first[0] == pytest.approx(first, abs=0.001)
    assert np.isnan(recording.read()[0]).sum() == lost


def test_one_recording_in_two_formats_reads_the_same(shared):
    text, binary = (open_recording(shared / "formats" / f"unicorn-raw.{kind}") for kind in ("csv", "bdf"))
    np.testing.assert_allclose(text.read(), binary.read(), atol=0.2)


@pytest.mark.parametrize("file", ["unicorn-alpha.csv", "unicorn-raw.csv", "unicorn-lossy.csv"])
def test_a_unicorn_file_reads_the_same_without_its_header(shared, tmp_path, file):
    whole = shared / "formats" / file
    (tmp_path / file).write_text(whole.read_text().partition("\n")[2])
    np.testing.assert_array_equal(open_recording(tmp_path / file).read(), open_recording(whole).read())


def test_mind_monitors_summaries_are_refused_with_the_setting_to_change(shared):
    with pytest.raises(InputError, match="Recording Interval to Constant"):
        open_recording(shared / "formats/mind-monitor-1hz.csv", rate_hz=256)


def test_a_hypnogram_has_annotations_and_no_signal(shared):
    annotations = read_annotations(shared / "formats/hypnogram.edf")
    assert (len(annotations), annotations[1]) == (154, (30_630, 120, "Sleep stage 1"))
    with pytest.raises(InputError, match="annotations and no signal"):
        open_recording(shared / "formats/hypnogram.edf")


def test_annotations_need_not_be_ascii_nor_signals_named_after_electrodes(shared):
    with pytest.warns(UserWarning, match="--names"):
        recording = open_recording(shared / "formats/utf8-annotations.edf")
    assert [note.text for note in recording.annotations] == ["RECORD START", "仰卧"]
    assert (recording.rate_hz, recording.read()[0, 0]) == (200, pytest.approx(99.992, abs=0.001))
    assert "ECG" not in recording.electrodes


def test_a_sign_only_drive_is_known_for_what_it_is(shared):
    assert survey(open_recording(shared / "data/dd-sign/01M_1_O1_O2.edf")).sign_only
    assert not survey(open_recording(shared / "formats/mixed-rates.edf")).sign_only


EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
DAISY = f"{CYTON} F7 F8 F3 F4 T7 T8 P3 P4"
CROWN = "CP3 C3 F5 PO3 PO4 F6 C4 CP4"
UNNAMED = "ch1 ch2 ch3 ch4"
CAP = " ".join(f"{bank}{number}" for bank in "ABCDEFGHI" for number in range(1, 9))
ORDINARY_FILES = [  # rate, samples, electrodes, one's first value, lost, and a word of each warning
    ("muselsl-pauses.csv", 256, 4608, MUSE, "TP9", -54.20, 6656, []),
    ("table-trials.csv", 250, 4500, "P7 P8 O1 O2", "O1", 41.03, pytest.approx(4500, abs=25), []),
    ("table-polled.csv", 128, 1784, EPOC, "O1", 41, 0, ["repeated rows"]),
    ("cyton-bursts.txt", 250, 1420, CYTON, "O1", -199.81, 1080, ["assuming Fp1"]),
    ("cyton-leftover.txt", 250, 2554, CYTON, "O1", 98.07, 0, ["assuming Fp1"]),
    ("ganglion-v4.txt", 200, 2764, UNNAMED, "ch1", 22.01, 36, ["--names"]),
    ("ganglion-v5.txt", 200, 2170, UNNAMED, "ch1", 51.03, 30, ["--names"]),
    ("brainflow-twice.csv", 200, 950, UNNAMED, "ch1", 212.14, 0, ["--names", "repeats"]),
    ("brainflow-labelled.csv", 256, 3072, MUSE, "TP9", 37.02, 0, []),
    ("enobio.easy", 500, 3500, CYTON, "O1", -27.02, 0, []),
    ("enobio.info", 500, 3500, CYTON, "O1", -27.02, 0, []),
    ("neurosity.csv", 256, 2560, CROWN, "CP3", -45.03, 0, []),
    ("cap-series.edf", 160, 1600, CAP, "A1", -32, 0, []),
    ("daisy-sorted.csv", 125, 1500, DAISY, "O1", -134.37, 0, ["assuming Fp1"]),
    ("emotiv-resaved.csv", 128, 1280, "AF3 T7 Pz T8 AF4", "AF3", 4153.85, 64, []),
    ("emotiv-v1.csv", 128, 1280, EPOC, "O1", 4233.85, 0, []),
    ("emotiv.edf", 128, 1920, EPOC, "O1", 4299.49, 0, []),
    ("emokit.csv", 128, 1536, EPOC, "O1", 235, 0, []),
    ("OBCI_01.TXT", 250, 3500, CYTON, "O1", -2381.38, 0, ["gain of 24", "assuming Fp1"]),
    ("brainvision.vhdr", 500, 7500, "Fz Cz Pz O1 Oz O2", "O1", 172.10, 0, []),
    ("brainvision.vmrk", 500, 7500, "Fz Cz Pz O1 Oz O2", "O1", 172.10, 0, []),
    ("brainvision.eeg", 500, 7500, "Fz Cz Pz O1 Oz O2", "O1", 172.10, 0, []),
    ("eeglab-rows.txt", 160, 2400, CYTON, "O1", 91, 0, []),
    ("labrecorder.xdf", 250, 3750, "Pz PO7 Oz PO8", "Pz", -39.03, 0, []),
    ("floating.csv", 256, 5120, "O1 O2", "O1", -27.02, 0, []),
]


@pytest.mark.parametrize("reading", ORDINARY_FILES, ids=lambda reading: reading[0])
def test_ordinary_files(shared, recwarn, reading):
    file, *expected = reading
    names = CROWN.split() if file == "neurosity.csv" else None
    check_reading(shared / "inputs" / file, names, recwarn, *expected)


def check_reading(path, names, recwarn, rate_hz, samples, electrodes, shown, first, lost, remarks):
    recording = pickle.loads(pickle.dumps(open_recording(path, names=names)))
    said = [str(each.message) for each in recwarn if each.category is RumblestripWarning]
    assert len(said) == len(remarks) and all(map(str.__contains__, said, remarks))
    assert (recording.rate_hz, sorted(recording.electrodes)) == (rate_hz, sorted(electrodes.split()))
    assert sum(len(stretch.missing) for stretch in recording.stretches([0])) == samples
    microvolts = recording.read([shown])[0]
    assert (microvolts[0], np.isnan(microvolts).sum()) == (pytest.approx(first, abs=0.01), lost)


def test_files_that_cannot_prove_their_rate_or_names_ask_for_them(shared):
    with pytest.raises(InputError, match=r"8 columns.*--names"):
        open_recording(shared / "inputs/neurosity.csv")
    with pytest.raises(InputError, match=r"cannot prove its rate.*--rate"):
        open_recording(shared / "inputs/table-bursts.csv")
    with pytest.warns(RumblestripWarning, match="lacks about"):
        assert open_recording(shared / "inputs/table-bursts.csv", rate_hz=250).read(["O1"])[0, 0] == -4


def test_a_caps_connectors_are_not_the_back_of_the_head(shared):
    assert posterior(open_recording(shared / "inputs/cap-series.edf").electrodes) == []


LAB = "Fz Cz Pz O1 Oz O2"
POSTERIOR = "P7 P8 O1 O2"
AS_PROGRAMS_SAVE = [  # as above, with whether it needs --names
    ("gui-stream.xdf", True, 250, 5800, CYTON, "O1", -2473.45, pytest.approx(1200, abs=25), []),
    ("late-marker.csv", False, 256, 5120, MUSE, "TP9", 32.23, 0, []),
    ("sd-converted.csv", False, 250, 3000, CYTON, "O1", -2304.33, 0, ["assuming Fp1"]),
    ("paused.vhdr", False, 500, 10_000, LAB, "O1", 91.10, 22_500, ["lacks 45.0 s in pauses"]),
    ("cut.set", False, 250, 8500, POSTERIOR, "O1", 98.07, 4000, ["lacks 16.0 s in pauses or cuts"]),
    ("unicorn-stream.xdf", False, 250, 3250, UNICORN, "Oz", 194_810.66, 250, []),
    ("unicorn-stream.xdf", True, 250, 3250, UNICORN, "Oz", 194_810.66, 250, []),
    ("gui-spectra.xdf", True, 200, 1800, POSTERIOR, "O1", 23.18, 0, []),
    ("renamed.vhdr", False, 500, 7500, LAB, "O1", 172.10, 0, []),
    ("version-7.3.set", False, 250, 5000, POSTERIOR, "O1", -15.01, 0, []),
    ("fast.vhdr", False, 5000, 45_000, "O1 O2", "O1", -43, 0, []),
]


@pytest.mark.parametrize("reading", AS_PROGRAMS_SAVE, ids=lambda reading: reading[0])
def test_streams_pauses_and_rows_of_two_lengths(shared, recwarn, reading):
    file, named, *expected = reading
    check_reading(shared / "inputs-2" / file, expected[2].split() if named else None, recwarn, *expected)


@pytest.mark.parametrize("file", ["unicorn-stream.xdf", "sd-converted.csv"])
def test_their_accelerometers_show_gravity(shared, recwarn, file):
    acceleration = next(open_recording(shared / "inputs-2" / file).play()).acceleration
    np.testing.assert_allclose(np.linalg.norm(acceleration[:, 20:500], axis=0), 1, atol=0.05)


def test_a_fast_recording_replays(shared, capsys):
    assert main(["replay", str(shared / "inputs-2/fast.vhdr"), "--json"]) == 0
    assert '"state": "ok"' in capsys.readouterr().out


def test_names_are_for_the_files_of_a_study_that_lack_them(shared):
    folder, names = shared / "inputs-2/two-headsets", ["Fp1", "Fp2", "O1", "O2"]
    with pytest.warns(RumblestripWarning, match="named.edf names its own electrodes, so --names is only"):
        named, numbered = load_drives([folder], names=names)
    np.testing.assert_array_equal(named.read(["O1"]), open_recording(folder / "named.edf").read(["O1"]))
    assert list(numbered.electrodes) == names
    with pytest.warns(RumblestripWarning, match="named.edf .* --names renames them: its O1 is read as Fp1"):
        assert list(open_recording(folder / "named.edf", names=names).electrodes) == names
