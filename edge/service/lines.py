"""The lines that demo, run and replay print."""

import argparse
import json

from edge.alarm.states import Decision, Sound, State
from edge.printable import printable

END_OF_RECORDING = "end of the recording"


def starting(device: str, electrodes: tuple[str, ...]) -> Decision:
    reason = f"{device}, using {', '.join(electrodes)}" if electrodes else f"waiting for the {device}"
    return Decision(0.0, State.STARTING, None, reason, Sound.SILENT)


def stopped(t: float, why: str, lost: int) -> Decision:
    return Decision(t, State.STOPPED, None, f"{why}; {lost} samples lost" if lost else why, Sound.SILENT)


def add_scores_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scores", action="store_true", help="print every decision, with its score")


class StateLines:
    """One line for each change of state, or with `scores` for each decision.

    JSON also gets one when `notices` change, or there is `news`.
    """

    def __init__(self, *, as_json: bool, scores: bool) -> None:
        self._as_json, self._scores = as_json, scores
        self.notices: tuple[str, ...] = ()
        self.news: dict[str, object] = {}
        """Keys for the next line of JSON alone."""
        self._printed: tuple[State, tuple[str, ...]] | None = None

    def line(self, decision: Decision) -> str | None:
        present = decision.state, self.notices if self._as_json else ()
        if present == self._printed and not self._scores and not self.news:
            return None
        self._printed = present
        return self._json(decision) if self._as_json else self._plain(decision)

    def _json(self, decision: Decision) -> str:
        fields: dict[str, object] = {
            "t": round(decision.t, 3),
            "state": decision.state,
            "reason": decision.reason,
        }
        if self._scores:
            fields["score"] = decision.score
        if self.notices:
            fields["notices"] = self.notices
        news, self.news = self.news, {}
        return json.dumps(fields | news)

    def _plain(self, decision: Decision) -> str:
        score = "-" if decision.score is None else f"{decision.score:.3f}"
        column = f"{score:>5}  " if self._scores else ""
        return f"{decision.t:9.2f} s  {decision.state:<9}  {column}{printable(decision.reason)}"
