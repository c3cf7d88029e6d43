import numpy as np
import pytest

from edge.recordings import open_recording


@pytest.fixture
def clips(log_trip, trips):
    def clips(*story, **settings):
        log_trip(*story, keep_eeg=True, **settings)
        return [open_recording(path) for path in trips("last", "--json")["eeg"]]

    return clips


def times_s(clip):
    return clip.read(["O1"])[0] / 1000


def test_each_alarm_is_kept_from_30_s_before_to_15_s_after(clips):
    first, second = clips(("ok", 100), ("warning", 5), ("ok", 100), ("warning", 2), ("ok", 50))
    assert times_s(first) == pytest.approx(70 + np.arange(50 * 128) / 128, abs=1e-4)
    assert [(mark.start_s, mark.text) for mark in first.annotations] == [(30.25, "warning"), (35.25, "ok")]
    assert (times_s(second)[0], second.duration_s) == pytest.approx((175, 47), abs=1e-4)


def test_an_alarm_soon_after_a_file_ends_continues_it_and_so_keeps_its_30_s(clips):
    (clip,) = clips(("ok", 100), ("warning", 5), ("ok", 16), ("caution", 4), ("warning", 2), ("ok", 60))
    assert times_s(clip) == pytest.approx(70 + np.arange(72 * 128) / 128, abs=1e-4)
    assert [(mark.start_s, mark.text) for mark in clip.annotations][2:4] == [
        (51.25, "caution"),
        (55.25, "warning"),
    ]


def test_a_drive_without_an_alarm_keeps_no_eeg(clips):
    assert clips(("ok", 60), ("caution", 5), ("fault", 5)) == []


def test_a_link_fault_stays_a_gap_in_its_place(clips):
    (clip,) = clips(("ok", 5), ("fault", 3), ("ok", 4), ("warning", 2))
    expected = np.arange(14 * 128) / 128
    expected[5 * 128 : 8 * 128] = np.nan
    assert times_s(clip) == pytest.approx(expected, abs=1e-4, nan_ok=True)


def test_a_long_alarm_goes_on_in_another_file_with_no_sample_left_out(clips):
    parts = clips(("emergency", 70), max_bytes=100_000)
    assert len(parts) == 3
    assert np.concatenate([times_s(part) for part in parts]) == pytest.approx(
        np.arange(70 * 128) / 128, abs=1e-4
    )
