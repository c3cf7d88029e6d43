"""The comparison in table cells, the same for a terminal and for a page."""

from collections import Counter

from train.evaluation.alarm_figures import Figures
from train.report.tables import NONE, Table, delay, percent

METHODS = {"greedy": "greedy search", "correlation": "correlation"}
PAPER = "Hasan 2024"
MOST_NAMES = 8


def ranking_table(result: Figures) -> Table:
    pairs = zip(result["greedy"]["ranking"], result["correlation"]["ranking"], strict=True)
    rows: list[tuple[str, ...]] = [
        (
            str(place),
            found["electrode"],
            percent(found["caught_share_alone"]),
            f"{found['auc_alone']:.3f}",
            voted["electrode"],
            f"{voted['vote']:.3f}",
        )
        for place, (found, voted) in enumerate(pairs, 1)
    ]
    headings = ("Rank", "Greedy search", "Caught alone", "AUC alone", "Correlation", "Vote")
    return Table("Electrodes, ranked on all drivers", headings, rows)


def curve_table(result: Figures) -> Table:
    *fewer, everything = result["greedy"]["curve"]
    rows = [(METHODS["greedy"], point) for point in fewer]
    rows += [(METHODS["correlation"], point) for point in result["correlation"]["curve"][:-1]]
    rows += [(PAPER, result["paper"])] if result["paper"] else []
    rows.append(("all", everything))
    title = "Quality against count: picked and trained in each fold, on its unseen drivers"
    headings = ("Count", "Picked by", "Caught", "False/h", "Delay", "AUC", "Electrodes (folds)")
    cells = [
        (str(point["count"]), method, *_quality(point), _picked(point["electrodes_per_fold"]))
        for method, point in sorted(rows, key=lambda row: row[1]["count"])
    ]
    return Table(title, headings, cells)


def _quality(point: Figures) -> tuple[str, ...]:
    def cell(name: str, form: str) -> str:
        return NONE if point[name] is None else form.format(point[name])

    return (
        f"{point['caught']} of {point['episodes']}",
        cell("false_alarms_per_hour", "{:.2f}"),
        delay(point),
        cell("auc", "{:.3f}"),
    )


def _picked(picks: list[list[str]]) -> str:
    times = Counter(name for names in picks for name in names).most_common()
    named = ", ".join(
        name if count == len(picks) else f"{name} ({count})" for name, count in times[:MOST_NAMES]
    )
    return named + (f" and {len(times) - MOST_NAMES} more" if len(times) > MOST_NAMES else "")
