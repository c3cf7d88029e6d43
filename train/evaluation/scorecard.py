"""The figures that a driver would care about, with each baseline at the same rate of false alarms."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from edge.alarm.states import ALARMS
from edge.scoring.episodes import count_false_alarms
from edge.scoring.spans import labelled_spans, report_times
from train.datasets import Drive
from train.datasets.closures import CLOSURE_TRIALS
from train.datasets.folds import driver_of, lab_of
from train.evaluation.alarm_figures import (
    Figures,
    binomial_interval,
    plain,
    poisson_interval,
    resampled_interval,
    resamples,
)
from train.evaluation.summary import data_set_of
from train.evaluation.tally import delay_s, in_state
from train.evaluation.trial import Outcome, Tried, outcome_at
from train.methods.curves import THRESHOLDS, drive_curve, pooled

STAGES = ("N1", "N2", "N3")
# Each row of catches, and the setting in whose alert time its false alarms are counted.
SETTING_OF_ROW = {
    **dict.fromkeys(CLOSURE_TRIALS, "at_rest"),
    "reports": "between_reports",
    **dict.fromkeys(STAGES, "at_a_task"),
}
RATE_TOLERANCE = 1e-3  # our own rate is rounded, and a baseline that equals it must pass

ExactInterval = Callable[[float, float], list[float | None]] | None


class Count(NamedTuple):
    """So many caught of so many, false alarms in so many hours, or seconds in alarm of so many."""

    drive: Drive
    part: float
    whole: float


def scorecard(tried: Tried, level: str = "normal", baselines: Mapping[str, Tried] | None = None) -> Figures:
    """A row that the labels cannot give is left out. Of `baselines`, only the logits count."""
    card: Figures = {"false_alarms": {}, "caught": {}}
    for setting, outcomes in _alert_time(tried).items():
        if row := _row(list(_false_alarms(outcomes, level)), poisson_interval):
            card["false_alarms"][setting] = row
    for name, setting in SETTING_OF_ROW.items():
        row = _caught(name, _outcomes_for(name, tried), level)
        if not row:
            continue
        card["caught"][name] = row
        if baselines and (false_alarms := card["false_alarms"].get(setting)):
            row["at_the_same_rate"] = {
                baseline: _at_rate(its_trials, name, false_alarms["pooled"])
                for baseline, its_trials in baselines.items()
            }
    return card


def _alert_time(tried: Tried) -> dict[str, list[Outcome]]:
    """By setting, the outcomes that have alert time. All of them run from a cold start."""
    unspliced = [outcome for outcome in tried["recorded"] if not outcome.example.drive.woven]
    settings: dict[str, list[Outcome]] = {}
    for outcome in [*tried["open"], *unspliced]:
        outcomes = settings.setdefault(_setting_of(outcome.example.drive), [])
        if outcome.example.alert.any():
            outcomes.append(outcome)
    return settings


def _setting_of(drive: Drive) -> str:
    if not labelled_spans(drive, "alert"):
        return "between_reports"  # kept apart, since nobody said that this time was alert
    return "at_rest" if drive.at_rest else "at_a_task"


def _at_rate(tried: Tried, name: str, per_hour: float) -> Figures:
    """A baseline's row, at the lowest threshold that raises no more false alarms in the same alert time."""
    alert = _alert_time(tried)[SETTING_OF_ROW[name]]
    curve = pooled([drive_curve(outcome.example, outcome.logits) for outcome in alert])
    step = curve.lowest_within(per_hour * (1 + RATE_TOLERANCE))
    threshold = THRESHOLDS[step]
    outcomes = [outcome_at(example, logits - threshold) for example, logits, _ in _outcomes_for(name, tried)]
    row = _caught(name, outcomes, "normal")
    return row | {"false_alarms_per_hour": plain(curve.false_alarms_per_hour[step])}


def _outcomes_for(name: str, tried: Tried) -> list[Outcome]:
    """Those whose labels can fill this row."""
    if name in CLOSURE_TRIALS:
        return tried[name]
    if name in STAGES:
        return [outcome for outcome in tried["recorded"] if name in outcome.example.stages]
    return [outcome for outcome in tried["recorded"] if report_times(outcome.example.drive)]


def _caught(name: str, outcomes: Sequence[Outcome], level: str) -> Figures:
    if name in STAGES:
        return _time_in_alarm(name, outcomes, level)
    return _episodes_caught(name, outcomes, level)


def _time_in_alarm(stage: str, outcomes: Sequence[Outcome], level: str) -> Figures:
    counts = []
    for example, _, states in outcomes:
        alarm = in_state(states[level], *ALARMS)
        asleep = example.stages[stage] & example.after_wake
        counts.append(Count(example.drive, alarm[asleep].sum() * example.hop_s, asleep.sum() * example.hop_s))
    return _row(counts, exact=None)


def _episodes_caught(name: str, outcomes: Sequence[Outcome], level: str) -> Figures:
    counts, delays_s = [], []
    for example, _, states in outcomes:
        alarm = in_state(states[level], *ALARMS)
        if name == "reports":
            episodes = [episode for episode in example.episodes if episode.kind == "report"]
        else:  # a closure that begins in an alarm shows nothing
            episodes = [episode for episode in example.episodes if not alarm[episode.hops.start]]
        caught = [episode for episode in episodes if alarm[episode.hops].any()]
        counts.append(Count(example.drive, len(caught), len(episodes)))
        closures = [episode for episode in caught if episode.kind == "microsleep"]
        delays_s += [delay_s(closure, alarm, example.hop_s) for closure in closures]
    row = _row(counts, binomial_interval)
    if delays_s:
        row["median_delay_s"] = plain(np.median(delays_s))
    return row


def _false_alarms(outcomes: Sequence[Outcome], level: str) -> Iterator[Count]:
    for example, _, states in outcomes:
        hops = np.flatnonzero(in_state(states[level], *ALARMS) & example.alert)
        hours = example.alert.sum() * example.hop_s / 3600
        yield Count(example.drive, count_false_alarms(hops, example.hop_s), hours)


def _row(counts: Sequence[Count], exact: ExactInterval) -> Figures:
    counts = [count for count in counts if count.whole]
    if not counts:
        return {}
    data_sets = {name: _ratio(group, exact) for name, group in _grouped(counts, data_set_of).items()}
    lab_ratios = [np.divide(*_sums(group)) for group in _grouped(counts, lab_of).values()]
    return _ratio(counts, exact) | {
        "labs": len(lab_ratios),
        "mean_over_labs": plain(np.mean(lab_ratios)),
        "data_sets": data_sets,
    }


def _ratio(counts: Sequence[Count], exact: ExactInterval) -> Figures:
    """The interval is from resampling people, or else `exact`, where they do not differ."""
    people = np.array([_sums(group) for group in _grouped(counts, driver_of).values()])
    parts, wholes = people.T
    part, whole = people.sum(axis=0)
    resampled_parts, resampled_wholes = people[resamples(len(people))].sum(axis=1).T
    interval = resampled_interval(resampled_parts / resampled_wholes)
    return {
        "people": len(people),
        "people_with_any": int(np.count_nonzero(parts)),
        "count": plain(part),
        "of": plain(whole),
        "pooled": plain(part / whole),
        "mean_over_people": plain((parts / wholes).mean()),
        "interval": interval or (exact and exact(part, whole)),
    }


def _grouped(counts: Sequence[Count], key: Callable[[Drive], str]) -> dict[str, list[Count]]:
    groups = defaultdict(list)
    for count in counts:
        groups[key(count.drive)].append(count)
    return dict(sorted(groups.items()))


def _sums(counts: Sequence[Count]) -> tuple[float, float]:
    return sum(count.part for count in counts), sum(count.whole for count in counts)
