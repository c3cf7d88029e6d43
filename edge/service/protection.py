"""The one answer to "am I protected?", which `doctor` and `run` both give. It does no I/O.

To make it depend on something more, add a field to Protection and a finding to `findings`.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Self

from edge.electrodes import posterior
from edge.monitor import NO_VIEW_OF_EYES
from edge.outputs import Outputs
from edge.service.drivers import Driver

NO_FILE = "flags and defaults; no file"
NO_SOUND = (
    "no output can sound, so an alarm would not be heard. Use a working buzzer, speaker or alarm box."
    " A hook counts only as exec-sound:COMMAND, and the bell only on a terminal."
)
SLEEP_UNTESTED = "sleep, where its only evidence comes from a clinic's central electrode, not a headset"
LIMITS = f"Do not count on it for brief closures, for dozing with open eyes, or for {SLEEP_UNTESTED}."


class Status(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


class Finding(NamedTuple):
    check: str
    status: Status
    detail: str
    """Unless all is well, the cause and the cure."""


@dataclass(frozen=True)
class Protection:
    driver: Driver
    settings_file: Path | None
    """The one in use, which may be the last good copy."""
    fallbacks: tuple[str, ...] = ()
    """What is in use in place of what was asked for."""
    used: tuple[str, ...] = ()
    """The electrodes that feed the model; none until there is a headset."""
    sounding: tuple[str, ...] = ()
    untried: tuple[str, ...] = ()
    has_signal: bool = True
    signal_doubts: tuple[str, ...] = ()

    def given(self, outputs: Outputs, *, has_signal: bool, signal_doubts: tuple[str, ...]) -> Self:
        """With what can change during a drive brought up to date."""
        return replace(
            self,
            sounding=outputs.sounding(),
            untried=outputs.untried(),
            has_signal=has_signal,
            signal_doubts=signal_doubts,
        )

    @property
    def findings(self) -> list[Finding]:
        findings = [Finding("settings", Status.OK, str(self.settings_file or NO_FILE))]
        findings += [Finding("settings", Status.WARNING, text) for text in self.fallbacks]
        findings += [self._sound(), self._driver(), self._headset()]
        if self.used and not self.has_signal:
            findings.append(Finding("signal", Status.FAILED, "the driver cannot be seen just now"))
        told = {finding.detail for finding in findings}
        doubts = [text for text in self.signal_doubts if text not in told]
        return findings + [Finding("signal", Status.WARNING, text) for text in doubts]

    @property
    def status(self) -> Status:
        return max((finding.status for finding in self.findings), key=list(Status).index)

    @property
    def summary(self) -> str:
        if (status := self.status) is Status.OK:
            return "protected against long eye closures"
        causes = dict.fromkeys(finding.check for finding in self.findings if finding.status is status)
        answer = "not protected" if status is Status.FAILED else "protection in doubt"
        return f"{answer}: see {', '.join(causes)}"

    @property
    def notices(self) -> list[str]:
        """What the driver should hear of. The monitor tells of the headset and its signal itself."""
        notices = [*self.fallbacks]
        if not self.sounding and not self.untried:
            notices.append(NO_SOUND)
        if self.driver.verdict not in ("good", "unchecked"):
            notices.append(self.driver.words)
        return notices

    def as_json(self) -> dict[str, object]:
        return {
            "protected": self.status is Status.OK,
            "status": self.status,
            "summary": self.summary,
            "settings": self.settings_file and str(self.settings_file),
            "sounding": self.sounding,
            "driver": self.driver.name,
            "verdict": self.driver.verdict,
            "used": self.used,
            "checks": [finding._asdict() for finding in self.findings],
        }

    def _sound(self) -> Finding:
        if self.sounding:
            return Finding("sound", Status.OK, ", ".join(self.sounding))
        if self.untried:
            return Finding("sound", Status.WARNING, f"{', '.join(self.untried)} has not answered yet")
        return Finding("sound", Status.FAILED, NO_SOUND)

    def _driver(self) -> Finding:
        status = {"good": Status.OK, "none": Status.FAILED}.get(self.driver.verdict, Status.WARNING)
        return Finding("driver", status, self.driver.words)

    def _headset(self) -> Finding:
        if not self.used:
            return Finding("headset", Status.FAILED, "there is none that the model can read")
        if not posterior(self.used):
            return Finding("headset", Status.FAILED, NO_VIEW_OF_EYES)
        return Finding("headset", Status.OK, f"the model reads {', '.join(self.used)}. {LIMITS}")
