"""One drive's alarms against its labels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edge.recordings.labels import STAGES
from edge.scoring.episodes import count_false_alarms, episodes_of, hop_mask
from edge.scoring.spans import Labelled, Span, alert_spans, labelled_spans, subtract


class Outcome(NamedTuple):
    caught_s: list[float]
    """The time of each episode that was caught."""
    missed_s: list[float]
    false_alarms: int
    false_spans: list[Span]
    """Where an alarm was on in alert time."""
    alert_s: float
    sleep_in_alarm: dict[str, float]
    """The share of each stage's time, for the stages that the drive has."""

    def as_json(self) -> dict[str, object]:
        return {
            "episodes": len(self.caught_s) + len(self.missed_s),
            "caught": len(self.caught_s),
            "missed": len(self.missed_s),
            "false_alarms": self.false_alarms,
            "alert_hours": round(self.alert_s / 3600, 4),
            "sleep_in_alarm": {stage: round(share, 4) for stage, share in self.sleep_in_alarm.items()},
        }


def score_alarms(drive: Labelled, alarms: Iterable[Span], hop_s: float, hops: int) -> Outcome:
    """Each of `alarms` runs from its first decision to the first one that is no alarm."""
    # Times are sums of hops, and carry their rounding errors.
    on_hops = [(round(start_s / hop_s) * hop_s, round(end_s / hop_s) * hop_s) for start_s, end_s in alarms]
    alarm, alert = hop_mask(on_hops, hop_s, hops), hop_mask(alert_spans(drive), hop_s, hops)
    episodes = list(episodes_of(drive, hop_s))
    stages = {stage: hop_mask(labelled_spans(drive, stage), hop_s, hops) for stage in STAGES}
    return Outcome(
        caught_s=[episode.t for episode in episodes if alarm[episode.hops].any()],
        missed_s=[episode.t for episode in episodes if not alarm[episode.hops].any()],
        false_alarms=count_false_alarms(np.flatnonzero(alarm & alert), hop_s),
        false_spans=subtract(alert_spans(drive), subtract([(0.0, drive.duration_s)], on_hops)),
        alert_s=float(alert.sum()) * hop_s,
        sleep_in_alarm={stage: float(alarm[mask].mean()) for stage, mask in stages.items() if mask.any()},
    )
