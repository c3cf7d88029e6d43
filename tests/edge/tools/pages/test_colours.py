from edge.tools.pages import colours
from train.report import layout, timeline


def test_no_colour_has_two_meanings():
    meanings = colours.STATE_COLOURS | colours.LABEL_COLOURS | colours.OUTCOME_COLOURS
    others = colours.BLIND_COLOUR, colours.SCORE_COLOUR, colours.SPEED_COLOUR, layout.OLIVE, layout.CYAN
    assert len({*meanings.values(), *others}) == len(meanings) + len(others)
    shared = meanings.keys() & timeline.COLOURS.keys()
    assert len(shared) > 5 and all(timeline.COLOURS[name] == meanings[name] for name in shared)
