"""Check vectors: samples with the records they must give, and features with the outputs they must give."""

from typing import Any

import numpy as np

from edge.model.network import Network
from edge.signal.frontend import make_frontend
from edge.signal.plan import Plan
from edge.signal.spec import COUNTS_PER_UV, FeatureSpec

OUTPUT_TOLERANCE = 1  # interpreters round differently, by one step at most


def records_of(
    spec: FeatureSpec,
    rate_hz: float,
    counts: list[list[int | None]],
    live: bool = False,
    frontal: list[int | None] | None = None,
) -> list[list[int]]:
    """None is a lost sample."""
    rows = [*counts, frontal or [None] * len(counts[0])]
    frontend = make_frontend(Plan(spec, rate_hz, live), range(len(counts)), frontal=len(counts))
    records = frontend.push(np.array(rows, float) / COUNTS_PER_UV)
    return [np.frombuffer(record, np.int8).tolist() for record in records]


def outputs_of(network: Network, features: list[list[int]]) -> list[int]:
    return [network.step(row.tobytes()) for row in np.array(features, np.int8)]


def run_checks(spec: FeatureSpec, network: Network, checks: dict[str, Any]) -> None:
    """Raises ValueError if this machine does not compute what the trainer did."""
    records, outputs = checks["records"], checks["outputs"]
    samples, frontal = checks["samples"], checks.get("frontal")
    if not records or records_of(spec, checks["rate_hz"], samples, frontal=frontal) != records:
        raise ValueError("its check vectors give other features here")
    pairs = zip(outputs_of(network, checks["features"]), outputs, strict=True)
    if max(abs(output - expected) for output, expected in pairs) > OUTPUT_TOLERANCE:
        raise ValueError("its check vectors give other scores here")
