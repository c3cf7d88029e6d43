"""The signal path as its users see it: the C kernel where it was built, or else the NumPy definition."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError, warn
from edge.signal import kernel_sources
from edge.signal.plan import Plan
from edge.signal.spec import FeatureSpec

try:
    from edge.signal import _kernel
except ImportError:
    KERNEL = "numpy"
else:
    # A kernel from other sources lays out its memory differently, and would crash Python.
    KERNEL = "c" if getattr(_kernel, "SOURCES_CHECKSUM", None) == kernel_sources.checksum() else "numpy"
    if KERNEL != "c":
        warn(
            "the C kernel was built from other sources, so the far slower NumPy one is used. "
            "Install rumblestrip again, or in a checkout run: python setup.py build_ext --inplace --force"
        )

MOST_ELECTRODES = 1024


class Frontend(Protocol):
    def push(
        self, microvolts: NDArray[np.float64], acceleration: NDArray[np.float64] | None = None, /
    ) -> list[bytes]:
        """One record for each hop that these samples complete. A sample that is not finite is lost.

        `acceleration` is 3 x samples, in g. A record is the int8 features, whether the signal is usable,
        whether it is sign-only, then each Contact.
        """

    def restart(self) -> None:
        """After a break the filters start again. What is known of the driver and of each electrode stays."""

    def levels(self, electrode: int, /) -> list[int]:
        """Each broad band's power in the last window, as log2 of µV² in Q8."""

    def baseline(self) -> list[int]:
        """Each track's mean, each track's spread, and their weight."""

    def set_baseline(self, numbers: list[int], /) -> None: ...

    def lids(self) -> tuple[int, bool]:
        """The blinks' signed height in counts, or zero until it is known; and whether the lids are shut."""

    def set_blink(self, blink: int, /) -> None: ...


def make_frontend(
    plan: Plan, rows: Sequence[int], kernel: str = KERNEL, *, frontal: int | None = None
) -> Frontend:
    """`rows` says which rows of each pushed block to use, and `frontal` which one shows the lids."""
    if not 0 < len(rows) <= MOST_ELECTRODES:
        raise InputError(f"cannot use {len(rows)} electrodes. Pick 1 to {MOST_ELECTRODES} with --electrodes.")
    plan.check_electrodes(len(rows))
    frontal = frontal if plan.spec.program.lids else None
    if kernel == "c":
        memory = np.array([plan.words(len(rows)), plan.half_words(len(rows))], np.int32)
        every_row = np.array([*rows, -1 if frontal is None else frontal], np.int32)
        arrays = {**plan.kernel_fields(), "rows": every_row, "memory": memory}
        return _kernel.Kernel({name: array.tobytes() for name, array in arrays.items()})
    from edge.signal.reference import Reference

    return Reference(plan, rows, frontal)


class Hops(NamedTuple):
    """Records as arrays, with a row for each hop."""

    features: NDArray[np.int8]
    signal_ok: NDArray[np.bool_]
    sign_only: NDArray[np.bool_]
    contacts: NDArray[np.int8]


def record_offsets(spec: FeatureSpec) -> tuple[int, int, int]:
    """Where `signal_ok`, `sign_only` and the contacts lie in a record. The features come before them."""
    count = len(spec.features)
    return count, count + 1, count + 2


def unpack(records: bytes, spec: FeatureSpec, electrode_count: int) -> Hops:
    offsets = record_offsets(spec)
    table = np.frombuffer(records, np.int8).reshape(-1, offsets[-1] + electrode_count)
    features, signal_ok, sign_only, contacts = np.hsplit(table, offsets)
    return Hops(features, signal_ok[:, 0] > 0, sign_only[:, 0] > 0, contacts)
