import base64
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from edge.alarm.states import State
from edge.simulation import Episode, SimulatedDriver
from edge.tools.pages.chart import HEAT_COLOURS, MOST_COLUMNS, NO_VALUE_COLOUR, Chart, TimeBins
from edge.tools.pages.eeg import FREQUENCIES_HZ, EegSketch, waves
from edge.tools.pages.timeline import MOST_EVENTS, Timeline


def pixels(lane):
    content = base64.b64decode(re.search('base64,([^"]+)', lane)[1])
    return np.array(Image.open(io.BytesIO(content)).convert("RGB")).astype(int)


def sketch_of(microvolts, rate_hz, block):
    sketch = EegSketch([f"E{row}" for row in range(len(microvolts))], rate_hz)
    for start in range(0, microvolts.shape[1], block):
        sketch.add(microvolts[:, start : start + block])
    return sketch


@given(st.lists(st.tuples(st.floats(0, 1e6), st.floats(0, 1)), min_size=1), st.integers(1, 5))
def test_each_column_holds_the_highest_of_its_time_in_whatever_order_it_came(points, batches):
    times_s, values = np.array(points).T
    columns = TimeBins(np.fmax, 1, 0.25)
    for batch in np.array_split(np.arange(len(points)), batches):
        columns.add(times_s[batch], values[None, batch])
    expected = np.full(int(times_s.max() / columns.column_s) + 1, np.nan)
    np.fmax.at(expected, (times_s / columns.column_s).astype(int), values)
    assert len(expected) <= MOST_COLUMNS
    np.testing.assert_array_equal(columns.values[0], expected)


def test_a_heat_lane_is_a_png_with_its_first_row_lowest():
    top, bottom = pixels(Chart(0, 1).heat({}, np.array([[0, np.nan], [1, 9]]), 1)).tolist()
    assert bottom == [list(HEAT_COLOURS[0]), list(NO_VALUE_COLOUR)]
    assert top == [list(HEAT_COLOURS[-1])] * 2


def test_a_trace_breaks_where_samples_are_lost_and_a_score_where_there_is_none():
    chart = Chart(0, 10)
    trace = chart.trace("O1", np.arange(5.0), np.array([0, 50, np.nan, -99, 0]), 50)
    assert 'd="M0 50l200-50M600 100l200-50"' in trace
    score = chart.score(np.array([0.0, 1, 5, 9]), np.array([0, 1, np.nan, 0.5]), 0.25, longest_join_s=3)
    assert 'd="M0 100l200-100V100H0zM1800 50l0 0V100H1800z"' in score and 'd="M0 75H2000"' in score


@pytest.mark.parametrize("rate_hz", [100, 250, 2048])
def test_waves_keep_the_rhythm_and_lose_offset_drift_and_hum(rate_hz):
    t = np.arange(4 * rate_hz) / rate_hz
    shown = waves(
        20 * np.cos(2 * np.pi * 10 * t) + 7e5 + 1400 * t + 200 * np.sin(2 * np.pi * 50 * t), rate_hz
    )
    assert np.abs(shown - 20 * np.cos(2 * np.pi * 10 * np.arange(512) / 128)).max() < 2


@pytest.mark.parametrize("block", [61, 100_000])
def test_the_spectrogram_is_brightest_at_alpha_while_the_eyes_are_closed_and_grey_while_lost(block):
    story = [Episode("eyes_closed", 20, 10), Episode("lost", 40, 10)]
    sketch = sketch_of(SimulatedDriver(story, electrodes=["O1", "O2"]).read(60), 250, block)
    image = pixels(*sketch.spectrogram(Chart(0, 60)))[::-1]  # a column is half a second
    brightness = image[:, :, 0] + image[:, :, 1]
    assert set(FREQUENCIES_HZ[brightness[:, 42:58].argmax(axis=0)]) <= {9, 9.5, 10, 10.5, 11}
    alpha = brightness[(FREQUENCIES_HZ >= 9) & (FREQUENCIES_HZ <= 11)].mean(axis=0)
    assert alpha[42:58].min() > 1.5 * alpha[4:36].mean()
    assert (image[:, 81:99] == NO_VALUE_COLOUR).all()
    assert sketch.reach_uv == 50


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, 1e300])
@pytest.mark.parametrize("samples", [1, 3, 700])
def test_a_signal_with_nothing_in_it_is_still_drawn(value, samples):
    sketch = sketch_of(np.full((1, samples), value), 250, 300)
    drawn = "".join([*sketch.lanes(Chart(0, sketch.end_s)), sketch.close_up(sketch.end_s)])
    assert drawn.count(">E0<") == 2 and not re.search(r'd="[^"]*(nan|inf)', drawn)


def test_a_state_that_flaps_for_days_is_counted_exactly_and_drawn_in_bounded_size():
    timeline = Timeline()
    for t in range(0, 200_000, 10):
        timeline.change(t, State.OK, "")
        timeline.change(t + 7, State.WARNING, "")
        timeline.change(t + 9, State.EMERGENCY, "")
    timeline.reach(200_000)
    assert (timeline.alarms, timeline.seconds_in(State.WARNING, State.EMERGENCY)) == (20_000, 60_000)
    assert len(timeline.figure(0.5)) < 400_000
    assert f"{60_000 - MOST_EVENTS:,} later events are left out" in timeline.event_table("x")
