"""A fault can outlast its first cause, as when a headset is switched on but sits badly."""

from edge.alarm.states import Decision, State

STEADY_DECISIONS = 8  # about 2 s, so that contacts which flicker are not listed


class LaterCauses:
    def __init__(self) -> None:
        self.told: set[str] = set()
        """What has been said since the state was last given, its reason included."""
        self._reason, self._repeats = "", 0

    def is_news(self, decision: Decision) -> bool:
        """Takes every decision. Whether its reason is a lasting cause of a fault, not yet told."""
        self._repeats = self._repeats + 1 if decision.reason == self._reason else 1
        self._reason = decision.reason
        steady_fault = self._repeats == STEADY_DECISIONS and decision.state is State.FAULT
        return steady_fault and decision.reason not in self.told
