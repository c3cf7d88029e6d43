"""The page for `evaluate`."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from edge.scoring.episodes import DROWSY_PIECE_S, MICROSLEEP_LIMIT_S, REPEAT_S
from edge.scoring.spans import REPORT_LEAD_S
from edge.tools.pages.html import Html, aside, join, page, table, tag
from train.evaluation.alarm_figures import Figures
from train.evaluation.summary import data_set_of, grouped, outcomes_of
from train.evaluation.trial import Outcome, Trial
from train.export import card
from train.methods.method import Progress
from train.report import timeline
from train.report.alarm_tables import alarm_tables, driver_table
from train.report.influence import influence_table, influences
from train.report.layout import confusion_matrix, data_table, sections, side_by_side, titled
from train.report.paper_tables import paper_remarks, paper_tables
from train.report.remarks import opening, remarks
from train.report.tables import CONTENDERS, alarms_of
from train.report.trade_off import trade_off

SCORING = (
    f"An alarm catches a report if it is on in the {REPORT_LEAD_S:g} s before, and a microsleep if it comes "
    f"within {MICROSLEEP_LIMIT_S:g} s; a long drowsy label is one episode every {DROWSY_PIECE_S:g} s. "
    f"A false alarm that stays on counts again every {REPEAT_S:g} s."
)
WINDOWS = (
    "Each labelled hop with usable signal is one window, called drowsy at the alarm's threshold. That is set "
    "for few false alarms, and one alarm is enough for an episode, so many drowsy windows are called alert. "
    "Chance keeps each driver's level of scores, so its AUC need not be a half."
)


def evaluation_page(result: Figures, trials: Sequence[Trial], seed: int, progress: Progress) -> bytes:
    alarms, parts = alarms_of(result), {}
    if "paper" in result:
        paragraphs = (tag("p", remark) for remark in paper_remarks(result))
        parts["The paper's protocol"] = join([*paragraphs, *map(titled, paper_tables(result))])
    matrices = [(name, confusion_matrix(alarms[key]["confusion"])) for key, name in CONTENDERS.items()]
    parts |= {
        "Caught against false alarms": trade_off(alarms),
        "Figures": join(map(titled, [*alarm_tables(result), driver_table(result)])),
        "Confusion matrices": join([aside(WINDOWS), side_by_side(matrices, width_em=20)]),
        "Features that drive the score": influence_table(influences(trials, seed)),
        "Timelines": join(_timelines(outcomes_of(trials), progress)),
        "Method and data": _method(result, trials, seed),
    }
    headlines = (line.partition(":") for line in opening(result))
    return page(
        "A stored model's alarms" if "model" in result else "Alarms on unseen drivers",
        table((), [(tag("strong", name), text.strip()) for name, _, text in headlines]),
        *map(aside, [*remarks(result), SCORING]),
        sections(parts),
    )


def _timelines(outcomes: Sequence[Outcome], progress: Progress) -> Iterator[Html]:
    yield timeline.how_to_read()
    drawn = 0
    for name, set_outcomes in grouped(outcomes, data_set_of).items():
        yield tag("h3", name)
        for outcome in sorted(set_outcomes, key=attrgetter("example.drive.driver", "example.drive.name")):
            drawn += 1
            progress(f"page: {drawn} of {len(outcomes)} timelines")
            yield timeline.timeline(outcome)


def _method(result: Figures, trials: Sequence[Trial], seed: int) -> Html:
    examples = [outcome.example for outcome in outcomes_of(trials)]
    folds = [
        (
            number,
            ", ".join(fold["drivers"]),
            ", ".join(sorted({name for outcome in trial.outcomes for name in outcome.example.electrodes})),
            fold["method"],
        )
        for number, (fold, trial) in enumerate(zip(alarms_of(result)["folds"], trials, strict=True), 1)
    ]
    settings = f"Recipe {result['recipe']}, {examples[0].spec.window_s:g} s windows, seed {seed}. "
    return join(
        [
            tag("p", settings),
            table(("Fold", "Drivers scored", "Their electrodes", "Network"), folds),
            tag("h3", "The model's limits"),
            tag("ul", *(tag("li", limit) for limit in card.limits_of(examples, trials, "drivers"))),
            data_table([example.drive for example in examples]),
        ]
    )
