"""What every output is told, and what it has to offer."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from edge.alarm.states import Decision
from edge.errors import InputError, RumblestripError
from firmware_bridge.patterns import Pattern

PROBE_S = 5.0  # how often a silent output is tried, so that it is not found dead by an alarm


class OutputError(RumblestripError):
    """An output cannot be used just now. The message names the cause and the cure."""


class Spec(NamedTuple):
    """An output as the user wrote it, beside an example of its kind."""

    text: str
    example: str

    @property
    def detail(self) -> str:
        return self.text.partition(":")[2].strip()

    def misspelt(self) -> InputError:
        return InputError(f"cannot use {self.text!r}. Write it like {self.example}")

    def address(self, *switches: str) -> tuple[str, str | None, str | None]:
        """The line or channel, the chip if one is named, and the last of `switches` given."""
        target, *options = (part.strip() for part in self.detail.split(","))
        chip = switch = None
        for option in options:
            name, _, value = (part.strip() for part in option.partition("="))
            name = name.lower().replace("-", "_")
            if name == "chip" and value:
                chip = value
            elif name in switches and not value:
                switch = name
            else:
                known = ", ".join((*switches, "chip=NAME"))
                raise InputError(f"{self.text!r} has no option {option!r}. Use {known}")
        return target, chip, switch


class Event(NamedTuple):
    """A change of state or sound, or else a cue: a pattern that plays once."""

    decision: Decision
    cue: Pattern | None = None
    text: str = ""


class Device(ABC):
    """One piece of hardware. It has a thread to itself, so its calls may block or raise."""

    when_working = ""
    """What `doctor` says once it has been driven without an error."""
    audible = True
    """Whether it could wake the driver."""
    maybe_audible = False
    """Whether it could be the driver's sound, though nobody has said that it is."""
    answered = True
    """False until it has first worked, for a device whose failure takes time to show."""
    problem: str | None = None
    """What is wrong, for a device that does its own retrying."""
    presses = 0
    follows_beats = False
    """Whether it is ticked for each sign of life from the monitoring loop."""
    beat_s = 0.0
    """When the last such sign came, on the monotonic clock."""

    @abstractmethod
    def __init__(self, spec: Spec) -> None:
        """Check the spec, and touch no hardware."""

    @abstractmethod
    def open(self) -> None:
        """Claim the hardware, switched off. It is called again after a failure."""

    @abstractmethod
    def tell(self, event: Event) -> None:
        """Take note. A tick follows at once."""

    @abstractmethod
    def tick(self, now_s: float) -> float:
        """Do what is due, and return the time of the next tick, or infinity."""

    @abstractmethod
    def close(self, *, deliberate: bool) -> None:
        """Switch off and release the hardware. `deliberate` is false after a failure."""
