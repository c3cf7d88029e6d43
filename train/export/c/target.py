"""What an export is for: one model, one rate, and so many electrodes."""

from typing import NamedTuple

from edge.electrodes import canonical
from edge.errors import InputError
from edge.model.folder import SENSITIVITIES, Model
from edge.signal.frontend import MOST_ELECTRODES
from edge.signal.plan import Plan

RATE_HZ = 250  # the Cyton's and the Unicorn's, and an ADS1299's slowest
ELECTRODE_COUNT = 2  # O1 and O2
NEVER = 128  # above every step


class Target(NamedTuple):
    model: Model
    plan: Plan
    electrode_count: int
    electrode_names: tuple[str, ...] | None

    @property
    def rate_hz(self) -> float:
        return self.plan.rate_mhz / 1000

    @property
    def threshold_steps(self) -> dict[str, int]:
        """For each sensitivity, the lowest output step whose score reaches its threshold."""
        scores, thresholds = self.model.network.scores, self.model.thresholds._asdict()
        return {
            name: min((step for step, score in scores.items() if score >= thresholds[name]), default=NEVER)
            for name in SENSITIVITIES
        }


def make_target(
    model: Model, rate_hz: float = RATE_HZ, electrodes: tuple[str, ...] | int | None = None
) -> Target:
    """`electrodes` is their names or their number; without it, those that the model was trained on."""
    if electrodes is None:
        electrodes = model.spec.electrodes or ELECTRODE_COUNT
    if isinstance(electrodes, int):
        count, names = electrodes, None
    else:
        count, names = len(electrodes), tuple(map(canonical, electrodes))
    if not 0 < count <= MOST_ELECTRODES:
        raise InputError(f"cannot export for {count} electrodes. Give --electrodes 1 to {MOST_ELECTRODES}.")
    if names and (repeated := [name for name in names if names.count(name) > 1]):
        raise InputError(f"the electrode {repeated[0]!r} is named twice. Give --electrodes each one once.")
    plan = Plan(model.spec, rate_hz, live=True)
    plan.check_electrodes(count)
    return Target(model, plan, count, names)
