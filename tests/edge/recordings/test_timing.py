"""Rounded, bunched and broken clocks and counters."""

import numpy as np
import pytest

from edge.errors import InputError, RumblestripWarning
from edge.recordings import open_recording

UNIX_S = 1_700_000_000


def arrivals(kept, rate_hz, bunch):
    """Each sample is stamped when its bunch has come, a little late."""
    delays = np.random.default_rng(1).exponential(0.003, kept[-1] // bunch + 1)
    return np.maximum.accumulate((kept // bunch + 1) * bunch / rate_hz + delays[kept // bunch])


def lost(recording):
    return np.flatnonzero(np.isnan(recording.read()[0])).tolist()


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 173.61, 250, 256, 500])
def test_steps_rounded_to_milliseconds_give_the_rate_and_every_gap(table, eeg, rate_hz):
    gaps = [700, *range(1200, 2700), 3000, 3001]
    kept = np.delete(np.arange(5000), gaps)
    recording = open_recording(table("time,Oz", (kept / rate_hz).round(3), *eeg(1, len(kept))))
    assert (recording.rate_hz, lost(recording)) == (rate_hz, gaps)


@pytest.mark.parametrize("bunch", [2, 12, 120])
@pytest.mark.parametrize("rate_hz", [250, 256, 512])
def test_bunched_timestamps_give_the_rate_and_a_long_gap(table, eeg, rate_hz, bunch):
    kept = np.delete(np.arange(8000), range(2400, 3600))
    recording = open_recording(
        table("timestamp,Oz", UNIX_S + arrivals(kept, rate_hz, bunch), *eeg(1, len(kept)))
    )
    assert recording.rate_hz == rate_hz
    assert lost(recording)[0] == 2400
    assert len(lost(recording)) == pytest.approx(1200, abs=3)


def test_stamps_that_are_evenly_spaced_within_their_bunches_give_the_rate(table, eeg):
    rows = np.arange(5000)
    recording = open_recording(table("time,Oz", rows // 125 / 2 + rows % 125 * 2e-4, *eeg(1, 5000)))
    assert (recording.rate_hz, lost(recording)) == (250, [])


@pytest.mark.parametrize("rate_hz", [128, 250, 256])
def test_losing_a_tenth_of_the_samples_here_and_there_does_not_lower_the_rate(table, eeg, rate_hz):
    gaps = np.unique(np.random.default_rng(2).integers(5, 4995, 500))
    kept = np.delete(np.arange(5000), gaps)
    recording = open_recording(table("time,Oz", (kept / rate_hz).round(4), *eeg(1, len(kept))))
    assert (recording.rate_hz, lost(recording)) == (rate_hz, gaps.tolist())


def test_a_clock_that_begins_again_with_each_trial_gives_the_rate_and_no_gap(table, eeg):
    recording = open_recording(table("time,Oz", np.arange(5000) % 1000 / 250, *eeg(1, 5000)))
    assert (recording.rate_hz, lost(recording)) == (250, [])


def test_timestamps_in_whole_seconds_give_the_rate_and_no_gap(table, eeg):
    recording = open_recording(table("timestamp,Oz", UNIX_S + np.arange(90, 5000) // 256, *eeg(1, 4910)))
    assert (recording.rate_hz, lost(recording)) == (256, [])


def test_a_stall_that_catches_up_loses_nothing(table, eeg):
    times_s = np.arange(30_000) / 250
    times_s[16_000:18_000] = times_s[18_000]  # across the end of the first batch
    recording = open_recording(table("time,Oz", times_s, *eeg(1, 30_000)))
    assert (recording.rate_hz, lost(recording)) == (250, [])


@pytest.mark.parametrize("stray", [0, 9e9, "", "#REF!"])
@pytest.mark.parametrize("row", [0, 500, 999])
def test_one_stray_timestamp_makes_no_gap(table, eeg, stray, row):
    times_s = (UNIX_S + np.arange(1000) / 250).astype(object)
    times_s[row] = stray
    recording = open_recording(table("time,Oz", times_s, *eeg(1, 1000)))
    assert (recording.rate_hz, recording.duration_s, lost(recording)) == (250, 4, [])


@pytest.mark.parametrize(
    "shown", [slice(None), slice(11, None), slice(14, None)], ids=["date", "time", "minutes"]
)
def test_a_written_clock_runs_on_past_midnight(table, eeg, shown):
    moments = np.datetime64("2024-05-01T23:59:58") + np.delete(np.arange(1000), 700) * np.timedelta64(4, "ms")
    recording = open_recording(table("Time,Oz", [str(moment)[shown] for moment in moments], *eeg(1, 999)))
    assert (recording.rate_hz, lost(recording)) == (250, [700])


@pytest.mark.parametrize(
    ("header", "start", "step"), [("time_ms", 0, 1), ("t (µs)", 0, 1000), ("ts", UNIX_S * 1000, 1)]
)
def test_a_times_unit_comes_from_its_label_or_its_size(table, eeg, header, start, step):
    assert open_recording(table(f"{header},Oz", start + step * np.arange(500), *eeg(1, 500))).rate_hz == 1000


def test_a_byte_counter_shows_short_gaps_and_the_clock_its_whole_turns(table, eeg):
    gaps = [255, 256, *range(3000, 3600), 16_986]  # the last one falls between two batches
    kept = np.delete(np.arange(20_000), gaps)
    counts = kept % 256
    counts[5000] = 7  # garbled
    path = table("counter,Oz,time", counts, *eeg(1, len(kept)), arrivals(kept, 250, 120))
    assert lost(open_recording(path)) == gaps


def test_a_packet_counter_shows_whole_and_partial_packets(table, eeg):
    gaps = [*range(120, 144), *range(605, 617)]
    kept = np.delete(np.arange(1200), gaps)
    assert len(lost(open_recording(table("rate: 256\npacket,Oz", kept // 12, *eeg(1, len(kept)))))) == len(
        gaps
    )


def test_a_counter_that_restarts_loses_nothing(table, eeg):
    assert lost(open_recording(table("rate: 250\ncounter,Oz", np.arange(900) % 500, *eeg(1, 900)))) == []


def test_a_long_gap_comes_in_bounded_blocks_and_an_absurd_one_is_refused(table, eeg):
    def paused(seconds):
        return table("time,Oz", np.arange(1000) / 250 + np.repeat([0, seconds], 500), *eeg(1, 1000))

    sizes = [block.size for block in open_recording(paused(7200)).blocks()]
    assert sum(sizes) == 7204 * 250
    assert max(sizes) < 300_000
    with pytest.raises(InputError, match="skips more than 48 hours"):
        open_recording(paused(1e9))


def in_trials(rate_hz, trial_s, pause_s, count=6):
    starts = np.cumsum(
        [0] + [round((trial_s + pause_s * (1 + n % 3 / 4)) * rate_hz) for n in range(count - 1)]
    )
    return (starts[:, None] + np.arange(round(trial_s * rate_hz))).ravel()


@pytest.mark.parametrize("stamps", ["rounded", "jittered", "bunched"])
@pytest.mark.parametrize(
    ("rate_hz", "trial_s", "pause_s"),
    [(128, 1, 10), (250, 2, 0.5), (256, 3, 5), (512, 1, 0.5), (1000, 2, 30)],
)
def test_pauses_between_trials_are_lost_and_do_not_lower_the_rate(
    table, eeg, rate_hz, trial_s, pause_s, stamps
):
    kept = in_trials(rate_hz, trial_s, pause_s)
    times_s = {
        "rounded": (kept / rate_hz).round(3),
        "jittered": np.sort(kept / rate_hz + np.random.default_rng(3).uniform(0, 0.004, len(kept))),
        "bunched": arrivals(kept, rate_hz, 8),
    }[stamps]
    recording = open_recording(table("time,Oz", UNIX_S + times_s, *eeg(1, len(kept))))
    assert recording.rate_hz == rate_hz
    assert len(lost(recording)) == pytest.approx(kept[-1] + 1 - len(kept), abs=0.1 * rate_hz)


@pytest.mark.parametrize("missed", [0.023, 0.04, 0.1, 0.3])
@pytest.mark.parametrize(("rate_hz", "bunch"), [(128, 4), (250, 10), (256, 12), (512, 16)])
def test_missed_bunches_never_give_a_wrong_rate_in_silence(table, eeg, recwarn, rate_hz, bunch, missed):
    rows = np.arange(30 * rate_hz)
    kept = rows[(np.random.default_rng(4).random(len(rows)) > missed)[rows // bunch]]
    try:
        found_hz = open_recording(
            table("time,Oz", UNIX_S + arrivals(kept, rate_hz, bunch), *eeg(1, len(kept)))
        ).rate_hz
    except InputError as refusal:
        assert "--rate" in str(refusal)
    else:
        assert found_hz == rate_hz or "--rate" in str(recwarn.pop().message)


@pytest.mark.parametrize("given_hz", [None, 128])
@pytest.mark.parametrize("polls_hz", [140, 200, 250, 473])
def test_rows_that_a_polling_loop_repeats_are_left_out(table, eeg, polls_hz, given_hz):
    times_s = np.arange(0, 20, 1 / polls_hz)
    path = table("time,O1,O2", UNIX_S + times_s.round(3), *eeg(2, 2560)[:, (times_s * 128).astype(int)])
    with pytest.warns(RumblestripWarning, match="repeated rows.*left out"):
        recording = open_recording(path, rate_hz=given_hz)
    assert recording.rate_hz == 128
    np.testing.assert_array_equal(recording.read(["O2"]), eeg(2, 2560)[1:])


def test_whole_numbers_that_repeat_by_chance_are_not_polled(table, eeg):
    coarse = (eeg(5000) / 8).round()
    np.testing.assert_array_equal(
        open_recording(table("time,Oz", np.arange(5000) / 250, coarse)).read()[0], coarse
    )


def test_a_wall_clock_at_an_unusual_rate_is_remarked_on(table, eeg):
    with pytest.warns(RumblestripWarning, match="120 Hz, which is no usual rate.*--rate"):
        open_recording(table("time,Oz", UNIX_S + np.arange(2000) / 120, *eeg(1, 2000)))


@pytest.mark.parametrize(("window", "hop"), [(1250, 0), (500, 250), (250, 200)])
def test_windows_that_were_saved_again_or_overlap_count_once(table, eeg, window, hop):
    rows = (hop * np.arange(40 if hop else 2)[:, None] + np.arange(window)).ravel()
    path = table("counter,time,Oz", rows % 256, UNIX_S + rows / 250, eeg(20_000)[rows])
    with pytest.warns(RumblestripWarning, match="repeats blocks"):
        recording = open_recording(path)
    assert recording.rate_hz == 250
    np.testing.assert_array_equal(recording.read()[0], eeg(20_000)[: rows.max() + 1])


PLACES = np.arange(4000)
COUNTERS = {
    "Ganglion by sample": PLACES % 201,
    "Ganglion, 18 bits": (PLACES % 201 + 1) // 2,
    "Ganglion, 19 bits": np.where(PLACES % 201, (PLACES % 201 + 1) // 2 + 100, 0),
    "Ganglion, firmware 3": PLACES // 2 % 100 + 100,
    "Daisy, odd": (2 * PLACES + 1) % 256,
    "Emotiv": PLACES % 128,
    "Emotiv TestBench": PLACES % 129,
    "Neurosity": PLACES % 32,
}


@pytest.mark.parametrize("clock", [True, False])
@pytest.mark.parametrize("counter", COUNTERS)
def test_each_boards_counter_shows_its_gaps_also_across_its_wrap(table, eeg, counter, clock):
    gaps = [*range(396, 406), *range(1022, 1028), *range(2000, 2518 if clock else 2020)]
    kept = np.delete(PLACES, gaps)
    times = [UNIX_S + arrivals(kept, 200, 2)] if clock else []
    path = table("rate: 200\nindex,Oz" + ",time" * clock, COUNTERS[counter][kept], *eeg(1, len(kept)), *times)
    assert len(lost(open_recording(path))) == len(gaps)


@pytest.mark.parametrize(("left", "last"), [(1, 17), (54, 119), (120, 240), (200, 30)])
def test_rows_left_from_the_last_stream_are_no_loss(table, eeg, left, last):
    counts = np.concatenate([np.arange(last - left, last) + 1, np.arange(3000)]) % 256
    times_s = UNIX_S + arrivals((np.arange(len(counts)) - left).clip(0), 250, 120)
    recording = open_recording(table("index,Oz,time", counts, *eeg(1, len(counts)), times_s))
    assert (recording.rate_hz, lost(recording)) == (250, [])


@pytest.mark.parametrize("gap", [120, 256, 512, 600, 2560])
def test_a_gap_that_ends_on_zero_or_is_whole_turns_is_counted(table, eeg, gap):
    kept = np.delete(np.arange(8000), range(3840 - gap, 3840))
    path = table("index,Oz,time", kept % 256, *eeg(1, len(kept)), UNIX_S + arrivals(kept, 250, 120))
    assert len(lost(open_recording(path))) == gap


@pytest.mark.parametrize("row", [0, 120, 125, 1199])
def test_an_empty_count_within_a_packet_is_no_loss(table, eeg, row):
    counts = (np.arange(1200) // 12).astype(object)
    counts[row] = ""
    assert lost(open_recording(table("rate: 256\npacket,Oz", counts, *eeg(1, 1200)))) == []


def test_a_block_saved_twice_that_is_too_long_to_compare_is_remarked_on(table, eeg):
    rows = np.tile(np.arange(17_000), 2)
    path = table("counter,time,Oz", rows % 256, UNIX_S + rows / 250, eeg(17_000)[rows])
    with pytest.warns(RumblestripWarning, match="runs backwards"):
        assert lost(open_recording(path)) == []


@pytest.mark.parametrize(
    ("stated", "pace"), [("", 1.2), *(("rate: 250\n", pace) for pace in (1.1, 1.2, 2.4, 10))]
)
def test_bursts_that_leave_faster_than_real_time_keep_their_rate_and_show_a_dropout(table, eeg, pace, stated):
    """As the OpenBCI GUI streams: chunks of ten, each stamped backwards from the moment that it leaves."""
    kept = np.delete(np.arange(7070), range(4800, 6000))[33:]
    times_s = (kept // 120 * 120 + kept % 120 // 10 * 10 / pace + kept % 10) / 250
    recording = open_recording(table(f"{stated}time (s),Oz", times_s, *eeg(1, len(kept))))
    assert (recording.rate_hz, len(lost(recording))) == (250, pytest.approx(1200, abs=10))


def test_bursts_as_long_as_trials_keep_to_a_stated_rate(table, eeg):
    kept = np.delete(np.arange(7000), range(4750, 6000))
    times_s = kept // 250 + kept % 250 / 300
    recording = open_recording(table("rate: 250\ntime (s),Oz", times_s, *eeg(1, len(kept))))
    assert (recording.rate_hz, len(lost(recording))) == (250, pytest.approx(1250, abs=10))
