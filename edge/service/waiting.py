"""Sounding the fault before there is a monitor: an absent stream cannot tell its rate or electrodes."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack

from edge.alarm.policy import Policy
from edge.alarm.timing import Timing
from edge.background import Background
from edge.model.folder import load_model
from edge.outputs import Outputs
from edge.outputs.group import BEAT_S
from edge.service import lines
from edge.service.link import RELEASE_S, RETRY_S
from edge.service.loop import HUNG_DRIVER_S, Observer
from edge.service.settings import Settings
from edge.service.signals import StopRequest
from edge.service.sources import source_of
from edge.service.systemd import Notifier
from edge.sources import Source
from firmware_bridge.errors import LinkError


class _Search(Background[None]):
    """A try takes seconds, and meanwhile the button must work and an alarm box needs its heartbeat."""

    def __init__(self, settings: Settings, absence: LinkError) -> None:
        super().__init__("search", last_wait_s=RELEASE_S)
        self._settings = settings
        self.found: Source | Exception = absence

    def _serve(self) -> None:
        while isinstance(self.found, LinkError) and self._pause(RETRY_S):
            try:
                self.found = source_of(self._settings)
            except Exception as error:
                self.found = error


def wait_for_source(
    settings: Settings,
    displays: Callable[[], Sequence[AbstractContextManager[Observer]]],
    seconds: float | None,
) -> tuple[Source, float | None] | None:
    """The source and what is left of `seconds`. None if a signal or their end comes first."""
    end_s = time.monotonic() + (seconds or math.inf)
    try:
        return source_of(settings), seconds
    except LinkError as absence:
        search = _Search(settings, absence)
    if settings.model and not settings.fallback_model:
        load_model(settings.model)  # no stream would mend a damaged one
    with ExitStack() as stack:
        stop, notifier = stack.enter_context(StopRequest()), stack.enter_context(Notifier())
        stack.enter_context(search)
        shown = [stack.enter_context(display) for display in displays()]
        outputs = stack.enter_context(Outputs(settings.alarms, settings.button))
        policy = Policy(Timing(BEAT_S, 0.0), (), 1.0, 1.0)  # for the button's rules
        notifier.ready()
        while isinstance(found := search.found, LinkError):
            now_s = time.monotonic()
            if outputs.pressed():
                policy.acknowledge()
            fault = policy.on_link_lost(now_s, str(found))
            notifier.status(fault)
            fault = fault._replace(t=0.0)  # time begins with the first sample
            outputs.show(fault)
            for display in shown:
                display.decision(fault)
            outputs.wait(BEAT_S)
            for problem in outputs.problems():
                for display in shown:
                    display.note(0.0, problem)
            if search.busy_s < HUNG_DRIVER_S:
                notifier.feed_watchdog(now_s)
            if stop.reason or time.monotonic() >= end_s:
                for display in shown:
                    display.decision(lines.stopped(0.0, stop.reason or "time is up", 0))
                return None
        if isinstance(found, Exception):
            raise found
        return found, seconds and max(BEAT_S, end_s - time.monotonic())
