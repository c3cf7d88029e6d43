from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from train.datasets import Label, load_drives
from train.datasets.closures import closure_trials, open_eyes, with_rest_marked
from train.datasets.weave import long_stretches, paired, spliced, weave

RATE_HZ = 250
CLOSED_FIRST = [Label(0, 110, "microsleep"), Label(130, 235, "alert")]


@pytest.fixture
def resting(make_drive):
    """Alpha while the eyes are closed, on an offset that drifts by 20 µV a second."""
    drive = make_drive("ann", CLOSED_FIRST, seconds=240)
    t = np.arange(240 * RATE_HZ) / RATE_HZ
    drive.signal.samples[:] += 20 * t + 60 * np.sin(2 * np.pi * 10 * t) * (t < 120)
    return drive


def spans(drive, kind):
    return [(each.start_s, each.end_s) for each in drive.labels if each.kind == kind]


def loud_seconds(drive):
    return np.flatnonzero(drive.read(["O1"]).reshape(-1, RATE_HZ).std(axis=1) > 30).tolist()


def test_forty_open_then_ten_closed_and_fifteen_open_with_five_unscored(resting):
    woven = weave(resting)
    assert spans(woven, "microsleep") == [(40, 50), (65, 75), (90, 100), (115, 125)]
    assert spans(woven, "alert") == [(0, 40), (55, 65), (80, 90), (105, 115), (130, 145)]
    assert loud_seconds(woven) == [t for start in (40, 65, 90, 115) for t in range(start, start + 10)]
    assert woven.woven and woven.duration_s == 145 and weave(woven) is None


def test_a_join_is_neither_a_step_nor_a_dip(resting):
    resting.signal.samples[:] += np.random.default_rng(0).normal(0, 30, resting.signal.samples.shape)
    pieces = [(start_s, start_s + 10) for start_s in (130, 200, 150, 220, 170, 140, 210)]
    samples = spliced(resting, long_stretches(resting), pieces).read()
    joins = np.arange(10, 70, 10) * RATE_HZ
    assert abs(samples).max() < 180
    assert samples[:, joins[:, None] + np.arange(20, 42)].std() == approx(samples.std(), rel=0.12)
    assert abs(samples[:, joins] - samples[:, joins - 1]).max() < 1e-9


def test_the_open_stretch_alone_is_all_alert_and_as_recorded(resting):
    opened = open_eyes(resting)
    assert opened.labels == (Label(0, 105, "alert"),)
    assert np.array_equal(opened.read(), resting.read()[:, 130 * RATE_HZ : 235 * RATE_HZ])


def test_each_single_closure_and_burst_follows_half_a_minute_or_more_of_open_eyes(resting):
    trials = list(closure_trials(resting))
    for kind, length_s in (("single", 6), ("burst", 2.5)):
        closures = [spans(trial, "microsleep") for name, trial in trials if name == kind]
        assert len(closures) == 6
        assert all(start_s >= 30 and end_s - start_s == approx(length_s) for ((start_s, end_s),) in closures)
    assert loud_seconds(trials[0][1]) == list(range(30, 36))
    early = [spans(trial, "microsleep")[:2] for name, trial in trials if name == "early"]
    assert early == [[(5, 15), (25, 35)], [(15, 25), (35, 45)]]


def test_rest_is_marked_for_the_whole_of_a_resting_data_set(resting, make_drive):
    open_only = make_drive("cy", [Label(0, 120, "alert")])
    drives = [resting, replace(resting, driver="bob"), open_only, replace(open_only, dataset="games")]
    assert [drive.at_rest for drive in with_rest_marked(drives)] == [True, True, True, False]


def test_a_minute_of_each_gives_a_shorter_lead(make_drive):
    drive = make_drive("ann", [Label(0, 60, "alert"), Label(60, 120, "microsleep")])
    assert spans(weave(drive), "microsleep") == [(30, 40), (55, 65)]


@pytest.mark.parametrize(
    "labels",
    [
        [Label(0, 50, "alert"), Label(50, 90, "microsleep"), Label(95, 120, "alert")],
        [Label(0, 100, "alert"), Label(100, 110, "microsleep")],
        [Label(0, 60, "alert"), Label(60, 120, "drowsy")],
        [Label(0, 60, "alert"), Label(60, 100, "microsleep"), Label(110, 110, "report")],
    ],
)
def test_a_drive_with_episodes_of_its_own_is_left_as_it_is(make_drive, labels):
    assert weave(make_drive("ann", labels)) is None


def test_lost_samples_stay_lost_and_spread_no_further(resting):
    resting.signal.samples[0, 140 * RATE_HZ : 141 * RATE_HZ] = np.nan
    assert np.isnan(weave(resting).read()).sum(axis=1).tolist() == [RATE_HZ, 0]


def test_one_persons_two_files_are_woven_together_and_two_peoples_are_not(make_drive):
    closed, opened = (make_drive("ann", [Label(0, 120, kind)]) for kind in ("microsleep", "alert"))
    (both,) = paired([closed, opened])
    assert len(spans(weave(both), "microsleep")) == 5
    assert len(paired([closed, replace(opened, driver="bob")])) == 2


def test_every_real_person_at_rest_is_woven(shared):
    woven = list(map(weave, load_drives([shared / "data/emotiv-rest"])))
    assert len(woven) == 30 and min(len(spans(each, "microsleep")) for each in woven) >= 3
