"""All of doctor's checks, in order."""

import time
from contextlib import nullcontext

from edge.errors import RumblestripError
from edge.outputs import Outputs
from edge.service.last_good import LastGoodSettings
from edge.service.protection import NO_FILE, Finding, Protection, Status
from edge.service.settings import Settings, host_and_port
from edge.service.setup import without_headset
from edge.service.sources import source_of
from edge.service.speed_gate import STALE_S, SpeedGate
from edge.sources import Source
from edge.tools.doctor.headset import HeadsetCheck
from edge.tools.doctor.installation import check_installation
from edge.tools.doctor.machine import check_machine
from edge.tools.doctor.outputs import SPARE_S, judge_outputs, patience_s
from edge.tools.doctor.report import Report


def examine(loaded: LastGoodSettings, seconds: float, report: Report) -> Protection:
    """Show each finding as soon as it is known, and return the answer that `run` would give."""
    settings = loaded.settings
    outputs = Outputs(settings.alarms, settings.button)
    report.add([_settings(loaded), *check_installation(settings)])
    source, headset = _source(settings)
    report.add(check_machine(settings, source))
    gate = SpeedGate(*host_and_port(settings.gpsd)) if settings.gpsd else None
    with outputs, gate or nullcontext():
        outputs.chirp()
        until_s = time.monotonic() + max(patience_s(settings), STALE_S + SPARE_S if gate else 0)
        check = None
        if source:
            check, headset = _listen(source, loaded, seconds, report, outputs)
        outputs.wait(until_s - time.monotonic())
        failing = outputs.failing()
        protection = (check.protection if check else without_headset(loaded)).given(
            outputs,
            has_signal=all(finding.status is not Status.FAILED for finding in headset),
            signal_doubts=check.doubts() if check else (),
        )
        if gate:
            report.add([_speed(gate)])
    report.add(judge_outputs(settings, outputs.failing() | failing, outputs.pressed()))
    told = {finding.detail for finding in report.findings}
    repeated = "not checked. Mend the failure above first."
    report.add(
        finding._replace(detail=repeated) if finding.detail in told else finding for finding in headset
    )
    return protection


def _settings(loaded: LastGoodSettings) -> Finding:
    if loaded.notices:
        return Finding("settings", Status.FAILED, loaded.notices[0])
    if loaded.file is None:
        return Finding("settings", Status.OK, NO_FILE)
    if not loaded.file.stat().st_size:
        return Finding(
            "settings", Status.WARNING, f"{loaded.file} is empty, so only flags and defaults count."
        )
    return Finding("settings", Status.OK, str(loaded.file))


def _source(settings: Settings) -> tuple[Source | None, list[Finding]]:
    """The source, or why there is none."""
    if settings.source is None:
        detail = "not checked. Name it with --source, or in the settings."
        return None, [Finding("headset", Status.WARNING, detail)]
    try:
        return source_of(settings), []
    except RumblestripError as error:
        return None, [Finding("headset", Status.FAILED, str(error))]


def _listen(
    source: Source, loaded: LastGoodSettings, seconds: float, report: Report, outputs: Outputs
) -> tuple[HeadsetCheck | None, list[Finding]]:
    try:
        check = HeadsetCheck(source, loaded)
        with report.watching(check.contacts, check.used, check.frontal) as redraw:
            check.listen(seconds, redraw, outputs.beat)
    except RumblestripError as error:
        return None, [Finding("headset", Status.FAILED, str(error))]
    return check, list(check.findings())


def _speed(gate: SpeedGate) -> Finding:
    for notice in gate.standing():
        if notice.topic == "gpsd":
            cure = "Check that gpsd runs, and that its receiver sees the sky."
            return Finding("gpsd", Status.WARNING, f"{notice.text}. {cure}")
    return Finding("gpsd", Status.OK, "it gives the speed")
