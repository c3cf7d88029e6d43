import numpy as np
import pytest
import pyxdf

from edge.sources.clock_gaps import ClockGaps

PLACES = np.arange(15_360)


def lost(stamps, rate_hz, read=64):
    """The places that are NaN, once every sample has come out in order."""
    gaps, numbers, cuts = ClockGaps(rate_hz, 1), np.arange(len(stamps))[None], range(read, len(stamps), read)
    parts = list(map(gaps.fill, np.hsplit(numbers, cuts), np.split(stamps, cuts)))
    (row,) = np.hstack([*parts, gaps.fill(numbers[:, :0], stamps[:0], flush=True)])
    np.testing.assert_array_equal(row[~np.isnan(row)], numbers[0])
    return np.flatnonzero(np.isnan(row)).tolist()


def packets_kept(share, count=PLACES.size):
    kept = np.random.default_rng(0).random(count // 12) < share
    kept[[0, -1]] = True
    return kept.repeat(12)


@pytest.mark.parametrize("read", [1, 12, 64, 4096])
def test_computed_stamps_show_every_gap_in_its_place(read):
    gaps = [5, *range(120, 132), *range(144, 156), *range(900, 1200), 1990]
    assert lost(np.delete(PLACES[:2000], gaps) / 256, 256, read) == gaps


def test_a_real_muses_uneven_stamps_show_lost_packets_and_nothing_else(shared):
    stamps = np.loadtxt(shared / "formats/muselsl.csv", delimiter=",", skiprows=1, usecols=0)
    kept = packets_kept(0.92, len(stamps))
    assert lost(stamps, 256) == []
    assert len(lost(stamps[kept], 256)) == pytest.approx((~kept).sum(), rel=0.05)


@pytest.mark.parametrize("share", [0.95, 0.86])
def test_losses_that_muselsl_overstates_do_not_make_the_stream_too_fast(share):
    kept = PLACES[packets_kept(share)]
    numbers = kept + 24 * np.cumsum(np.diff(kept, prepend=-1) > 1)  # it skips two packets too many
    stamps = numbers * (kept[-1] / numbers[-1]) / 256  # and fits a line to the arrival times
    assert (len(kept) + len(lost(stamps, 256))) / len(PLACES) == pytest.approx(1, abs=0.03)


def test_the_openbci_guis_bursts_show_their_one_dropout(shared):
    (stream,), _ = pyxdf.load_xdf(shared / "inputs-2/gui-stream.xdf", dejitter_timestamps=False)
    found = lost(stream["time_stamps"], 250, read=10)
    assert (found[0], len(found)) == (4800, pytest.approx(1200, abs=25))


@pytest.mark.parametrize("pace", [0.99, 1, 1.01])
@pytest.mark.parametrize("chunk", [1, 10, 125, 500])
def test_delays_stalls_and_drift_are_no_loss(chunk, pace):
    sent_s = np.arange(1, 2 + PLACES.size // chunk) * chunk / 250 * pace
    sent_s += np.random.default_rng(1).exponential(0.01, sent_s.size)
    sent_s[sent_s.size // 2] += 0.8 * (chunk < 125)
    stamps = np.maximum.accumulate(sent_s)[PLACES // chunk] + (PLACES % chunk - chunk) / 250
    assert lost(stamps, 250, max(chunk, 60)) == []


@pytest.mark.parametrize("jump_s", [-1000, 1000])
def test_a_clock_that_is_set_makes_no_gap_and_hides_none_later(jump_s):
    kept = np.delete(PLACES, range(9000, 9012))
    assert lost(kept / 256 + jump_s * (kept > 2000), 256) == list(range(9000, 9012))
