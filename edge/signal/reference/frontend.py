"""Gathers samples into hops, and sends each hop through the stages."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edge.signal.contact import Contact
from edge.signal.plan import AXES, CHECKPOINTS, RATE_MHZ, Integers, Plan
from edge.signal.reference import filters, gate
from edge.signal.reference.features import Features
from edge.signal.reference.head import CrossChannel, HeadCheck, compare_electrodes
from edge.signal.reference.lids import Lids
from edge.signal.reference.line import LineTracker
from edge.signal.reference.motion import Axis, Coupling
from edge.signal.reference.spectrum import analyse
from edge.signal.spec import COUNTS_PER_G

CHECKPOINT_HOPS = 40  # of usable signal, from one kept baseline to the next
RECOGNITION_HOPS = 80  # a line, or a signal from no head, can leave no evidence for this long


class Electrode:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.repeats, self.edges = gate.Repeats(), gate.RisingEdges()
        self.line, self.head, self.coupling = LineTracker(plan.spec), HeadCheck(plan), Coupling(plan.spec)
        self.restart()

    def restart(self) -> None:
        """The filters start again. What the gate has found out about the electrode stays."""
        plan = self._plan
        self._raw = np.zeros(1, np.int64)
        self._blocked = np.zeros(plan.taps, np.int64)
        self._recent = np.zeros(plan.spec.window, np.int64)
        self._dc, self._primed = 0, False
        self._jolts = gate.Jolts(plan.spec)
        self.repeats.restart()
        self.line.unlock()
        self.contact = Contact.SETTLING
        self.tallies: deque[gate.Tally] = deque(maxlen=plan.spec.window_hops)
        self.spectrum = analyse(plan, self._recent)

    def take_in(self, samples: Integers, slack: int) -> None:
        plan = self._plan
        real = samples[samples != filters.LOST]
        if real.size and not self._primed:  # the first sample, or the first after a wholly lost hop
            self._raw[-1], self._dc = real[0], int(real[0]) << 16
        self._primed = bool(real.size)
        samples = filters.bridge(samples, self._raw[-1])
        blocked, self._dc = filters.block_dc(samples, self._dc, plan.dc_step)
        self._raw = np.append(self._raw[-1], samples)
        self._blocked = np.append(self._blocked[-plan.taps :], blocked)
        self._recent = np.append(self._recent[plan.spec.hop :], filters.resample(plan, self._blocked, slack))
        self._jolts.note(self._recent[-plan.spec.hop :])
        lost, swing = samples.size - real.size, int(np.ptp(blocked))
        self.tallies.append(gate.tally_hop(plan, self._raw, lost, swing, self._jolts))
        self.repeats.update(self._raw if self.tallies[-1].varied else self._raw[:1])
        if self.tallies[-1].two_level:
            self.edges.time(self._raw)
        self.spectrum = analyse(plan, self._recent)


class Reference:
    """A Frontend (edge/signal/frontend.py)."""

    def __init__(self, plan: Plan, rows: Sequence[int], frontal: int | None = None) -> None:
        self._plan, self._rows, self._frontal, self._lids = plan, list(rows), frontal, Lids(plan)
        self._features = Features(plan.spec, len(rows))
        self._features.restart()
        self._electrodes = [Electrode(plan) for _ in rows]
        self._axes, self._cross_channel = [Axis(plan) for _ in range(AXES)], CrossChannel()
        self._checkpoints: list[list[int]] = []  # earlier baselines, the newest first
        self._checkpoint_age = 0
        self.restart()

    def restart(self) -> None:
        for electrode in self._electrodes:
            electrode.restart()
        self._lids.restart()
        self._pending = np.zeros((len(self._rows) + 1 + AXES, 0), np.int64)
        self._slack = 0  # how far the newest sample leads the last resampled one, in 1/128,000 of a sample
        self._age = 0

    def push(
        self, microvolts: NDArray[np.float64], acceleration: NDArray[np.float64] | None = None, /
    ) -> list[bytes]:
        motion = np.full((AXES, microvolts.shape[1]), np.nan) if acceleration is None else acceleration
        frontal = np.full(microvolts.shape[1], np.nan) if self._frontal is None else microvolts[self._frontal]
        counts = (
            filters.to_counts(np.vstack([microvolts[self._rows], frontal])),
            filters.to_counts(motion, COUNTS_PER_G),
        )
        self._pending = np.hstack([self._pending, np.vstack(counts)])
        stride = self._plan.spec.hop * self._plan.rate_mhz
        records = []
        while (length := -(-(stride - self._slack) // RATE_MHZ)) <= self._pending.shape[1]:
            hop, count = self._pending[:, :length], len(self._rows)
            records.append(self._finish_hop(hop[:count], hop[count], hop[count + 1 :]))
            self._pending = self._pending[:, length:]
            self._slack += length * RATE_MHZ - stride
        return records

    def levels(self, electrode: int, /) -> list[int]:
        spectrum = self._electrodes[electrode].spectrum
        return [self._plan.spec.log2(energy) + spectrum.exponent for energy in spectrum.energies]

    def baseline(self) -> list[int]:
        return list(map(int, self._features.baseline))

    def set_baseline(self, numbers: list[int], /) -> None:
        self._features.baseline[:] = numbers

    def lids(self) -> tuple[int, bool]:
        return self._lids.state()

    def set_blink(self, blink: int, /) -> None:
        self._lids.set_blink(blink)

    def _finish_hop(self, samples: Integers, frontal: Integers, acceleration: Integers) -> bytes:
        self._checkpoint()
        self._age += 1
        settled = self._age > self._plan.spec.window_hops  # one more hop, for the low-pass filter to fill
        if has_acceleration := bool((acceleration != filters.LOST).any()):
            for axis, row in zip(self._axes, acceleration, strict=True):
                axis.take_in(row, self._slack)
        for electrode, row in zip(self._electrodes, samples, strict=True):
            electrode.take_in(row, self._slack)
            electrode.contact = self._judge(electrode, has_acceleration) if settled else Contact.SETTLING
        comparable = (Contact.GOOD, Contact.NO_HEAD)
        compared = [electrode for electrode in self._electrodes if electrode.contact in comparable]
        self._cross_channel = compare_electrodes([(other.head, other.spectrum) for other in compared])
        contacts = [electrode.contact for electrode in self._electrodes]
        good = [contact is Contact.GOOD for contact in contacts]
        sign_only = [
            electrode.contact is Contact.GOOD and gate.is_sign_only(electrode.tallies)
            for electrode in self._electrodes
        ]
        spectra = [electrode.spectrum for electrode in self._electrodes]
        features = self._features.update(spectra, good, sign_only, self._lids.update(frontal))
        return np.array([*features, any(good), any(sign_only), *contacts], np.int8).tobytes()

    def _judge(self, electrode: Electrode, has_acceleration: bool) -> Contact:
        """The window by itself first, and then what only the last seconds can show."""
        spec, tallies, line = self._plan.spec, electrode.tallies, electrode.line
        sign_only, knew_line = gate.is_sign_only(tallies), line.held_hops > 0
        contact = gate.judge(self._plan, tallies, electrode.spectrum, electrode.repeats.repeating)
        if contact is not Contact.GOOD or sign_only:
            line.coast()
        if contact is not Contact.GOOD:
            return contact
        if not sign_only:
            contact, electrode.spectrum = line.cancel(electrode.spectrum)
        shaken = has_acceleration and electrode.coupling.is_shaken(self._axes, electrode.spectrum)
        regular = electrode.edges.regular if sign_only else None
        was_off_head = electrode.head.off_head
        electrode.head.update(
            electrode.spectrum, gate.swing_level(spec, tallies), regular, self._cross_channel
        )
        if electrode.head.off_head:
            if not was_off_head:
                self._roll_back_baseline(RECOGNITION_HOPS + electrode.head.suspect_hops)
            line.held_hops = 0
            return Contact.NO_HEAD
        if line.held_hops and not knew_line:
            self._roll_back_baseline(RECOGNITION_HOPS)
            self._features.restart()  # their running means took it for alpha
        return Contact.VIBRATION if contact is Contact.GOOD and shaken else contact

    def _checkpoint(self) -> None:
        """Only hops with usable signal count, since nothing is learned from the others."""
        if not self._checkpoints:  # the first hop: by now a saved baseline has been put back
            self._checkpoints = [self.baseline()] * CHECKPOINTS
        elif any(electrode.contact is Contact.GOOD for electrode in self._electrodes):
            self._checkpoint_age = (self._checkpoint_age + 1) % CHECKPOINT_HOPS
            if not self._checkpoint_age:
                self._checkpoints = [self.baseline(), *self._checkpoints[:-1]]

    def _roll_back_baseline(self, hops: int) -> None:
        """What took seconds to recognise has been learned meanwhile, so go back by `hops` or more."""
        index = min(-(-(hops - self._checkpoint_age) // CHECKPOINT_HOPS), CHECKPOINTS - 1)
        self._checkpoints[:index] = [self._checkpoints[index]] * index
        self.set_baseline(self._checkpoints[index])
