"""The scoring rules on hand-made scores, and the evaluation's short cuts against the live path."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from edge import Monitor
from edge.model.folder import load_model
from edge.signal.contact import Contact
from edge.simulation import STORY, Episode, SimulatedDriver
from train.datasets import Drive, Label
from train.datasets.folds import make_folds
from train.evaluation.alarm_figures import alarm_figures, intervals, mean_over_drivers
from train.evaluation.tally import STATES, play, tally
from train.evaluation.trial import try_detector
from train.methods.curves import THRESHOLDS, Curve, drive_curve
from train.methods.examples import example_of
from train.methods.method import Detector
from train.methods.thresholds import choose_threshold

SECONDS = 600
T = np.arange(1, 4 * SECONDS + 1) / 4
MODEL = load_model()


def during(*spans):
    return np.any([(start <= T) & (end > T) for start, end in [(0, 0), *spans]], axis=0)


def drive_of(labels, driver="ana", dataset="set"):
    return Drive(dataset, "drive", driver, SimpleNamespace(duration_s=SECONDS), tuple(labels))


def example(labels, blind=(), driver="ana"):
    records = np.zeros((len(T), len(MODEL.spec.features) + 3), np.int8)
    records[:, -3], records[:, -1] = ~during(*blind), Contact.FLAT * during(*blind)
    return example_of(drive_of(labels, driver), MODEL.spec, ["O1"], records.tobytes())


def tallied(labels, high, blind=(), driver="ana"):
    """`high` are the spans of high score. An alarm outlasts each by two seconds."""
    scored = example(labels, blind, driver)
    return tally(scored, play(scored, during(*high) * 1.0, 0.5, 1))


def report(t):
    return Label(t, t, "report")


@pytest.mark.parametrize(
    ("high", "caught"), [((280, 283), 0), ((280, 283.25), 1), ((300, 301), 1), ((300.25, 301), 0)]
)
def test_a_report_is_caught_by_an_alarm_in_the_fifteen_seconds_before_it(high, caught):
    assert tallied([report(300)], [high]).counts.caught == caught


def test_time_in_fault_catches_nothing():
    counts = tallied([report(300)], [(260, 270)], blind=[(265, 310)]).counts
    assert counts.caught == 0
    counts = tallied([report(300)], [(265, 310)], blind=[(265, 310)]).counts
    assert (counts.caught, counts.false_alarms) == (0, 0)
    assert counts.fault_s == pytest.approx(42, abs=0.5) and counts.blind_s == pytest.approx(48.5, abs=0.5)


def test_with_reports_only_alert_time_is_over_a_minute_from_each():
    counts = tallied([report(300)], [(100, 101), (250, 251), (350, 351), (400, 401)]).counts
    assert (counts.false_alarms, counts.alert_s) == (2, pytest.approx(480, abs=0.5))


@pytest.mark.parametrize(("seconds", "count"), [(1, 1), (8, 1), (8.25, 2), (33, 4)])
def test_a_false_alarm_that_stays_on_counts_again_every_ten_seconds(seconds, count):
    assert tallied([Label(0, SECONDS, "alert")], [(100, 100 + seconds)]).counts.false_alarms == count


def test_a_microsleep_is_scored_by_its_delay():
    labels = [Label(start, start + 20, "microsleep") for start in (100.1, 200, 300, 400)]
    scored = tallied(labels, [(102.5, 104), (199, 201), (310, 311)])
    assert scored.delays_s == [pytest.approx(2.4), 0, 10, math.inf]
    figures = alarm_figures([scored])
    assert (figures["caught"], figures["median_delay_s"], figures["false_alarms_per_hour"]) == (2, 6.2, None)


def test_a_long_drowsy_label_counts_once_a_minute():
    counts = tallied([Label(100, 400, "drowsy")], [(110, 111), (120, 121), (390, 391)]).counts
    assert (counts.episodes, counts.caught) == (5, 2)


def test_intervals_come_from_whole_drivers():
    labels = [report(t) for t in range(100, 600, 20)]
    tallies = [tallied(labels, [(90, 600)], driver="ana"), tallied(labels, [], driver="ben")]
    assert intervals(tallies)["caught_share"] == [0, 1]
    assert intervals(tallies[:1])["caught_share"] == pytest.approx([0.025 ** (1 / 25), 1], abs=1e-3)


def test_no_event_is_not_a_certain_zero():
    labels = [Label(0, 300, "alert"), Label(400, 410, "microsleep")]
    found = intervals([tallied(labels, [], driver=name) for name in ("ana", "ben")])
    assert found["false_alarms_per_hour"] == pytest.approx([0, 3.689 * 6], abs=0.05)
    assert found["caught_share"] == pytest.approx([0, 0.842], abs=0.001)


def test_one_driver_carries_the_pooled_figure_but_not_the_mean():
    many = [tallied([report(t) for t in range(100, 500, 100)], [(90, 600)]) for _ in range(2)]
    tallies = [*many, tallied([report(300), report(400)], [], driver="ben")]
    assert (alarm_figures(tallies)["caught_share"], mean_over_drivers(tallies)["caught_share"]) == (0.8, 0.5)


def test_sleep_is_scored_by_its_share_in_alarm_and_wake_in_bed_is_not_alert():
    night = [Label(0, 100, "W"), Label(100, 200, "N2"), Label(200, 600, "N3")]
    tallies = [tallied(night, [(50, 58), (150, 298)]), tallied([Label(100, 400, "N2")], [], driver="ben")]
    figures = alarm_figures(tallies)
    assert figures["sleep_in_alarm"] == pytest.approx({"W": 0.1, "N2": 0.125, "N3": 0.25}, abs=0.005)
    assert mean_over_drivers(tallies)["sleep_in_alarm"]["N2"] == pytest.approx(0.25, abs=0.005)
    assert (figures["false_alarms"], figures["episodes"]) == (0, 0)


def test_many_drivers_make_five_folds_that_share_out_each_data_set():
    kinds = {"cab": ["alert", "microsleep"], "bed": ["W", "N3"], "desk": ["alert"]}
    drives = [
        drive_of([Label(9 * i, 9 * i + 9, kind) for i, kind in enumerate(own)], f"{n}{name}", name)
        for n in range(10)
        for name, own in kinds.items()
    ]
    hands = [sorted(drives[i].dataset for i in fold.test) for fold in make_folds(drives)]
    assert hands == [["bed", "bed", "cab", "cab", "desk", "desk"]] * 5


@given(
    st.integers(0, 999),
    st.just([]) | st.lists(st.tuples(st.integers(0, SECONDS), st.integers(1, 12)), max_size=20),
)
def test_the_curve_is_what_the_policy_does_at_each_threshold(seed, gaps):
    random = np.random.default_rng(seed)
    labels = [*map(report, random.uniform(0, 250, 6)), Label(500, 520, "microsleep")]
    scored = example(labels, [(start, start + length) for start, length in gaps])
    logits = np.rint(np.convolve(random.normal(0, 8, len(T)), np.ones(9), "same")) / 16 - 3
    curve = drive_curve(scored, logits)
    for index in (230, 256, 270):
        counts = tally(scored, play(scored, expit(logits), expit(THRESHOLDS[index]), 1)).counts
        if gaps:  # the curve leaves out that the policy holds an alarm until the scores have settled
            assert curve.caught[index] <= counts.caught
        else:
            assert (curve.caught[index], curve.false_alarms[index]) == (counts.caught, counts.false_alarms)


@pytest.mark.parametrize(
    ("fault", "repeat_s"),
    [(Episode("loose", 28, 12), 60), (Episode("tone", 48, 40), 100), (Episode("hiss", 48, 40), 100)],
)
def test_evaluation_decides_what_the_monitor_decides(fault, repeat_s):
    simulated = SimulatedDriver([*STORY, fault], electrodes=["O1", "O2"], repeat_s=repeat_s)
    samples = simulated.read(600)
    signal = SimpleNamespace(
        electrodes=["O1", "O2"],
        rate_hz=250,
        duration_s=600,
        blocks=lambda _: np.array_split(samples, 7, axis=1),
    )
    (outcome,) = try_detector(Detector.stored(MODEL), [Drive("set", "drive", "ana", signal, ())])
    for level, states in outcome.states.items():
        live = Monitor(250, simulated.electrodes, sensitivity=level).push(samples)
        assert [STATES[code] for code in states] == [decision.state for decision in live]
        assert len(set(states)) == 6
    at_threshold = np.log(MODEL.thresholds.normal / (1 - MODEL.thresholds.normal))
    seen = [(logit, each.score) for logit, each in zip(outcome.logits, live, strict=True) if each.score]
    assert [expit(margin + at_threshold) for margin, _ in seen] == pytest.approx(
        [score for _, score in seen], abs=0.002
    )


def test_the_threshold_keeps_the_budget_and_leaves_room_on_both_sides():
    curve = Curve(
        caught=10.0 * (THRESHOLDS <= 4), false_alarms=9.0 * (THRESHOLDS < -2), episodes=10, alert_hours=1
    )
    assert choose_threshold(curve, per_hour=2) == 1
    assert (curve.caught_at(2), curve._replace(false_alarms=9.0 * (THRESHOLDS < 5)).caught_at(2)) == (1, 0)


@given(st.lists(st.tuples(st.integers(0, 12), st.sampled_from(["alert", "drowsy"]), st.sampled_from("ab"))))
def test_folds_keep_drivers_whole_and_both_classes_in_training(rows):
    drives = [drive_of([Label(0, 9, kind)], str(driver), dataset) for driver, kind, dataset in rows]
    folds = make_folds(drives)
    if folds:
        assert sorted(i for fold in folds for i in fold.test) == list(range(len(drives)))
    else:
        assert min(len({row[0] for row in rows if row[1] == kind}) for kind in ("alert", "drowsy")) < 2
    for train, test in folds:
        assert not {rows[i][0] for i in train} & {rows[i][0] for i in test}
        assert {rows[i][1] for i in train} == {"alert", "drowsy"}
