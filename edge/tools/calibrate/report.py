"""The verdict with its evidence, for a person and as JSON."""

import math
import sys
from pathlib import Path

import numpy as np

from edge.model.calibration import Grade
from edge.printable import hanging, printable
from edge.signal.contact import Contact
from edge.signal.spec import COUNTS_PER_UV
from edge.sources.source import Samples
from edge.tools.calibrate.evidence import Evidence
from edge.tools.calibrate.verdict import Finding
from edge.tools.pages.eeg import FREQUENCIES_HZ

COLUMNS, HEADING_COLUMNS = 79, 10
MOST_BEST = 4
CHART_ROWS, LEAST_ROW_DB = 10, 2
MARKED_HZ = (5, 10, 15, 20, 25, 30)
INKS = {True: "░█·", False: ":#."}  # open, more when closed, less when closed; by whether it is UTF-8


def describe_storing(
    path: Path, finding: Finding, standing: Grade, before: Grade | None, *, with_baseline: bool
) -> str:
    if standing != finding.grade:
        return f"nothing: the earlier verdict, {standing}, still stands in {path}"
    replaced = f", in place of the earlier verdict, {before}" if before else ""
    return f"the verdict{' and baseline' * (finding.tested and with_baseline)} in {path}{replaced}"


def as_json(evidence: Evidence, finding: Finding) -> dict[str, object]:
    return {
        "verdict": finding.grade,
        "reason": finding.reason,
        "advice": finding.advice,
        "protection": finding.protection,
        "used": evidence.used,
        "threshold": evidence.threshold,
        "contact": {name: str(contact) for name, contact in evidence.contact.items()},
        "closures": len(evidence.trials),
        "caught": evidence.caught,
        "delay_s": _rounded(evidence.delay_s),
        "margin": _rounded(evidence.margin),
        "trials": [
            trial._asdict() | {key: _rounded(getattr(trial, key)) for key in ("start_s", "delay_s", "margin")}
            for trial in evidence.trials
        ],
        "lids": {
            "electrode": evidence.frontal,
            "blink_uv": _blink_uv(evidence),
            "closures_seen": evidence.lids_seen,
        },
        "open_s": _rounded(evidence.open_s),
        "open_alarms": evidence.open_alarms,
        "open_margin": _rounded(evidence.open_margin),
        "best_electrodes": [
            {"name": name, "alpha_gain_db": _rounded(gain_db), "alpha_hz": hz}
            for name, (gain_db, hz) in evidence.alpha_gains().items()
        ],
    }


def as_text(evidence: Evidence, finding: Finding, storing: str) -> str:
    """The verdict comes last, where it stays in sight."""
    rows = [("verdict", f"{finding.grade}: {finding.reason}")]
    rows += [("try", " ".join(finding.advice)), ("note", " ".join(finding.protection)), ("stored", storing)]
    return "\n\n".join(filter(None, [_spectra(evidence), _table(_figures(evidence)), _table(rows)]))


def _figures(evidence: Evidence) -> list[tuple[str, str]]:
    contacts = evidence.contact.items()
    bad = [f"{name}: {contact.finding}" for name, contact in contacts if contact is not Contact.GOOD]
    rows = [("using", ", ".join(evidence.used))]
    rows += [("contact", "; ".join(bad) or "good")] if evidence.contact else []
    rows += [("caught", f"{evidence.caught} of {len(evidence.trials)} closures")] if evidence.trials else []
    if evidence.delay_s is not None:
        joined = sum(trial.joined for trial in evidence.trials)
        caveat = f"; {joined} had no onset of their own, and were joined to open eyes" if joined else ""
        rows.append(("delay", f"{evidence.delay_s:.1f} s (median){caveat}"))
    if evidence.margin is not None:
        score = f"{evidence.score_at(evidence.margin):.3f} (median of the peaks)"
        rows.append(("closed", f"scores reach {score}; a warning needs {evidence.threshold:.3f}"))
    if evidence.open_margin is not None:
        alarms = f"{evidence.open_alarms or 'no'} alarm{'s' * (evidence.open_alarms > 1)}"
        score = f"{evidence.score_at(evidence.open_margin):.3f}"
        rows.append(("open", f"{alarms} in {evidence.open_s:.0f} s; the highest score is {score}"))
    if evidence.trials:
        rows.append(("lids", _lids(evidence)))
    if gains := list(evidence.alpha_gains().items())[:MOST_BEST]:
        listed = ", ".join(f"{name} {gain_db:+.1f} dB" for name, (gain_db, _) in gains)
        rows.append(("best", f"{listed}: the rise in alpha, near {gains[0][1][1]:g} Hz"))
    return rows


def _lids(evidence: Evidence) -> str:
    if not evidence.frontal:
        return "not watched: that takes Fp1, Fp2, AF3, AF4 or Fz, and a model that looks at them"
    if all(trial.joined for trial in evidence.trials):
        closings = "no closure has an onset of its own to see on"
    else:
        closings = f"seen to close in {evidence.lids_seen} of {len(evidence.trials)} closures, on"
    blink_uv = _blink_uv(evidence)
    blinks = f"blinks move it by {blink_uv:+} µV" if blink_uv else "no blink seen"
    return f"{closings} {evidence.frontal}; {blinks}"


def _blink_uv(evidence: Evidence) -> int | None:
    return next((round(counts / COUNTS_PER_UV) for counts in evidence.blinks.values()), None)


def _table(rows: list[tuple[str, str]]) -> str:
    return "\n".join(hanging(name.ljust(HEADING_COLUMNS), words, COLUMNS) for name, words in rows if words)


def _spectra(evidence: Evidence) -> str:
    """Of the best electrode in use."""
    if not (name := next((name for name in evidence.alpha_gains() if name in evidence.used), None)):
        return ""
    row, inks = list(evidence.contact).index(name), INKS[sys.stdout.encoding == "utf-8"]
    title = f"Spectra at {printable(name)}: {inks[0]} eyes open, {inks[1]} more when closed, {inks[2]} less"
    return "\n".join([title, *chart(evidence.spectra.open_db[row], evidence.spectra.closed_db[row], inks)])


def chart(open_db: Samples, closed_db: Samples, inks: str) -> list[str]:
    """A column for each of FREQUENCIES_HZ, filled up to each spectrum."""
    both = np.array([open_db, closed_db])
    row_db = max(LEAST_ROW_DB, math.ceil(np.ptp(both) / (CHART_ROWS - 1)))
    cells = np.array([" ", inks[2], inks[1], inks[0]])
    lines = []
    for level in range(math.floor(both.max() / row_db), math.floor(both.min() / row_db) - 1, -1):
        opened, closed = both >= level * row_db
        lines.append(f"{level * row_db:>5} dB  {''.join(cells[opened + 2 * closed])}".rstrip())
    axis = ""
    for hz in MARKED_HZ:
        axis = axis.ljust(HEADING_COLUMNS + int(FREQUENCIES_HZ.searchsorted(hz))) + str(hz)
    return [*lines, f"{axis} Hz"]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
