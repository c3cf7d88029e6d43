"""Seeded faults of link and signal: alone, on top of each other, and on top of closed eyes and sleep.

`Promises` holds what must stand for every sequence. The whole campaign, which also prints how soon each kind
of fault was told:

    CAMPAIGN_FAULTS=10000 pytest -s tests/edge/service/test_campaign.py -k no_drive
"""

import os
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.simulation import Episode

FAULTS, FAULTS_A_DRIVE = int(os.environ.get("CAMPAIGN_FAULTS", 500)), 50
TOLD_WITHIN_S = {
    **dict.fromkeys(["silent", "deaf", "unplugged", "crashing", "blocked", "held"], 2),
    **dict.fromkeys(["flat", "railed", "loose", "mains", "filler", "lost", "movement", "trickling"], 10),
    **dict.fromkeys(["square", "rough"], 10),
    **dict.fromkeys(["loop", "wheel", "tone"], 20),
    **dict.fromkeys(["hiss", "floating"], 30),
    "patchy": 60,
    "unworn": 70,  # usually 40 s; real EEG comes too near this rule for it to be any quicker
}
CLEARS_WITHIN_S = {
    **dict.fromkeys(TOLD_WITHIN_S, 8),
    **dict.fromkeys(["hiss", "floating", "unworn", "patchy", "wheel", "tone"], 15),
    "deaf": 12,  # however brief, it lasts until the source is opened again
}
KINDS, DOZES = list(TOLD_WITHIN_S), ["eyes_closed", "asleep"]
# The limit of docs/gate.md: no single window tells these from EEG, so they are scored until they show.
NOISES = ("hiss", "floating", "unworn")
LOOK_LIKE_EEG = (*NOISES, "tone", "loop", "wheel", "rough", "trickling")
LINGERS_S = 3  # a fault is in the window and the filters this long after it ends
HELD_S = 32  # the longest that an alarm waits for settled scores
WAKE_S = 60  # at the start of a drive, and after each doze
RATES_HZ = (250, 125, 200, 256, 128, 100, 500, 250, 160, 1000)
ALARMS = ("warning", "emergency")


def clearing_times_s(faults):
    """How much good signal must follow each. One that interrupts another's recovery inherits its time."""
    needs_s = {}
    for fault in sorted(faults, key=lambda fault: fault.end_s):
        inherited_s = [need_s for other, need_s in needs_s.items() if other.end_s + need_s > fault.start_s]
        needs_s[fault] = max([CLEARS_WITHIN_S[fault.kind], *inherited_s])
    return needs_s


class Promises:
    """Plays one drive. Each mask has an entry for each decision."""

    def __init__(self, drive, faults, dozes, seed):
        self.faults, self.dozes, self.clearing_s = faults, dozes, clearing_times_s(faults)
        self.disguised = [fault for fault in faults if fault.kind in LOOK_LIKE_EEG]
        events = [fault for fault in faults if fault.kind != "patchy"]
        for fault in set(faults) - set(events):
            events += [("railed", start_s, 2) for start_s in np.arange(fault.start_s, fault.end_s - 2, 7)]
        seconds = max(event.end_s for event in faults + dozes) + WAKE_S
        headset = {"rate_hz": RATES_HZ[seed % len(RATES_HZ)], "seed": seed}
        trip = drive(seconds, *dozes, *events, **headset)
        self.without_faults = drive(seconds, *dozes, **headset) if dozes else None
        self.t, self.decisions = trip.times_s, trip.decisions
        self.states = np.array([decision.state for decision in trip.decisions])
        self.calm, self.alarm = np.isin(self.states, ["ok", "caution"]), np.isin(self.states, ALARMS)
        self.in_fault, self.patchy = self.states == "fault", self.reason_has("dropping out")
        self.urgent = np.array([decision.sound in ALARMS for decision in trip.decisions])
        self.meeting_an_alarm = [fault for fault in faults if trip.at(fault.start_s).sound in ALARMS]

    def broken(self):
        """As (what, when)."""
        checks = self.faults_are_told(), self.faults_clear(), self.sleepers_hear_it(), self.nothing_is_false()
        return [(what, round(self.t[mask][0], 2)) for check in checks for what, mask in check if mask.any()]

    def faults_are_told(self):
        no_head = self.reason_has("no head")
        for fault in self.faults:
            lasting, alone_s = self.during([fault]), self.alone_s(fault)
            overdue = alone_s > TOLD_WITHIN_S[fault.kind] + 0.25
            if fault.kind == "wheel":
                awake = ~self.during(self.dozes, WAKE_S) & (fault not in self.meeting_an_alarm)
                yield "a line is not cancelled", overdue & ~self.calm & awake
                continue
            yield f"{fault.kind} is missed", overdue & self.calm
            if fault.kind != "patchy":
                told = self.in_fault & (no_head if fault.kind in NOISES else ~self.patchy)
                told &= np.maximum.accumulate(told & (alone_s > 0))
                unseen = self.until_cleared(set(self.disguised) - {fault})
                yield f"{fault.kind} is forgotten", lasting & self.calm & self.since(told, unseen)

    def faults_clear(self):
        excused = self.until_cleared(self.faults) | self.patchy & self.during(self.faults, 15)
        # Alpha that stays very regular, or that takes the place of a line, is taken for that line.
        closures = [doze for doze in self.dozes if doze.kind == "eyes_closed"]
        excused |= self.reason_has("vibration") & self.during(closures, 30)
        yield "a fault does not clear", self.in_fault & ~excused

    def sleepers_hear_it(self):
        """Once a fault has met an alarm, it sounds for as long as it would have without any."""
        unseen = self.during([fault for fault in self.disguised if fault.kind != "rough"], LINGERS_S)
        just_before = self.during([Episode("", fault.start_s - 0.5, 0.5) for fault in self.faults])
        met = self.alarm & just_before & ~self.until_cleared(self.faults)
        for doze in self.dozes:
            dozing = self.during([doze], -2)  # it fades before it ends
            heard = np.maximum.accumulate(dozing & met) & self.urgent & (met | self.in_fault)
            silent = dozing & self.calm & self.since(heard, unseen & ~self.in_fault)
            silent[silent] = [
                self.without_faults.states(t - 10, t + 2) <= set(ALARMS) for t in self.t[silent]
            ]
            yield "a sleeper is left in silence", silent

    def nothing_is_false(self):
        awake = ~self.during(self.dozes, WAKE_S + HELD_S)
        begins = self.urgent & ~np.roll(self.urgent, 1)
        # What was scored stays in the running means. A window that holds a square wave's end is scored too.
        scored = [fault for fault in self.faults if fault.kind in (*LOOK_LIKE_EEG, "square")]
        yield "a false alarm", begins & awake & ~self.until_cleared(scored)
        crowded = [fault for fault in self.faults if not self.alone_s(fault)[self.during([fault])].all()]
        holding = crowded + self.meeting_an_alarm  # which cannot know that the alarm is false
        excused = self.until_cleared(self.faults) | self.until_cleared(holding, HELD_S)
        yield "a false alarm outlasts its cause", self.alarm & awake & ~excused
        yield "a false caution", (self.states == "caution") & (not self.dozes)

    def delays_s(self):
        """For each fault that nothing disturbed before it was told."""
        for fault in self.faults:
            told = self.in_fault & self.during([fault])
            if told.any() and self.alone_s(fault)[self.during([fault]) & (self.t <= self.t[told][0])].all():
                yield fault.kind, self.t[told][0] - fault.start_s

    def during(self, episodes, more_s=0):
        mask = np.zeros(len(self.t), bool)
        for episode in episodes:
            mask[slice(*np.searchsorted(self.t, [episode.start_s, episode.end_s + more_s]))] = True
        return mask

    def until_cleared(self, faults, more_s=0):
        longer = [Episode("", fault.start_s, fault.duration_s + self.clearing_s[fault]) for fault in faults]
        return self.during(longer, more_s)

    def alone_s(self, fault):
        """For how long it has been the only trouble."""
        return self.t - self.latest_t(~self.during([fault]) | self.until_cleared(set(self.faults) - {fault}))

    def since(self, event, other):
        """Where `event` has held more recently than `other`."""
        return self.latest_t(event) > self.latest_t(other)

    def latest_t(self, mask):
        return np.maximum.accumulate(np.where(mask, self.t, 0))

    def reason_has(self, words):
        return np.array([words in decision.reason for decision in self.decisions])


def plan(seed):
    """Scenes of one long fault and up to three brief ones. On every third drive the driver dozes in each."""
    random, drowsy = np.random.default_rng(seed), seed % 3 == 2
    faults, dozes, now_s = [], [], WAKE_S
    while len(faults) < FAULTS_A_DRIVE:
        kind, *others = map(str, random.choice(KINDS, random.choice([1, 1, 2, 3, 4])))
        start_s = now_s + drowsy * random.uniform(0, 30)
        long = Episode(kind, start_s, TOLD_WITHIN_S[kind] + random.uniform(0.5, 4) + 10 * len(others))
        brief = [Episode(other, *random.uniform((start_s, 0.3), (long.end_s + 5, 4))) for other in others]
        cleared_s = max(fault.end_s + need_s for fault, need_s in clearing_times_s([long, *brief]).items())
        end_s = cleared_s + random.uniform(0.1, 1)
        if drowsy:
            dozes.append(Episode(str(random.choice(DOZES)), now_s, end_s + 10 - now_s))
            end_s = dozes[-1].end_s + WAKE_S
        faults, now_s = [*faults, long, *brief], end_s
    return faults, dozes


@pytest.mark.slow
def test_no_drive_of_the_campaign_breaks_a_promise(drive):
    broken, delays_s = [], defaultdict(list)
    for seed in range(FAULTS // FAULTS_A_DRIVE):
        promises = Promises(drive, *plan(seed), seed)
        broken += [(seed, *breach) for breach in promises.broken()]
        for kind, delay_s in promises.delays_s():
            delays_s[kind].append(delay_s)
    for kind, delays in sorted(delays_s.items()):
        soon = np.mean(np.array(delays) <= 10)
        print(f"{kind:10} {len(delays):4}: {soon:4.0%} within 10 s, all within {max(delays):.1f} s")
    assert not broken, broken


def episodes(kinds, earliest_s):
    quarters = st.integers(1, 160).map(lambda count: count / 4)
    starts_s = quarters.map(lambda t: earliest_s + t)
    return st.tuples(st.sampled_from(kinds), starts_s, quarters).map(lambda fields: Episode(*fields))


@settings(max_examples=25)
@given(
    faults=st.lists(episodes(KINDS, WAKE_S + 20), min_size=2, max_size=5, unique=True),
    doze=st.sampled_from([None, *DOZES]),
    seed=st.integers(0, 8),
)
def test_no_heap_of_faults_breaks_a_promise(drive, faults, doze, seed):
    assert not Promises(drive, faults, [Episode(doze, WAKE_S, 120)] if doze else [], seed).broken()


@pytest.mark.parametrize(
    "kind", ["flat", "railed", "loose", "mains", "filler", "lost", "movement", "hiss", "floating", "loop"]
)
def test_with_one_electrode_spoiled_the_others_still_catch_a_doze(drive, kind):
    trip = drive(50, (kind, 15, 40, ["Oz"]), ("eyes_closed", 40, 10))
    assert trip.states(12, 40) == {"ok"}
    assert "warning" in trip.states(40)


@pytest.mark.parametrize("kind", ["flat", "railed", "loose", "lost", "movement", "hiss", "floating", "wheel"])
def test_an_electrode_that_comes_and_goes_does_not_leave_a_sleeper_in_silence(drive, kind):
    faults = [(kind, start_s, 12, ["Oz"]) for start_s in range(110, 200, 25)]
    trip, shows_s = drive(210, ("asleep", WAKE_S, 160), *faults), 11 * (kind in LOOK_LIKE_EEG)
    for _, start_s, *_ in faults:
        assert trip.states(start_s + shows_s, start_s + 25) <= set(ALARMS)


@pytest.mark.parametrize("seed", range(3))
def test_blinks_clenches_and_bumps_are_neither_alarms_nor_faults(drive, seed):
    random = np.random.default_rng(seed)
    kinds = random.choice(["clench", "bump"], 30)
    events = [(str(kind), 15 + 10 * number, random.uniform(0.3, 2.5)) for number, kind in enumerate(kinds)]
    assert drive(320, *events, seed=seed).states(12) == {"ok"}
