"""One drive from start to end: spectrogram, labels, score and alarms."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from edge.alarm.states import ALARMS, State
from edge.recordings.columns import runs_of
from edge.tools.pages.chart import Chart, TimeBins
from edge.tools.pages.colours import BLIND_COLOUR, LABEL_COLOURS, OUTCOME_COLOURS, STATE_COLOURS
from edge.tools.pages.eeg import EegSketch
from edge.tools.pages.html import INK, Html, aside, join, legend, tag
from train.evaluation.tally import in_state, tally
from train.evaluation.trial import Outcome
from train.methods.examples import Mask

COLOURS = {
    **{name: LABEL_COLOURS[name] for name in ("alert", "drowsy", "asleep")},
    "blind": BLIND_COLOUR,
    "caution": STATE_COLOURS[State.CAUTION],
    "alarm": STATE_COLOURS[State.WARNING],
    **OUTCOME_COLOURS,
}
HOW_TO_READ = (
    "In the spectrogram, closed eyes usually show as a bright line near 10 Hz, and grey is no signal. The "
    "score is the highest in each column, scaled so that the dashed threshold is at a half. A false alarm is "
    "an alarm in alert time."
)


def how_to_read() -> Html:
    return join([aside(HOW_TO_READ), legend(COLOURS)])


def timeline(outcome: Outcome) -> Html:
    example, states = outcome.example, outcome.states["normal"]
    drive, counts = example.drive, tally(example, states).counts
    facts = [f"driver {drive.driver}", ", ".join(example.electrodes), *["woven"] * drive.woven]
    if counts.episodes:
        facts.append(f"episodes caught: {counts.caught} of {counts.episodes}")
    if counts.alert_s:
        facts.append(f"false alarms: {counts.false_alarms} in {counts.alert_s / 60:.1f} alert min")
    caption = tag("figcaption", tag("strong", drive.name, style=f"color:{INK}"), " · ", " · ".join(facts))
    if not len(states):
        return tag("figure", caption, aside("Too short to draw."))

    chart, sketch = Chart(0, drive.duration_s), EegSketch(example.electrodes, drive.rate_hz)
    for block in drive.blocks(example.electrodes):
        sketch.add(block)
    scores = TimeBins(np.fmax, 1, example.hop_s)
    scores.add(
        example.times_s.astype(float), np.where(example.signal_ok, expit(outcome.logits), np.nan)[None]
    )
    alarm = in_state(states, *ALARMS)
    episodes = {
        name: [(episode.t, episode.t) for episode in example.episodes if alarm[episode.hops].any() == caught]
        for name, caught in (("missed", False), ("caught", True))
    }

    def band(name: str, masks: Mapping[str, Mask]) -> Html:
        spans = {
            kind: [((first + 1) * example.hop_s, (last + 1) * example.hop_s) for first, last in runs_of(mask)]
            for kind, mask in masks.items()
        }
        return chart.bands(name, spans, COLOURS)

    heard = {
        "blind": ~(example.signal_ok & example.watching),
        "caution": in_state(states, State.CAUTION),
        "alarm": alarm & ~example.alert,
        "false alarm": alarm & example.alert,
    }
    drawing = chart.draw(
        f"Spectrogram, labels, score and alarms of {drive.name}",
        *sketch.spectrogram(chart),
        band("labels", {"alert": example.alert, "drowsy": example.drowsy, "asleep": example.asleep}),
        chart.bands("events", episodes, COLOURS),
        chart.score(scores.times_s, scores.values[0], 0.5, 1.5 * scores.column_s),
        band("alarms", heard),
    )
    return tag("figure", caption, drawing)
