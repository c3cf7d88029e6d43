"""The page for `electrodes`: head maps, and quality against count."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from edge.tools.pages.html import INK, Html, aside, join, legend, page, tag
from train.datasets import Drive
from train.electrodes.comparison import PAPER_ELECTRODES
from train.evaluation.alarm_figures import Figures
from train.report.charts import chart
from train.report.electrode_tables import METHODS, PAPER, curve_table, ranking_table
from train.report.head_map import MARKED, head_map
from train.report.layout import BLUE, OLIVE, data_table, sections, side_by_side, titled

COLOURS = {"greedy": BLUE, "correlation": OLIVE}
PAPER_COLOUR = INK
QUALITIES = {
    "caught_share": "Episodes caught",
    "false_alarms_per_hour": "False alarms per hour",
    "auc": "AUC",
}
MAPS = (
    "Greedy search starts from the electrode that catches most on its own, and keeps adding the one that "
    "helps most, which need not be the next best alone. The correlation method of Hasan et al. 2024 uses no "
    f"labels: it votes for the electrodes that most resemble the others. The first {MARKED} are ringed."
)
CURVES = (
    "Each fold picks its electrodes, trains its model and sets its threshold without the drivers that it is "
    "scored on. Bands are 95 % intervals from resampling drivers."
)


def electrodes_page(result: Figures, drives: Sequence[Drive]) -> bytes:
    parts = {
        "Head maps": _head_maps(result),
        "Quality against count": join([_curves(result), titled(curve_table(result))]),
        "Rankings": titled(ranking_table(result)),
        "Data": data_table(drives),
    }
    found, voted = (", ".join(row["electrode"] for row in result[key]["ranking"][:MARKED]) for key in METHODS)
    headline = tag(
        "p",
        f"Of {len(result['greedy']['ranking'])} electrodes, greedy search puts ",
        tag("strong", found),
        f" first, and the correlation method {voted}.",
    )
    return page("Fewer electrodes", headline, sections(parts))


def _head_maps(result: Figures) -> Html:
    aucs = {row["electrode"]: row["auc_alone"] for row in result["greedy"]["ranking"]}
    votes = {row["electrode"]: row["vote"] for row in result["correlation"]["ranking"]}
    maps = [("Greedy search", head_map(aucs, "AUC alone")), ("Correlation", head_map(votes, "Vote"))]
    return join([side_by_side(maps, width_em=28), aside(MAPS)])


def _curves(result: Figures) -> Html:
    keys = {METHODS[key]: colour for key, colour in COLOURS.items()}
    if result["paper"]:
        keys[f"{PAPER}: {', '.join(PAPER_ELECTRODES)}"] = PAPER_COLOUR
    charts = [
        (title, chart(partial(_draw, result, name), f"{title} against the count of electrodes", (3.7, 2.9)))
        for name, title in QUALITIES.items()
    ]
    return join([legend(keys), side_by_side(charts, width_em=20), aside(CURVES)])


def _draw(result: Figures, quality: str, axes: Axes) -> None:
    counts = [point["count"] for point in result["greedy"]["curve"]]
    places = np.arange(1, len(counts) + 1)  # all of them come last, however many they are
    for key, colour in reversed(COLOURS.items()):
        curve = result[key]["curve"]
        bands = np.array([point["intervals"].get(quality) or (None, None) for point in curve], float)
        axes.fill_between(places, *bands.T, color=colour, alpha=0.12, linewidth=0)
        values = np.array([point[quality] for point in curve], float)
        axes.plot(places, values, "o-", color=colour, markersize=4, clip_on=False)
    if (paper := result["paper"]) and paper["count"] in counts and paper[quality] is not None:
        place = places[counts.index(paper["count"])]
        axes.plot(
            place, paper[quality], "D", color=PAPER_COLOUR, fillstyle="none", markersize=7, clip_on=False
        )
    axes.set_xticks(places, [*map(str, counts[:-1]), f"all {counts[-1]}"])
    axes.set_xlabel("Electrodes")
    if quality != "auc":
        axes.set_ylim(0, 1 if quality == "caught_share" else max(1, axes.get_ylim()[1]))
    if quality == "caught_share":
        axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
