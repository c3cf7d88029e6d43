"""A result as text."""

from collections.abc import Iterator, Sequence

from edge.printable import printable
from edge.tools.bench.machine import Facts
from edge.tools.bench.result import TABLES, Figures, Result, Table, Verdict
from edge.tools.bench.workload import DRIVE_S

LABEL_WIDTH = 40
CELL_WIDTH = 10
CHANGE_WIDTH = 9
UNITS = {"ms": "ms", "s": "s", "percent": "%", "hz": "/s", "mb": "MB"}
HEADINGS = {"p99": "99th"}
# If these differ between two results, more than the code has changed.
SAME_SET_UP = ("board", "processor", "architecture", "cores", "kernel", "runtime", "python", "model")


def describe(result: Result, saved: Result | None, verdicts: Sequence[Verdict]) -> str:
    paragraphs = [
        _set_up(result.machine, result.workload),
        *(_table(table, result.figures, saved) for table in TABLES),
        (f"Skipped {name}: {reason}" for name, reason in result.skipped.items()),
        _differences(result, saved) if saved else (),
        map(describe_verdict, verdicts),
    ]
    return "\n\n".join(filter(None, map("\n".join, paragraphs)))


def describe_verdict(verdict: Verdict) -> str:
    found = "was not measured" if verdict.measured is None else f"is {verdict.measured:g}"
    outcome = "met" if verdict.met else "MISSED"
    return f"Budget {outcome}: {verdict.figure} {found}; the limit is {verdict.limit:g}."


def changes(now: Figures, before: Figures) -> Figures:
    """Of each figure in both, in percent. Above zero is worse."""
    return {name: round(100 * (now[name] / before[name] - 1), 1) for name in now if before.get(name)}


def _set_up(machine: Facts, workload: Facts) -> Iterator[str]:
    def known(*templates: str) -> str:
        readable = {key: value for key, value in machine.items() if value is not None}
        usable = (
            template for template in templates if template.partition("{")[2].partition("}")[0] in readable
        )
        return ", ".join(template.format_map(readable) for template in usable)

    yield "Machine   " + known("{board}", "{processor}", "{architecture}", "{cores} cores", "load {load}")
    clock = known("{clock_mhz} MHz", "at most {top_clock_mhz} MHz", "{governor}")
    yield f"Clock     {clock or 'not readable'}"
    yield f"Heat      {known('{temperature_c} °C', 'throttling: {throttling}') or 'not readable'}"
    yield "Software  " + known("rumblestrip {rumblestrip}", "{kernel} kernel", "Python {python}", "{runtime}")
    yield (
        "Workload  model {model}, {electrodes} electrodes at {rate_hz} Hz; "
        "{hops:,} hops timed, and {switches} switches of the output for each row"
    ).format_map({**workload, "model": printable(str(workload["model"]))})


def _table(table: Table, figures: Figures, saved: Result | None) -> Iterator[str]:
    rows = [row for row in table.rows if table.names(row)[0] in figures]
    if not rows:
        return
    changed = changes(figures, saved.figures) if saved else {}
    gap = " " * CHANGE_WIDTH if saved else ""
    statistics = [column.partition("_")[0] for column in table.columns]
    headings = "".join(f"{HEADINGS.get(name, name):>{CELL_WIDTH}}{gap}" for name in statistics)
    yield f"{table.title:<{LABEL_WIDTH}}{headings}".rstrip()
    for row in rows:
        line = f"  {table.rows[row]}".ljust(LABEL_WIDTH)
        for name in table.names(row):
            line += f"{_number(figures[name]):>{CELL_WIDTH}}"
            if not table.columns:
                line += f" {UNITS.get(name.rpartition('_')[2], ''):<2}"
            line += f"{changed[name]:+.0f} %".rjust(CHANGE_WIDTH) if name in changed else gap
        yield f"{line}{_gloss(table, figures[table.names(row)[0]])}".rstrip()


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2f}" if value >= 0.1 else f"{value:.3f}"


def _gloss(table: Table, value: float) -> str:
    if table.group == "replay":
        return f"  {DRIVE_S / value:,.0f} times real time"
    return f"  {1 / value:.1f} times as fast" if table.group.endswith("ratio") and value < 1 else ""


def _differences(result: Result, saved: Result) -> Iterator[str]:
    yield "Percentages are changes from the saved result; above zero is worse."
    now, before = result.machine | result.workload, saved.machine | saved.workload
    for key in SAME_SET_UP:
        if now.get(key) != before.get(key):
            yield printable(f"The {key} differs: it was {before.get(key)}, and is {now.get(key)}.")
