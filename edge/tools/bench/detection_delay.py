"""The mean delay from an eye closure to the alarm, and its parts.

The window's part and the filter's are the centres of mass of their responses. A network may read raw features
and running means of any length, so the smoothing is measured. Simulated alpha is switched on at many powers.
If the alarm needs the power P(t) by time t, then (least P) / P(t) is the step response of the whole path,
free of its logarithms and saturation. The area above that response is the mean delay.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.errors import RumblestripError
from edge.model.folder import Model
from edge.signal.frontend import KERNEL, make_frontend
from edge.signal.plan import Plan
from edge.signal.spec import LOWPASS_RATE_HZ, FeatureSpec
from edge.simulation import Episode, Kind, SimulatedDriver
from edge.sources.source import Samples
from edge.tools.bench.result import Figures
from edge.tools.bench.workload import ELECTRODES, RATE_HZ, hop_ends

DRIVERS = 48  # another set of so many moves the result by about 0.1 s
OPEN_S, CLOSED_S = 40, 10
SETTLED_S = 2  # the least power that alarms is a mean over so long, or noise would pick it
POWERS = 2.0 ** np.arange(-9, 2)  # times that of the simulator's closed eyes


def detection_delay(model: Model, compute_ms: float) -> Figures:
    """Raises RumblestripError if the smoothing cannot be measured."""
    if KERNEL != "c":
        raise RumblestripError("it would take many minutes without the C kernel. See 'rumblestrip doctor'.")
    needed, hop_ms = _needed_powers(model), 1000 * model.spec.hop_s
    least = sliding_window_view(needed, round(SETTLED_S / model.spec.hop_s)).mean(axis=1).min()
    needed = np.minimum.accumulate(needed)  # an alarm that came earlier counts
    # A hop's result stands until the next one, and nothing shows before the first.
    mean_ms = hop_ms * float(1 + np.sum(np.maximum(0, 1 - least / needed)))
    parts_ms = fixed_delays(model.spec)
    parts_ms |= {"felt.smoothing_ms": max(0, mean_ms - sum(parts_ms.values())), "felt.compute_ms": compute_ms}
    strong_ms = hop_ms * float(1 + np.sum(needed > 1)) + compute_ms
    return {**parts_ms, "felt.total_ms": sum(parts_ms.values()), "felt.strong_alpha_ms": strong_ms}


def fixed_delays(spec: FeatureSpec) -> Figures:
    power = np.square(np.array(spec.taper, float))[::-1]  # newest sample first
    centre_s = float(np.arange(spec.window) @ power / power.sum()) / spec.rate_hz
    return {
        "felt.window_ms": 1000 * (centre_s + spec.hop_s / 2),
        "felt.filter_ms": 1000 * (len(spec.lowpass) - 1) / LOWPASS_RATE_HZ,
    }


def _needed_powers(model: Model) -> NDArray[np.float64]:
    """For each hop of the closure, the least power at which the mean logit reaches the alarm."""
    alarm = sum(score < model.thresholds.normal for score in model.network.scores.values()) - 128
    alpha = _driver(0, Episode(Kind.EYES_CLOSED, -1, 2 * CLOSED_S)).read(CLOSED_S) - _driver(0).read(CLOSED_S)
    # Each driver starts at another point of it, so that its waxing and waning cancel in the mean.
    turned = (np.roll(alpha, seed * alpha.shape[1] // DRIVERS, axis=1) for seed in range(DRIVERS))
    logits = np.mean([_logits(model, _driver(seed), added) for seed, added in enumerate(turned)], axis=0)
    highest = np.maximum.accumulate(logits)
    if not highest[0].max() < alarm <= highest[-1, -round(SETTLED_S / model.spec.hop_s) :].min():
        raise RumblestripError("this model's alarm does not follow simulated alpha.")
    return np.exp2([np.interp(alarm, by_power, np.log2(POWERS), right=np.inf) for by_power in highest.T])


def _driver(seed: int, *episodes: Episode) -> SimulatedDriver:
    return SimulatedDriver(episodes, rate_hz=RATE_HZ, electrodes=ELECTRODES, seed=seed)


def _logits(model: Model, driver: SimulatedDriver, alpha: Samples) -> list[list[int]]:
    """Powers x hops, from the first hop that holds alpha."""
    spec, plan = model.spec, Plan(model.spec, RATE_HZ)
    onset = hop_ends(spec.hop_s, round(OPEN_S / spec.hop_s))[-1]
    before, during = np.hsplit(driver.read(onset / RATE_HZ + CLOSED_S), [onset])
    logits = []
    for power in POWERS:
        frontend = make_frontend(plan, range(len(ELECTRODES)))
        frontend.push(before)
        records = frontend.push(during + alpha * power**0.5)
        logits.append([model.network.step(record[: len(spec.features)]) for record in records])
    return logits
