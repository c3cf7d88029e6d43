import numpy as np
import pytest

from edge.signal.contact import Contact
from edge.tools.calibrate.evidence import Evidence, Spectra, Trial
from edge.tools.calibrate.verdict import FAULTS, HIGHER, NARROW, SLEEP, judge
from edge.tools.pages.eeg import FREQUENCIES_HZ

CLEAR = 2.0


def judged(margins, open_margin=-3.0):
    """A margin of None is a closure with unusable signal."""
    trials = [Trial(0, False, each is not None, 1.0 if (each or 0) > 0 else None, each) for each in margins]
    flat = np.zeros((1, len(FREQUENCIES_HZ)))
    set_up = {"used": ("O1",), "threshold": 0.5, "high_margin": -1.0}
    kept = {"baseline_key": "", "verdict_key": "", "baseline": [], "frontal": None, "blinks": {}}
    opened = {"contact": {"O1": Contact.GOOD}, "open_s": 50, "open_alarms": 0, "open_margin": open_margin}
    return judge(Evidence(**set_up, **kept, **opened, trials=trials, spectra=Spectra(flat, flat)))


@pytest.mark.parametrize(
    ("margins", "grade"),
    [
        ([CLEAR, CLEAR], "good"),
        ([9, -0.1], "weak"),
        ([9, 9, None], "weak"),
        ([CLEAR] * 6 + [-1], "good"),
        ([CLEAR] * 5 + [-1], "weak"),
        ([-0.1, -0.1], "none"),
        ([9], "none"),
    ],
)
def test_the_grade_follows_the_closures(margins, grade):
    finding = judged(margins)
    assert finding.grade == grade and bool(finding.advice) == (grade != "good")


def test_good_by_a_narrow_margin_says_so():
    finding = judged([0.1, 0.1])
    assert (finding.grade, finding.advice) == ("good", (NARROW,))


def test_high_sensitivity_is_suggested_only_where_it_would_part_open_from_closed():
    assert HIGHER in judged([-0.5, -0.5]).advice
    assert HIGHER not in judged([-0.5, -0.5], open_margin=-0.8).advice + judged([-2, -2]).advice


def test_a_poor_verdict_offers_no_comfort_about_sleep():
    assert judged([-1, -1]).protection == (SLEEP, FAULTS) and SLEEP.startswith("Do not count on it")
