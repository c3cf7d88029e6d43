"""The feature spec: every number that the signal path needs, whatever the headset. All are integers."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self

from edge.signal import version_1
from edge.signal.program import BROAD_BANDS, LARGEST_WEIGHT, Program, Step, half_settled_weight

VERSION = 3
RATE_HZ = 128
COUNTS_PER_UV = 256
COUNTS_PER_G = 4096
LARGEST_SAMPLE = 2**29 - 1
MOST_FEATURES = 8192
STEPS_PER_OCTAVE = 32  # of a feature, as the network sees it
LOWPASS_RATE_HZ = 4096

Table = tuple[int, ...]
_LEVEL = 2**15


def _within(least: int, most: int, length: int | range | None = None) -> Any:
    """The limits inside which no step of the arithmetic can overflow."""
    lengths = range(length, length + 1) if isinstance(length, int) else length
    return field(metadata={"values": range(least, most + 1), "lengths": lengths})


@dataclass(frozen=True)
class FeatureSpec:
    """Every number of a signal path. docs/features.md describes its stages and steps."""

    electrodes: tuple[str, ...] | None
    features: tuple[str, ...]
    """A name for each, in the network's order."""
    baseline_id: str
    """Specs that have the same one can use each other's baselines."""
    steps: tuple[Step, ...]

    stored_weight: int = _within(0, LARGEST_WEIGHT)
    """The most that a baseline from another drive weighs, since electrodes never sit the same twice."""

    rate_hz: int = _within(RATE_HZ, RATE_HZ)
    dc_gain: int = _within(1, 2**20)
    lowpass: Table = _within(-(2**20), 2**20, range(64, 1025))

    window: int = _within(64, 640)
    hop: int = _within(32, 64)
    fft_bits: int = _within(8, 10)
    taper: Table = _within(0, 2**15, range(64, 641))
    cosines: Table = _within(-(2**30), 2**30, range(128, 513))
    sines: Table = _within(0, 2**30, range(128, 513))
    log2_table: Table = _within(0, 256, 256)
    level_offset: int = _within(-_LEVEL, _LEVEL)
    band_starts: Table = _within(1, 511, len(BROAD_BANDS))
    band_ends: Table = _within(2, 512, len(BROAD_BANDS))

    rails: Table = _within(1, LARGEST_SAMPLE, 4)
    gap_percent: int = _within(0, 100)
    stuck_percent: int = _within(0, 100)
    coarse_steps: int = _within(1, 100)
    largest_sign: int = _within(0, LARGEST_SAMPLE)
    fewest_flips_hz: int = _within(0, 1000)
    most_flips_hz: int = _within(0, 1000)
    flat_level: int = _within(-_LEVEL, _LEVEL)
    loose_level: int = _within(-_LEVEL, _LEVEL)
    tone_level: int = _within(-_LEVEL, _LEVEL)
    movement_level: int = _within(-_LEVEL, _LEVEL)
    hum_level: int = _within(-_LEVEL, _LEVEL)
    hum_margin: int = _within(-_LEVEL, _LEVEL)
    white_tilt: int = _within(-_LEVEL, _LEVEL)
    white_hum_margin: int = _within(-_LEVEL, _LEVEL)
    hiss_level: int = _within(-_LEVEL, _LEVEL)
    hiss_hum_margin: int = _within(-_LEVEL, _LEVEL)
    restless_sway: int = _within(0, LARGEST_SAMPLE)
    restless_level: int = _within(-_LEVEL, _LEVEL)
    jolt_sway: int = _within(0, LARGEST_SAMPLE)
    jolt_ratio: int = _within(1, 32)
    jolt_hops: int = _within(0, 100)

    def __post_init__(self) -> None:
        if not (_are_names(self.features) and (self.electrodes is None or _are_names(self.electrodes))):
            raise ValueError("electrodes or features is not a list of names")
        for entry in (entry for entry in fields(self) if entry.metadata):
            if not _fits(getattr(self, entry.name), **entry.metadata):
                raise ValueError(f"{entry.name} is outside its limits")
        points = self.fft_size // 2
        if not (len(self.taper) == self.window <= self.fft_size and len(self.cosines) == points):
            raise ValueError("the tables do not fit the window")
        if len(self.sines) != points or max(self.band_ends) > points:
            raise ValueError("the bands do not fit the FFT")
        if (self.cosines[:: points // 2], self.sines[:: points // 2]) != ((2**30, 0), (0, 2**30)):
            # The kernel turns by these without multiplying.
            raise ValueError("the twiddles do not fit right angles")
        if self.program.names_electrodes and not self.electrodes:
            raise ValueError("features of single electrodes need named electrodes")
        if not len(self.features) == self.program.feature_count(len(self.electrodes or ())) <= MOST_FEATURES:
            raise ValueError(f"the features do not fit the steps, or are more than {MOST_FEATURES}")

    @cached_property
    def program(self) -> Program:
        return Program(self.steps, self.fft_size // 2)

    @property
    def fft_size(self) -> int:
        return 1 << self.fft_bits

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate_hz

    @property
    def window_s(self) -> float:
        return self.window / self.rate_hz

    @property
    def window_hops(self) -> int:
        return -(-self.window // self.hop)

    def log2(self, value: int) -> int:
        """In Q8, from the 8 bits after the leading one. Zero counts as one."""
        value = max(value, 1)
        octave = value.bit_length() - 1
        return 256 * octave + self.log2_table[(value << 8 >> octave) - 256]

    def to_json(self) -> dict[str, Any]:
        return {"version": VERSION} | {entry.name: getattr(self, entry.name) for entry in fields(self)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Raises KeyError, TypeError or ValueError."""
        if stored["version"] not in range(1, VERSION + 1):
            raise ValueError(f"feature spec version {stored['version']} is unknown")
        if stored["version"] == 1:
            stored = version_1.upgrade(stored)
        if stored["version"] < 3:
            stored = stored | {"stored_weight": half_settled_weight(stored["steps"])}
        values = {entry.name: stored[entry.name] for entry in fields(cls)}
        values["steps"] = [Step(name, tuple(inputs), tuple(rest)) for name, inputs, rest in values["steps"]]
        return cls(**{name: tuple(v) if isinstance(v, list) else v for name, v in values.items()})  # type: ignore[arg-type]


def _are_names(names: Any) -> bool:
    return type(names) is tuple and bool(names) and all(type(name) is str for name in names)


def _fits(value: Any, values: range, lengths: range | None) -> bool:
    if lengths is None:
        return type(value) is int and value in values
    is_table = type(value) is tuple and len(value) in lengths and set(map(type, value)) == {int}
    return is_table and min(value) in values and max(value) in values
