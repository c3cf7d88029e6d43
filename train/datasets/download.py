"""Fetching a public data set with MNE's fetchers, into a folder that the trainer reads as it is.

MNE's own folders lie too deep for the trainer, and MNE trusts any file that is already there. So a recording
is fetched into a hidden folder and moved into place whole, and what is in place is checked on every run.
"""

import csv
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import pooch
import requests
from mne.datasets.eegbci import eegbci
from mne.datasets.sleep_physionet import age

from edge.errors import InputError, RumblestripError
from edge.files import write_whole
from train.datasets.layouts import eegmmidb, sleep_edf

UNFINISHED = ".downloading"


class Download(NamedTuple):
    """One recording."""

    person: int
    checksums: dict[str, str]
    """By each file's path in the folder. Labels come first, since a recording without them is an error."""
    fetch: Callable[..., object]
    """MNE's fetcher for it, which takes `path` and `base_url`."""


class DataSet(NamedTuple):
    credit: str
    url: str
    hash_name: str
    recordings: list[Download]
    """Person by person."""


def motor_movement() -> DataSet:
    registry = files("mne").joinpath("data", "eegbci_checksums.txt").read_text()
    recordings = []
    for name, checksum in sorted(map(str.split, registry.splitlines())):
        if name.endswith(".edf"):  # as S001/S001R01.edf
            person, run = map(int, Path(name).stem.removeprefix("S").split("R"))
            fetch = partial(eegbci.load_data, person, run, update_path=False)
            recordings.append(Download(person, {name: checksum}, fetch))
    return DataSet(eegmmidb.CREDIT, eegbci.EEGMI_URL, "sha256", recordings)


def sleep_cassette() -> DataSet:
    rows = csv.DictReader(Path(age.AGE_SLEEP_RECORDS).read_text().splitlines())
    recordings = []
    for (person, night), night_rows in groupby(
        rows, key=lambda row: (int(row["subject"]), int(row["night"]))
    ):
        hypnogram_first = sorted(night_rows, key=lambda row: row["record type"] != "Hypnogram")
        fetch = partial(age.fetch_data, [person], [night])
        recordings.append(Download(person, {row["fname"]: row["sha"] for row in hypnogram_first}, fetch))
    return DataSet(sleep_edf.CREDIT, age.BASE_URL, "sha1", recordings)


DATA_SETS = {"eegmmidb": motor_movement, "sleep-edf": sleep_cassette}


def first_recordings(
    recordings: Sequence[Download], people: int | None, per_person: int | None
) -> list[Download]:
    """The first `per_person` recordings of the first `people`. None means all."""
    by_person = groupby(recordings, key=lambda recording: recording.person)
    kept = [list(group)[:per_person] for _, group in by_person]
    return [recording for group in kept[:people] for recording in group]


def download(
    name: str, data_set: DataSet, folder: Path, mirror: str | None, progress: Callable[[str], None]
) -> int:
    """Returns how many recordings had to be fetched. `mirror` takes the place of the publisher's host."""
    url = mirror.rstrip("/") + urlsplit(data_set.url).path if mirror else data_set.url
    pooch.get_logger().setLevel("ERROR")
    unfinished, fetched = folder / UNFINISHED, 0
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for number, recording in enumerate(data_set.recordings, 1):
            *_, signal_file = recording.checksums
            count = f"{number} of {len(data_set.recordings)}: {signal_file}"
            if _is_intact(recording, folder, data_set.hash_name):
                progress(f"{count} is already here")
            else:
                progress(count)
                _fetch(recording, url, folder)
                fetched += 1
            if number == 1:  # so that no data are here without it
                write_whole(folder / f"credit-{name}.txt", f"Credit: {data_set.credit}\n")
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}. Check that disk.") from error
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    return fetched


def _is_intact(recording: Download, folder: Path, hash_name: str) -> bool:
    return all(
        (folder / name).is_file() and pooch.file_hash(str(folder / name), hash_name) == checksum
        for name, checksum in recording.checksums.items()
    )


def _fetch(recording: Download, url: str, folder: Path) -> None:
    *_, signal_file = recording.checksums
    unfinished = folder / UNFINISHED
    shutil.rmtree(unfinished, ignore_errors=True)  # a run that was killed leaves it behind
    try:
        recording.fetch(path=unfinished.absolute(), base_url=url, verbose="error")
    except (requests.RequestException, ValueError) as error:
        raise RumblestripError(
            f"cannot download {signal_file} from {urlsplit(url).netloc}: {_cause(error)}. "
            "Whole recordings are kept; run the same command again to go on."
        ) from error
    for name in recording.checksums:
        (folder / name).parent.mkdir(exist_ok=True)
        next(unfinished.rglob(Path(name).name)).replace(folder / name)


def _cause(error: Exception) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate was not accepted"
    if isinstance(error, requests.RequestException):
        return "the connection failed or broke off"
    # pooch raises a plain ValueError for a wrong checksum.
    return "what arrived has the wrong checksum" if "hash" in str(error) else str(error)
