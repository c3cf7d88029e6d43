"""From the evidence to a verdict, what to do about it, and its place in the driver's file."""

import os
from pathlib import Path
from typing import NamedTuple

from edge.electrodes import posterior
from edge.errors import InputError
from edge.files import make_private_folder
from edge.model.calibration import Grade, Verdict, read_for_update
from edge.printable import counted
from edge.service.protection import SLEEP_UNTESTED
from edge.signal.contact import Contact, describe_blindness
from edge.tools.calibrate.evidence import Evidence

GOOD_SHARE = 0.85  # of the closures are caught: all of them, up to six
FEWEST_CLOSURES, LEAST_OPEN_S = 2, 25.0  # of usable signal
NARROW_MARGIN = 1.0  # in logits; it changes the advice, not the verdict
BETTER_DB = 2.0  # other electrodes are suggested when they show this much more alpha

RESEAT = "Reseat the electrodes at the back of the head, with hair out of the way, and calibrate again."
AGAIN = "Calibrate again once 'rumblestrip doctor' finds the contact good."
KEEP_STILL = "Check the contact, sit still with a loose jaw, and calibrate again."
FOLLOW = "Follow the routine to its end, or label 50 s 'alert' and two closures 'microsleep'."
LOOK = "Calibrate again when rested, looking at things outside: a blank stare raises alpha too."
MOVE = "Use a headset with an electrode at O1, Oz or O2. If this one has, name them with --names."
NARROW = "The margin is narrow, so expect some misses. Better contact at the back of the head may widen it."
HIGHER = "Or calibrate and run with --sensitivity high, at the price of more false alarms."
SLEEP = f"Do not count on it for {SLEEP_UNTESTED}."
FAULTS = "A bad contact or a lost signal still sounds the fault."


class Finding(NamedTuple):
    grade: Grade
    reason: str
    advice: tuple[str, ...] = ()
    protection: tuple[str, ...] = ()
    tested: bool = True
    """False when there was too little good signal to learn anything about the driver."""


def judge(evidence: Evidence) -> Finding:
    protection = SLEEP, FAULTS
    if lack := _lack(evidence):
        cure = lack[1] if posterior(evidence.used) else MOVE
        return Finding("none", f"too little good signal: {lack[0]}", (cure,), protection, tested=False)
    if not (doubts := _doubts(evidence)):
        advice = (NARROW,) if (evidence.margin or 0.0) < NARROW_MARGIN else ()
        return Finding("good", "expect this driver's closed eyes to be caught.", advice)
    cures = dict.fromkeys([*_better_electrodes(evidence), *doubts.values(), *_higher_sensitivity(evidence)])
    return Finding("weak" if evidence.caught else "none", "; ".join(doubts) + ".", tuple(cures), protection)


def check_place(path: Path) -> None:
    """Before the driver sits through the routine."""
    try:
        make_private_folder(path.parent)
    except OSError as error:
        raise InputError(f"cannot make {path.parent}: {error.strerror}. Give another --state-dir.") from error
    if not os.access(path.parent, os.W_OK):
        raise InputError(
            f"cannot write in {path.parent}. Run this as its owner, or give another --state-dir."
        )
    read_for_update(path)


def store(
    path: Path, evidence: Evidence, finding: Finding, *, simulated: bool = False, with_baseline: bool = True
) -> tuple[Grade, Grade | None]:
    """The verdict that now stands, and the one before. Too little signal replaces only a rehearsal."""
    calibration = read_for_update(path)
    earlier = calibration.verdicts.get(evidence.verdict_key)
    before = earlier.grade if earlier else None
    if earlier and not finding.tested and (simulated or not earlier.simulated):
        return earlier.grade, before
    calibration.verdicts[evidence.verdict_key] = Verdict(finding.grade, evidence.threshold, simulated)
    if finding.tested and with_baseline:
        calibration.baselines[evidence.baseline_key] = evidence.baseline
        calibration.blinks |= evidence.blinks
    calibration.write(path)
    _give_to_folder_owner(path)
    return finding.grade, before


def _lack(evidence: Evidence) -> tuple[str, str] | None:
    """What there is too little of, and what to try."""
    usable = sum(trial.usable for trial in evidence.trials)
    if evidence.open_s < LEAST_OPEN_S:
        contact = {name: evidence.contact[name] for name in evidence.used if name in evidence.contact}
        if Contact.GOOD not in contact.values() and (blindness := describe_blindness(contact)):
            return blindness, AGAIN
        lack = f"{int(evidence.open_s)} s with open eyes, where {LEAST_OPEN_S:g} s are needed."
    elif usable < FEWEST_CLOSURES:
        lack = f"{counted(usable, 'usable closure')}, where {FEWEST_CLOSURES} are needed."
    else:
        return None
    return lack, KEEP_STILL if usable < len(evidence.trials) else FOLLOW


def _doubts(evidence: Evidence) -> dict[str, str]:
    """Whatever speaks against `good`, each with what to try."""
    doubts, count = {}, len(evidence.trials)
    if not posterior(evidence.used):
        doubts["no electrode in use lies at the back of the head, where closed eyes show"] = MOVE
    if evidence.caught < GOOD_SHARE * count:
        doubts[f"{count - evidence.caught} of {count} closures went without an alarm"] = RESEAT
        if unusable := sum(not trial.usable for trial in evidence.trials):
            doubts[f"the signal was unusable in {unusable}"] = KEEP_STILL
    if evidence.open_alarms:
        doubts["it alarmed while the eyes were open"] = LOOK
    return {doubt: cure if posterior(evidence.used) else MOVE for doubt, cure in doubts.items()}


def _better_electrodes(evidence: Evidence) -> list[str]:
    gains_db = {name: gain_db for name, (gain_db, _) in evidence.alpha_gains().items()}
    bar_db = max([0.0, *(gains_db.get(name, 0.0) for name in evidence.used)]) + BETTER_DB
    better = [name for name, gain_db in gains_db.items() if gain_db >= bar_db and posterior([name])]
    return [f"Calibrate and run with --electrodes {','.join(better[:3])}, for more alpha."] if better else []


def _higher_sensitivity(evidence: Evidence) -> list[str]:
    """Only where its threshold would lie between this driver's open and closed eyes."""
    opened, closed = evidence.open_margin, evidence.margin
    parts_them = opened is not None and closed is not None and opened < evidence.high_margin < min(closed, 0)
    return [HIGHER] if parts_them and posterior(evidence.used) else []


def _give_to_folder_owner(path: Path) -> None:
    """Written under sudo, the file would be closed to the service, whose user owns the state folder."""
    owner = path.parents[1].stat()
    if os.geteuid() == 0 and owner.st_uid != 0:
        for place in (path.parent, path):
            os.chown(place, owner.st_uid, owner.st_gid, follow_symlinks=False)
