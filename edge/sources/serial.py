"""The Unicorn and the Cyton, by their own serial protocols."""

from contextlib import suppress

from edge.errors import InputError
from edge.sources.source import Overrides, Samples, Source, name_electrodes
from firmware_bridge.cyton import Cyton
from firmware_bridge.errors import LinkError
from firmware_bridge.headset import SerialHeadset
from firmware_bridge.unicorn import Unicorn


class SerialSource(Source):
    def __init__(self, headset: SerialHeadset, name: str, given: Overrides) -> None:
        if given.rate_hz not in (None, headset.rate_hz):
            raise InputError(
                f"a {name} samples at {headset.rate_hz} Hz, not {given.rate_hz:g}. Leave out --rate."
            )
        self.description, self.port = f"{name} on {headset.port}", headset.port
        self.rate_hz = float(headset.rate_hz)
        self.electrodes = name_electrodes(headset.electrodes, given.names, f"a {name}")
        self._headset = headset

    def open(self) -> None:
        self._headset.open()

    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        headset = self._headset
        block = headset.read(timeout_s, min_samples)
        self.acceleration, self.battery_percent = headset.acceleration, headset.battery_percent
        self.lost = headset.lost
        return block

    def close(self) -> None:
        self._headset.close()


def unicorn_source(port: str, given: Overrides) -> Source:
    source = SerialSource(Unicorn(port), "Unicorn", given)
    source.bluetooth = "rfcomm" in port
    return source


def cyton_source(text: str, given: Overrides) -> Source:
    """`PORT` or `PORT,daisy`."""
    port, _, option = (part.strip() for part in text.partition(","))
    if not port or option.lower() not in ("", "daisy"):
        raise InputError(f"cannot use the source 'cyton:{text}'. Write cyton:PORT or cyton:PORT,daisy")
    if option or _uses_daisy(port, given):
        return SerialSource(Cyton(port, daisy=True), "Cyton with Daisy", given)
    return SerialSource(Cyton(port), "Cyton", given)


def _uses_daisy(port: str, given: Overrides) -> bool:
    """What --names or --rate imply, or else what the board says. One that is off counts as having none."""
    plain, daisy = Cyton(port), Cyton(port, daisy=True)
    if given.names is not None:  # the nearer one, so that a slip is held against the board that was meant
        return len(given.names) > (len(plain.electrodes) + len(daisy.electrodes)) / 2
    if given.rate_hz is not None:
        return given.rate_hz < (plain.rate_hz + daisy.rate_hz) / 2
    with suppress(LinkError):
        return plain.has_daisy()
    return False
