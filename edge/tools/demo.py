"""The simulated driver's story, as a source and in words."""

from pathlib import Path

from edge.errors import warn
from edge.service.sources import make_source
from edge.simulation import STORY, Kind, SimulatedDriver
from edge.sources import Source
from edge.sources.brainflow.library import BrainFlowUnavailable
from edge.sources.brainflow.source import write_playback_file

STORY_S = 52.0  # the driver wakes at 45 s, and the alarm ends soon after
SPARE_S = 5.0  # the playback board falls silent at the end of its file, which would be a fault
_WORDS = {
    Kind.CLENCH: "clenching the jaw",
    Kind.EYES_CLOSED: "eyes closed",
    Kind.ASLEEP: "asleep",
    Kind.DROWSY: "growing drowsy",
}


def story_source(scratch: Path) -> Source:
    """Through BrainFlow where that loads. Its playback file is written in `scratch`."""
    driver = SimulatedDriver(STORY)
    try:
        spec = write_playback_file(scratch / "story.tsv", driver.read(STORY_S + SPARE_S), driver.rate_hz)
    except BrainFlowUnavailable as error:
        warn(f"reading the simulator directly. {error}")
        return make_source("simulator")
    source = make_source(spec)
    source.description = "simulated driver, through BrainFlow's playback board"
    return source


def caption(t: float) -> str:
    """What the simulated driver is really doing, which the monitor is not told."""
    under_way = {episode.kind for episode in STORY if episode.start_s <= t < episode.end_s}
    return next((words for kind, words in _WORDS.items() if kind in under_way), "alert") + " (simulated)"
