"""From training drives to a detector. Every choice here sees those drives alone."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import expit

from edge.errors import InputError
from edge.model.folder import Model, Thresholds
from edge.signal.spec import FeatureSpec
from train.datasets import Drive
from train.datasets.weave import weave
from train.methods.curves import THRESHOLDS, Curve, drive_curve, pooled
from train.methods.examples import Example, make_example
from train.methods.method import Detector, Method, Options
from train.methods.network import FloatNetwork, side_by_side, summed
from train.methods.quantise import LOGIT_SCALE, dequantise, quantise
from train.methods.rumblestrip import outputs
from train.methods.rumblestrip.copies import Random, copies_of
from train.methods.rumblestrip.features import design_spec
from train.methods.rumblestrip.learning import Bags, Prepared, train
from train.methods.signal_path import WINDOW_S
from train.methods.tflite import from_flatbuffer, to_flatbuffer
from train.methods.thresholds import choose_caution, choose_threshold

STEPS = (150, 1500)  # the fewest and the most
STEPS_PER_HOUR = 200
SCARCE_S = 1800.0  # of alert time; with less, a free network learns the noise by heart
PULL = 0.02  # towards the start, for scarce data and for one driver
PERSONAL_BLUR = 0.1

# False alarms an hour, on the training drivers. Those who are left out get more.
BUDGETS = {"low": 0.2, "normal": 0.4, "high": 1.3}
EYES_BUDGET, SIGN_ONLY_BUDGET, SLEEP_BUDGET = BUDGETS["normal"], 1.6, 0.3
SLEEP_MARGIN = 1.25  # logits, since an unseen amplifier moves the spectrum's shape
SENSITIVITY_GAP = (0.75, 2.0)  # logits from normal
RANGE_EVERY = 8  # one hop in so many sets the int8 ranges

NO_EPISODES = "Its data had no closed eyes, reports or drowsy time, so a fixed alpha rule stands in for them."
NO_SLEEP = (
    "Its data had no N1, N2 or N3 sleep, so it has no output for sleep and may call a sleeping driver ok."
)
ONLY_SIGNS = "All its alert time held only signs, so its threshold for an intact signal is a guess."


@dataclass(frozen=True)
class Rumblestrip(Method[Prepared]):
    spec: FeatureSpec
    seed: int
    steps: int | None = field(default=None, kw_only=True)
    """Of training. None suits them to the data, and zero leaves the untrained start."""

    def prepare(self, drive: Drive) -> Prepared:
        original = make_example(weave(drive) or drive, self.spec)
        random = np.random.default_rng([self.seed, zlib.crc32(f"{drive.driver}/{drive.name}".encode())])
        original, *copies = map(outputs.without_plain_alpha, (original, *copies_of(drive, original, random)))
        return Prepared(original, tuple(copies))

    def fit(self, prepared: Sequence[Prepared]) -> Detector:
        examples = [each.original for each in prepared]
        _check_signal(examples)
        network, limits = self._learn(prepared, np.random.default_rng(self.seed))
        logits = [network.logits(each.features) for each in examples]
        intact = _intact(examples)
        pairs = zip(examples, logits, strict=True)
        curve = pooled([drive_curve(each, own) for each, own in pairs if not (intact and each.sign_only)])
        low, high = (choose_threshold(curve, BUDGETS[name]) for name in ("low", "high"))
        thresholds = Thresholds(
            low=_score_below(np.clip(low, *SENSITIVITY_GAP)),
            normal=0.5,
            high=_score_below(-np.clip(-high, *SENSITIVITY_GAP)),
            caution=choose_caution(examples, list(map(expit, logits))),
        )
        seen = [
            e.features[e.sighted][::RANGE_EVERY] for each in prepared for e in (each.original, *each.copies)
        ]
        flatbuffer = to_flatbuffer(quantise(network, np.concatenate(seen)))
        description = "eyes closed and asleep" if len(network.output_bias) == 2 else "one output"
        return Detector(self.spec, flatbuffer, thresholds, description, network.logits, limits=tuple(limits))

    def about(self) -> dict[str, Any]:
        return {"false_alarms_per_hour": BUDGETS}

    def _steps(self, examples: Sequence[Example]) -> int:
        hours = sum(len(each.features) * each.hop_s for each in examples) / 3600
        return int(np.clip(STEPS_PER_HOUR * hours, *STEPS)) if self.steps is None else self.steps

    def _learn(self, prepared: Sequence[Prepared], random: Random) -> tuple[FloatNetwork, list[str]]:
        examples = [each.original for each in prepared]
        names, steps, limits = self.spec.features, self._steps(examples), []
        scarce = sum(each.alert.sum() * each.hop_s for each in examples) < SCARCE_S
        eyes, intact = outputs.alpha_rule(names), _intact(examples)
        if any(each.episodes for each in examples):
            # Beside intact episodes, sign-only ones blunt it, and teach it nothing that their rule lacks.
            enough = any(each.episodes for each in intact)
            taught = [each for each in prepared if not (enough and each.original.sign_only)]
            blur = outputs.eyes_blur(names, [each.original for each in taught])
            start = summed(eyes, outputs.untrained(blur, outputs.EYES_UNITS - 1, random))
            start = start._replace(output_bias=eyes.output_bias)
            eyes = train(start, Bags(taught), outputs.EYES, blur, steps, random, PULL * scarce)
        else:
            limits.append(NO_EPISODES)

        signs = [each for each in examples if each.sign_only and each.alert.any()]
        if not intact:
            limits.append(ONLY_SIGNS)
        threshold = choose_threshold(_curve(eyes, intact or signs), EYES_BUDGET)
        eyes = eyes.shifted(max(0, threshold) if scarce or NO_EPISODES in limits else threshold)
        eyes = summed(eyes, outputs.plain_alpha_rule(names))
        if signs:
            floor = outputs.SIGN_RULE_LOGITS * outputs.SIGN_RULE_FLOOR
            eyes = summed(eyes, outputs.sign_rule(names))
            threshold = choose_threshold(_curve(eyes.shifted(-floor), signs), SIGN_ONLY_BUDGET)
            eyes = summed(eyes, outputs.sign_offset(names, floor - threshold))

        if not _teach_sleep(examples):
            return eyes, [*limits, NO_SLEEP]
        blur = outputs.blur_of(names, outputs.SLEEP_BLUR)
        start = outputs.untrained(blur, outputs.SLEEP_UNITS, random)
        asleep = train(start, Bags(prepared), outputs.SLEEP, blur, steps, random)
        return side_by_side(eyes, _raised_to(SLEEP_BUDGET, asleep.shifted(SLEEP_MARGIN), examples)), limits


@dataclass(frozen=True)
class Personal(Rumblestrip):
    """Trains a stored network further on one driver, held close to where it was."""

    base: FloatNetwork

    def _learn(self, prepared: Sequence[Prepared], random: Random) -> tuple[FloatNetwork, list[str]]:
        examples, bags = [each.original for each in prepared], Bags(prepared)
        taught = [
            (outputs.EYES, EYES_BUDGET, any(each.episodes for each in examples)),
            (outputs.SLEEP, SLEEP_BUDGET, _teach_sleep(examples)),
        ]
        networks = []
        for which, (course, budget, labelled) in enumerate(taught[: len(self.base.output_bias)]):
            network = self.base.output(which)
            if labelled:
                blur = np.full(len(self.spec.features), PERSONAL_BLUR)
                network = train(network, bags, course, blur, self._steps(examples), random, PULL)
            networks.append(_raised_to(budget, network, examples))
        return side_by_side(*networks), [NO_SLEEP] * (len(networks) == 1)


def make(_: Sequence[Drive], options: Options) -> Rumblestrip:
    if base := options.base:
        spec = replace(base.spec, electrodes=options.electrodes or base.spec.electrodes)
        return Personal(spec, options.seed, _network_of(base))
    return Rumblestrip(design_spec(options.electrodes, options.window_s or WINDOW_S), options.seed)


def _network_of(model: Model) -> FloatNetwork:
    layers = from_flatbuffer(model.flatbuffer)
    if len(layers) != 2:
        raise InputError(f"cannot personalise {model.path}: its network has {len(layers)} layers, not two.")
    return dequantise(layers)


def _intact(examples: Sequence[Example]) -> list[Example]:
    """Those that are not sign-only, provided that they hold alert time."""
    intact = [each for each in examples if not each.sign_only]
    return intact if any(each.alert.any() for each in intact) else []


def _teach_sleep(examples: Sequence[Example]) -> bool:
    """REM alone does not: it looks too much like quiet wake."""
    return any(each.stages.keys() & {"N1", "N2", "N3"} for each in examples)


def _curve(network: FloatNetwork, examples: Sequence[Example]) -> Curve:
    return pooled([drive_curve(each, network.logits(each.features)) for each in examples])


def _raised_to(budget: float, network: FloatNetwork, examples: Sequence[Example]) -> FloatNetwork:
    """Never lowered: a little alert time without a false alarm proves nothing."""
    curve = _curve(network, examples)
    return network.shifted(max(0, THRESHOLDS[curve.lowest_within(budget)]))


def _score_below(logit: float) -> float:
    """Half a step down, so that rounding never decides whether that step sounds the alarm."""
    return round(float(expit(logit - LOGIT_SCALE / 2)), 6)


def _check_signal(examples: Sequence[Example]) -> None:
    for name, time in (("alert", "alert"), ("dozing", "drowsy")):
        if not any((getattr(each, name) & each.sighted & each.watching).any() for each in examples):
            raise InputError(
                f"the training drivers' {time} time has no usable signal, beyond the first seconds that each "
                "recording needs to settle. Check their length, contact and unit with 'rumblestrip inspect'."
            )
