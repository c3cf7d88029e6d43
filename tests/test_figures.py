import pytest

from docs.make_figures import BLOCK, PAGES, with_figures


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_figures_are_those_of_the_shipped_card(page):
    text = page.read_text(encoding="utf-8")
    assert len(BLOCK.findall(text)) >= 2
    assert text == with_figures(text), "run 'make docs'"
