"""Drives as the device sees them: int8 features for each hop, beside what the labels say of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.alarm.dozing import ASLEEP
from edge.alarm.policy import Policy
from edge.alarm.states import State
from edge.alarm.timing import Timing
from edge.errors import InputError
from edge.model.choice import choose_frontal, choose_rows
from edge.scoring.episodes import Episode, episodes_of, hop_mask
from edge.scoring.spans import alert_spans, drowsy_spans, labelled_spans
from edge.signal.frontend import make_frontend, unpack
from edge.signal.plan import Plan
from edge.signal.spec import FeatureSpec
from train.datasets import Drive
from train.datasets.drive import SLEEP_STAGES, STAGES

Floats = NDArray[np.floating[Any]]
Features = NDArray[np.int8]
Mask = NDArray[np.bool_]

MOSTLY_BLIND = 0.5
WAKING_BASELINE_S = 10.0


@dataclass(frozen=True)
class Example:
    """Each array has a row for each hop. Hop i is decided at (i + 1) x hop_s."""

    drive: Drive
    electrodes: tuple[str, ...]
    spec: FeatureSpec
    features: Features
    signal_ok: Mask
    """Some electrode is usable."""
    contacts: NDArray[np.int8]
    alert: Mask
    drowsy: Mask
    stages: Mapping[str, Mask]
    """Of those sleep stages, W among them, that the drive has."""
    episodes: tuple[Episode, ...]
    sign_only: bool

    @property
    def hop_s(self) -> float:
        return self.spec.hop_s

    @cached_property
    def watching(self) -> Mask:
        """The state is neither starting nor fault, whatever the scores."""
        return np.array(
            [state is State.OK for state in self.states(np.zeros(len(self.signal_ok)), 1, 1)], bool
        )

    def states(
        self, scores: Floats, threshold: float, caution: float, as_sleep: Mask | None = None
    ) -> Iterator[State]:
        """The policy is told what Monitor would tell it. `as_sleep` is where the sleep output passes."""
        policy = Policy(Timing.of(self.spec), self.electrodes, threshold, caution)
        rows = np.ascontiguousarray(self.contacts).view(f"V{len(self.electrodes)}")[:, 0]  # as bytes
        causes = np.full(len(scores), "", object)
        if as_sleep is not None:
            causes[as_sleep] = ASLEEP
        columns = self.times_s, rows, scores, self.signal_ok, causes
        for t, contacts, score, usable, cause in zip(*(column.tolist() for column in columns), strict=True):
            yield policy.on_hop(t, contacts, score if usable else None, cause).state

    @property
    def asleep(self) -> Mask:
        masks = [mask for stage, mask in self.stages.items() if stage in SLEEP_STAGES]
        return np.asarray(np.any([np.zeros_like(self.alert), *masks], axis=0))

    @property
    def awake(self) -> Mask:
        """Alert, or awake in bed."""
        return self.alert | self.stages.get("W", False)

    @property
    def after_wake(self) -> Mask:
        """The driver has been awake for long enough to give a baseline, against which sleep can show."""
        return np.asarray(self.awake.cumsum() * self.hop_s >= WAKING_BASELINE_S)

    @property
    def dozing(self) -> Mask:
        """Where an alarm is wanted."""
        return self.drowsy | self.asleep

    @property
    def times_s(self) -> Floats:
        return (np.arange(len(self.features)) + 1.0) * self.hop_s


def plan_for(drive: Drive, spec: FeatureSpec) -> Plan:
    try:
        return Plan(spec, drive.rate_hz)
    except InputError as error:
        raise InputError(f"{drive.full_name}: {error}") from error


def make_example(drive: Drive, spec: FeatureSpec, electrodes: Sequence[str] | None = None) -> Example:
    """Send a drive through the device's own signal path, a block at a time."""
    rows = choose_rows(drive.electrodes, electrodes or spec.electrodes, drive.dataset)
    electrodes = [drive.electrodes[row] for row in rows]
    frontal, count = choose_frontal(drive.electrodes, electrodes, spec), len(electrodes)
    frontend = make_frontend(plan_for(drive, spec), range(count), frontal=count if frontal else None)
    blocks = drive.blocks([*electrodes, frontal] if frontal else electrodes)
    records = b"".join(b"".join(frontend.push(block)) for block in blocks)
    return example_of(drive, spec, electrodes, records)


def example_of(drive: Drive, spec: FeatureSpec, electrodes: Sequence[str], records: bytes) -> Example:
    hops = unpack(records, spec, len(electrodes))
    count = len(hops.features)
    return Example(
        drive=drive,
        electrodes=tuple(electrodes),
        spec=spec,
        features=hops.features.copy(),
        signal_ok=hops.signal_ok.copy(),
        contacts=hops.contacts.copy(),
        alert=hop_mask(alert_spans(drive), spec.hop_s, count),
        drowsy=hop_mask(drowsy_spans(drive), spec.hop_s, count),
        stages={
            stage: hop_mask(spans, spec.hop_s, count)
            for stage in STAGES
            if (spans := labelled_spans(drive, stage))
        },
        episodes=tuple(episodes_of(drive, spec.hop_s)),
        sign_only=bool(hops.sign_only.sum() > hops.signal_ok.sum() / 2),
    )
