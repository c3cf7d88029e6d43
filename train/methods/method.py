"""What every method is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from edge.model.folder import Model, Thresholds
from edge.model.network import Network
from edge.signal.spec import FeatureSpec
from train.datasets import Drive
from train.methods.examples import Features, Floats, Mask

Prepared = TypeVar("Prepared")
Progress = Callable[[str], None]


class Options(NamedTuple):
    """What the user asked for. None leaves the choice to the method."""

    electrodes: tuple[str, ...] | None = None
    electrode_count: int | None = None
    """How many of them to pick, for a method with a ranking of its own."""
    window_s: float | None = None
    seed: int = 0
    full: bool = False
    """Run a paper's whole sweeps and searches."""
    base: Model | None = None
    """The model to adapt to one driver."""


class TeacherScores(NamedTuple):
    """A teacher's verdict on one drive's labelled windows, beside what its student sees of them."""

    drowsy: Mask
    scores: Floats
    features: Features


class Detector(NamedTuple):
    """All that a vehicle needs, then what only the card and the figures do."""

    spec: FeatureSpec
    flatbuffer: bytes
    thresholds: Thresholds
    description: str = ""
    float_logits: Callable[[Features], Floats] | None = None
    """The network before it was quantised: one logit a hop, whose logistic is the score."""
    teacher: Callable[[Any], TeacherScores] | None = None
    """Of a distilled network. It takes what `prepare` made of a drive."""
    limits: tuple[str, ...] = ()
    """Sentences for the card, such as what the training data lacked."""
    false_alarms_per_hour: dict[str, float] | None = None
    """At each sensitivity, as measured on the training drivers."""

    @classmethod
    def stored(cls, model: Model) -> Self:
        return cls(model.spec, model.flatbuffer, model.thresholds, "stored")

    def scores(self, features: Features) -> Floats:
        """From 0 to 1 for each hop: that of the larger output."""
        return np.asarray(self.output_scores(features).max(axis=1))

    def output_scores(self, features: Features) -> Floats:
        """Hops x outputs, by the device's own interpreter."""
        network, steps = Network(self.flatbuffer), []
        for row in features:
            network.step(row.tobytes())
            steps += network.outputs
        table = np.array([score for _, score in sorted(network.scores.items())])
        return np.asarray(table[np.array(steps, int) + 128]).reshape(-1, network.output_count)


class Method(ABC, Generic[Prepared]):
    """Each drive is prepared once, and each fold is fitted to its training drives alone.

    `fit` runs in a worker, so the method, what it prepares and the detector must all pickle.
    """

    electrodes: tuple[str, ...] = ()
    """Those that a drive must have, if the method chose them."""

    @abstractmethod
    def prepare(self, drive: Drive) -> Prepared: ...

    @abstractmethod
    def fit(self, prepared: Sequence[Prepared]) -> Detector: ...

    def about(self) -> dict[str, Any]:
        """What a model's card should say of the method."""
        return {}
