"""What a driver would have lived with on one drive: the real policy, with nobody acknowledging."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.alarm.states import ALARMS, State
from edge.scoring.episodes import Episode, count_false_alarms
from train.methods.examples import Example, Floats, Mask

PRECEDING_S = 60.0  # a caution precedes a report if it is on at some moment this long before it
STATES = tuple(State)

States = NDArray[np.int8]
"""For each hop, an index into STATES."""


class Counts(NamedTuple):
    """They add up over drives."""

    seconds: float
    blind_s: float
    fault_s: float
    alert_s: float
    false_alarms: float
    episodes: float
    caught: float
    reports: float
    reports_caught: float
    reports_preceded: float
    caution_alert_s: float


class Tally(NamedTuple):
    driver: str
    counts: Counts
    delays_s: list[float]
    """Of each microsleep's first alarm; infinite where there was none."""
    stages: dict[str, tuple[float, float]]
    """Each sleep stage's seconds in alarm, and in all."""
    woven: bool


def play(
    example: Example, scores: Floats, threshold: float, caution: float, as_sleep: Mask | None = None
) -> States:
    codes = {state: code for code, state in enumerate(STATES)}
    return np.array([codes[state] for state in example.states(scores, threshold, caution, as_sleep)], np.int8)


def in_state(states: States, *wanted: State) -> Mask:
    return np.isin(states, [STATES.index(state) for state in wanted])


def tally(example: Example, states: States) -> Tally:
    hop_s = example.hop_s
    alarm, caution = in_state(states, *ALARMS), in_state(states, State.CAUTION)
    reports = [episode for episode in example.episodes if episode.kind == "report"]
    lead = round(PRECEDING_S / hop_s)
    counts = Counts(
        seconds=len(states) * hop_s,
        blind_s=(~(example.signal_ok & example.watching)).sum() * hop_s,
        fault_s=in_state(states, State.FAULT).sum() * hop_s,
        alert_s=example.alert.sum() * hop_s,
        false_alarms=count_false_alarms(np.flatnonzero(alarm & example.alert), hop_s),
        episodes=len(example.episodes),
        caught=sum(1 for episode in example.episodes if alarm[episode.hops].any()),
        reports=len(reports),
        reports_caught=sum(1 for report in reports if alarm[report.hops].any()),
        reports_preceded=sum(1 for report in reports if caution[: report.hops.stop][-lead:].any()),
        caution_alert_s=(caution & example.alert).sum() * hop_s,
    )
    delays_s = [
        delay_s(episode, alarm, hop_s) for episode in example.episodes if episode.kind == "microsleep"
    ]
    stages = {
        name: ((alarm & mask).sum() * hop_s, mask.sum() * hop_s) for name, mask in example.stages.items()
    }
    return Tally(example.drive.driver, counts, delays_s, stages, example.drive.woven)


def delay_s(microsleep: Episode, alarm: Mask, hop_s: float) -> float:
    on = microsleep.lasting.start + np.flatnonzero(alarm[microsleep.lasting])
    return max(0.0, float(on[0] + 1) * hop_s - microsleep.t) if on.size else math.inf
