import pytest

from edge.scoring.spans import alert_spans, drowsy_spans, subtract
from train.datasets import Label
from train.evaluation.personal import held_out_parts, is_better


@pytest.mark.parametrize(
    "labels",
    [
        [Label(0, 60, "alert"), Label(60, 120, "microsleep")],
        [Label(t, t, "report") for t in (100, 130, 400, 590)],
        [
            Label(0, 40, "alert"),
            Label(40, 50, "microsleep"),
            Label(55, 70, "alert"),
            Label(70, 80, "microsleep"),
        ],
    ],
)
def test_one_recording_is_cut_into_halves_that_share_no_labelled_second(make_drive, labels):
    drive = make_drive("ann", labels, seconds=600, rate_hz=100)
    (first, second), folds = held_out_parts([drive])
    assert sorted(folds) == [((0,), (1,)), ((1,), (0,))]
    for spans in (alert_spans, drowsy_spans):
        assert spans(first) == subtract(spans(first), spans(second)) != []
        assert spans(second) and not subtract(spans(first) + spans(second), spans(drive))


def test_one_short_closure_cannot_be_held_back(make_drive):
    assert (
        held_out_parts([make_drive("ann", [Label(0, 100, "alert"), Label(100, 110, "microsleep")])])[1] == []
    )


@pytest.mark.parametrize(
    ("caught", "false_alarms", "n2", "better"),
    [
        (5, 1, 0.5, False),
        (5, 0, 0.5, True),
        (6, 2, 0.5, True),
        (9, 3, 0.5, False),
        (4, 0, 0.9, False),
        (5, 1, 0.9, True),
        (9, 0, 0.3, False),
    ],
)
def test_better_loses_nothing_and_keeps_the_false_alarm_budget(caught, false_alarms, n2, better):
    base = {"caught": 5, "false_alarms": 1, "sleep_in_alarm": {"N2": 0.5}, "alert_hours": 1}
    personal = base | {"caught": caught, "false_alarms": false_alarms, "sleep_in_alarm": {"N2": n2}}
    assert is_better(personal, base) is better
