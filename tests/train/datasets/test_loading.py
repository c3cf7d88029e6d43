import pickle

import numpy as np
import pytest

from edge.errors import InputError, RumblestripWarning
from train.datasets import load_drives


@pytest.fixture
def study(write_edf, write_labels):
    def make(folder, driver):
        write_edf(folder / "a.edf")
        return write_labels(folder, f"a.edf,{driver},0,60,alert")

    return make


def test_data_sets_are_found_within_an_unpacked_download(tmp_path, study):
    study(tmp_path / "download" / "spring", "anna")
    study(tmp_path / "autumn", "ben")
    found = [(drive.dataset, drive.driver) for drive in load_drives([tmp_path])]
    assert found == [("autumn", "ben"), ("spring", "anna")]


def test_folders_of_one_name_stay_apart(tmp_path, study):
    folders = [study(tmp_path / "a" / "eeg", "anna"), study(tmp_path / "b" / "eeg", "ben")]
    assert [drive.dataset for drive in load_drives(folders)] == [str(folder) for folder in folders]


def test_a_driver_in_two_folders_is_one_person_in_any_letter_case(tmp_path, study):
    drives = load_drives([study(tmp_path / "a", "Anna"), study(tmp_path / "b", "ANNA")])
    assert [drive.driver for drive in drives] == ["Anna", "Anna"]


def test_a_bare_number_in_two_folders_may_be_two_people(tmp_path, study):
    with pytest.warns(RumblestripWarning, match="driver 1 is in a and b"):
        load_drives([study(tmp_path / "a", "1"), study(tmp_path / "b", "1")])


def test_one_file_labelled_in_two_folders_is_pointed_out(tmp_path, study, write_labels):
    study(tmp_path / "a", "anna")
    (tmp_path / "b").mkdir()
    write_labels(tmp_path / "b", "../a/a.edf,ben,0,60,alert")
    with pytest.warns(RumblestripWarning, match="are the same file"):
        load_drives([tmp_path])


def test_a_folder_given_twice_is_refused(tmp_path, study):
    with pytest.raises(InputError, match="given twice"):
        load_drives([tmp_path, study(tmp_path / "a", "anna")])


@pytest.mark.parametrize(
    ("name", "message"),
    [("nowhere", "there is no folder"), ("a.edf", "is a file"), (".", "holds no labels.csv")],
)
def test_a_path_that_is_no_data_set_is_refused(tmp_path, write_edf, name, message):
    write_edf(tmp_path / "a.edf")
    with pytest.raises(InputError, match=message):
        load_drives([tmp_path / name])


def test_labels_left_as_a_workbook_are_named(tmp_path):
    (tmp_path / "Labels.xlsx").touch()
    with pytest.raises(InputError, match=r"Save Labels\.xlsx as"):
        load_drives([tmp_path])


def test_a_drive_travels_to_a_worker_without_its_samples(tmp_path, write_edf, write_labels):
    microvolts = write_edf(tmp_path / "a.edf", ["EEG O1-Ref", "OZ"], seconds=600)
    (drive,) = load_drives([write_labels(tmp_path, "a.edf,anna,0,60,alert")])
    drive.read()
    parcel = pickle.dumps(drive)
    assert len(parcel) < microvolts.nbytes / 100
    np.testing.assert_allclose(pickle.loads(parcel).read(["oz", "O1"]), microvolts[::-1], atol=0.01)


def test_an_electrode_that_a_drive_lacks_is_named(tmp_path, study):
    (drive,) = load_drives([study(tmp_path / "spring", "anna")])
    with pytest.raises(InputError, match=r"'Pz'.*spring/a\.edf"):
        drive.read(["Pz"])
