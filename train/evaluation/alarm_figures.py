"""Tallies as figures for JSON, with intervals from resampling drivers."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import binomtest, gamma

from edge.scoring.episodes import MICROSLEEP_LIMIT_S
from train.datasets.drive import STAGES
from train.evaluation.tally import Counts, Tally
from train.methods.curves import Curve, pooled
from train.methods.thresholds import FALSE_ALARMS_PER_HOUR

RATES = ("caught_share", "false_alarms_per_hour", "blind_share")
RESAMPLES = 1000
INTERVAL = (0.025, 0.975)
WIDEST_CURVE_PER_HOUR = 30.0

Figures = dict[str, Any]


def alarm_figures(tallies: Sequence[Tally]) -> Figures:
    """A figure that the labels cannot give is None."""
    total, delays_s = _total(tallies), _delays_s(tallies)
    return {
        "drivers": len({tally.driver for tally in tallies}),
        "hours": plain(total.seconds / 3600),
        "alert_hours": plain(total.alert_s / 3600),
        "episodes": int(total.episodes),
        "caught": int(total.caught),
        "false_alarms": int(total.false_alarms),
        **{name: plain(value) for name, value in _rates(total).items()},
        "fault_share": plain(_ratio(total.fault_s, total.seconds)),
        "reports": int(total.reports),
        "reports_caught": int(total.reports_caught),
        "microsleeps": len(delays_s),
        "microsleeps_caught": sum(delay_s <= MICROSLEEP_LIMIT_S for delay_s in delays_s),
        "median_delay_s": plain(_median(delays_s)),
        "caution_alert_share": plain(_ratio(total.caution_alert_s, total.alert_s)),
        "caution_reports_preceded": int(total.reports_preceded),
        "woven_closures": sum(len(tally.delays_s) for tally in tallies if tally.woven),
        "sleep_in_alarm": _sleep_shares(tallies),
    }


def mean_over_drivers(tallies: Sequence[Tally]) -> Figures:
    """Each driver counts alike, so that one cannot carry a figure. The delay is the median of medians."""
    drivers = _by_driver(tallies)
    figures, shares = list(map(alarm_figures, drivers)), list(map(_sleep_shares, drivers))
    medians_s = [_median(delays_s) for delays_s in map(_delays_s, drivers) if delays_s]
    stages = _sleep_shares(tallies)
    return {
        **{name: _mean([driver[name] for driver in figures]) for name in RATES},
        "median_delay_s": plain(_median(medians_s)),
        "sleep_in_alarm": {stage: _mean([driver.get(stage) for driver in shares]) for stage in stages},
    }


def intervals(tallies: Sequence[Tally]) -> Figures:
    """95 % intervals. Drivers are drawn whole, since one driver's episodes are far from independent."""
    drivers = _by_driver(tallies)
    counts, delays_s = np.array(list(map(_total, drivers))), list(map(_delays_s, drivers))
    draws = resamples(len(counts))
    figures = _rates(Counts(*counts[draws].sum(axis=1).T))
    figures["median_delay_s"] = [
        _median([delay_s for i in draw for delay_s in delays_s[i]]) for draw in draws
    ]
    exact = _exact_intervals(Counts(*counts.sum(axis=0)))
    return {name: resampled_interval(values) or exact.get(name) for name, values in figures.items()}


def curve_figures(drivers: Sequence[Curve]) -> Figures | None:
    """The trade-off as every fold's threshold moves up or down together. Takes one curve for each driver."""
    curve = pooled(drivers)
    if not (curve.episodes and curve.alert_hours):
        return None
    shown = slice(curve.lowest_within(WIDEST_CURVE_PER_HOUR), None)
    points = zip(curve.false_alarms_per_hour[shown], curve.caught_share[shown], strict=True)
    resampled = [pooled([drivers[i] for i in draw]) for draw in resamples(len(drivers))]

    def at_budget(per_hour: float) -> Figures:
        step = curve.lowest_within(per_hour)
        return {
            "false_alarms_per_hour": per_hour,
            "caught_share": plain(curve.caught_at(per_hour)),
            "mean_over_drivers": _mean([driver.caught_share[step] for driver in drivers if driver.episodes]),
            "interval": resampled_interval([draw.caught_at(per_hour) for draw in resampled if draw.episodes]),
        }

    return {
        "points": [list(point) for point in dict.fromkeys((plain(x), plain(y)) for x, y in points)][::-1],
        "caught_at": list(map(at_budget, FALSE_ALARMS_PER_HOUR.values())),
    }


def plain(value: Any) -> float | None:
    """Rounded for JSON, which has no NaN or infinity."""
    return round(float(value), 4) if value is not None and math.isfinite(value) else None


def _by_driver(tallies: Sequence[Tally]) -> list[list[Tally]]:
    drivers = defaultdict(list)
    for tally in tallies:
        drivers[tally.driver].append(tally)
    return list(drivers.values())


def _total(tallies: Sequence[Tally]) -> Counts:
    return Counts(*np.sum([tally.counts for tally in tallies], axis=0))


def _delays_s(tallies: Sequence[Tally]) -> list[float]:
    return [delay_s for tally in tallies for delay_s in tally.delays_s]


def _sleep_shares(tallies: Sequence[Tally]) -> dict[str, float | None]:
    seconds = {stage: [tally.stages[stage] for tally in tallies if stage in tally.stages] for stage in STAGES}
    return {stage: plain(_ratio(*np.sum(pairs, axis=0))) for stage, pairs in seconds.items() if pairs}


def _exact_intervals(total: Counts) -> Figures:
    """Binomial and Poisson, for one driver, or when all gave the same, such as no false alarm at all."""
    exact = {}
    if total.episodes:
        exact["caught_share"] = binomial_interval(total.caught, total.episodes)
    if total.alert_s:
        exact["false_alarms_per_hour"] = poisson_interval(total.false_alarms, total.alert_s / 3600)
    return exact


def binomial_interval(caught: float, episodes: float) -> list[float | None]:
    return list(map(plain, binomtest(int(caught), int(episodes)).proportion_ci()))


def poisson_interval(count: float, hours: float) -> list[float | None]:
    return list(map(plain, np.nan_to_num(gamma.ppf(INTERVAL, [count, count + 1])) / hours))


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return plain(np.mean(known)) if known else None


def _rates(counts: Counts) -> Figures:
    return {
        "caught_share": _ratio(counts.caught, counts.episodes),
        "false_alarms_per_hour": _ratio(counts.false_alarms * 3600, counts.alert_s),
        "blind_share": _ratio(counts.blind_s, counts.seconds),
    }


def _ratio(part: ArrayLike, whole: ArrayLike) -> Any:
    return np.divide(part, np.where(whole, whole, np.nan))


def _median(values: Sequence[float]) -> float:
    return float(np.median(values)) if values else math.nan


def resamples(count: int) -> NDArray[np.int64]:
    return np.random.default_rng(0).integers(count, size=(RESAMPLES, count))


def resampled_interval(values: ArrayLike) -> list[float | None] | None:
    """None where resampling shows no spread, which is no sign of certainty."""
    known = np.asarray(values)[~np.isnan(values)]
    low, high = np.quantile(known, INTERVAL, method="nearest") if known.size else (0, 0)
    return [plain(low), plain(high)] if low < high else None
