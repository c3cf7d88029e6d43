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
    for name, setting in _ROWS.items():
        if not (row := _caught(name, tried, level)):
            continue
        card["caught"][name] = row
        if baselines and (false_alarms := card["false_alarms"].get(setting)):
            row["at_the_same_rate"] = {
                who: _at_rate(theirs, name, false_alarms["pooled"]) for who, theirs in baselines.items()
            }
    return card


# Each row of catches, and the alert time in which its false alarms are counted.
_ROWS = {
    **dict.fromkeys(CLOSURE_TRIALS, "at_rest"),
    "reports": "between_reports",
    **dict.fromkeys(STAGES, "at_a_task"),
}


def _alert_time(tried: Tried) -> dict[str, list[Outcome]]:
    """All of it from a cold start. Time between reports is apart, since nobody said that it was alert."""
    settings = defaultdict(list)
    for outcome in [
        *tried["open"],
        *(outcome for outcome in tried["recorded"] if not outcome.example.drive.woven),
    ]:
        drive = outcome.example.drive
        labelled = "at_rest" if drive.at_rest else "at_a_task"
        settings[labelled if labelled_spans(drive, "alert") else "between_reports"].append(outcome)
    return {
        setting: [outcome for outcome in outcomes if outcome.example.alert.any()]
        for setting, outcomes in settings.items()
    }


def _at_rate(tried: Tried, name: str, per_hour: float) -> Figures:
    """A baseline's row, at the lowest threshold that raises no more false alarms in the same alert time."""
    curve = pooled(
        [drive_curve(outcome.example, outcome.logits) for outcome in _alert_time(tried)[_ROWS[name]]]
    )
    step = curve.lowest_within(per_hour * (1 + 1e-3))  # our own rate is rounded
    moved = [
        outcome_at(outcome.example, outcome.logits - THRESHOLDS[step]) for outcome in _showing(name, tried)
    ]
    row = _caught(name, {name: moved, "recorded": moved}, "normal")
    return row | {"false_alarms_per_hour": plain(curve.false_alarms_per_hour[step])}


def _showing(name: str, tried: Tried) -> list[Outcome]:
    if name in CLOSURE_TRIALS:
        return tried[name]
    if name in STAGES:
        return [outcome for outcome in tried["recorded"] if name in outcome.example.stages]
    return [outcome for outcome in tried["recorded"] if report_times(outcome.example.drive)]


def _caught(name: str, tried: Tried, level: str) -> Figures:
    counts, delays_s = [], []
    for example, _, states in _showing(name, tried):
        alarm = in_state(states[level], *ALARMS)
        if name in STAGES:
            hops = example.stages[name] & example.after_wake
            counts.append(Count(example.drive, alarm[hops].sum() * example.hop_s, hops.sum() * example.hop_s))
            continue
        if name == "reports":
            episodes = [episode for episode in example.episodes if episode.kind == "report"]
        else:  # a closure that begins in an alarm shows nothing
            episodes = [episode for episode in example.episodes if not alarm[episode.hops.start]]
        caught = [episode for episode in episodes if alarm[episode.hops].any()]
        counts.append(Count(example.drive, len(caught), len(episodes)))
        delays_s += [
            delay_s(episode, alarm, example.hop_s) for episode in caught if episode.kind == "microsleep"
        ]
    row = _row(counts, None if name in STAGES else binomial_interval)
    return row | {"median_delay_s": plain(np.median(delays_s))} if delays_s else row


def _false_alarms(outcomes: Sequence[Outcome], level: str) -> Iterator[Count]:
    for example, _, states in outcomes:
        hops = np.flatnonzero(in_state(states[level], *ALARMS) & example.alert)
        hours = example.alert.sum() * example.hop_s / 3600
        yield Count(example.drive, count_false_alarms(hops, example.hop_s), hours)


ExactInterval = Callable[[float, float], list[float | None]] | None


def _row(counts: Sequence[Count], exact: ExactInterval) -> Figures:
    if not (counts := [count for count in counts if count.whole]):
        return {}
    data_sets = {name: _ratio(group, exact) for name, group in _grouped(counts, data_set_of).items()}
    labs = [np.divide(*_sums(group)) for group in _grouped(counts, lab_of).values()]
    return _ratio(counts, exact) | {
        "labs": len(labs),
        "mean_over_labs": plain(np.mean(labs)),
        "data_sets": data_sets,
    }


def _ratio(counts: Sequence[Count], exact: ExactInterval) -> Figures:
    """The interval is from resampling people, or else `exact`, where they do not differ."""
    people = np.array([_sums(group) for group in _grouped(counts, driver_of).values()])
    part, whole = people.sum(axis=0)
    interval = resampled_interval(np.divide(*people[resamples(len(people))].sum(axis=1).T))
    return {
        "people": len(people),
        "people_with_any": int(np.count_nonzero(people[:, 0])),
        "count": plain(part),
        "of": plain(whole),
        "pooled": plain(part / whole),
        "mean_over_people": plain(np.divide(*people.T).mean()),
        "interval": interval or (exact and exact(part, whole)),
    }


def _grouped(counts: Sequence[Count], key: Callable[[Drive], str]) -> dict[str, list[Count]]:
    groups = defaultdict(list)
    for count in counts:
        groups[key(count.drive)].append(count)
    return dict(sorted(groups.items()))


def _sums(counts: Sequence[Count]) -> tuple[float, float]:
    return sum(count.part for count in counts), sum(count.whole for count in counts)
