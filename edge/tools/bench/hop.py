"""The time of one hop: each stage, a whole decision, and the peers beside them, warm and cold."""

import math
import statistics
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, cycle, islice
from typing import Any, NamedTuple

import numpy as np

from edge.alarm.policy import Policy
from edge.alarm.timing import Timing
from edge.errors import RumblestripError
from edge.model.folder import Model
from edge.monitor import Monitor
from edge.signal.contact import Contact
from edge.signal.frontend import make_frontend
from edge.signal.plan import Plan
from edge.sources.source import Samples
from edge.tools.bench.result import SPREAD, Figures
from edge.tools.bench.workload import ELECTRODES, RATE_HZ

KERNEL_STAGES = ("intake", "filters", "spectrum", "gate", "context")  # in the order of rs_stage
COLD_CASES = ("decision", "floor", "brainflow", "scipy")
LEAST_USABLE_SHARE = 0.9
TURN_CALLS = 120  # in a row, so that each case runs from warm caches
EVICTING_BYTES = 64 * 2**20  # more than most processors' last cache
CACHE_LINE_BYTES = 64
NAP_S = 0.001
NS_PER = {"us": 1e3, "ms": 1e6}


class Case(NamedTuple):
    """`call` is given each of `inputs` in order, again and again."""

    call: Callable[[Any], object]
    inputs: Sequence[Any]


def time_in_turns(cases: Mapping[str, Case], seconds: float) -> dict[str, list[int]]:
    """The nanoseconds of each call, less the clock's own. They take turns; the first turn only warms up."""
    feeds = _warmed_up(cases)
    times_ns: dict[str, list[int]] = {name: [] for name in cases}
    end_s = time.monotonic() + seconds
    while True:
        clock_ns = _clock_cost_ns()
        for name, case in cases.items():
            turn_ns = _time_calls(case.call, list(islice(feeds[name], TURN_CALLS)))
            times_ns[name] += [max(0, call_ns - clock_ns) for call_ns in turn_ns]
        if time.monotonic() >= end_s:
            return times_ns


def time_cold(cases: Mapping[str, Case], seconds: float) -> dict[str, list[int]]:
    """The nanoseconds of single calls, each after the caches have been emptied and the process has slept."""
    feeds = _warmed_up(cases)
    times_ns: dict[str, list[int]] = {name: [] for name in cases}
    lines = np.ones(EVICTING_BYTES, np.uint8)[::CACHE_LINE_BYTES]
    end_s = time.monotonic() + seconds
    while True:
        for name, case in cases.items():
            lines.max()
            time.sleep(NAP_S)
            times_ns[name] += _time_calls(case.call, [next(feeds[name])])
        if time.monotonic() >= end_s:
            return times_ns


def spread(name: str, times_ns: Sequence[int], unit: str) -> Figures:
    """The 99th percentile is the nearest rank, so of fewer than 100 times it is the worst."""
    ordered = sorted(times_ns)
    values_ns = statistics.median(ordered), ordered[math.ceil(0.99 * len(ordered)) - 1], ordered[-1]
    return {
        f"{name}.{statistic}_{unit}": value_ns / NS_PER[unit]
        for statistic, value_ns in zip(SPREAD, values_ns, strict=True)
    }


def _warmed_up(cases: Mapping[str, Case]) -> dict[str, Iterator[Any]]:
    """Each case's further inputs, after one turn that is not counted."""
    feeds: dict[str, Iterator[Any]] = {name: cycle(case.inputs) for name, case in cases.items()}
    for name, case in cases.items():
        _time_calls(case.call, list(islice(feeds[name], TURN_CALLS)))
    return feeds


def _time_calls(call: Callable[[Any], object], inputs: list[Any]) -> list[int]:
    clock, times_ns = time.perf_counter_ns, []
    for given in inputs:
        before_ns = clock()
        call(given)
        times_ns.append(clock() - before_ns)
    return times_ns


def _clock_cost_ns() -> int:
    clock = time.perf_counter_ns
    return statistics.median_low(-clock() + clock() for _ in range(TURN_CALLS))


def time_hops(
    model: Model, hops: list[Samples], peers: Mapping[str, Case], seconds: float
) -> tuple[Figures, int]:
    """The hop, peer, cold and ratio figures, and the number of calls behind each warm one."""
    cases = {**_own_cases(model, hops), **peers}
    times_ns = time_in_turns(cases, seconds)
    calls = len(times_ns["decision"])
    figures: Figures = {}
    for name, calls_ns in {**_kernel_stages_ns(model, hops, calls), **times_ns}.items():
        figures |= spread(f"{'peer' if name in peers else 'hop'}.{name}", calls_ns, "us")
    for name in peers.keys() - {"own_fft"}:
        compared = "peer.own_fft" if name == "cmsisdsp" else "hop.decision"
        figures[f"ratio.{name}"] = figures[f"{compared}.median_us"] / figures[f"peer.{name}.median_us"]
    cases |= _own_cases(model, hops)  # the gate would take a signal that starts again for filler
    for name, calls_ns in time_cold({n: cases[n] for n in COLD_CASES if n in cases}, seconds).items():
        figures |= spread(f"cold.{name}", calls_ns, "us")
        if name in peers:
            figures[f"cold_ratio.{name}"] = (
                figures["cold.decision.median_us"] / figures[f"cold.{name}.median_us"]
            )
    return figures, calls


def _own_cases(model: Model, hops: list[Samples]) -> dict[str, Case]:
    spec, network, thresholds = model.spec, model.network, model.thresholds
    frontend = make_frontend(Plan(spec, RATE_HZ), range(len(ELECTRODES)))
    records = [record for hop in hops * 2 for record in frontend.push(hop)][len(hops) :]
    flags_at = len(spec.features)
    features = [record[:flags_at] for record in records if record[flags_at]]
    if len(features) < LEAST_USABLE_SHARE * len(hops):  # a blind hop skips the network, and would flatter
        raise RumblestripError("this model's quality gate refuses the simulated EEG, so it cannot be timed.")
    policy = Policy(Timing.of(spec), ELECTRODES, thresholds.normal, thresholds.caution)
    all_good = bytes([Contact.GOOD] * len(ELECTRODES))
    tick = partial(next, count(spec.hop_s, spec.hop_s))
    scores = [network.scores[network.step(inputs)] for inputs in features]
    return {
        "signal": Case(frontend.push, hops),
        "network": Case(network.step, features),
        "policy": Case(lambda score: policy.on_hop(tick(), all_good, score), scores),
        "decision": Case(Monitor(RATE_HZ, ELECTRODES, model.path, use=ELECTRODES).push, hops),
    }


def _kernel_stages_ns(model: Model, hops: list[Samples], calls: int) -> dict[str, list[int]]:
    """From a stopwatch inside the C kernel. The NumPy definition has none."""
    frontend = make_frontend(Plan(model.spec, RATE_HZ), range(len(ELECTRODES)))
    if not hasattr(frontend, "time_stages"):
        return {}
    laps = (frontend.time_stages(hop) for hop in cycle(hops))
    # Straight into an array: a pile of lists would bring on a garbage collection inside a timed stage.
    laps_ns = np.fromiter(laps, (np.int64, len(KERNEL_STAGES)), len(hops) + calls)
    return dict(zip(KERNEL_STAGES, laps_ns[len(hops) :].T.tolist(), strict=True))
