"""Which of a file's channels are EEG, and what they are called."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.electrodes import canonical, connectors, is_electrode
from edge.errors import InputError, warn
from edge.recordings.columns import Floats, Hints
from edge.recordings.counter import learn_counting
from firmware_bridge import cyton, unicorn

UNICORN = unicorn.ELECTRODES
UNICORN_RATE_HZ = 250.0
CYTON = cyton.ELECTRODES
DAISY = CYTON + cyton.DAISY_ELECTRODES
MUSE = ("TP9", "AF7", "AF8", "TP10")
SKIP = "skip"  # in --names, a channel to leave out

_NOT_EEG = re.compile(
    r"(?<![a-z])(e[ckmo]g|[hvlr]eog|acc|gyr|mag|aux|batt|count|valid|stat|trig|stim|mark|event|annot|time|"
    r"index|sample|packet|package|resp|temp|pleth|ppg|pulse ?rate|spo2|sao2|gsr|analog|digital|imped|"
    r"delta|theta|alpha|beta|gamma|power|snr|"
    r"quality|rawcq|label|class|epoch|interpol|unnamed|other|photic|snor|flow|thor|abdo|chin|"
    r"(bat|cnt|dt|sti|loc|roc|eda|erg|hr|cq|eq|id|ts|t|x|y|z)(?![a-z]))",
    re.IGNORECASE,
)
_SAYS_EEG = re.compile(r"eeg(?![a-z.])", re.IGNORECASE)
_CAP_SERIES = re.compile(r"[A-H]\d{1,3}")  # BioSemi's A1 to H32, EGI's E1 to E256
_FEWEST_IN_A_SERIES = 4  # fewer, beside real sites, are pins such as A5 or the eye leads E1 and E2
_UNICORN_LABEL = re.compile(r"eeg[\s_.-]*[1-8]", re.IGNORECASE)
_FEWEST_RISES = 20
_FEWEST_LEVELS = 8
_LEAST_MOVING_SHARE = 0.1
_NUMBERED = re.compile(
    r"(eeg|exg|ch|chan|channel|electrode)[\s_.#-]*(ch|channel)?[\s_.#-]*\d+", re.IGNORECASE
)


def could_be_eeg(label: str) -> bool:
    return is_electrode(label) or not _NOT_EEG.search(label)


def rises(column: Floats) -> bool:
    """As a clock or a counter does, and EEG never does for long."""
    steps = np.diff(column[~np.isnan(column)])
    return bool(
        (np.count_nonzero(steps > 0) >= _FEWEST_RISES and (steps >= 0).all()) or learn_counting(column)
    )


def is_signal(column: Floats) -> bool:
    """Whether a column without a name moves as EEG does, unlike a clock, a counter, a marker or a label."""
    column = column[~np.isnan(column)]
    moves = np.count_nonzero(np.diff(column)) > _LEAST_MOVING_SHARE * len(column)
    return bool(moves and len(np.unique(column)) >= _FEWEST_LEVELS and not rises(column))


def named_eeg(labels: Sequence[str]) -> list[int]:
    """The channels whose labels say that they are EEG: electrodes, or failing those, numbered channels."""
    sites = {row for row, label in enumerate(labels) if is_electrode(label)}
    series = {row for row, label in enumerate(labels) if _CAP_SERIES.fullmatch(label)} - sites
    if len(series) >= _FEWEST_IN_A_SERIES or not sites:
        sites |= series
    cap = connectors(labels)
    if "A1" in cap:  # a cap's banks begin at A; X1 to X8 beside a montage are auxiliary inputs
        sites |= {row for row, label in enumerate(labels) if label in cap}
    said = [row for row, label in enumerate(labels) if _SAYS_EEG.match(label) and could_be_eeg(label)]
    if sites:  # beside electrodes, a word after EEG names something else, as in EEG_Battery
        said = [row for row in said if not re.fullmatch(r"...[\W_]*[a-z_]{4,}", labels[row], re.IGNORECASE)]
    numbered = [row for row, label in enumerate(labels) if _NUMBERED.fullmatch(label)]
    return sorted({*sites, *said}) or numbered


def names_its_electrodes(labels: Sequence[str], eeg: Sequence[int]) -> bool:
    eeg_labels = [labels[row] for row in eeg]
    return bool(eeg_labels) and all(map(is_electrode, eeg_labels)) and not connectors(eeg_labels)


def is_unicorn(labels: Sequence[str]) -> bool:
    """Unicorn Recorder numbers its channels EEG 1 to EEG 8."""
    return sorted(unicorn_names(list(filter(_NUMBERED.fullmatch, labels)))) == sorted(UNICORN)


def unicorn_names(labels: Sequence[str]) -> list[str]:
    return [UNICORN[int(label[-1]) - 1] if _UNICORN_LABEL.fullmatch(label) else label for label in labels]


def usual_wiring(path: Path, names: Sequence[str], hints: Hints) -> Sequence[str]:
    """A board's leads go wherever its owner put them, so the maker's suggestion is only an assumption."""
    if hints.names is not None or not names:
        return ()
    warn(f"{path} does not name its electrodes; assuming {', '.join(names)}. If not so, give --names.")
    return names


def name_channels(
    path: Path, labels: Sequence[str], eeg: Sequence[int], given: Sequence[str] | None
) -> dict[int, str]:
    """The electrode of each channel to read.

    --names renames the `eeg` channels, or all channels, in order. Otherwise it selects channels by label.
    """
    if given is None:
        if not any(is_electrode(labels[row]) for row in eeg):
            warn(f"{path} does not say where its electrodes were. Name them, in order, with --names.")
        return _told_apart({row: labels[row] for row in eeg})
    names = [canonical(name) for name in given]
    keys, label_keys = [name.casefold() for name in names], [canonical(label).casefold() for label in labels]
    if twice := [name for name, key in zip(names, keys, strict=True) if key != SKIP and keys.count(key) > 1]:
        raise InputError(f"--names has {twice[0]} twice. Give each channel its own name.")
    if len(names) == len(eeg) and (len(eeg) > 1 or keys[0] not in label_keys):
        rows = _by_number(path, labels, eeg)
    elif set(keys) <= set(label_keys):
        rows = [label_keys.index(key) for key in keys]
    elif len(names) == len(labels):
        rows = range(len(labels))
    else:
        raise InputError(
            f"{path} has {len(eeg)} EEG channels, but --names gives {len(names)}. "
            f"Name each one, in order, and write {SKIP} for one to leave out."
        )
    chosen = {row: name for row, name in zip(rows, names, strict=True) if name.casefold() != SKIP}
    if not chosen:
        raise InputError(f"--names leaves no channel of {path}. Name at least one.")
    renamed = [row for row, name in chosen.items() if name.casefold() != label_keys[row]]
    if renamed and names_its_electrodes(labels, eeg):
        example = f"its {labels[renamed[0]]} is read as {chosen[renamed[0]]}"
        warn(f"{path} names its own electrodes, and --names renames them: {example}.")
    return chosen


def _by_number(path: Path, labels: Sequence[str], eeg: Sequence[int]) -> Sequence[int]:
    """Numbered channels in their own order, if a script has sorted them as text: ch1, ch10, ch2."""
    eeg_labels = [labels[row] for row in eeg]
    if eeg_labels != sorted(eeg_labels) or not all(map(_NUMBERED.fullmatch, eeg_labels)):
        return eeg
    rows = sorted(eeg, key=lambda row: int(re.sub(r"\D", "", labels[row])))
    if rows != list(eeg):
        warn(f"the channels of {path} are sorted as text; --names is applied in the order of their numbers.")
    return rows


def _told_apart(labels: dict[int, str]) -> dict[int, str]:
    """Number a second channel of one electrode, as with C3-A1 and C3-A2."""
    names: dict[int, str] = {}
    seen: dict[str, int] = {}
    cap = connectors(labels.values())
    for row, label in labels.items():
        name = (label if label in cap else canonical(label)) or f"ch{row + 1}"
        count = seen[name.casefold()] = seen.get(name.casefold(), 0) + 1
        names[row] = name if count == 1 else f"{name}#{count}"
    return names
