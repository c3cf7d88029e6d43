"""The two outputs: what each sees, where it starts, and what it is taught."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from edge.signal.spec import STEPS_PER_OCTAVE
from train.methods.examples import Example, Floats
from train.methods.network import FloatNetwork
from train.methods.rumblestrip.features import OCTAVES_PER_UNIT, SWITCH
from train.methods.rumblestrip.learning import Course, Indices, Lesson, for_each, within

EYES_UNITS, SLEEP_UNITS = 16, 16
START_WEIGHT = 0.15  # the size of the random ones
START_LOGIT = -4.0

ONSET_S = 0.5  # a closure cannot show sooner
HELD_FROM_S = 3.0
REOPENED_S = (2.75, 6.0)
REPORT_BAG_S = 13.5  # the last moments before a report hold the movement of pressing the button
SHAPE_SETTLES_S = 10.0
JUST_ASLEEP_S = 20.0
PLAIN_ALPHA, PLAIN_OCTAVES, DOUBTED_S = "largest rise: 4 s", 3.5, 8.0

# Each kind of feature that an output sees, and the octaves of noise that it gets in training. Those that
# could tell who the driver is get the most.
EYES_BLUR = {
    **dict.fromkeys(("alpha peak", "largest rise", "mean rise", "share", "several electrodes"), 0.15),
    **dict.fromkeys(("change now", "change"), 0.15),
    **dict.fromkeys(("steady rise", "steady power", "earlier rise"), 0.2),
    **{"usual": 0.25, "alpha peak: usual": 0.25, "alpha peak: spread": 0.25, "alpha peak: frequency": 0.4},
    **{"wander": 0.4, "sign only": 0.0},
}
# These drift from their start for minutes. In short recordings whose drowsy part always comes last, that
# clock alone would tell the classes apart.
SETTLING = (
    *("alpha peak: 60 s", "alpha peak: spread", "largest rise: 200 s", "share: 200 s", "share: rule"),
    "usual",
)
SETTLED_S = 600.0
MORE_ALPHA = (
    *(f"alpha peak: {span}" for span in ("now", "0.6 s", "1.5 s", "4 s", "15 s", "60 s")),
    *(f"largest rise: {span}" for span in ("now", "0.6 s", "1.5 s", "4 s")),
    *(f"{kind}: alpha" for kind in ("change now", "change", "tilt", "wander")),
    *("share: now", "share: 2 s", "share: rule", "steady rise", "steady power"),
)
SLEEP_BLUR = {
    **dict.fromkeys(("shape", "slow shape", "floor", "tilt"), 0.3),
    **{"spindles": 0.4, "wander": 0.6, "sign only": 0.0},
    **{"had alpha": 0.2, "largest rise": 0.2, "largest rise: 200 s": np.nan},
}

# Untrained, eyes closed is this rule: alpha 3 octaves above the driver's usual, over a second.
RULE = {"steady rise: 1 s": 0.5}
RULE_KNEE, RULE_LOGITS = 1.0, 2.0
PLAIN_PROMINENCE, PLAIN_LOGITS = 6.2, 4.0
# A signal that holds only signs has no amplitude, so alpha's share counts for more there.
SIGN_RULE_LOGITS = 9.0
SIGN_RULE_FLOOR = -1.5


def _onsets(example: Example) -> Iterator[int]:
    late = round(ONSET_S / example.hop_s) + 1
    return (each.hops.start + late for each in example.episodes if each.kind == "microsleep" and each.t > 0)


def _held_closed(example: Example) -> Indices:
    closed = np.zeros_like(example.alert)
    for each in example.episodes:
        if each.kind == "microsleep":
            closed[each.lasting][round(HELD_FROM_S / example.hop_s) :] = True
    return within(closed, 3, example.hop_s)


def _reopened(example: Example) -> Iterator[int]:
    """Labels leave the seconds after a closure out, yet the score must fall in them for the alarm to end."""
    soon, by_then = (round(seconds / example.hop_s) for seconds in REOPENED_S)
    ends = (each.lasting.stop for each in example.episodes if each.kind == "microsleep")
    return (end + soon for end in ends if example.alert[end : end + by_then].any())


def _spells(example: Example) -> Iterator[int]:
    for each in example.episodes:
        if each.kind != "microsleep":
            last = max(each.hops.start + 1, each.hops.stop - round(REPORT_BAG_S / example.hop_s))
            yield from range(each.hops.start, last, round(REPORT_BAG_S / example.hop_s))


def _alert(length_s: float, example: Example) -> Indices:
    return within(example.alert, length_s, example.hop_s)


def without_plain_alpha(example: Example) -> Example:
    """Such alpha in alert time is an unlabelled closure. Learned as alert, it would silence the clearest."""
    names, near = example.spec.features, round(DOUBTED_S / example.hop_s)
    if PLAIN_ALPHA not in names or example.sign_only:  # a stored model may have other features
        return example
    octaves = example.features[:, names.index(PLAIN_ALPHA)] / STEPS_PER_OCTAVE * OCTAVES_PER_UNIT
    return replace(example, alert=example.alert & ~maximum_filter1d(octaves > PLAIN_OCTAVES, 2 * near + 1))


def _staged(stage: str, example: Example) -> Indices:
    mask = example.stages.get(stage, np.zeros_like(example.alert))
    return within(mask & (example.times_s > SHAPE_SETTLES_S), 1, example.hop_s)


def _just_asleep(example: Example) -> Indices:
    awake, hops = example.stages.get("W", np.zeros_like(example.alert)), round(JUST_ASLEEP_S / example.hop_s)
    return within(example.asleep & maximum_filter1d(awake, hops, origin=(hops - 1) // 2), 1.5, example.hop_s)


REOPENING = Lesson(_reopened, 3, alarm=False, weight=1.0, forgiven=0.01, drawn=32)
EYES_LESSONS = (
    REOPENING,
    Lesson(_onsets, 5, alarm=True, weight=0.6, forgiven=0.08, drawn=40),
    Lesson(_onsets, 2, alarm=True, weight=0.05, forgiven=0.1, drawn=16),
    Lesson(_held_closed, 3, alarm=True, weight=0.2, forgiven=0.05, drawn=24, evenness=1),
    Lesson(_spells, REPORT_BAG_S, alarm=True, weight=0.6, forgiven=0.1, drawn=24, evenness=0.3),
    Lesson(partial(_alert, 3), 3, alarm=False, weight=18, forgiven=0.01, drawn=288, evenness=0.25),
)
SLEEP_LESSONS = (
    REOPENING._replace(length_s=9, weight=3.0),  # alpha gives way here too, but not to sleep
    Lesson(partial(_staged, "N1"), 1, alarm=True, weight=0.06, forgiven=0.08, drawn=16),
    Lesson(partial(_staged, "N2"), 1, alarm=True, weight=0.55, forgiven=0.05, drawn=48, evenness=0.2),
    Lesson(partial(_staged, "N3"), 1, alarm=True, weight=0.6, forgiven=0.003, drawn=32),
    Lesson(_just_asleep, 1.5, alarm=True, weight=0.35, forgiven=0.03, drawn=32, evenness=0.8),
    # Wake in bed and closed eyes may alarm, but not as sleep.
    Lesson(partial(_staged, "W"), 1, alarm=False, weight=0.2, forgiven=0.05, drawn=40),
    Lesson(_held_closed, 1, alarm=False, weight=0.5, forgiven=0.02, drawn=32),
    Lesson(partial(_alert, 4), 4, alarm=False, weight=12, forgiven=0.002, drawn=200, evenness=0.2),
)
EYES = Course(EYES_LESSONS, learning_rate=0.007, weight_decay=0.1, rising=MORE_ALPHA)
SLEEP = Course(SLEEP_LESSONS, learning_rate=0.01, weight_decay=0.07, rising=("spindles",), falling=("floor",))


def blur_of(names: Sequence[str], octaves: Mapping[str, float]) -> Floats:
    return for_each(names, octaves, np.nan) / OCTAVES_PER_UNIT


def eyes_blur(names: Sequence[str], examples: Sequence[Example]) -> Floats:
    alert_s = np.concatenate([each.times_s[each.alert] for each in examples])
    hidden = () if np.median(alert_s) > SETTLED_S else SETTLING
    return blur_of(names, EYES_BLUR | dict.fromkeys(hidden, np.nan))


def untrained(blur: Floats, units: int, random: np.random.Generator) -> FloatNetwork:
    weights = random.normal(0, START_WEIGHT, (units, len(blur))) * np.isfinite(blur)
    output = random.normal(0, START_WEIGHT, (1, units))
    return FloatNetwork(weights, np.zeros(units), output, np.array([START_LOGIT]))


def alpha_rule(names: Sequence[str]) -> FloatNetwork:
    return _unit(names, RULE, -RULE_KNEE, RULE_LOGITS, START_LOGIT)


def plain_alpha_rule(names: Sequence[str]) -> FloatNetwork:
    """Alpha this far above its flanks counts even where it has been there from the start, or crept in."""
    spans = {"0.6 s": 0.4, "1.5 s": 0.6, "60 s": 0.4, "usual": 1.3}
    weights = {f"alpha peak: {span}": weight for span, weight in spans.items()}
    return _unit(names, weights, -PLAIN_PROMINENCE, PLAIN_LOGITS, 0)


def sign_rule(names: Sequence[str]) -> FloatNetwork:
    """It adds nothing unless the signal is sign-only."""
    weights = {"share: rule": 1.0, "sign only": 1.0}
    return _unit(names, weights, -SWITCH - SIGN_RULE_FLOOR, SIGN_RULE_LOGITS, 0)


def sign_offset(names: Sequence[str], logits: float) -> FloatNetwork:
    return _unit(names, {"sign only": 1.0}, 0, logits / SWITCH, 0)


def _unit(
    names: Sequence[str], weights: Mapping[str, float], bias: float, gain: float, offset: float
) -> FloatNetwork:
    """`weights` are for each octave."""
    row = [weights.get(name, 0) * OCTAVES_PER_UNIT for name in names]
    return FloatNetwork(np.array([row]), np.array([bias]), np.array([[gain]]), np.array([offset], float))
