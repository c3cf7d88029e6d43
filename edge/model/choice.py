"""Which of a headset's electrodes feed a model."""

import warnings
from collections import Counter
from collections.abc import Sequence

from edge.electrodes import pick, posterior, region
from edge.errors import InputError, RumblestripWarning
from edge.signal.spec import FeatureSpec

FRONTAL = ("Fp1", "Fp2", "AF3", "AF4", "Fz")  # the nearest to the eyes first


def choose_rows(available: Sequence[str], wanted: Sequence[str] | None, where: str) -> list[int]:
    """The `wanted` electrodes; without any, the best that there are for seeing the eyes close."""
    if wanted is not None:
        return pick(wanted, available, where)
    behind = posterior(available)
    if not behind:
        warnings.warn(
            f"{where} has no occipital or parietal electrode, so all are used: {', '.join(available)}. "
            "Dozing shows at the back of the head, and may be missed. If some are there, give --names.",
            RumblestripWarning,
            stacklevel=3,
        )
    # Alpha from closed eyes is strongest over the occiput; parietal electrodes also see the resting rhythms.
    chosen = [name for name in behind if region(name) == "occipital"] or behind or available
    if twice := [name for name, count in Counter(chosen).items() if count > 1]:
        raise InputError(
            f"{twice[0]} is named twice in {where}. Give each electrode a name of its own (--names)."
        )
    return [row for row, name in enumerate(available) if name in chosen]


def choose_frontal(available: Sequence[str], used: Sequence[str], spec: FeatureSpec) -> str | None:
    """The electrode on which the model watches the lids, if it does, and there is one beside those `used`."""
    spare = (name for name in FRONTAL if name in available and name not in used)
    return next(spare, None) if spec.program.lids else None
