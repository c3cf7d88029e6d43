from hypothesis import given
from hypothesis import strategies as st

from edge.scoring.spans import alert_spans, drowsy_spans, merge, subtract
from train.datasets import load_drives

SPANS = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=8)


def seconds(spans):
    return [second for start, end in spans for second in range(start, end)]


@given(SPANS)
def test_merging_keeps_each_second_once(spans):
    assert seconds(merge(spans)) == sorted(set(seconds(spans)))


@given(SPANS, SPANS)
def test_subtracting_agrees_with_sets_of_seconds(spans, holes):
    assert seconds(subtract(spans, holes)) == sorted(set(seconds(spans)) - set(seconds(holes)))


def test_with_only_reports_time_far_from_them_is_alert(tmp_path, write_edf, write_labels):
    write_edf(tmp_path / "a.edf", seconds=400)
    (drive,) = load_drives([write_labels(tmp_path, "a.edf,anna,10,,report", "a.edf,anna,200,,report")])
    assert drowsy_spans(drive) == [(0, 10), (185, 200)]
    assert alert_spans(drive) == [(70, 140), (260, 400)]


def test_a_report_takes_its_lead_up_out_of_labelled_alert_time(tmp_path, write_edf, write_labels):
    write_edf(tmp_path / "a.edf", seconds=400)
    (drive,) = load_drives([write_labels(tmp_path, "a.edf,anna,0,100,alert", "a.edf,anna,50,,report")])
    assert alert_spans(drive) == [(0, 35), (50, 100)]


def test_sleep_stages_are_neither_alert_nor_drowsy(tmp_path, write_edf, write_labels):
    write_edf(tmp_path / "a.edf", seconds=400)
    rows = "a.edf,anna,10,,report", "a.edf,anna,100,200,w", "a.edf,anna,200,400,REM"
    (drive,) = load_drives([write_labels(tmp_path, *rows)])
    assert [label.kind for label in drive.labels] == ["report", "W", "REM"]
    assert (alert_spans(drive), drowsy_spans(drive)) == ([(70, 100)], [(0, 10)])
