"""Episodes caught against false alarms, beside the baselines."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from edge.tools.pages.html import Html, aside, join, legend, tag
from train.evaluation.alarm_figures import WIDEST_CURVE_PER_HOUR, Figures
from train.report.charts import chart
from train.report.layout import BLUE, CYAN, GREY, OLIVE, side_by_side
from train.report.tables import CONTENDERS

COLOURS = dict(zip(CONTENDERS, (BLUE, CYAN, OLIVE, GREY), strict=True))
TICKS_PER_HOUR = (0, 1, 2, 4, 8, 15, 30)
HOW_TO_READ = (
    "Higher and further left is better. Each line moves every fold's threshold up or down together. A dot is "
    "the threshold set in training, which is what a driver would get. Bars are our model's 95 % intervals, "
    "from resampling drivers. The plain rule is relative alpha power against one threshold. Chance is our "
    "own scores, shifted in time within each driver's recordings."
)


def trade_off(result: Figures) -> Html:
    names = list(result["unseen_drivers"]["data_sets"])
    groups = [(name, {key: result[key]["data_sets"][name] for key in CONTENDERS}) for name in names]
    if len(names) > 1:
        groups.append(("All data, pooled", {key: result[key]["pooled"] for key in CONTENDERS}))
    drawn = [_panel(name, contenders) for name, contenders in groups if contenders["unseen_drivers"]["curve"]]
    undrawn = [name for name, contenders in groups if not contenders["unseen_drivers"]["curve"]]
    lacking = f" A curve needs both episodes and alert time, so there is none for {', '.join(undrawn)}."
    return join(
        [
            legend({CONTENDERS[key]: colour for key, colour in COLOURS.items()}),
            side_by_side(drawn, width_em=20 if len(drawn) > 2 else 28),
            aside(HOW_TO_READ, lacking if undrawn else ""),
        ]
    )


def _panel(name: str, contenders: Mapping[str, Figures]) -> tuple[str, Html]:
    ours = contenders["unseen_drivers"]
    basis = tag("div", f"{ours['episodes']} episodes, {ours['alert_hours']:.1f} alert hours", class_="aside")
    description = f"Episodes caught against false alarms per hour: {name}"
    return name, join([basis, chart(partial(_draw, contenders), description, (3.7, 3.1))])


def _draw(contenders: Mapping[str, Figures], axes: Axes) -> None:
    for key, figures in reversed(list(contenders.items())):
        colour = COLOURS[key]
        per_hour, caught = np.array(figures["curve"]["points"]).T
        # Two alarms can merge as the threshold falls; as in the tables, the rate is never taken to drop.
        per_hour = np.maximum.accumulate([*per_hour, WIDEST_CURVE_PER_HOUR])
        axes.step(per_hour, [*caught, caught[-1]], where="post", color=colour, linewidth=1.6)
        trained = figures["false_alarms_per_hour"], figures["caught_share"]
        axes.plot(*trained, "o", color=colour, markeredgecolor="white", markersize=7, zorder=3)
    for point in contenders["unseen_drivers"]["curve"]["caught_at"]:
        if point["interval"] and contenders["unseen_drivers"]["drivers"] > 1:
            low, high = point["interval"]
            axes.vlines(point["false_alarms_per_hour"], low, high, BLUE, linewidth=5, alpha=0.2)
    axes.set_xscale("function", functions=(np.log1p, np.expm1))
    axes.set_xticks(TICKS_PER_HOUR)
    axes.set(xlim=(-0.08, WIDEST_CURVE_PER_HOUR), ylim=(-0.03, 1.03))
    axes.set(xlabel="False alarms per hour", ylabel="Episodes caught")
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
