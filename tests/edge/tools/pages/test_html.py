from edge.tools.pages.html import Html, page, table, tag


def test_text_is_escaped_wherever_it_stands():
    text = '<b title="x">&'
    written = page(text, tag("p", text, title=text), table([text], [[text]]), text).decode()
    assert "<b " not in written
    assert written.count("&lt;b title=&quot;x&quot;&gt;&amp;") == 7


def test_only_html_passes_as_markup():
    assert (
        tag("p", Html("<br>"), 0.5, class_="aside", aria_label="a")
        == '<p class="aside" aria-label="a"><br>0.5</p>'
    )


def test_a_file_name_that_is_not_unicode_still_gives_a_page():
    assert b"<h1>drive?.edf</h1>" in page("drive\udcff.edf")


def test_a_table_of_many_columns_is_whole_on_a_phone(browser):
    headings = [f"Heading {number}" for number in range(8)]
    with browser.new_page(viewport={"width": 390, "height": 844}) as phone:
        phone.set_content(page("Wide", table(headings, [["1,234,567"] * 8] * 2)).decode())
        assert phone.locator(".wide").evaluate("box => box.scrollWidth <= box.clientWidth")
        heading = phone.locator("td").last.evaluate("cell => getComputedStyle(cell, '::before').content")
        assert heading == '"Heading 7"'
