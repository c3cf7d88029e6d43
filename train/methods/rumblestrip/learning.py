"""Training one output by multiple-instance learning.

A bag is a run of hops with one label. It counts by its largest logit, as one such hop raises an alarm.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import NDArray

from edge.signal.spec import STEPS_PER_OCTAVE
from train.methods.examples import Example, Floats, Mask
from train.methods.network import FloatNetwork

BATCH = 512  # bags; it is fixed, so that the step is compiled once
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.1
STRICT_SHARE = 0.25  # of the steps allow for no label noise: allowing it from the first would teach silence

Indices = NDArray[np.intp]
ADAM = optax.scale_by_adam()


class LossTerm(NamedTuple):
    """One kind of bag, and what it should score."""

    starts: Callable[[Example], Iterable[int]]
    """The first hop of each bag."""
    length_s: float
    alarm: bool
    """Whether the bag should raise one."""
    weight: float
    label_noise: float
    """Caps a bag's cost at -log of this: some episodes show nothing, and some alert time is not alert."""
    batch_count: int
    """How many of a batch's bags are of this kind."""
    subject_balance: float = 0.5
    """From 0, where every bag weighs the same, to 1, where every driver does."""


class TrainingConfig(NamedTuple):
    terms: Sequence[LossTerm]
    steps: int
    input_noise_std: float
    l2_to_init: float = 0.0
    """Holds the weights near their start, in place of weight decay."""


class Bags:
    """All hops in one table, so that a batch is one lookup. It holds the features in `feature_mask`."""

    def __init__(self, examples: Sequence[Example], feature_mask: Mask) -> None:
        self._examples = examples
        self._usable = np.concatenate([example.signal_ok for example in examples])
        self._offsets = np.cumsum([0, *(len(example.features) for example in examples)])
        self._features = np.empty((self._offsets[-1], feature_mask.sum()), np.int8)
        for example, offset in zip(examples, self._offsets, strict=False):  # in place, to spare a copy of all
            self._features[offset : offset + len(example.features)] = example.features[:, feature_mask]

    def draw(self, term: LossTerm, steps: int, random: np.random.Generator) -> Indices | None:
        """The first hops of the bags, steps x batch_count. None if there are no such bags."""
        found = list(self._usable_starts(term))
        drivers = [example.drive.driver for example in self._examples]
        bags_by_driver = Counter[str]()
        for driver, starts in zip(drivers, found, strict=True):
            bags_by_driver[driver] += len(starts)
        if not bags_by_driver.total():
            return None
        weights = [max(1, bags_by_driver[driver]) ** -term.subject_balance for driver in drivers]
        chances = np.repeat(weights, [len(starts) for starts in found])
        return random.choice(np.concatenate(found), (steps, term.batch_count), p=chances / chances.sum())

    def peaks(self, term: LossTerm, starts: Indices, network: FloatNetwork) -> Floats:
        """The features of the highest hop in each bag, as the network takes them."""
        hops = starts[:, None] + np.arange(self._hops(term))
        logits = network.logits(self._features.take(hops.ravel(), axis=0)).reshape(hops.shape)
        logits[~self._usable[hops]] = -np.inf
        peak_hops = starts + logits.argmax(axis=1)
        return np.asarray(self._features[peak_hops] / np.float32(STEPS_PER_OCTAVE))

    def _usable_starts(self, term: LossTerm) -> Iterator[Indices]:
        """For each example, the bags that lie inside it and have a usable signal in most of their hops."""
        length = self._hops(term)
        usable_before = np.append(False, self._usable).cumsum(dtype=np.int32)
        for example, offset in zip(self._examples, self._offsets, strict=False):
            starts = np.fromiter(term.starts(example), np.intp)
            is_inside = (starts >= 0) & (starts + length <= len(example.features))
            starts = offset + starts[is_inside]
            usable_hops = usable_before[starts + length] - usable_before[starts]
            yield starts[2 * usable_hops > length]

    def _hops(self, term: LossTerm) -> int:
        return round(term.length_s / self._examples[0].hop_s)


def within(mask: Mask, length_s: float, hop_s: float) -> Indices:
    """Bags that lie wholly in `mask`, each overlapping the last by half."""
    length = round(length_s / hop_s)
    count_before = np.concatenate([[0], mask.cumsum()])
    starts = np.flatnonzero(count_before[length:] - count_before[:-length] == length)
    return starts[:: max(1, length // 2)]


def train(
    start: FloatNetwork, bags: Bags, config: TrainingConfig, random: np.random.Generator
) -> FloatNetwork:
    drawn = ((term, bags.draw(term, config.steps, random)) for term in config.terms)
    active = [(term, starts) for term, starts in drawn if starts is not None]
    if not active:
        return start
    signs, weights, label_noise = _targets([term for term, _ in active])
    rates = LEARNING_RATE * np.cos(np.linspace(0, np.pi / 2, config.steps)) ** 2  # cosine decay

    network = initial = FloatNetwork(*(np.float32(part) for part in start))  # type: ignore[arg-type]
    state = ADAM.init(network)
    for step, rate in enumerate(rates):
        peaks = [bags.peaks(term, starts[step], network) for term, starts in active]
        inputs = _padded(np.vstack(peaks))
        inputs += config.input_noise_std * random.standard_normal(inputs.shape, np.float32)
        is_strict = step < STRICT_SHARE * config.steps
        batch = inputs, signs, weights, label_noise * (not is_strict)
        network, state = _step(network, state, initial, batch, rate, config.l2_to_init)
        network = FloatNetwork(*map(np.asarray, network))
    return FloatNetwork(*(part.astype(float) for part in network))


def _targets(terms: Sequence[LossTerm]) -> Floats:
    """Three rows, with a column for each bag of a batch: its logit's right sign, weight and label noise."""
    by_term = [(1 if term.alarm else -1, term.weight / term.batch_count, term.label_noise) for term in terms]
    by_bag = np.repeat(by_term, [term.batch_count for term in terms], axis=0)
    return _padded(by_bag).T


def _padded(rows: Floats) -> Floats:
    return np.pad(rows.astype(np.float32), ((0, BATCH - len(rows)), (0, 0)))


@partial(jax.jit, static_argnames="l2_to_init")
def _step(network: Any, state: Any, initial: Any, batch: Any, rate: float, l2_to_init: float) -> Any:
    inputs, signs, weights, label_noise = batch

    def loss(network: FloatNetwork) -> Any:
        hidden = jax.nn.relu(inputs @ network.hidden_weights.T + network.hidden_bias)
        logits = (hidden @ network.output_weights.T + network.output_bias)[:, 0]
        chance_right = jax.nn.sigmoid(signs * logits)
        distance_sq = sum(jnp.square(now - then).sum() for now, then in zip(network, initial, strict=True))
        penalty = l2_to_init * distance_sq
        likelihood = label_noise + (1 - label_noise) * chance_right
        return penalty - weights @ jnp.log(likelihood + 1e-9)

    changes, state = ADAM.update(jax.grad(loss)(network), state)
    weight_decay = 0 if l2_to_init else WEIGHT_DECAY
    decays = weight_decay, 0, weight_decay, 0  # the biases do not decay
    parts = zip(network, changes, decays, strict=True)
    return FloatNetwork(*(part - rate * (change + decay * part) for part, change, decay in parts)), state
