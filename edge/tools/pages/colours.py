"""The colours that stand for something. Each has one meaning, on every page."""

from edge.alarm.states import State

# Within each table, later colours are drawn over earlier ones.
STATE_COLOURS: dict[str, str] = {
    State.STARTING: "#c9ced4",
    State.OK: "#9fd3b4",
    State.CAUTION: "#f2cf4a",
    State.FAULT: "#4b4f9e",
    State.WARNING: "#ef7f1a",
    State.EMERGENCY: "#b3122b",
}
LABEL_COLOURS = {
    "alert": "#e3d9c2",
    "awake in bed": "#ab9c7d",
    "drowsy": "#c9a8e8",
    "asleep": "#1d2329",
    "microsleep": "#7a4fa3",
    "report": "#0f8b8d",
}
OUTCOME_COLOURS = {"missed": "#e0369a", "caught": "#1e7d46", "false alarm": "#7a4418"}
BLIND_COLOUR = "#7cc9ee"
SCORE_COLOUR = "#1763a6"
SPEED_COLOUR = "#59636e"
