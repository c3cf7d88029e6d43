import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.recordings.motion import SlowerStream
from edge.sources.brainflow.boards import known_counting
from edge.sources.counter_gaps import GapFiller

COUNT = 1200
NUMBERS = np.arange(COUNT)
IDS = {  # and how many samples share a packet
    "cyton": (NUMBERS % 256, 1),
    "cyton_daisy": (2 * NUMBERS % 256, 1),
    "ganglion": (101 + NUMBERS // 2 % 100, 2),
    "unicorn": ((2**32 - 600 + NUMBERS) % 2**32, 1),
    "muse_2": ((2**16 - 50 + NUMBERS // 12) % 2**16, 12),
}


def through(filler, ids, kept, chunk):
    """Each sample's value is its place in time."""
    pieces = np.array_split(NUMBERS[kept], range(chunk, kept.sum(), chunk))
    return np.hstack([filler.fill(piece[None].astype(float), ids[piece].astype(float)) for piece in pieces])[
        0
    ]


@pytest.mark.parametrize("board", IDS)
@given(lost=st.sets(st.integers(1, 98), max_size=30), chunk=st.integers(20, 300))
def test_lost_packets_become_nan_in_their_place_across_wraps_and_chunks(board, lost, chunk):
    ids, per_packet = IDS[board]
    kept = ~np.isin(NUMBERS // 12, list(lost)) if per_packet > 1 else ~np.isin(NUMBERS, [6 * n for n in lost])
    filled = through(GapFiller(known_counting(board), 250), ids, kept, chunk)
    np.testing.assert_array_equal(filled, np.where(kept, NUMBERS, np.nan))


def test_an_unknown_boards_rule_is_learned_in_its_first_second():
    kept = ~np.isin(NUMBERS // 4, [200, 201])
    filled = through(GapFiller(None, 250), 3 * (NUMBERS // 4), kept, 60)
    np.testing.assert_array_equal(filled, np.where(kept, NUMBERS, np.nan))


@pytest.mark.parametrize(
    ("board", "ids"),
    [
        ("unicorn", NUMBERS % 500),
        ("unicorn", np.where(NUMBERS == 700, np.nan, NUMBERS)),
        ("cyton", np.zeros(COUNT)),
        ("crown", np.random.default_rng(0).integers(0, 999, COUNT)),
    ],
    ids=["begins again", "damaged", "never moves", "follows no rule"],
)
def test_a_counter_that_cannot_be_trusted_invents_no_loss(board, ids):
    filled = through(GapFiller(known_counting(board), 250), ids, np.ones(COUNT, bool), 60)
    np.testing.assert_array_equal(filled, NUMBERS)


def test_a_real_muse_recording_follows_the_muse_rule(shared):
    table = np.loadtxt(shared / "formats" / "brainflow-muse.csv").T
    kept = table[0] != table[0, 1000]
    whole = GapFiller(known_counting("muse_2"), 256).fill(table[1:5], table[0])
    cut = GapFiller(known_counting("muse_2"), 256).fill(table[1:5, kept], table[0, kept])
    assert cut.shape == whole.shape
    assert np.isnan(cut[0]).sum() - np.isnan(whole[0]).sum() == 12


def test_a_slower_sensor_keeps_its_waveform_though_its_packets_come_in_bursts():
    readings = np.tile(np.sin(2 * np.pi * 11 * np.arange(52 * 20) / 52), (3, 1))
    stream, sent, blocks = SlowerStream(52, 256), 0, []
    for hop, late_s in enumerate(np.random.default_rng(0).uniform(0, 0.15, 80), start=1):
        arrived = int((hop / 4 - late_s) * 52) // 3 * 3
        blocks.append(stream.spread(readings[:, sent:arrived], 64))
        sent = arrived
    power = np.abs(np.fft.rfft(np.hstack(blocks)[0, -2560:])) ** 2  # bins of 0.1 Hz
    assert power[105:116].sum() > 0.8 * power.sum()


def test_a_slower_sensor_is_unknown_before_it_starts_and_soon_after_it_stops():
    stream, nothing = SlowerStream(52, 256), np.empty((3, 0))
    assert np.isnan(stream.spread(nothing, 64)).all()
    assert (stream.spread(np.ones((3, 13)), 64) == 1).all()
    after = np.hstack([stream.spread(nothing, 64) for _ in range(4)])
    assert (after[:, :120] == 1).all() and np.isnan(after[:, 135:]).all()


def test_a_slower_sensors_backlog_is_dropped():
    assert SlowerStream(52, 256).spread(np.tile(np.arange(520.0), (3, 1)), 64)[0, -1] >= 520 - 28
