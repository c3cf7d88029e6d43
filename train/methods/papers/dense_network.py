"""A network of (dense, ReLU, batch normalisation, dropout) twice, then softmax; and a search of settings.

scikit-learn's perceptron has neither batch normalisation nor dropout, and JAX would compile each size anew.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax, xlogy

from train.methods.papers.classifiers import Training, flat
from train.methods.papers.protocols import Split
from train.methods.papers.samples import TINY, Flags, Floats

CLASSES = 2
VARIANCE_FLOOR = 1e-3
STATISTICS_MOMENTUM = 0.9  # an epoch is few steps here, so the running statistics must follow quickly
ADAM_DECAYS = (0.9, 0.999)
ADAM_FLOOR = 1e-7

UNITS = (32, 64, 96, 128)
DROPOUTS = (0.1, 0.2, 0.3, 0.4, 0.5)
LEARNING_RATES = (1e-3, 1e-4, 1e-5)
RUNS_PER_SETTING = 2
FINALISTS = 3  # outside the full search, only the settings that lead after the fewest epochs go on
FEWEST_EPOCHS, MOST_EPOCHS, PATIENCE_EPOCHS = 30, 200, 20
STEPS_PER_EPOCH = 10  # however few the windows, so that little data does not mean little training
BATCH, IMITATION_BATCH = 32, 256
VALIDATION_FOLDS = 5  # one of them is held back
ROWS_AT_ONCE = 8192


@dataclass(frozen=True)
class Setting:
    units: tuple[int, ...]
    dropouts: tuple[float, ...]
    learning_rate: float


@dataclass(frozen=True)
class Perceptron:
    """Plain layers of weights, inputs x units, and biases, with rectifiers between, that give one logit."""

    layers: tuple[tuple[Floats, Floats], ...]

    def activations(self, inputs: NDArray[Any]) -> list[Floats]:
        values = [inputs.astype(float)]
        for weights, bias in self.layers:
            values.append(values[-1] @ weights + bias)
            if len(values) <= len(self.layers):
                values[-1] = np.maximum(values[-1], 0)
        return values[1:]

    def logits(self, inputs: NDArray[Any]) -> Floats:
        parts = np.array_split(inputs, 1 + len(inputs) // ROWS_AT_ONCE)
        return np.concatenate([self.activations(part)[-1][:, 0] for part in parts])


class DenseNetwork:
    """`parameters` holds all that is trained, in one vector; `statistics` each layer's mean and variance."""

    def __init__(
        self, inputs: int, setting: Setting, random: np.random.Generator, dtype: type = np.float32
    ) -> None:
        self._setting, self._random = setting, random
        shapes: list[tuple[int, ...]] = []
        for before, units in pairwise((inputs, *setting.units)):
            shapes += [(before, units), (units,), (units,), (units,)]  # weights, bias, gain, shift
        shapes += [(setting.units[-1], CLASSES), (CLASSES,)]
        sizes = [prod(shape) for shape in shapes]
        self.parameters: Floats = np.zeros(sum(sizes), dtype)
        pieces = np.split(self.parameters, np.cumsum(sizes)[:-1])
        views = [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
        self._hidden = [views[first : first + 4] for first in range(0, len(views) - 2, 4)]
        self._output = views[-2:]
        for weights, *_ in *self._hidden, self._output:
            weights[:] = random.uniform(-1, 1, weights.shape) * np.sqrt(6 / sum(weights.shape))  # Glorot
        for _, _, gain, _ in self._hidden:
            gain[:] = 1
        self.statistics = [np.stack([np.zeros(units), np.ones(units)]) for units in setting.units]
        self._moments: Floats = np.zeros((2, self.parameters.size), dtype)
        self._steps = 0

    def folded(self, mean: Floats, spread: Floats) -> "Perceptron":
        """For inputs that are yet to be standardised. Each normalisation goes into the layer after it."""
        layers, gain, shift = [], 1 / spread, -mean / spread
        for (weights, bias, *affine), running in zip(
            [*self._hidden, self._output], [*self.statistics, None], strict=True
        ):
            layers.append((weights * gain[:, None], bias + shift @ weights))
            if running is not None:
                gain = affine[0] / np.sqrt(running[1] + VARIANCE_FLOOR)
                shift = affine[1] - running[0] * gain
        weights, bias = layers.pop()
        # A softmax of two outputs is the logistic of their difference.
        return Perceptron((*layers, (np.diff(weights), np.diff(bias))))

    def step(self, inputs: Floats, drowsy: Flags | Floats, rate_factor: float = 1.0) -> None:
        """One step of Adam on a batch."""
        gradient = self.loss(inputs, drowsy)[1] + TINY  # a dead unit's moments would turn denormal, and slow
        self._steps += 1
        for moment, decay, value in zip(self._moments, ADAM_DECAYS, (gradient, gradient**2), strict=True):
            moment += (1 - decay) * (value - moment)
        mean, square = (
            moment / (1 - decay**self._steps)
            for moment, decay in zip(self._moments, ADAM_DECAYS, strict=True)
        )
        self.parameters -= rate_factor * self._setting.learning_rate * mean / (np.sqrt(square) + ADAM_FLOOR)

    def loss(self, inputs: Floats, drowsy: Flags | Floats) -> tuple[float, Floats]:
        """A training batch's cross-entropy and its gradient. The running statistics follow the batch."""
        tape, dtype = [], self.parameters.dtype
        inputs = inputs.astype(dtype)
        layers = zip(self._hidden, self.statistics, self._setting.dropouts, strict=True)
        for (weights, bias, gain, shift), running, dropout in layers:
            active = np.maximum(inputs @ weights + bias, 0)
            mean = active.mean(axis=0)
            centred = active - mean
            variance = (centred**2).mean(axis=0)
            running += (1 - STATISTICS_MOMENTUM) * (np.array([mean, variance]) - running)
            spread = np.sqrt(variance + VARIANCE_FLOOR)
            normal = centred / spread
            kept: Any = 1.0
            if dropout:
                kept = (self._random.random(active.shape, dtype) >= dropout) / dtype.type(1 - dropout)
            tape.append((inputs, weights, (active > 0) * (gain / spread), normal, kept))
            inputs = (normal * gain + shift) * kept

        probabilities, truth = (
            self._probabilities(inputs),
            np.stack([1.0 - drowsy, drowsy], axis=1, dtype=dtype),
        )
        error = (probabilities - truth) / len(truth)
        gradients = [inputs.T @ error, error.sum(axis=0)]
        error = error @ self._output[0].T
        for inputs, weights, slope, normal, kept in reversed(tape):
            error = error * kept
            by_gain, by_shift = (error * normal).sum(axis=0), error.sum(axis=0)
            error = slope * (error - (by_shift + normal * by_gain) / len(error))
            gradients = [inputs.T @ error, error.sum(axis=0), by_gain, by_shift, *gradients]
            error = error @ weights.T
        cross_entropy = float(-xlogy(truth, probabilities).sum() / len(truth))
        return cross_entropy, np.concatenate([part.ravel() for part in gradients])

    def _probabilities(self, last_hidden: Floats) -> Floats:
        weights, bias = self._output
        return np.asarray(softmax(last_hidden @ weights + bias, axis=1))


def random_settings(count: int, seed: int) -> list[Setting]:
    grid = list(product(product(UNITS, repeat=2), product(DROPOUTS, repeat=2), LEARNING_RATES))
    return [Setting(*grid[index]) for index in np.random.default_rng(seed).permutation(len(grid))[:count]]


def best_network(settings: Sequence[Setting], training: Training) -> tuple[Perceptron, Setting]:
    """Train each setting twice, and keep the better run of the setting that validates best on average."""
    inputs, drowsy = flat(training.cases.features), training.cases.drowsy
    everything = np.arange(len(drowsy))
    split = next(iter(training.inner_splits(VALIDATION_FOLDS)), (everything, everything))
    train = partial(train_network, inputs, drowsy, split, np.random.default_rng(training.seed))
    if not training.full and len(settings) > FINALISTS:
        settings = sorted(settings, key=lambda setting: -train(setting, FEWEST_EPOCHS)[0])[:FINALISTS]
    runs = {setting: [train(setting) for _ in range(RUNS_PER_SETTING)] for setting in settings}
    best = max(settings, key=lambda setting: sum(merit for merit, _ in runs[setting]))
    return max(runs[best], key=lambda run: run[0])[1], best


def train_network(
    inputs: Floats,
    drowsy: Flags,
    split: Split,
    random: np.random.Generator,
    setting: Setting,
    most_epochs: int = MOST_EPOCHS,
) -> tuple[float, Perceptron]:
    """The best validation accuracy, and the network as it was then. The squared error breaks ties."""
    rows, held_back = split
    mean, spread = scaling(inputs[rows])
    network, standard = DenseNetwork(inputs.shape[1], setting, random), (inputs - mean) / spread
    best_merit, best_epoch = -np.inf, 0
    for epoch in range(1, most_epochs + 1):
        for batch in random.choice(rows, (STEPS_PER_EPOCH, BATCH)):
            network.step(standard[batch], drowsy[batch])
        if epoch < FEWEST_EPOCHS:
            continue
        perceptron = network.folded(mean, spread)
        errors = abs(expit(perceptron.logits(inputs[held_back])) - drowsy[held_back])
        merit = float(np.mean(errors < 0.5) - np.mean(errors**2) / len(errors))
        if merit > best_merit:
            best_merit, best_epoch, best = merit, epoch, perceptron
        elif epoch - best_epoch >= PATIENCE_EPOCHS:
            break
    return best_merit, best


def imitate(inputs: Floats, probabilities: Floats, setting: Setting, steps: int, seed: int) -> Perceptron:
    """Fit a teacher's probabilities of drowsy, at a learning rate that falls to nothing."""
    random, (mean, spread) = np.random.default_rng(seed), scaling(inputs)
    network, standard = DenseNetwork(inputs.shape[1], setting, random), (inputs - mean) / spread
    for step, batch in enumerate(random.integers(len(inputs), size=(steps, IMITATION_BATCH))):
        network.step(standard[batch], probabilities[batch], 1 - step / steps)
    return network.folded(mean, spread)


def scaling(inputs: Floats) -> tuple[Floats, Floats]:
    spread = inputs.std(axis=0)
    return inputs.mean(axis=0), np.where(spread > TINY, spread, 1.0)
