"""A model's features as a program: steps that each apply one operation to the values of earlier steps.

Values are vectors of integers in Q24, held within ±64. docs/features.md defines each operation.
"""

from collections.abc import Sequence
from typing import NamedTuple

ONE = 2**24
LARGEST_VALUE = 2**30 - 1  # the sum of two still fits 32 bits
BROAD_BANDS = ("delta", "theta", "alpha", "low beta", "high beta", "gamma")
MOST_STEPS = 1024
WIDEST_STEP = 1024
LARGEST_WEIGHT = 2**24

# In the order of the kernel's rs_instruction.
OPERATIONS = (
    *("bands", "shares", "sign_only", "constant"),
    *("add", "subtract", "minimum", "maximum", "scale", "magnitude", "log", "exp"),
    *("take", "join", "pick", "mean_over", "max_over", "min_over", "pool_mean", "pool_max", "pool_min"),
    *("recent", "trend", "baseline", "learn", "emit", "lids"),
)
SHARE_NUMBERS = 1 + 2 * len(BROAD_BANDS)  # before the bands: the cap, and two sets of weights
BASELINE_NUMBERS = 3  # before the starting values: the starting weight, the settled weight and its gain


class Step(NamedTuple):
    operation: str
    inputs: tuple[int, ...]
    """Positions of earlier steps."""
    numbers: tuple[int, ...]


class LidLimits(NamedTuple):
    """The numbers of the `lids` step. Sizes are in counts, after the low-pass filter."""

    smallest_move: int
    largest_move: int
    noise_ratio: int
    """A blink or a step must also be so many times the noise, which is the usual change in 1/16 s."""
    loudest_noise: int
    blink_share: int
    """Of the driver's blinks, in Q8, that a step must reach."""
    step_without_blinks: int
    """What it must reach, in either direction, until a blink has been seen."""
    just_closed_hops: int
    closed_hops: int


class Shape(NamedTuple):
    width: int
    per_electrode: bool


class Program:
    """Steps that have been checked, so that the kernel can neither overflow nor read out of bounds.

    Raises ValueError. `bins` is how many FFT bins there are.
    """

    def __init__(self, steps: Sequence[Step], bins: int) -> None:
        if len(steps) > MOST_STEPS:
            raise ValueError(f"it has more than {MOST_STEPS} steps")
        self.steps, self._bins = steps, bins
        self.shapes: list[Shape] = []
        self.bins_used = 0
        self.baseline: Step | None = None
        self.lids: LidLimits | None = None
        self.baseline_length = 0
        """Each track's mean, each track's spread, then their weight."""
        for position, step in enumerate(steps):
            if not (shape := self._shape_of(step)) or not 0 < shape.width <= WIDEST_STEP:
                raise ValueError(f"step {position} ({step.operation}) does not fit its inputs or numbers")
            self.shapes.append(shape)
        self._emitted = [s for step, s in zip(steps, self.shapes, strict=True) if step.operation == "emit"]
        self.names_electrodes = any(shape.per_electrode for shape in self._emitted)
        """Whether some features belong to one electrode, so that their number and order are fixed."""

    def feature_count(self, electrodes: int) -> int:
        return sum(width * (electrodes if per_electrode else 1) for width, per_electrode in self._emitted)

    def _shape_of(self, step: Step) -> Shape | None:
        operation, positions, numbers = step
        if not (_within(positions, 0, len(self.shapes) - 1) and _within(numbers, -LARGEST_VALUE)):
            return None
        widths = [self.shapes[position].width for position in positions]
        per_electrode = any(self.shapes[position].per_electrode for position in positions)
        match operation, widths, numbers:
            case "bands", [], _:
                return Shape(self._count_bands(numbers), True)
            case "shares", [], (cap, *rest) if 0 < cap <= 2**20:
                weights, bands = rest[: SHARE_NUMBERS - 1], rest[SHARE_NUMBERS - 1 :]
                return Shape(self._count_bands(bands), True) if _within(weights, 0, 2**16) else None
            case "sign_only", [], ():
                return Shape(1, True)
            case "lids", [], _ if not self.lids and len(numbers) == len(LidLimits._fields):
                self.lids = LidLimits(*numbers)
                return Shape(2, False) if _within(numbers, 1, LARGEST_WEIGHT) else None
            case "constant", [], _:
                return Shape(len(numbers), False)
            case "add" | "subtract" | "minimum" | "maximum", [a, b], () if b in (a, 1):
                return Shape(a, per_electrode)
            case ("magnitude" | "log" | "exp", [a], ()) | ("scale", [a], (_,)):
                return Shape(a, per_electrode)
            case "take", [a], _ if _within(numbers, 0, a - 1):
                return Shape(len(numbers), per_electrode)
            case "join", [a, b], ():
                return Shape(a + b, per_electrode)
            case "pick", [a, b], () if a % b == 0:
                return Shape(a // b, per_electrode)
            case "mean_over" | "max_over" | "min_over", [a], _:
                return Shape(_count_ranges(numbers, 0, a), per_electrode)
            case "pool_mean" | "pool_max" | "pool_min", [a], _ if per_electrode and len(numbers) == a:
                return Shape(a, False)
            case "recent" | "trend", [a], (gain, *starts) if 0 <= gain <= ONE and len(starts) == a:
                return Shape(a, per_electrode)
            case "baseline", [] | [_], _ if not (per_electrode or self.baseline):
                return self._add_baseline(step, widths)
            case "learn", [kept, a, 1], () if not per_electrode and kept == 2 * a + 1:
                return Shape(1, False) if self.steps[positions[0]].operation == "baseline" else None
            case "emit", [a], (shift,) if 0 < shift < 31:
                return Shape(a, per_electrode)
        return None

    def _count_bands(self, numbers: Sequence[int]) -> int:
        self.bins_used = max([self.bins_used, *numbers])
        return _count_ranges(numbers, 1, self._bins)

    def _add_baseline(self, step: Step, widths: list[int]) -> Shape | None:
        tracks, odd = divmod(len(step.numbers) - BASELINE_NUMBERS, 2)
        if tracks < 1 or odd or widths not in ([], [tracks]):
            return None
        start_weight, settled_weight, settled_gain = step.numbers[:BASELINE_NUMBERS]
        if not (_within((start_weight, settled_weight), 1, LARGEST_WEIGHT) and 0 <= settled_gain <= ONE):
            return None
        self.baseline, self.baseline_length = step, 2 * tracks + 1
        return Shape(self.baseline_length, False)


def half_settled_weight(steps: Sequence[Step]) -> int:
    return next((numbers[1] // 2 for operation, _, numbers in steps if operation == "baseline"), 0)


def _within(numbers: Sequence[int], least: int, most: int = LARGEST_VALUE) -> bool:
    return all(type(number) is int and least <= number <= most for number in numbers)


def _count_ranges(numbers: Sequence[int], first: int, last: int) -> int:
    """`numbers` are a start and an end in turn. Zero unless every range holds something, within bounds."""
    starts, ends = numbers[::2], numbers[1::2]
    fit = len(starts) == len(ends) and all(first <= a < b <= last for a, b in zip(starts, ends, strict=True))
    return len(starts) if fit else 0
