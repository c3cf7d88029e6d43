"""Writing a feature program as formulas: `(alpha - flanks).recent(gain).emit()`."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import chain

from edge.signal.program import LidLimits, Step

Ranges = Iterable[tuple[int, int]]
FEATURE_SHIFT = 19  # a feature's step is 1/32, and its range ±4


class Formula:
    """A vector that is computed at every hop. Numbers are Q24 unless they are positions or weights."""

    def __init__(
        self, operation: str, width: int, inputs: Sequence["Formula"] = (), numbers: Iterable[int] = ()
    ) -> None:
        self.operation, self.width, self.inputs = operation, width, inputs
        self.numbers = tuple(map(int, numbers))

    def __add__(self, other: "Formula") -> "Formula":
        return Formula("add", self.width, (self, other))

    def __sub__(self, other: "Formula") -> "Formula":
        return Formula("subtract", self.width, (self, other))

    def __mul__(self, factor: float) -> "Formula":
        return self._same("scale", round(factor * 2**16))

    def __abs__(self) -> "Formula":
        return self._same("magnitude")

    def __getitem__(self, which: int | slice | Sequence[int]) -> "Formula":
        picked = range(self.width)[which] if isinstance(which, int | slice) else which
        positions = [picked] if isinstance(picked, int) else picked
        return Formula("take", len(positions), [self], positions)

    def at_most(self, other: "Formula") -> "Formula":
        return Formula("minimum", self.width, (self, other))

    def at_least(self, other: "Formula") -> "Formula":
        return Formula("maximum", self.width, (self, other))

    def log(self) -> "Formula":
        return self._same("log")

    def exp(self) -> "Formula":
        return self._same("exp")

    def at_peak_of(self, other: "Formula") -> "Formula":
        """Of each run as wide as `other`, the value where `other` is largest."""
        return Formula("pick", self.width // other.width, (self, other))

    def over(self, how: str, ranges: Ranges | None = None) -> "Formula":
        """The mean, max or min of each range of positions, or of all."""
        edges = list(chain(*ranges or [(0, self.width)]))
        return Formula(f"{how}_over", len(edges) // 2, [self], edges)

    def pooled(self, how: str = "mean", blind: Sequence[int] = ()) -> "Formula":
        """The mean, max or min over the good electrodes. Without any it is `blind`, or zero."""
        return self._same(f"pool_{how}", *blind or [0] * self.width)

    def recent(self, gain: int, start: Sequence[int] = ()) -> "Formula":
        """A running mean that fades to `start` while blind, and goes back there at a restart."""
        return self._same("recent", gain, *start or [0] * self.width)

    def trend(self, gain: int, start: Sequence[int] = ()) -> "Formula":
        """A running mean that waits while blind, and outlasts a restart."""
        return self._same("trend", gain, *start or [0] * self.width)

    def emit(self, shift: int = FEATURE_SHIFT) -> "Formula":
        """Make these the next features. Unpooled values give a run for each electrode, zero unless good."""
        return self._same("emit", shift)

    def _same(self, operation: str, *numbers: int) -> "Formula":
        return Formula(operation, self.width, [self], numbers)


def bands(bins: Ranges) -> Formula:
    """For each electrode, log2 of the power in each range of FFT bins, in µV²."""
    edges = list(chain(*bins))
    return Formula("bands", len(edges) // 2, (), edges)


def shares(bins: Ranges, weights: Sequence[int], sign_weights: Sequence[int], cap: int) -> Formula:
    """For each electrode, each band's power over a weighted sum of the broad bands. Weights are Q8.

    The result and `cap` are Q16, so that 1,024 electrodes' fit one sum: multiply by 256 for Q24.
    """
    edges = list(chain(*bins))
    return Formula("shares", len(edges) // 2, (), [cap, *weights, *sign_weights, *edges])


def sign_only() -> Formula:
    return Formula("sign_only", 1)


def lids(limits: LidLimits) -> Formula:
    """Whether a frontal electrode shows that the lids have just closed, and that they still are: 0 or 1."""
    return Formula("lids", 2, (), limits)


def constant(*values: int) -> Formula:
    return Formula("constant", len(values), (), values)


def join(*parts: Formula) -> Formula:
    return reduce(lambda a, b: Formula("join", a.width + b.width, (a, b)), parts)


class Baseline:
    """What has been learned of the driver: a mean and a mean deviation for each track. One to a program.

    `first`, if given, replaces the starting means at the first usable hop.
    """

    def __init__(
        self,
        means: Sequence[int],
        spreads: Sequence[int],
        *,
        start_weight: int,
        settled_weight: int,
        settled_gain: int,
        first: Formula | None = None,
    ) -> None:
        numbers, tracks = [start_weight, settled_weight, settled_gain, *means, *spreads], len(means)
        self._kept = Formula("baseline", 2 * tracks + 1, [] if first is None else [first], numbers)
        self.means, self.spreads, self.weight = self._kept[:tracks], self._kept[tracks:-1], self._kept[-1]

    def learn(self, tracks: Formula, weight: Formula) -> Formula:
        """Take in this hop's tracks, with a whole weight. It goes after all that reads the baseline."""
        return Formula("learn", 1, (self._kept, tracks, weight))


def steps_of(*results: Formula) -> tuple[Step, ...]:
    """The program that computes `results` in order: each an `emit` or a `learn`."""
    positions: dict[Formula, int] = {}
    steps: list[Step] = []

    def place(formula: Formula) -> int:
        if formula not in positions:
            steps.append(Step(formula.operation, tuple(map(place, formula.inputs)), formula.numbers))
            positions[formula] = len(steps) - 1
        return positions[formula]

    for result in results:
        place(result)
    return tuple(steps)
