"""Every electrode's contact, as the shipped model's quality gate sees it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.model.folder import load_model
from edge.signal.frontend import make_frontend, unpack
from edge.signal.plan import Plan


class ContactMeter:
    def __init__(self, rate_hz: float, electrode_count: int, *, live: bool = True) -> None:
        self._spec = spec = load_model().spec
        self.hop_s = spec.hop_s
        self.sign_only = False
        """Whether some good signal so far has held only the sign of each sample."""
        self._count = electrode_count
        self._frontend = make_frontend(Plan(spec, rate_hz, live), range(electrode_count))

    def push(self, microvolts: ArrayLike) -> NDArray[np.int8]:
        """Take electrodes x samples. Returns Contact codes, hops x electrodes."""
        records = self._frontend.push(np.asarray(microvolts, np.float64))
        hops = unpack(b"".join(records), self._spec, self._count)
        self.sign_only |= bool(hops.sign_only.any())
        return hops.contacts
