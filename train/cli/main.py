"""Entry point of `rumblestrip-train`."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec

from edge.cli.dispatch import dispatch

COMMANDS = {
    "download": "fetch a public data set to train on",
    "fit": "train a model and write its folder",
    "evaluate": "score a recipe on drivers it has never seen, or a stored model",
    "electrodes": "rank electrodes, and show what fewer of them cost",
    "export-c": "write a model as plain C99 for a microcontroller",
}
ABOUT = "Train and measure the models that rumblestrip runs, from labelled EEG."
EXTRA_MODULES = ("scipy", "sklearn", "joblib", "pywt", "matplotlib", "jax", "optax", "mne")


def main(argv: Sequence[str] | None = None) -> int:
    missing = [name for name in EXTRA_MODULES if find_spec(name) is None]
    if missing:
        print(
            f"rumblestrip-train: {', '.join(missing)} not installed. "
            "Install the train extra: pip install '.[train]' in the checkout.",
            file=sys.stderr,
        )
        return 2
    return dispatch("rumblestrip-train", "train.cli", COMMANDS, argv, ABOUT)
