"""The three times of a model that the alarm policy has to know."""

from typing import NamedTuple, Self

from edge.signal.program import ONE
from edge.signal.spec import FeatureSpec


class Timing(NamedTuple):
    hop_s: float
    window_s: float
    memory_s: float = 0.0
    """The longest time constant among the running means that drain while there is no usable signal."""

    @classmethod
    def of(cls, spec: FeatureSpec) -> Self:
        gains = [step.numbers[0] for step in spec.steps if step.operation == "recent" and step.numbers[0]]
        return cls(spec.hop_s, spec.window_s, spec.hop_s * ONE / min(gains, default=ONE))
