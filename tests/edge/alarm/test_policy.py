"""Drivers' stories, told to the policy one hop at a time."""

import math
from itertools import groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.alarm.policy import Policy
from edge.alarm.timing import Timing
from edge.signal.contact import Contact

HOP_S = 0.25
AWAKE, HEAVY, DOZING, BLIND, SETTLING, CUT = 0.01, 0.3, 0.9, "blind", "settling", "cut"
NO_HEAD, VIBRATION = "no head", "vibration"
CONTACTS = {
    BLIND: Contact.FLAT,
    SETTLING: Contact.SETTLING,
    NO_HEAD: Contact.NO_HEAD,
    VIBRATION: Contact.VIBRATION,
}
O1_IS_FLAT = f"no usable electrode (O1: flat). {Contact.FLAT.advice}"


class Story:
    """Stretches of (seconds, what), after five seconds awake unless `cold`."""

    def __init__(self, *stretches, presses=(), cold=False, window_s=2.0, memory_s=15.0, caution=0.1):
        policy = Policy(Timing(HOP_S, window_s, memory_s), ["O1"], threshold=0.5, caution_threshold=caution)
        self.decisions, t = {}, 0.0
        for seconds, what in stretches if cold else [(5, AWAKE), *stretches]:
            for _ in range(round(seconds / HOP_S)):
                t += HOP_S
                if t in presses:
                    policy.acknowledge()
                if what == CUT:
                    self.decisions[t] = policy.on_link_lost(t, "no data")
                elif what in CONTACTS:
                    self.decisions[t] = policy.on_hop(t, bytes([CONTACTS[what]]), None)
                else:
                    self.decisions[t] = policy.on_hop(t, bytes([Contact.GOOD]), what)

    @property
    def last(self):
        return self.decisions[max(self.decisions)]

    def changes(self, field="state"):
        runs = groupby(self.decisions.values(), lambda decision: getattr(decision, field))
        return [(next(run).t, value) for value, run in runs]


def test_it_starts_then_watches():
    assert Story().changes() == [(0.25, "starting"), (1.0, "ok")]


def test_dozes_three_seconds_and_wakes():
    story = Story((3, DOZING), (10, AWAKE))
    assert story.changes()[2:] == [(5.25, "warning"), (10.25, "ok")]
    assert story.changes("sound") == [(0.25, "silent"), (5.25, "warning"), (10.25, "silent")]


def test_a_dip_between_spindles_does_not_end_the_alarm_which_escalates_after_six_seconds():
    story = Story((3, DOZING), (1.5, AWAKE), (3, DOZING), (5, AWAKE))
    assert story.changes()[2:] == [(5.25, "warning"), (11.25, "emergency"), (14.75, "ok")]


@pytest.mark.parametrize(("pause_s", "third"), [(20, "emergency"), (40, "warning")])
def test_dozing_that_keeps_returning_is_an_emergency(pause_s, third):
    states = [state for _, state in Story(*[(1, DOZING), (pause_s, AWAKE)] * 3).changes()]
    assert states[2:] == ["warning", "ok", "warning", "ok", third, "ok"]


def test_a_bump_is_no_fault():
    assert Story(*[(4, BLIND), (6, AWAKE)] * 10).changes()[-1] == (1.0, "ok")


@pytest.mark.parametrize("window_s", [0.5, 2, 5])
def test_blindness_is_told_within_ten_seconds_even_when_it_took_a_window_to_show(window_s):
    story = Story((12, BLIND), (4, AWAKE), window_s=window_s)
    (began_t, fault), (ended_t, after) = story.changes()[2:]
    assert (fault, after, ended_t) == ("fault", "ok", 20.0)
    assert began_t - 5 + window_s <= 9
    assert story.decisions[began_t][2:] == (None, O1_IS_FLAT, "fault")


@pytest.mark.parametrize(("blind_s", "seeing_s"), [(2, 0.5), (5.5, 1.5)])
def test_glimpses_of_signal_neither_prevent_a_fault_nor_end_it(blind_s, seeing_s):
    assert [state for _, state in Story(*[(blind_s, BLIND), (seeing_s, AWAKE)] * 20).changes()] == [
        "starting",
        "ok",
        "fault",
    ]


def test_being_blind_half_of_the_time_is_a_fault_until_ten_seconds_are_clear():
    story = Story(*[(3.5, BLIND), (3.5, AWAKE)] * 20, (20, AWAKE))
    assert story.changes()[2:] == [(54.75, "fault"), (151.5, "ok")]
    assert story.decisions[103].reason == "the signal keeps dropping out: " + O1_IS_FLAT
    assert story.decisions[103].sound == "fault"


def test_a_patchy_signal_must_get_well_better_before_it_is_trusted():
    story = Story(*[(3.5, BLIND), (3.5, AWAKE)] * 9, *[(2.5, BLIND), (4.5, AWAKE)] * 20)
    assert story.changes()[2:] == [(54.75, "fault")]


def test_what_can_be_seen_through_a_patchy_signal_still_raises_the_alarm():
    assert Story(*[(3.5, BLIND), (3.5, AWAKE)] * 10, (1, DOZING)).changes()[-1] == (75.25, "warning")


def test_a_long_fault_does_not_count_towards_a_patchy_signal():
    assert Story((40, BLIND), (5, AWAKE), (1, BLIND), (5, AWAKE)).changes()[3:] == [(48.0, "ok")]


def test_no_head_is_told_at_once_and_withdraws_the_alarm_that_it_caused():
    assert Story((3, DOZING), (5, NO_HEAD)).changes("sound")[1:] == [(5.25, "warning"), (8.25, "fault")]


def test_a_relapse_is_told_sooner():
    assert Story((12, BLIND), (3.25, AWAKE), (6, BLIND)).changes()[3:] == [(20.0, "ok"), (23.5, "fault")]


def test_a_headset_that_is_never_good_is_never_ok():
    assert Story((12, BLIND), cold=True).changes() == [(0.25, "starting"), (9.0, "fault")]


def test_a_cut_link_is_a_fault_at_once():
    assert Story((1, CUT), (2, SETTLING), (2, AWAKE)).changes()[2:] == [(5.25, "fault"), (9.0, "ok")]


@pytest.mark.parametrize("loss", [BLIND, CUT])
def test_a_fault_during_an_alarm_keeps_the_urgent_sound_until_acknowledged(loss):
    story = Story((7, DOZING), (30, loss), presses=[30])
    assert story.decisions[29.75].state == story.decisions[42].state == "fault"
    assert story.changes("sound")[2:] == [(11.25, "emergency"), (30, "fault")]


def test_the_button_buys_five_seconds_and_leaves_the_state():
    story = Story((30, DOZING), presses=[15])
    assert story.changes("sound")[2:] == [(11.25, "emergency"), (15, "silent"), (20, "emergency")]
    assert story.decisions[17].state == "emergency"


def test_escalation_and_a_new_alarm_break_through_the_button():
    assert Story((9, DOZING), presses=[10]).changes("sound")[2:] == [(10, "silent"), (11.25, "emergency")]
    again = Story((1, DOZING), (2.5, AWAKE), (1, DOZING), presses=[6])
    assert again.changes("sound")[2:] == [(6, "silent"), (8.75, "warning")]


def test_a_press_while_all_is_well_silences_nothing_later():
    assert Story((2, DOZING), presses=[5, 5.25]).changes("sound")[-1] == (5.25, "warning")


@pytest.mark.parametrize(("what", "longest_s"), [(DOZING, 5), (CUT, 30)])
def test_a_hammered_button_cannot_silence_it_for_good(what, longest_s):
    story = Story((200, what), presses={hop * HOP_S for hop in range(60, 900)})
    changes = story.changes("sound")[1:]
    spans = [(sound, end - start) for (start, sound), (end, _) in pairwise(changes)]
    assert {seconds for sound, seconds in spans if sound == "silent"} == {longest_s}
    assert min(seconds for sound, seconds in spans if sound != "silent") >= 2


def test_drowsiness_that_builds_brings_a_rare_chime_and_then_passes():
    story = Story((700, HEAVY), (600, AWAKE))
    (began_t, caution), (ended_t, after) = story.changes()[2:]
    assert (caution, after) == ("caution", "ok")
    assert 120 <= began_t < 135 and ended_t > 1000
    chimes = [t for t, sound in story.changes("sound") if sound == "caution"]
    assert chimes == [began_t + 300 * number for number in range(4)]


def test_nothing_has_built_up_in_the_first_two_minutes():
    assert Story((130, 0.49)).changes()[2:] == [(120, "caution")]


def test_an_alarm_is_not_followed_by_a_chime():
    story = Story((100, DOZING), (100, HEAVY))
    assert story.decisions[200].state == "caution" and "caution" not in dict(
        map(reversed, story.changes("sound"))
    )


def test_one_episode_is_not_a_build_up():
    assert "caution" not in dict(map(reversed, Story((200, AWAKE), (10, DOZING), (200, AWAKE)).changes()))


@given(
    st.lists(st.tuples(st.integers(1, 12), st.sampled_from([AWAKE, HEAVY, DOZING, BLIND, CUT])), max_size=12),
    st.sets(st.integers(1, 150)),
)
def test_whatever_happens_it_is_never_calm_while_long_blind_nor_long_silent_in_trouble(stretches, presses):
    seen_t, heard_t = 0.0, -math.inf
    for decision in Story(*stretches, presses=presses).decisions.values():
        seen_t = seen_t if decision.score is None else decision.t
        trouble = decision.state in ("warning", "emergency", "fault")
        heard_t = heard_t if trouble and decision.sound == "silent" else decision.t
        assert decision.state == "fault" or decision.t - seen_t < 6
        assert decision.t - heard_t <= (30 if decision.state == "fault" else 5)


def test_a_warning_that_is_already_dying_away_does_not_become_an_emergency():
    assert Story((5, DOZING), (1.5, AWAKE), (0.25, BLIND)).last.state == "warning"
    assert Story((6.5, DOZING), (0.25, BLIND)).last.state == "emergency"


@pytest.mark.parametrize(("dozing_s", "state"), [(1, "ok"), (3, "warning")])
def test_vibration_withdraws_only_an_alarm_that_it_may_have_raised(dozing_s, state):
    assert Story((dozing_s, DOZING), (0.25, VIBRATION)).last.state == state


@pytest.mark.parametrize(
    ("before", "fault", "state"),
    [(0.0, BLIND, "caution"), (0.0, NO_HEAD, "ok"), (HEAVY, NO_HEAD, "caution")],
)
def test_scores_from_what_proves_to_be_no_eeg_bring_no_caution_and_undo_none(before, fault, state):
    story = Story((150, before), (18, DOZING), (10, fault), (40, 0.0), caution=0.025)
    assert story.last.state == state


def _alarm_ends_t(story):
    return max(t for t, decision in story.decisions.items() if decision.sound in ("warning", "emergency"))


@pytest.mark.parametrize(
    ("blind_s", "memory_s", "held_s"), [(1, 15, 3), (4, 15, 12), (4, 2, 4), (5, 4, 8), (5.5, 0, 0)]
)
def test_after_blindness_low_scores_end_an_alarm_only_once_they_have_settled(blind_s, memory_s, held_s):
    story = Story((10, DOZING), (blind_s, BLIND), (40, AWAKE), memory_s=memory_s)
    assert _alarm_ends_t(story) == 15 + blind_s + held_s + 2


@pytest.mark.parametrize("fault", [[(60, BLIND)], [(60, CUT), (2, SETTLING)], [(60, NO_HEAD)]])
def test_an_alarm_that_a_fault_cut_short_resumes_and_ends_within_half_a_minute(fault):
    story = Story((30, DOZING), *fault, (60, AWAKE), memory_s=100)
    assert [state for _, state in story.changes()[3:]] == ["emergency", "fault", "emergency", "ok"]
    assert [sound for _, sound in story.changes("sound")[2:]] == ["emergency", "silent"]
    assert story.changes()[-1][0] - story.changes()[-2][0] <= 32


def test_a_press_shows_that_the_driver_is_awake_so_nothing_resumes_and_nothing_is_held():
    assert Story((30, DOZING), (20, BLIND), (5, AWAKE), presses=[50]).changes()[-2][1] == "fault"
    assert Story((30, DOZING), (20, BLIND), (9, AWAKE), presses=[60]).changes()[-1] == (62.25, "ok")


@pytest.mark.parametrize("finding", [VIBRATION, NO_HEAD])
def test_an_alarm_that_false_scores_ended_resumes_when_they_are_found_out(finding):
    sleeper = [(30, DOZING), (6, AWAKE), (0.25, finding), (10, AWAKE)]
    assert Story(*sleeper).last.state == "emergency"
    assert Story(*sleeper, presses=[36]).last.state == "ok"


def test_an_alarm_that_a_line_may_have_raised_is_not_held_for_long():
    assert _alarm_ends_t(Story((8, DOZING), (0.25, VIBRATION), (40, AWAKE))) <= 13.25 + 5


def test_a_withdrawn_alarm_does_not_count_towards_three_in_a_minute():
    false_alarm = [(3, DOZING), (1, NO_HEAD), (8, AWAKE)]
    assert Story(*false_alarm * 2, (1, DOZING)).last.state == "warning"


def test_a_break_does_not_erase_that_the_signal_was_patchy():
    patchy = [(3.5, BLIND), (3.5, AWAKE)]
    story = Story(*patchy * 6, (1, CUT), (2, SETTLING), (4, AWAKE), *patchy, (1, BLIND))
    assert "dropping out" in story.last.reason


FAULTS = st.lists(
    st.tuples(st.integers(1, 60), st.sampled_from([BLIND, SETTLING, CUT, VIBRATION, NO_HEAD, None])),
    max_size=20,
)


@given(FAULTS, st.sampled_from([2, 8, 15]))
def test_whatever_comes_and_goes_a_sleeper_whose_running_mean_drains_is_never_left_in_silence(
    faults, memory_s
):
    stretches, mean = [(30, DOZING)], 1.0
    for hops, fault in faults:
        for _ in range(hops):
            if fault != CUT:
                mean += ((fault is None) - mean) * HOP_S / memory_s
            stretches.append((HOP_S, fault or 0.6 * mean))
    story = Story(*stretches, memory_s=memory_s)
    assert {decision.sound for t, decision in story.decisions.items() if t > 12} == {"emergency"}


@given(FAULTS, st.sampled_from([AWAKE, DOZING]))
def test_whatever_came_before_good_signal_ends_the_fault_and_then_the_alarm(faults, score):
    stretches = [(hops * HOP_S, fault or score) for hops, fault in faults]
    story = Story(*stretches, (40, AWAKE), caution=1)
    assert story.decisions[story.last.t - 30].state != "fault" and story.last.state == "ok"


def test_vibration_that_flickers_does_not_keep_a_woken_driver_in_alarm():
    assert Story((30, DOZING), *[(0.25, VIBRATION), (5, AWAKE)] * 10).last.state == "ok"


@pytest.mark.parametrize(("calm_s", "state"), [(3, "emergency"), (5, "ok")])
def test_an_alarm_that_ended_while_a_dead_input_filled_the_window_resumes(calm_s, state):
    assert Story((10, DOZING), (calm_s, AWAKE), (1, BLIND)).last.state == state


def test_vibration_does_not_withdraw_an_alarm_for_sleep_which_it_cannot_mimic():
    policy = Policy(Timing(HOP_S, 2.0, 15.0), ["O1"], threshold=0.5, caution_threshold=0.1)
    for hop in range(1, 21):
        policy.on_hop(hop * HOP_S, bytes([Contact.GOOD]), DOZING if hop > 17 else AWAKE, ": asleep")
    assert policy.on_hop(21 * HOP_S, bytes([Contact.VIBRATION]), None).state == "warning"
