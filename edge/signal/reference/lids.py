"""Watches one frontal electrode for lids that close and stay closed.

A closing lid moves the electrode as a blink does, but the level then holds. Directions differ between devices
and sizes between people, so both are learned from the driver's blinks.
"""

from collections import deque
from itertools import accumulate
from statistics import median_low

from edge.signal.plan import Integers, Plan
from edge.signal.program import ONE, LidLimits
from edge.signal.reference.filters import LOST
from edge.signal.spec import COUNTS_PER_UV

SLOTS = 4  # in a hop: the low-passed signal is read 16 times a second
LOW_PASS_STAGES = 3
LOW_PASS_RADIANS_MHZ = 50_000  # 8 Hz for each stage; together they keep a blink and remove mains
LARGEST_CHANGE = 4000 * COUNTS_PER_UV  # from one slot to the next
HISTORY = 41  # slots, whose median change is the drift; lids fill too few of them to move it

# Ages in slots. A level is `before` a step, and is `held` after it; the step itself may take half a second.
HELD, BEFORE = slice(0, 8), slice(15, 20)
OPENED, BEFORE_OPENING = slice(0, 2), slice(6, 10)
BLINK_RISE, BLINK_FALL = 4, 5
REBOUND_SLOTS = 12  # after a blink, a peak the other way is the amplifier's rebound
STEP_HOPS = 5  # one step stays in view this long
LOOSE_RATIO, DISTRUST_HOPS = 4, 40  # a loose electrode, far over the loudest noise, has quiet moments too
SURE_VOTES, MOST_VOTES = 2, 8


class Lids:
    def __init__(self, plan: Plan) -> None:
        self._limits = plan.spec.program.lids or LidLimits(*[0] * len(LidLimits._fields))
        self._gain = (LOW_PASS_RADIANS_MHZ << 16) // plan.rate_mhz
        self.blink = 0
        """The usual height of this driver's blinks in counts, with its sign. Zero until one is seen."""
        self.votes = 0
        """By how many the blinks in that direction lead."""
        self.restart()

    def state(self) -> tuple[int, bool]:
        return self.blink if self.votes >= SURE_VOTES else 0, self._closing != 0

    def set_blink(self, blink: int) -> None:
        self.blink, self.votes = _limited(blink), SURE_VOTES if blink else 0

    def restart(self) -> None:
        self._stages: list[int] = []
        self._changes: deque[int] = deque(maxlen=HISTORY)  # the newest first
        self._sample = self._level = self._noise = self._distrust_hops = 0
        self._closing = 0  # the step that closed them, or zero while they are open
        self._since_blink, self._since_step = REBOUND_SLOTS, STEP_HOPS

    def update(self, samples: Integers) -> list[int]:
        """Take a hop's samples. Returns whether the lids have just closed, and whether they still are."""
        if 2 * int((samples == LOST).sum()) > len(samples):
            self.restart()
            return [0, 0]
        for level in self._low_passed(samples):
            self._changes.appendleft(_limited(level - self._level))
            self._level = level
        if len(self._changes) < HISTORY:
            return [0, 0]
        drift = median_low(self._changes)
        self._noise = median_low(abs(change - drift) for change in self._changes)
        is_loose = self._noise > LOOSE_RATIO * self._limits.loudest_noise
        self._distrust_hops = DISTRUST_HOPS if is_loose else max(0, self._distrust_hops - 1)
        past = [0, *accumulate(drift - change for change in self._changes)]  # each level, less the newest
        self._learn_blinks(past)
        self._follow_lids(past)
        closed = self._closing != 0
        return [ONE * (closed and self._since_step < self._limits.just_closed_hops), ONE * closed]

    def _low_passed(self, samples: Integers) -> list[int]:
        """The level at the end of each slot. A lost sample repeats the one before."""
        ends, levels = [slot * len(samples) // SLOTS for slot in range(1, SLOTS + 1)], []
        for count, sample in enumerate(samples.tolist(), 1):
            if sample != LOST:
                self._sample = sample
                if not self._stages:
                    self._stages, self._level = [sample] * LOW_PASS_STAGES, sample
            value = self._sample
            for stage, mean in enumerate(self._stages):
                self._stages[stage] = value = mean + ((value - mean) * self._gain >> 16)
            if count in ends and self._stages:
                levels.append(value)
        return levels

    def _learn_blinks(self, past: list[int]) -> None:
        for age in reversed(range(BLINK_FALL, BLINK_FALL + SLOTS)):
            self._since_blink = min(self._since_blink + 1, REBOUND_SLOTS)
            sign = 1 if past[age] > past[age + 1] else -1
            height = min(sign * (past[age] - past[other]) for other in (age + BLINK_RISE, age - BLINK_FALL))
            if sign * (past[age] - past[age - 1]) < 0 or not self._stands_out(height):
                continue
            if sign * self.blink >= 0:
                self.votes = min(self.votes + 1, MOST_VOTES)
                self.blink += _divided(sign * height - self.blink, self.votes)
                self._since_blink = 0
            elif self._since_blink == REBOUND_SLOTS:
                self.votes -= 1
                self.blink = self.blink if self.votes else 0

    def _follow_lids(self, past: list[int]) -> None:
        limits = self._limits
        self._since_step = min(self._since_step + 1, limits.closed_hops)
        if self._closing:
            opening = _step(past, OPENED, BEFORE_OPENING, -1 if self._closing > 0 else 1)
            if 2 * opening >= abs(self._closing):
                self._closing = self._since_step = 0
            elif self._since_step == limits.closed_hops or self._noise > limits.loudest_noise:
                self._closing = 0
        for sign in (1, -1):
            step = _step(past, HELD, BEFORE, sign)
            like_a_blink = sign * self.blink > 0 and step >= abs(self.blink) * limits.blink_share >> 8
            large = self.votes < SURE_VOTES and step >= limits.step_without_blinks
            if (like_a_blink or large) and self._stands_out(step) and self._since_step >= STEP_HOPS:
                self._closing, self._since_step = sign * step, 0

    def _stands_out(self, size: int) -> bool:
        limits = self._limits
        least = max(limits.smallest_move, limits.noise_ratio * self._noise)
        is_quiet = self._noise <= limits.loudest_noise and not self._distrust_hops
        return is_quiet and least <= size <= limits.largest_move


def _step(past: list[int], after: slice, before: slice, sign: int) -> int:
    """How far every level `after` lies beyond every level `before`, in the direction of `sign`."""
    return min(sign * level for level in past[after]) - max(sign * level for level in past[before])


def _limited(change: int) -> int:
    return max(-LARGEST_CHANGE, min(LARGEST_CHANGE, change))


def _divided(value: int, by: int) -> int:
    """Towards zero, as in C."""
    return value // by if value > 0 else -(-value // by)
