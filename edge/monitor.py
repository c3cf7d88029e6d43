"""The whole live path behind one class: microvolts in, decisions out."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.alarm.dozing import ASLEEP, EYES_CLOSED
from edge.alarm.policy import Policy
from edge.alarm.states import Decision
from edge.alarm.timing import Timing
from edge.electrodes import canonical, posterior
from edge.errors import InputError, RumblestripWarning
from edge.model.calibration import baseline_key, read_calibration, save_baseline, verdict_key
from edge.model.choice import choose_frontal, choose_rows
from edge.model.folder import SENSITIVITIES, load_model
from edge.signal.frontend import make_frontend, record_offsets
from edge.signal.plan import Plan

SIGN_ONLY = "the signal holds only the sign of each sample. It is scored by the shape of its spectrum."
NO_VIEW_OF_EYES = "no electrode in use lies at the back of the head, so closed eyes will be missed."
DEPLETED = "half or more of the electrodes are unusable, so dozing may be missed. Reseat them."


class Monitor:
    """Watches one driver. It reads no clock: time is counted in samples.

    `electrodes` names the rows given to `push`. `model` is a folder written by `fit`; without it the shipped
    model is used. `use` picks the electrodes that feed the model. `calibration` is a file written by
    `save_calibration`; without one, the first seconds are taken as awake.

    `live` says whether the samples come from an amplifier now, or from a stored recording. A signal with only
    two levels is a clipped amplifier in the first case, and may be each sample's sign in the second. Without
    it, such a signal is a fault unless it is exactly ±3,200 µV, as the one public sign-only data set is.
    """

    def __init__(
        self,
        rate: float,
        electrodes: Sequence[str],
        model: str | Path | None = None,
        *,
        use: Sequence[str] | None = None,
        sensitivity: str = "normal",
        calibration: str | Path | None = None,
        live: bool | None = None,
    ) -> None:
        if sensitivity not in SENSITIVITIES:
            raise InputError(f"no sensitivity {sensitivity!r}; there are {', '.join(SENSITIVITIES)}.")
        names = _names(electrodes, "electrodes")
        loaded = load_model(model)
        spec = loaded.spec
        plan = Plan(spec, rate, live)
        rows = choose_rows(names, spec.electrodes if use is None else _names(use, "use"), "the signal")

        self.used: tuple[str, ...] = tuple(names[row] for row in rows)
        """The electrodes that feed the model."""
        self.frontal: str | None = choose_frontal(names, self.used, spec)
        """The electrode on which the lids are watched. It can only help."""
        self.hop_s: float = spec.hop_s
        """The time between decisions."""
        self.threshold: float = getattr(loaded.thresholds, sensitivity)
        """The score at which a warning starts."""
        self.notices: tuple[str, ...] = () if posterior(self.used) else (NO_VIEW_OF_EYES,)
        """What the driver should know for as long as it holds, whatever the state."""
        self._frontend = make_frontend(
            plan, rows, frontal=names.index(self.frontal) if self.frontal else None
        )
        self._network, self._scores = loaded.network, loaded.network.scores
        self._offsets = record_offsets(spec)
        self._policy = Policy(Timing.of(spec), self.used, self.threshold, loaded.thresholds.caution)
        self._rate_hz, self._row_count = plan.rate_mhz / 1000, len(names)
        self._t = self._restart_t = 0.0
        self._samples = 0  # since the restart
        self._told_sign_only = False
        self._baseline_key = baseline_key(spec, self.used)
        if calibration is not None:
            try:
                stored = read_calibration(Path(calibration))
                self.notices += stored.notices(verdict_key(loaded, self.used), self.threshold)
                if baseline := stored.baseline(self._baseline_key, spec):
                    self._frontend.set_baseline(baseline)
                self._frontend.set_blink(stored.blinks.get(self.frontal or "", 0))
            except InputError as error:  # a lost baseline is no reason to leave the driver unwatched
                warnings.warn(
                    f"{error} The first seconds are taken as awake instead.", RumblestripWarning, stacklevel=2
                )

    @property
    def contact(self) -> dict[str, str]:
        """Of each used electrode: good, settling, flat, railed, and the rest of docs/gate.md."""
        return {name: str(contact) for name, contact in self._policy.signal.contacts.items()}

    @property
    def lids(self) -> str:
        """What the frontal electrode shows: closed, open, or unseen until it has shown blinks."""
        blink, closed = self._frontend.lids()
        return "closed" if closed else "open" if blink else "unseen"

    def push(self, microvolts: ArrayLike, acceleration: ArrayLike | None = None) -> list[Decision]:
        """Take electrodes x samples, of any length; NaN is a lost sample. Returns a decision for each hop.

        `acceleration` is the headset's own, 3 x samples in g, with NaN where it is unknown.
        """
        try:
            block = np.asarray(microvolts, np.float64)
            motion = None if acceleration is None else np.asarray(acceleration, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"push takes an array of numbers, electrodes x samples: {error}") from error
        if block.ndim != 2 or len(block) != self._row_count:
            block = self._as_one_row(block)
        if motion is not None and motion.shape != (3, block.shape[1]):
            raise InputError(
                f"acceleration must be 3 x {block.shape[1]}, a column for each sample, not {motion.shape}."
            )
        self._samples += block.size // self._row_count
        decisions, (signal_ok_at, sign_only_at, contacts_at) = [], self._offsets
        for record in self._frontend.push(block, motion):
            self._t += self.hop_s
            score, cause = None, ""
            if record[signal_ok_at]:
                score = self._scores[self._network.step(record[:signal_ok_at])]
                if score >= self.threshold:
                    cause = self._cause()
                if record[sign_only_at] and not self._told_sign_only:
                    self._told_sign_only = True
                    warnings.warn(SIGN_ONLY, RumblestripWarning, stacklevel=2)
            decisions.append(self._policy.on_hop(self._t, record[contacts_at:], score, cause))
        if self._policy.signal.depleted or DEPLETED in self.notices:
            self._update_depleted_notice()
        return decisions

    def skip(self, seconds: float, reason: str) -> Decision:
        """Time has passed without samples. It is a fault at once, until `push` brings good signal again."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"cannot skip {seconds} s; time only goes forward.")
        self._t = self._restart_t = max(self._t, self._restart_t + self._samples / self._rate_hz) + seconds
        self._samples = 0
        self._frontend.restart()
        return self._policy.on_link_lost(self._t, reason)

    def acknowledge(self) -> None:
        """The driver's button. It quietens `sound` for a while, but ends no alarm that scores support."""
        self._policy.acknowledge()

    def save_calibration(self, path: str | Path) -> None:
        """Write the driver's baseline and blinks, for the file's owner only. All else in it is kept."""
        blink, _ = self._frontend.lids()
        blinks = {self.frontal: blink} if self.frontal and blink else {}
        save_baseline(Path(path), self._baseline_key, self._frontend.baseline(), blinks)

    def _as_one_row(self, block: NDArray[np.float64]) -> NDArray[np.float64]:
        if block.ndim == 1 and self._row_count == 1:
            return block[None]
        raise InputError(
            f"push takes electrodes x samples, with {self._row_count} rows, not the shape {block.shape}."
        )

    def _update_depleted_notice(self) -> None:
        others = tuple(text for text in self.notices if text != DEPLETED)
        self.notices = (*others, DEPLETED) if self._policy.signal.depleted else others

    def _cause(self) -> str:
        """Sleep comes before closed eyes, when both pass the threshold."""
        outputs = self._network.outputs
        if len(outputs) == 1:
            return ""
        return ASLEEP if self._scores[outputs[-1]] >= self.threshold else EYES_CLOSED


def _names(names: Sequence[str], argument: str) -> list[str]:
    listed = [] if isinstance(names, str) or names is None else list(names)
    if not listed or not all(isinstance(name, str) for name in listed):
        raise InputError(f"{argument} must be a list of names, such as ['O1', 'O2'], not {names!r}.")
    return [canonical(name) for name in listed]
