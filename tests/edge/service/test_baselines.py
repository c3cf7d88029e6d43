import os
import time

import pytest

from edge import Monitor
from edge.service.baselines import BaselineSaver, baseline_path
from edge.service.models import choose_monitor
from edge.service.settings import Settings


@pytest.fixture
def monitor():
    return Monitor(250, ["Oz"])


def test_no_name_leaves_the_drivers_folder_or_shares_a_file(tmp_path):
    names = ["anna", "../anna", "a/b", "a%2Fb", "..", ".", "Zoë", "李", "a b", "a_b"]
    paths = {baseline_path(Settings(driver=name, state_dir=tmp_path)).resolve() for name in names}
    assert {path.parent for path in paths} == {tmp_path / "drivers"}
    assert len(paths) == len(names)


def test_a_name_is_the_same_however_its_accent_is_typed():
    assert baseline_path(Settings(driver="Zoe\u0308")) == baseline_path(Settings(driver="Zo\u00eb"))


def test_the_baseline_is_saved_during_the_drive_for_its_owner_only(tmp_path, monitor):
    path, deadline_s = tmp_path / "drivers" / "anna.json", time.monotonic() + 30
    with BaselineSaver(monitor, path, every_s=0.01):
        while not path.exists() and time.monotonic() < deadline_s:
            time.sleep(0.01)
        assert path.stat().st_mode & 0o077 == path.parent.stat().st_mode & 0o077 == 0


def test_a_disk_that_refuses_is_told_of_until_a_save_succeeds(tmp_path, monitor, until):
    (tmp_path / "drivers").touch()
    with BaselineSaver(monitor, tmp_path / "drivers" / "anna.json", every_s=0.01) as saver:
        assert "baseline is not being saved" in until(saver.standing)[0].text
        (tmp_path / "drivers").unlink()
        until(lambda: not saver.standing())
        assert (tmp_path / "drivers" / "anna.json").exists()


@pytest.mark.filterwarnings("ignore:the calibration")
def test_a_baseline_that_hangs_costs_the_baseline_and_not_the_start(tmp_path):
    settings = Settings(driver="anna", state_dir=tmp_path)
    assert choose_monitor(settings, 250, ["Oz"], "headset", baseline_wait_s=60).notices == []
    (tmp_path / "drivers").mkdir()
    os.mkfifo(baseline_path(settings))  # opening it waits for a writer
    monitor, _, notices = choose_monitor(settings, 250, ["Oz"], "headset", baseline_wait_s=0.2)
    assert monitor.used == ("Oz",) and "started without the baseline" in notices[0]
