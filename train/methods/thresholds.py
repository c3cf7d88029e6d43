"""How thresholds are set: last of all, on the int8 model's alarms in the training drivers' alert time."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, logit

from edge.alarm.caution import CAUTION_CAP, CAUTION_MEMORY_S
from edge.alarm.states import ALARMS
from edge.model.folder import SENSITIVITIES, Thresholds
from edge.scoring.episodes import count_false_alarms
from train.methods.curves import THRESHOLDS, Curve, drive_curve, pooled
from train.methods.examples import Example, Floats
from train.methods.method import Detector
from train.methods.network import FloatNetwork
from train.methods.quantise import LOGIT_SCALE

# Budgets of false alarms, for our recipe. They allow for the real closures that time labelled alert holds.
AT_A_TASK_PER_HOUR = {"low": 1.5, "normal": 3.0, "high": 7.0}
AT_REST_PER_HOUR = {"low": 4.0, "normal": 8.0, "high": 30.0}
ASLEEP_PER_HOUR = 0.3  # of those, at normal sensitivity; nobody who is alert is really asleep
LOWEST = Thresholds(low=0.68, normal=0.49, high=0.15, caution=0.0)  # however quiet the training drivers were
# The budgets of the papers' recipes and the plain rule, and the rates at which detectors are compared.
FALSE_ALARMS_PER_HOUR = {"low": 1.0, "normal": 2.0, "high": 4.0}

HIGHEST_LOGIT = 7.5  # the int8 output ends just above it

CAUTION_SHARE = 0.05  # of alert time
CAUTION_LIMITS = (0.025, 0.45)  # one alarm of 15 s must not bring it on, and minutes of them must

Scored = Sequence[tuple[Example, Floats]]


def sleep_shift(
    eyes: FloatNetwork, sleep: FloatNetwork, examples: Sequence[Example], lowest: Thresholds | None = None
) -> float:
    """What to add to the logit for sleep, so that one threshold keeps each output within its budget."""
    floor = float(logit((lowest or LOWEST).normal))

    def needed(network: FloatNetwork, group: Sequence[Example], per_hour: float) -> float:
        curves = [drive_curve(each, network.logits(each.features)) for each in group if each.alert.any()]
        found = THRESHOLDS[pooled(curves).lowest_within(per_hour)] if curves else floor
        return float(np.clip(found, floor, HIGHEST_LOGIT))

    for_eyes = max(needed(eyes, group, budgets["normal"]) for group, budgets in _by_setting(examples))
    return for_eyes - needed(sleep, examples, ASLEEP_PER_HOUR)


def within_budgets(
    detector: Detector, examples: Sequence[Example], lowest: Thresholds | None = None
) -> Detector:
    """The same detector, with the lowest thresholds, from `lowest` up, at which both budgets hold."""
    # Most reports show little in the EEG, so a network that is taught by them alone scores low throughout.
    kinds = {episode.kind for example in examples for episode in example.episodes}
    only_reports = kinds == {"report"} and not any(example.drive.at_rest for example in examples)
    floors = [] if only_reports and not lowest else [(lowest or LOWEST)._asdict()]
    all_scored = []
    for group, budgets in _by_setting(examples):
        if scored := [(each, detector.scores(each.features)) for each in group if each.alert.any()]:
            floors.append(_lowest_within(scored, budgets))
            all_scored += scored
    levels = {level: max(floor[level] for floor in floors) for level in SENSITIVITIES}
    return with_thresholds(detector, levels, all_scored)


def with_thresholds(detector: Detector, levels: dict[str, float], scored: Scored) -> Detector:
    """`levels` has each sensitivity's score. The false alarms that they give in training are measured."""
    return detector._replace(
        thresholds=Thresholds(**levels, caution=_caution(scored)),
        false_alarms_per_hour={
            level: round(_false_alarm_rate(scored, score), 2) for level, score in levels.items()
        },
    )


def _by_setting(examples: Sequence[Example]) -> Iterator[tuple[list[Example], dict[str, float]]]:
    for at_rest, budgets in ((True, AT_REST_PER_HOUR), (False, AT_A_TASK_PER_HOUR)):
        yield [example for example in examples if example.drive.at_rest == at_rest], budgets


def _lowest_within(scored: Scored, budgets: dict[str, float]) -> dict[str, float]:
    """The curve proposes a threshold for each sensitivity, which rises until the real policy agrees."""
    curve = pooled([drive_curve(example, logits_of(scores)) for example, scores in scored])
    found = {}
    for level, per_hour in budgets.items():
        proposed = THRESHOLDS[curve.lowest_within(per_hour)]
        step = float(np.clip(proposed, -HIGHEST_LOGIT, HIGHEST_LOGIT))
        while step < HIGHEST_LOGIT and _false_alarm_rate(scored, score_below(step)) > per_hour:
            step += LOGIT_SCALE
        found[level] = score_below(step)
    return found


def _false_alarm_rate(scored: Scored, threshold: float) -> float:
    count, hours = 0, 0.0
    for example, scores in scored:
        hours += example.alert.sum() * example.hop_s / 3600
        if scores.max() >= threshold:
            alarm = np.array([state in ALARMS for state in example.states(scores, threshold, 1)])
            count += count_false_alarms(np.flatnonzero(alarm & example.alert), example.hop_s)
    return float(count / hours) if hours else 0.0


def logits_of(scores: Floats) -> Floats:
    """Back on the steps of the int8 output."""
    return np.asarray(np.rint(logit(scores) / LOGIT_SCALE) * LOGIT_SCALE)


def score_below(step: float) -> float:
    """Half a step down, so that rounding never decides whether that step sounds the alarm."""
    return round(float(expit(step - LOGIT_SCALE / 2)), 6)


def choose_threshold(curve: Curve, per_hour: float) -> float:
    """The lowest within the budget, then half way up to where it would begin to catch less."""
    lowest = curve.lowest_within(per_hour)
    highest = lowest
    if caught := curve.caught[lowest]:
        highest = int(np.flatnonzero(curve.caught >= caught)[-1])
    return float(THRESHOLDS[(lowest + highest) // 2])


def _caution(scored: Scored) -> float:
    """The running mean of the score that only a small share of alert time reaches."""
    alert_means = []
    for example, scores in scored:
        counted = example.signal_ok & example.watching
        gain = example.hop_s / CAUTION_MEMORY_S
        running_mean = lfilter([gain], [1, gain - 1], scores[counted].clip(0, CAUTION_CAP))
        alert_means.append(running_mean[example.alert[counted]])
    means = np.concatenate([*alert_means, [0]])  # the zero stands in where there is no alert time
    rarely_reached = np.quantile(means, 1 - CAUTION_SHARE)
    return round(float(np.clip(rarely_reached, *CAUTION_LIMITS)), 4)
