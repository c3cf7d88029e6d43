"""From a checked program to the kernel's instructions. kernel/features.c runs them.

A step's value is known here as the address of each of its numbers. So `take` and `join` cost nothing, until
an operation needs numbers side by side that are not. Every address is written at most once in a hop.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from edge.signal.program import BASELINE_NUMBERS, OPERATIONS, Program, Shape, Step

INSTRUCTIONS = tuple(name for name in OPERATIONS if name != "join")  # as in the kernel's rs_instruction
ELECTRODE_BASE = 2**24  # addresses from here on are in each electrode's own memory
LANES = 8  # the kernel works on whole vectors of so many numbers, unless there is just one

Addresses = tuple[int, ...]


class Assembly(NamedTuple):
    code: list[int]
    """Where each hop's instructions begin, then the instructions that run once, then each hop's."""
    shared_words: int
    electrode_words: int


def assemble(program: Program) -> Assembly:
    return _Assembler(program).assemble()


class _Assembler:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._once: list[int] = []
        self._each_hop: list[int] = []
        # The next free address, by `per_electrode`. The baseline comes first, so that it is easy to save.
        self._free = {False: program.baseline_length, True: ELECTRODE_BASE}
        self._constants: dict[int, int] = {}
        self._tables: dict[tuple[int, ...], Addresses] = {}
        self._gathered: dict[tuple[Addresses, bool], Addresses] = {}
        self._emitted: list[tuple[tuple[int, int | None], Addresses]] = []

    def assemble(self) -> Assembly:
        values: list[Addresses] = []
        for step, shape in zip(self._program.steps, self._program.shapes, strict=True):
            values.append(self._place(step, shape, [values[position] for position in step.inputs]))
        before = [0, 0]  # features: shared, and of each electrode
        for (shift, apart), run in groupby(self._emitted, key=lambda emitted: emitted[0]):
            features = tuple(address for _, addresses in run for address in addresses)
            shape = Shape(len(features), apart is not None)
            self._add("emit", shape, [shift, *before], features, out=0)
            before[shape.per_electrode] += shape.width
        code = [1 + len(self._once), *self._once, *self._each_hop]
        return Assembly(code, self._free[False], self._free[True] - ELECTRODE_BASE)

    def _place(self, step: Step, shape: Shape, inputs: list[Addresses]) -> Addresses:
        operation, _, numbers = step
        if operation == "learn":
            inputs = inputs[1:]  # the first is the baseline, which it writes in place
        match operation, [self._baseline_copy(operand) for operand in inputs]:
            case "constant", _:
                return self._table(numbers)
            case "take", [a]:
                return tuple(a[position] for position in numbers)
            case "join", [a, b]:
                return a + b
            case "pick", [a, b]:
                return self._add("pick", shape, [len(b), *a], b)
            case "add" | "subtract" | "minimum" | "maximum", [a, b]:
                return self._add(operation, shape, (), a, b * (len(a) // len(b)))
            case "recent" | "trend", [a]:
                return self._add(operation, shape, [numbers[0], *_padded(numbers[1:])], a)
            case "baseline", first:
                self._preset(0, [*numbers[BASELINE_NUMBERS:], 0 if first else numbers[0]])
                for a in first:
                    self._add("baseline", Shape(len(a), False), numbers[:1], a, out=0)
                return tuple(range(shape.width))
            case "learn", [tracks, weight]:
                settings = self._program.steps[step.inputs[0]].numbers[:BASELINE_NUMBERS]
                self._add("learn", Shape(len(tracks), False), settings, tracks, weight, out=0)
                self._gathered.clear()
            case "emit", [a]:  # neighbours with one shift go together, unless they are by electrode
                self._emitted.append(((numbers[0], len(self._emitted) if shape.per_electrode else None), a))
            case _, operands:
                return self._add(operation, shape, numbers, *operands)
        return self._table((0,)) * shape.width

    def _baseline_copy(self, addresses: Addresses) -> Addresses:
        """The baseline is read through a copy, which `learn` cannot change. Other values stay in place."""
        if addresses[0] >= self._program.baseline_length:
            return addresses
        return self._gather(addresses, False)

    def _row(self, addresses: Addresses, per_electrode: bool) -> int:
        """Where these numbers lie side by side. No later result overlaps the vectors that hold them."""
        start = addresses[0]
        side_by_side = addresses == tuple(range(start, start + len(addresses)))
        if not side_by_side or per_electrode != (start >= ELECTRODE_BASE):
            if not per_electrode and all(address in self._constants for address in addresses):
                start = self._table(tuple(self._constants[address] for address in addresses))[0]
            else:
                start = self._gather(addresses, per_electrode)[0]
        self._free[per_electrode] = max(self._free[per_electrode], start + _room(len(addresses)))
        return start % ELECTRODE_BASE

    def _gather(self, addresses: Addresses, per_electrode: bool) -> Addresses:
        if (addresses, per_electrode) not in self._gathered:
            self._gathered[addresses, per_electrode] = self._add(
                "take", Shape(len(addresses), per_electrode), addresses
            )
        return self._gathered[addresses, per_electrode]

    def _table(self, numbers: tuple[int, ...]) -> Addresses:
        if numbers not in self._tables:
            start = self._free[False]
            self._free[False] += len(numbers)
            self._preset(start, numbers)
            self._tables[numbers] = tuple(range(start, self._free[False]))
            self._constants.update(zip(self._tables[numbers], numbers, strict=True))
        return self._tables[numbers]

    def _preset(self, start: int, numbers: Sequence[int]) -> None:
        self._once += _instruction("constant", Shape(len(numbers), False), start, 0, 0, numbers)

    def _add(
        self, name: str, shape: Shape, numbers: Sequence[int], *inputs: Addresses, out: int | None = None
    ) -> Addresses:
        per_electrode = shape.per_electrode or name.startswith("pool")
        a, b, *_ = *(self._row(operand, per_electrode) for operand in inputs), 0, 0
        if out is None:
            out = self._free[shape.per_electrode]
            self._free[shape.per_electrode] += _room(shape.width)
        if name == "pool_mean":  # it reads whole vectors even for one number
            self._free[True] = max(self._free[True], ELECTRODE_BASE + a + LANES)
        self._each_hop += _instruction(name, shape, out % ELECTRODE_BASE, a, b, numbers)
        return tuple(range(out, out + shape.width))


def _instruction(name: str, shape: Shape, out: int, a: int, b: int, numbers: Sequence[int]) -> list[int]:
    """Its words, as the kernel reads them. `out`, `a` and `b` are where the result and the inputs lie."""
    return [INSTRUCTIONS.index(name), *shape, out, a, b, len(numbers), *numbers]


def _room(width: int) -> int:
    """The memory that a value takes, in whole vectors."""
    return 1 if width == 1 else -(-width // LANES) * LANES


def _padded(numbers: tuple[int, ...]) -> tuple[int, ...]:
    return numbers + numbers[-1:] * (_room(len(numbers)) - len(numbers))
