import errno
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import threading
from datetime import datetime

import pytest

from edge.service.trips import store

STORY = (
    ("ok", 10),
    ("warning", 6),
    ("emergency", 2),
    ("ok", 10),
    ("fault", 5),
    ("warning", 2),
    ("stopped", 0.25),
)


def test_a_trip_reads_back_as_it_went(log_trip, trips):
    log_trip(*STORY, driver="Zoë")
    trip = trips("last", "--json")
    assert [(event["t"], event["kind"]) for event in trip["events"]] == [
        (0.25, "ok"),
        (10.25, "warning"),
        (16.25, "emergency"),
        (18.25, "ok"),
        (28.25, "fault"),
        (33.25, "warning"),
        (35.25, "stopped"),
    ]
    assert (trip["alarms"], trip["faults"], trip["stopped"], trip["eeg"]) == (2, 1, True, [])
    assert trip["about"] == {"rate": 128, "electrodes": ["O1", "O2"], "driver": "Zoë"}


def test_everything_is_for_its_owner_only_whatever_the_umask(log_trip, folder):
    before = os.umask(0)
    try:
        log_trip(*STORY, keep_eeg=True)
    finally:
        os.umask(before)
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (folder.parent, folder, *folder.iterdir())]
    assert modes == [0o700] * 2 + [0o600] * 2  # the log, and one file of EEG for both alarms


def test_the_oldest_trips_go_first_even_if_the_clock_runs_backwards(log_trip, trips, folder, monkeypatch):
    class Clock(datetime):
        years = iter(range(2030, 2000, -1))

        @classmethod
        def now(cls):
            return datetime(next(cls.years), 1, 1)

    monkeypatch.setattr("edge.service.trips.log.datetime", Clock)
    folder.mkdir(parents=True)
    (folder / "notes.txt").write_text("mine")
    for number in range(10):
        log_trip(("ok", 30), max_bytes=4000)
        for path in folder.iterdir():
            os.utime(path, (0, 1000 - number))
    kept = [(trip["trip"], trip["started"][:4]) for trip in trips("--json")["trips"]]
    assert kept[-3:] == [(8, "2023"), (9, "2022"), (10, "2021")] and len(kept) < 6
    assert (folder / "notes.txt").read_text() == "mine"


def test_an_endless_trip_stays_under_the_cap_and_keeps_its_newest_part(start, trips, folder, until):
    drive, sizes = start(max_bytes=100_000, keep_eeg=True), []
    with drive.log:
        for _ in range(20):
            drive("emergency", 20)
            until(lambda: trips("--json")["trips"] and trips("last", "--json")["seconds"] > drive.t - 1)
            sizes.append(sum(file.size for file in store.stored_files(folder)))
    assert 50_000 < max(sizes) <= 100_000
    assert trips("last", "--json")["alarms"] == 1 and drive.log.standing() == []


def test_a_service_that_keeps_restarting_leaves_a_bounded_number_of_files(log_trip, trips, monkeypatch):
    monkeypatch.setattr(store, "MOST_FILES", 3)
    for _ in range(5):
        log_trip(("fault", 0.25))
    assert [trip["trip"] for trip in trips("--json")["trips"]] == [3, 4, 5]


def test_two_runs_at_once_keep_two_trips(start, trips):
    first, second = start(), start()
    first("ok", 5)
    second("ok", 9)
    with first.log, second.log:
        pass
    assert sorted(trip["seconds"] for trip in trips("--json")["trips"]) == [4.25, 8.25]


def test_a_disk_that_fills_is_told_of_and_used_again_when_it_has_room(start, trips, monkeypatch, until):
    def full_after_three_bytes(descriptor, data, offset):
        pwrite(descriptor, data[:3], offset)
        raise OSError(errno.ENOSPC, "No space left on device")

    drive, pwrite = start(keep_eeg=True), os.pwrite
    with drive.log:
        drive("ok", 0.25)
        until(lambda: trips("--json")["trips"])
        monkeypatch.setattr(os, "pwrite", full_after_three_bytes)
        drive("warning", 2)
        assert "No space left on device" in until(drive.log.standing)[0].text
        monkeypatch.setattr(os, "pwrite", pwrite)
        until(lambda: drive("warning", 1) or not drive.log.standing())
    assert trips("last", "--json")["alarms"] == 1


@pytest.mark.parametrize(("max_bytes", "cause"), [(10**8, "File exists"), (10, "trips_max_mb is too small")])
def test_a_log_that_cannot_be_kept_is_only_a_problem(log_trip, folder, max_bytes, cause):
    if cause == "File exists":
        folder.parent.touch()
    assert cause in log_trip(*STORY, keep_eeg=True, max_bytes=max_bytes).standing()[0].text


def test_a_disk_that_hangs_holds_up_nothing(start, monkeypatch, until):
    answer = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: answer.wait())
    monkeypatch.setattr("edge.service.trips.log.HUNG_S", 0.2)
    drive = start()
    with drive.log:
        assert "does not answer" in until(lambda: drive("warning", 1) or drive.log.standing())[0].text
        answer.set()


def test_a_killed_run_loses_two_seconds_at_most(trips, folder):
    words = ["run", "--source", "simulator", "--json", "--scores", "--state-dir", str(folder.parent)]
    with subprocess.Popen([sys.executable, "-m", "edge", *words], stdout=subprocess.PIPE) as run:
        t = next(t for line in run.stdout if (t := json.loads(line)["t"]) >= 4)
        run.send_signal(signal.SIGKILL)
    (trip,) = trips("--json")["trips"]
    assert trip["seconds"] >= t - 2 and not trip["stopped"]


@pytest.fixture
def small_disk(folder, monkeypatch):
    """Makes the folder a disk of 40 blocks and 100 files. Returns what is free, in blocks."""
    folder.mkdir(parents=True)
    block, pwrite = 512, os.pwrite

    def free(_=None):
        files = list(folder.iterdir())
        blocks = 40 - sum(-(-path.stat().st_size // block) for path in files)
        return os.statvfs_result((block, block, 40, blocks, blocks, 100, 0, 100 - len(files), 0, 255))

    def write(descriptor, data, offset):
        written = pwrite(descriptor, data, offset)
        if free().f_bavail < 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        return written

    monkeypatch.setattr(os, "statvfs", free)
    monkeypatch.setattr(os, "pwrite", write)
    return lambda: free().f_bavail


def test_a_disk_smaller_than_the_cap_loses_its_oldest_trips_and_keeps_room(small_disk, log_trip, trips):
    for _ in range(12):
        assert log_trip(("ok", 100)).standing() == []
    kept = [trip["trip"] for trip in trips("--json")["trips"]]
    assert kept == list(range(kept[0], 13)) and 3 < len(kept) < 12
    assert small_disk() >= 3


def test_old_trips_stay_when_deleting_them_would_not_help(small_disk, log_trip, trips, folder):
    log_trip(("ok", 5))
    (folder / "film.mp4").write_bytes(bytes(512 * small_disk()))
    assert "the disk is full" in log_trip(("ok", 5)).standing()[0].text
    assert [trip["trip"] for trip in trips("--json")["trips"]] == [1]


def test_events_that_are_saved_do_not_hide_eeg_that_is_not(start, trips, until):
    drive = start(max_bytes=20_000, keep_eeg=True)
    with drive.log:
        drive("ok", 40)
        drive("warning", 0.25)
        until(drive.log.standing)
        drive("ok", 5)
    assert trips("last", "--json")["seconds"] > 44
    assert "EEG around alarms is not being saved" in drive.log.standing()[0].text


def test_a_deleted_folder_is_told_of_and_made_again_with_what_still_holds(start, folder, until):
    drive = start()
    with drive.log:
        drive.log.notices(0.0, ("gpio:18: dead",))
        drive("warning", 0.25)
        until(lambda: [path for path in folder.glob("*") if "warning" in path.read_text()])
        shutil.rmtree(folder.parent)
        drive.log.note(0.25, "lost with the folder")
        assert "deleted" in until(drive.log.standing)[0].text
        drive("warning", 2)
    _, state, notices, *_ = map(json.loads, next(folder.iterdir()).read_text().splitlines())
    assert (state["state"], notices["notices"], drive.log.standing()) == ("warning", ["gpio:18: dead"], [])


def test_each_lasting_cause_of_one_fault_is_logged_once(start, trips):
    drive = start()
    with drive.log:
        drive("fault", 5, "no port")
        drive.log.note(drive.t, "no answer")  # as the loop does for the link's problems
        for reason, seconds in [("no answer", 5), ("flat", 1), ("loose", 5), ("flat", 1), ("loose", 5)]:
            drive("fault", seconds, reason)
        drive("ok", 5, "awake")
        drive("fault", 5, "flat")
        drive("fault", 5, "loose")
    trip = trips("last", "--json")
    assert [tuple(event.values()) for event in trip["events"]] == [
        (0.25, "fault", "no port"),
        (5, "note", "no answer"),
        (13, "note", "loose"),
        (22.25, "ok", "awake"),
        (27.25, "fault", "flat"),
        (34, "note", "loose"),
    ]
    assert trip["faults"] == 2
