"""The whole live path behind one class: microvolts in, decisions out."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.alarm.policy import Policy
from edge.alarm.states import Decision
from edge.electrodes import canonical, posterior
from edge.errors import InputError, RumblestripWarning
from edge.model.calibration import baseline_key, read_calibration, save_baseline, verdict_key
from edge.model.choice import choose_rows
from edge.model.folder import SENSITIVITIES, load_model
from edge.signal.contact import Contact, describe_blindness, describe_unused, was_misled
from edge.signal.frontend import FLAGS, make_frontend
from edge.signal.plan import Plan

SIGN_ONLY = "the signal holds only the sign of each sample. It is scored by the shape of its spectrum."
NO_VIEW_OF_EYES = "no electrode in use lies at the back of the head, so closed eyes will be missed."
STILL_WATCHED = {1: "", 2: " Sleep is still watched for."}
DEPLETED = "half or more of the electrodes are unusable, so dozing may be missed. Reseat them."
DEPLETED_S = 10.0  # before it is told, and before it is withdrawn
ASLEEP = ": asleep"  # once said, it stands until the alarm ends
CAUSES = {1: ("",), 2: (": eyes closed", ASLEEP)}  # by how many outputs the network has


class Monitor:
    """Watches one driver. It reads no clock: time is counted in samples.

    `electrodes` names the rows given to `push`. `model` is a folder written by `fit`; without it the shipped
    model is used. `use` picks the electrodes that feed the model. `calibration` is a file written by
    `save_calibration`; until there is one, the baseline starts from population values.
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
    ) -> None:
        if sensitivity not in SENSITIVITIES:
            raise InputError(f"no sensitivity {sensitivity!r}; there are {', '.join(SENSITIVITIES)}.")
        names = _names(electrodes, "electrodes")
        loaded = load_model(model)
        spec = loaded.spec
        plan = Plan(spec, rate)
        rows = choose_rows(names, spec.electrodes if use is None else _names(use, "use"), "the signal")

        self.used: tuple[str, ...] = tuple(names[row] for row in rows)
        """The electrodes that feed the model."""
        self.hop_s: float = spec.hop_s
        """The time between decisions."""
        self.threshold: float = getattr(loaded.thresholds, sensitivity)
        """The score at which a warning starts."""
        self.notices: tuple[str, ...] = ()
        """What the driver should know for as long as it holds, whatever the state."""
        if not posterior(self.used):
            self.notices = (NO_VIEW_OF_EYES + STILL_WATCHED[loaded.network.output_count],)
        self._frontend = make_frontend(plan, rows)
        self._network, self._scores = loaded.network, loaded.network.scores
        self._flags_at = len(spec.features)
        self._policy = Policy(spec.hop_s, spec.window_s, self.threshold, loaded.thresholds.caution)
        self._rate_hz, self._row_count = plan.rate_mhz / 1000, len(names)
        self._t = self._restart_t = 0.0
        self._samples = 0  # since the restart
        self._told_sign_only = False
        self._depleted_s = 0.0
        self._status = self._settling()
        self._note_contacts(self._status)
        self._baseline_key = baseline_key(spec, self.used)
        if calibration is not None:
            try:
                stored = read_calibration(Path(calibration))
                self.notices += stored.notices(verdict_key(loaded, self.used), self.threshold)
                if baseline := stored.baseline(self._baseline_key, spec):
                    self._frontend.set_baseline(baseline)
            except InputError as error:  # a lost baseline is no reason to leave the driver unwatched
                warnings.warn(f"{error} Starting from population values.", RumblestripWarning, stacklevel=2)

    @property
    def contact(self) -> dict[str, str]:
        """Of each used electrode: good, settling, flat, railed, and the rest of docs/gate.md."""
        return {name: str(Contact(code)) for name, code in zip(self.used, self._status[FLAGS:], strict=True)}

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
        decisions = []
        for record in self._frontend.push(block, motion):
            self._t += self.hop_s
            if not record.endswith(self._status):
                self._note_contacts(record[self._flags_at :])
            if record[self._flags_at]:
                if self._depleted or self._depleted_s:
                    self._note_depletion()
                score = self._scores[self._network.step(record[: self._flags_at])]
                if score >= self.threshold and self._policy.cause != ASLEEP:
                    self._policy.cause = self._cause()
                decisions.append(self._policy.see(self._t, score))
            else:
                decisions.append(self._policy.miss(self._t, self._blindness, self._misled))
        return decisions

    def skip(self, seconds: float, reason: str) -> Decision:
        """Time has passed without samples. It is a fault at once, until `push` brings good signal again."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"cannot skip {seconds} s; time only goes forward.")
        self._t = self._restart_t = max(self._t, self._restart_t + self._samples / self._rate_hz) + seconds
        self._samples = 0
        self._frontend.restart()
        self._note_contacts(self._settling())
        return self._policy.lose(self._t, reason)

    def acknowledge(self) -> None:
        """The driver's button. It quietens the next decisions' `sound` for a while, and never their state."""
        self._policy.acknowledge()

    def save_calibration(self, path: str | Path) -> None:
        """Write the driver's baseline, for the file's owner only. Whatever else it holds is kept."""
        save_baseline(Path(path), self._baseline_key, self._frontend.baseline())

    def _as_one_row(self, block: NDArray[np.float64]) -> NDArray[np.float64]:
        if block.ndim == 1 and self._row_count == 1:
            return block[None]
        raise InputError(
            f"push takes electrodes x samples, with {self._row_count} rows, not the shape {block.shape}."
        )

    def _cause(self) -> str:
        """Sleep comes before closed eyes, when both pass the threshold."""
        outputs = self._network.outputs
        return CAUSES[len(outputs)][-1 if self._scores[outputs[-1]] >= self.threshold else 0]

    def _note_depletion(self) -> None:
        change_s = self.hop_s if self._depleted else -self.hop_s
        self._depleted_s = max(0.0, min(DEPLETED_S, self._depleted_s + change_s))
        if self._depleted_s == DEPLETED_S and DEPLETED not in self.notices:
            self.notices += (DEPLETED,)
        elif not self._depleted_s:
            self.notices = tuple(text for text in self.notices if text != DEPLETED)

    def _settling(self) -> bytes:
        return bytes(FLAGS) + bytes([Contact.SETTLING] * len(self.used))

    def _note_contacts(self, status: bytes) -> None:
        before, self._status = self._status[FLAGS:], status
        sighted, sign_only, *codes = status
        contacts = dict(zip(self.used, map(Contact, codes), strict=True))
        self._blindness = describe_blindness(contacts)
        if not sighted and Contact.VIBRATION in codes:
            self._policy.doubt(self._t)
        self._misled = was_misled(before, codes)
        self._depleted = bool(sighted) and 2 * codes.count(Contact.GOOD) <= len(codes)
        self._policy.remark = describe_unused(contacts) if sighted else ""
        if sign_only and not self._told_sign_only:
            self._told_sign_only = True
            warnings.warn(SIGN_ONLY, RumblestripWarning, stacklevel=3)


def _names(names: Sequence[str], argument: str) -> list[str]:
    listed = [] if isinstance(names, str) or names is None else list(names)
    if not listed or not all(isinstance(name, str) for name in listed):
        raise InputError(f"{argument} must be a list of names, such as ['O1', 'O2'], not {names!r}.")
    return [canonical(name) for name in listed]
