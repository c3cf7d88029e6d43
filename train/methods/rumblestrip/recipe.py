"""From training drives to a detector: augment, train each output, quantise, and then set the thresholds."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from edge.errors import InputError
from edge.model.folder import Model, Thresholds
from edge.signal.spec import FeatureSpec
from train.datasets import Drive
from train.datasets.closures import open_eyes
from train.methods import thresholds
from train.methods.examples import Example, make_example
from train.methods.method import Detector, Method, Options
from train.methods.network import FloatNetwork, side_by_side
from train.methods.quantise import dequantise, quantise
from train.methods.rumblestrip.augmentation import copies_of
from train.methods.rumblestrip.distortion import Random
from train.methods.rumblestrip.features import LIDS, design_spec
from train.methods.rumblestrip.learning import Bags, TrainingConfig, train
from train.methods.rumblestrip.outputs import EYES, SLEEP, Output, with_lids
from train.methods.signal_path import WINDOW_S
from train.methods.tflite import from_flatbuffer, to_flatbuffer

STEPS_PER_HOUR = 150  # of training, for each hour of recordings
FEWEST_STEPS = 500
PERSONAL_L2_TO_INIT = 0.002  # holds a personal model near the one that it starts from
RANGE_EVERY = 16  # one hop in so many sets the int8 ranges

NO_EPISODES = "Its data had no closed eyes, reports or drowsy time, so it learned them from made-up alpha."
NO_SLEEP = (
    "Its data had no N1, N2 or N3 sleep after the same person's wake, so it has no output for sleep and may "
    "call a sleeping driver ok."
)


class Prepared(NamedTuple):
    original: Example
    """As recorded. Of a long open and a long closed stretch, only the open one."""
    copies: tuple[Example, ...]


@dataclass(frozen=True)
class Rumblestrip(Method[Prepared]):
    spec: FeatureSpec
    seed: int
    steps: int | None = field(default=None, kw_only=True)
    """The number of training steps. With None, it follows from the amount of data."""
    lowest: Thresholds | None = field(default=None, kw_only=True)
    """The lowest thresholds allowed. With None, they follow from the amount of data."""

    def prepare(self, drive: Drive) -> Prepared:
        original = make_example(open_eyes(drive) or drive, self.spec)
        random = np.random.default_rng([self.seed, zlib.crc32(f"{drive.driver}/{drive.name}".encode())])
        return Prepared(original, tuple(copies_of(drive, original, random)))

    def fit(self, prepared: Sequence[Prepared]) -> Detector:
        originals = [drive.original for drive in prepared]
        copies = [copy for drive in prepared for copy in drive.copies]
        examples = originals + copies
        eyes, *sleep = self._learn(examples, _hours(originals), np.random.default_rng(self.seed))
        network = eyes = with_lids(eyes, self.spec.features)
        if sleep:
            shift = thresholds.sleep_shift(eyes, sleep[0], originals, self.lowest)
            network = side_by_side(eyes, sleep[0]._replace(output_bias=sleep[0].output_bias + shift))
        typical_inputs = [example.features[example.signal_ok][::RANGE_EVERY] for example in examples]

        limits = []
        if not sleep:
            limits.append(NO_SLEEP)
        if not any(map(_has_episodes, prepared)):
            limits.append(NO_EPISODES)
        detector = Detector(
            self.spec,
            to_flatbuffer(quantise(network, np.concatenate(typical_inputs))),
            Thresholds(0, 0, 0, 0),  # they are set last
            "eyes closed and asleep" if sleep else "one output",
            network.logits,
            limits=tuple(limits),
        )
        return thresholds.within_budgets(detector, originals, self.lowest)

    def about(self) -> dict[str, Any]:
        return {
            "false_alarms_per_hour": thresholds.AT_A_TASK_PER_HOUR,
            "false_alarms_per_hour_at_rest": thresholds.AT_REST_PER_HOUR,
        }

    def _learn(self, examples: Sequence[Example], hours: float, random: Random) -> list[FloatNetwork]:
        _check_signal(examples)
        networks = []
        for output in (EYES, SLEEP) if _shows_sleep(examples) else (EYES,):
            feature_mask = output.feature_mask(self.spec.features)
            start = output.untrained(int(feature_mask.sum()), random)
            config = self._config(output, hours)._replace(terms=output.terms_for(hours))
            trained = train(start, Bags(examples, feature_mask), config, random)
            networks.append(trained.among(feature_mask))
        return networks

    def _config(self, output: Output, hours: float) -> TrainingConfig:
        steps = self.steps
        if steps is None:
            steps = int(np.clip(STEPS_PER_HOUR * hours, FEWEST_STEPS, output.most_steps))
        return TrainingConfig(output.terms, steps, output.input_noise_std)


@dataclass(frozen=True)
class Personal(Rumblestrip):
    """Trains a stored network further on one driver, held close to where it was."""

    base: FloatNetwork

    def _learn(self, examples: Sequence[Example], hours: float, random: Random) -> list[FloatNetwork]:
        feature_mask = np.not_equal(self.spec.features, LIDS)
        bags = Bags(examples, feature_mask)
        networks = []
        for which, output in enumerate((EYES, SLEEP)[: len(self.base.output_bias)]):
            network = self.base.output(which).within(feature_mask)
            if output is EYES or _shows_sleep(examples):
                config = self._config(output, hours)._replace(l2_to_init=PERSONAL_L2_TO_INIT)
                network = train(network, bags, config, random)
            networks.append(network.among(feature_mask))
        return networks


def make(_: Sequence[Drive], options: Options) -> Rumblestrip:
    if base := options.base:
        spec = replace(base.spec, electrodes=options.electrodes or base.spec.electrodes)
        return Personal(spec, options.seed, _network_of(base), lowest=base.thresholds)
    return Rumblestrip(design_spec(options.electrodes, options.window_s or WINDOW_S), options.seed)


def _network_of(model: Model) -> FloatNetwork:
    layers = from_flatbuffer(model.flatbuffer)
    if len(layers) != 2:
        raise InputError(f"cannot personalise {model.path}: its network has {len(layers)} layers, not two.")
    return dequantise(layers)


def _hours(examples: Sequence[Example]) -> float:
    return sum(len(example.features) * example.hop_s for example in examples) / 3600


def _has_episodes(prepared: Prepared) -> bool:
    return bool(prepared.original.episodes) or prepared.original.drive.at_rest


def _shows_sleep(examples: Sequence[Example]) -> bool:
    """REM alone does not count: it looks too much like quiet wake."""
    return any(
        (mask & example.after_wake).any()
        for example in examples
        for stage, mask in example.stages.items()
        if stage in ("N1", "N2", "N3")
    )


def _check_signal(examples: Sequence[Example]) -> None:
    for name, time in (("alert", "alert"), ("dozing", "drowsy")):
        if not any(
            (getattr(example, name) & example.signal_ok & example.watching).any() for example in examples
        ):
            raise InputError(
                f"the training drivers' {time} time has no usable signal, beyond the first seconds that each "
                "recording needs to settle. Check their length, contact and unit with 'rumblestrip inspect'."
            )
