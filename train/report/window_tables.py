"""Tables of the figures that papers give, in which each window is one case."""

from collections.abc import Mapping

from train.evaluation.alarm_figures import Figures
from train.report.tables import Table, number, percent

WINDOW_FIGURES = ("Accuracy", "Sensitivity", "Specificity", "Precision", "F1", "MCC", "Kappa", "AUC")


def window_table(title: str, sides: Mapping[str, Figures]) -> Table:
    columns = [side | {"accuracy": accuracy(side)} for side in sides.values()]
    rows = [(name, *(number(column[name.lower()]) for column in columns)) for name in WINDOW_FIGURES]
    rows += [
        (name.upper(), *(str(side["confusion"][name]) for side in sides.values()))
        for name in ("tp", "fn", "fp", "tn")
    ]
    return Table(title, ("", *sides), rows)


def teacher_table(figures: Figures) -> Table:
    title = f"On the same windows of unseen drivers, they agree on {percent(figures['agreement'])}"
    return window_table(title, {"teacher": figures["teacher"], "int8 student": figures["student"]})


def accuracy(figures: Figures) -> float | None:
    """None where the windows are all of one class, since a constant answer would then get full marks."""
    has_both_classes = figures["sensitivity"] is not None and figures["specificity"] is not None
    return figures["accuracy"] if has_both_classes else None
