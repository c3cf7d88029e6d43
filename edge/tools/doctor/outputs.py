"""Whether each output can be driven. Only an ear can tell whether it then sounds."""

import os
from collections.abc import Iterator

from edge.background import STDERR
from edge.outputs.spec import kind_of, make_output
from edge.outputs.worker import HUNG_S
from edge.service.protection import Finding, Status
from edge.service.settings import Settings
from firmware_bridge.alarm_box import ANSWER_S, BOOT_S

SPARE_S = 0.3


def patience_s(settings: Settings) -> float:
    """How long the outputs must stay open for a failure to show."""
    kinds = set(map(kind_of, settings.alarms))
    if "serial" in kinds:
        return BOOT_S + ANSWER_S + SPARE_S
    return SPARE_S if kinds <= {"terminal", "none"} and settings.button is None else HUNG_S + SPARE_S


def judge_outputs(settings: Settings, failing: dict[str, str], pressed: bool) -> Iterator[Finding]:
    for spec in dict.fromkeys(settings.alarms):
        kind = kind_of(spec)
        if spec in failing:
            yield Finding("output", Status.FAILED, f"{spec}: {failing[spec]}")
        elif kind == "terminal" and not os.isatty(STDERR):
            yield Finding("output", Status.WARNING, "terminal: there is none to ring. Add another --alarm.")
        elif device := make_output(spec):
            yield Finding("output", Status.OK, f"{spec}: {device.when_working}")
    if set(map(kind_of, settings.alarms)) <= {"none", "led", "exec"}:
        yield Finding("output", Status.WARNING, "nothing would sound. Add an --alarm, such as gpio:18.")
    if problem := failing.get(f"button {settings.button}"):
        yield Finding("button", Status.FAILED, f"{settings.button}: {problem}")
    elif pressed:
        yield Finding("button", Status.OK, "a press was seen")
    elif settings.button is not None:
        yield Finding("button", Status.WARNING, "no press was seen. Press it while doctor runs, to test it.")
