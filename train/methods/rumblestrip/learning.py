"""Training one output on bags of hops. A bag counts by its largest logit, as one such hop raises an alarm."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import NDArray

from edge.alarm.signal_status import SIGHT_S
from edge.signal.spec import STEPS_PER_OCTAVE
from train.methods.examples import Example, Floats, Mask
from train.methods.network import FloatNetwork

BATCH = 576  # bags; it is fixed, so that the step is compiled once
STRICT_SHARE = 1 / 3  # of the steps forgive nothing: forgiving from the first would teach it silence

Indices = NDArray[np.intp]
ADAM = optax.scale_by_adam()


class Lesson(NamedTuple):
    """One kind of bag, and what it should score."""

    starts: Callable[[Example], Iterable[int]]
    """The first hop of each bag."""
    length_s: float
    alarm: bool
    weight: float
    forgiven: float
    """Caps a bag's cost at -log of this: some episodes show nothing, and some alert time is not alert."""
    drawn: int
    """At each step."""
    evenness: float = 0.5
    """From 0, where every bag weighs the same, to 1, where every driver does."""


class Course(NamedTuple):
    """All that one output is taught."""

    lessons: tuple[Lesson, ...]
    learning_rate: float
    weight_decay: float
    rising: tuple[str, ...]
    """The logit never falls as a feature of one of these names or kinds rises, whatever the labels say."""
    falling: tuple[str, ...] = ()

    def directions(self, names: Sequence[str]) -> Floats:
        known = dict.fromkeys(self.rising, 1.0) | dict.fromkeys(self.falling, -1.0)
        return for_each(names, known, 0)


class Prepared(NamedTuple):
    original: Example
    copies: tuple[Example, ...]


class Bags:
    """All hops in one table, so that a batch is one lookup."""

    def __init__(self, prepared: Sequence[Prepared]) -> None:
        self._examples = [example for each in prepared for example in (each.original, *each.copies)]
        self.names = self._examples[0].spec.features
        self._features = np.concatenate([each.features for each in self._examples])
        self._usable = np.concatenate(
            [each.sighted & (each.times_s > each.spec.window_s + SIGHT_S) for each in self._examples]
        )
        self._offsets = np.cumsum([0, *(len(each.features) for each in self._examples)])
        # A drive weighs no more for having been copied more often.
        self._shares = [
            1 / (1 + sum(len(c.features) for c in each.copies) / max(1, len(each.original.features)))
            for each in prepared
            for _ in range(1 + len(each.copies))
        ]

    def draw(self, lesson: Lesson, steps: int, random: np.random.Generator) -> Indices | None:
        """The first hops of the bags, steps x drawn. None if there are no such bags."""
        length, found = self._hops(lesson), []
        usable_below = np.concatenate([[0], self._usable.cumsum()])
        for example, offset in zip(self._examples, self._offsets, strict=False):
            starts = np.fromiter(lesson.starts(example), np.intp)
            starts = offset + starts[(starts >= 0) & (starts + length <= len(example.features))]
            found.append(starts[2 * (usable_below[starts + length] - usable_below[starts]) > length])
        counts, totals = [len(starts) for starts in found], Counter[str]()
        for example, count, share in zip(self._examples, counts, self._shares, strict=True):
            totals[example.drive.driver] += count * share  # type: ignore[assignment]
        if not any(counts):
            return None
        each = [
            share * (totals[e.drive.driver] or 1) ** -lesson.evenness
            for e, share in zip(self._examples, self._shares, strict=True)
        ]
        chances = np.repeat(each, counts)
        return random.choice(np.concatenate(found), (steps, lesson.drawn), p=chances / chances.sum())

    def peaks(self, lesson: Lesson, starts: Indices, network: FloatNetwork) -> Floats:
        """The features of each bag's highest hop, as the network takes them."""
        hops = starts[:, None] + np.arange(self._hops(lesson))
        logits = network.logits(self._features[hops.ravel()]).reshape(hops.shape)
        highest = np.where(self._usable[hops], logits, -np.inf).argmax(axis=1)
        return np.asarray(self._features[starts + highest] / np.float32(STEPS_PER_OCTAVE))

    def _hops(self, lesson: Lesson) -> int:
        return round(lesson.length_s / self._examples[0].hop_s)


def for_each(names: Sequence[str], values: Mapping[str, float], otherwise: float) -> Floats:
    """Each feature's value, by its own name or else by its kind's."""
    return np.array([values.get(name, values.get(name.partition(":")[0], otherwise)) for name in names])


def within(mask: Mask, length_s: float, hop_s: float) -> Indices:
    """Bags that lie wholly in `mask`, each overlapping the last by half."""
    length, below = round(length_s / hop_s), np.concatenate([[0], mask.cumsum()])
    return np.flatnonzero(below[length:] - below[:-length] == length)[:: max(1, length // 2)]


def train(
    start: FloatNetwork,
    bags: Bags,
    course: Course,
    blur: Floats,
    steps: int,
    random: np.random.Generator,
    pull: float = 0.0,
) -> FloatNetwork:
    """`blur` is the noise added to each feature, or NaN to hide it. `pull` holds the weights near `start`."""
    drawn = ((each, bags.draw(each, steps, random)) for each in course.lessons)
    taught = [(each, starts) for each, starts in drawn if starts is not None]
    counts = [lesson.drawn for lesson, _ in taught]
    columns = [(1 if each.alarm else -1, each.weight / each.drawn, each.forgiven) for each, _ in taught]
    signs, weights, forgiven = _padded(np.repeat(columns, counts, axis=0)).T
    shown, blur = np.isfinite(blur), np.nan_to_num(blur)
    network = anchor = FloatNetwork(*(np.float32(part) for part in start))  # type: ignore[arg-type]
    state, sides = ADAM.init(network), np.sign(start.output_weights)
    directions, decay = sides.T * course.directions(bags.names), 0.0 if pull else course.weight_decay
    for step, rate in enumerate(course.learning_rate * (1 + np.cos(np.pi * np.arange(steps) / steps)) / 2):
        inputs = _padded(np.vstack([bags.peaks(lesson, starts[step], network) for lesson, starts in taught]))
        inputs = (inputs + blur * random.standard_normal(inputs.shape, np.float32)) * shown
        batch = inputs.astype(np.float32), signs, weights, forgiven * (step >= STRICT_SHARE * steps)
        network, state = _step(network, state, anchor, batch, rate, pull, decay)
        network = FloatNetwork(*map(np.array, network))
        network.output_weights[network.output_weights * sides < 0] = 0
        network.hidden_weights[network.hidden_weights * directions < 0] = 0
    return FloatNetwork(*(part.astype(float) for part in network))


def _padded(rows: Floats) -> Floats:
    return np.pad(rows.astype(np.float32), ((0, BATCH - len(rows)), (0, 0)))


@jax.jit
def _step(network: Any, state: Any, anchor: Any, batch: Any, rate: float, pull: float, decay: float) -> Any:
    inputs, signs, weights, forgiven = batch

    def loss(network: FloatNetwork) -> Any:
        hidden = jax.nn.relu(inputs @ network.hidden_weights.T + network.hidden_bias)
        right = jax.nn.sigmoid(signs * (hidden @ network.output_weights.T + network.output_bias)[:, 0])
        strayed = sum(jnp.square(now - then).sum() for now, then in zip(network, anchor, strict=True))
        return pull * strayed - weights @ jnp.log(forgiven + (1 - forgiven) * right + 1e-9)

    changes, state = ADAM.update(jax.grad(loss)(network), state)
    parts = zip(network, changes, (decay, 0, decay, 0), strict=True)  # not the biases
    return FloatNetwork(*(part - rate * (change + own * part) for part, change, own in parts)), state
