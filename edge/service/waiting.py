"""An absent stream cannot tell its rate or electrodes, so until it appears the loop runs on a stand-in."""

from dataclasses import replace

from edge.service.last_good import LastGoodSettings
from edge.service.models import make_monitor
from edge.service.setup import Setup, set_up, without_headset
from edge.service.sources import source_of
from edge.sources.source import Samples, Source, SourceEnded
from firmware_bridge.errors import LinkError


class Found(SourceEnded):
    """The stand-in has ended, because the real source is there."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup


class _StandIn(Source):
    """To the loop, a headset that will not open. The link's thread does the searching and the loading."""

    rate_hz, electrodes = 250.0, ()

    def __init__(self, loaded: LastGoodSettings, absence: LinkError) -> None:
        self.description = f"source {loaded.settings.source}"
        self._loaded = loaded
        self._known_absence: LinkError | None = absence

    def open(self) -> None:
        absence, self._known_absence = self._known_absence, None
        raise absence or Found(set_up(self._loaded, source_of(self._loaded.settings)))

    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        raise SourceEnded

    def close(self) -> None:
        """Nothing is open."""


def set_up_or_stand_in(loaded: LastGoodSettings) -> Setup:
    settings = loaded.settings
    try:
        return set_up(loaded, source_of(settings))
    except LinkError as absence:
        source = _StandIn(loaded, absence)
    # This monitor gets no samples. It keeps the time and the button's rules, and refuses a damaged model.
    monitor, _ = make_monitor(replace(settings, electrodes=("Oz",), driver=None), source.rate_hz, ["Oz"])
    return Setup(
        source, monitor, without_headset(loaded), {"source": settings.source, "driver": settings.driver}
    )
