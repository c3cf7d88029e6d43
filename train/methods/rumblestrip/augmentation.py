"""Copies of a drive to train on: spliced anew, and as if recorded by another headset."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edge.signal.frontend import Frontend, make_frontend
from edge.signal.plan import FASTEST_HZ, SLOWEST_HZ, Plan
from train.datasets import Drive
from train.datasets.drive import SLEEP_STAGES
from train.datasets.signals import Microvolts
from train.datasets.weave import cross_faded
from train.methods.examples import Example, example_of
from train.methods.rumblestrip import distortion
from train.methods.rumblestrip.distortion import Random
from train.methods.rumblestrip.splicing import COPY_S, DOZE_S, REOPENING_S, Piece, Splicer, labels_of

# The number of copies grows with the square root of a drive's length, so that long drives do not dominate.
COPIES_WITH_DOZES = 8  # of a drive as long as one copy
COPIES_WITHOUT_DOZES = 5
FEWEST_COPIES = 3
MOST_COPIES = 40

SPEED_SPREAD = 0.06  # playing faster or slower moves the alpha peak by about half a hertz
OTHER_DAY_SHARE = 0.15  # of the copies start as if their baseline had been stored on another day
OTHER_DAY_STRENGTH = 0.5  # days differ less than amplifiers do
ODD_START_SHARE = 0.05  # of the copies start with seconds that are unlike the rest
ODD_START_S = (3.0, 12.0)
TENSE_SHARE = 0.5  # of the copies without dozes; over a closure, it would teach that relaxing is one
NEIGHBOURS_SHARE = 0.6  # of the copies of sleep on one electrode get two more


def copies_of(drive: Drive, original: Example, random: Random) -> Iterator[Example]:
    """`original` is the drive's example. A drive without wake gives no baseline, and so no copies."""
    splicer = Splicer(drive, original.electrodes, random)
    if not splicer.wake:
        return
    factor = COPIES_WITH_DOZES if splicer.dozes else COPIES_WITHOUT_DOZES
    wanted = math.sqrt(drive.duration_s / COPY_S) * factor
    for _ in range(int(np.clip(wanted, FEWEST_COPIES, MOST_COPIES))):
        yield _copy(drive, original, splicer.pieces(), random)


def _copy(drive: Drive, original: Example, pieces: list[Piece], random: Random) -> Example:
    speed = random.lognormal(0, SPEED_SPREAD)
    rate_hz = float(np.clip(round(drive.rate_hz * speed), SLOWEST_HZ, FASTEST_HZ))
    asleep = any(piece.kind in SLEEP_STAGES for piece in pieces)

    samples = cross_faded([piece.samples for piece in pieces], rate_hz)
    _distort_lead(samples, pieces[0].samples.shape[1], rate_hz, random)
    if not original.spec.program.names_electrodes:
        samples = _vary_electrodes(samples, rate_hz, random, asleep)
    if len(pieces) == 1 and random.random() < TENSE_SHARE:
        samples = distortion.with_tension(samples, rate_hz, random)
    samples = distortion.through_a_headset(samples, rate_hz, random, asleep)

    relabelled = replace(drive, labels=tuple(labels_of(pieces, rate_hz)))
    frontend = make_frontend(Plan(original.spec, rate_hz), range(len(samples)))
    records = b"".join(_forgetting_dozes(frontend, samples, pieces, rate_hz))
    electrodes = (original.electrodes * len(samples))[: len(samples)]  # added neighbours repeat a name
    return example_of(relabelled, original.spec, electrodes, records)


def _forgetting_dozes(
    frontend: Frontend, samples: Microvolts, pieces: list[Piece], rate_hz: float
) -> Iterator[bytes]:
    """Push the samples, and after each doze put the baseline back as it was before.

    A copy is dense with dozes. Their traces in the baseline would foretell the next one, so the network would
    learn to expect closed eyes of drivers whose alpha swings, who are the very ones that need a higher bar.
    """
    start = pushed = 0
    for kind, piece in pieces:
        end = start + piece.shape[1]
        if kind in DOZE_S:
            yield from frontend.push(samples[:, pushed:start])
            waking_baseline = frontend.baseline()
            resumed, pushed = max(pushed, start), end + round(REOPENING_S * rate_hz)
            yield from frontend.push(samples[:, resumed:pushed])
            frontend.set_baseline(waking_baseline)
        start = end
    yield from frontend.push(samples[:, pushed:])


def _distort_lead(samples: Microvolts, lead_length: int, rate_hz: float, random: Random) -> None:
    """Sometimes changes the first wake, in place, so that the baseline starts out wrong."""
    if random.random() < OTHER_DAY_SHARE:
        lead = samples[:, : min(lead_length, samples.shape[1] // 2)]
        lead[:] = distortion.random_frequency_response(lead, rate_hz, random, OTHER_DAY_STRENGTH)
    if random.random() < ODD_START_SHARE:
        start_length = round(random.uniform(*ODD_START_S) * rate_hz)
        start = samples[:, : min(lead_length, start_length)]
        start[:] = distortion.start_up(start, rate_hz, random)


def _vary_electrodes(samples: Microvolts, rate_hz: float, random: Random, asleep: bool) -> Microvolts:
    """One, two, three or all of them, so that their number says nothing of the label."""
    if len(samples) == 1 and asleep and random.random() < NEIGHBOURS_SHARE:
        samples = distortion.with_neighbours(samples, rate_hz, random)
    shuffled = random.permutation(len(samples))
    count = random.choice([1, 2, 3, len(samples), len(samples)])
    return samples[shuffled[:count]]
