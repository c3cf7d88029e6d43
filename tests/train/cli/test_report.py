import re
from html import escape

import pytest

pytestmark = pytest.mark.slow

ODD_DRIVER = "<script>$\\x$&amp;"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_folder):
    return write_folder(tmp_path_factory.mktemp("data") / "<i>$cab$", ["ana", "ben", ODD_DRIVER])


def read_page(path):
    page = path.read_text()
    assert {target[:5] for target in re.findall(r'(?:src|href)="([^"]*)', page)} <= {"data:", "#part"}
    assert "<script" not in page
    assert "<i>" not in page
    assert escape(ODD_DRIVER) in page
    return page


def test_the_page_shows_the_printed_figures_and_every_drive(folder, answer, tmp_path):
    ours = answer("evaluate", folder, "--report", tmp_path / "page.html")["unseen_drivers"]
    page = read_page(tmp_path / "page.html")
    assert f"{ours['pooled']['caught']} of 6 episodes" in page
    assert all(f"<strong>{count:,}</strong>" in page for count in ours["confusion"].values())
    assert page.count('alt="Episodes caught against false alarms') == 1
    assert page.count('aria-label="Spectrogram') == 3
    foremost = re.search("AUC lost</th></tr></thead><tbody><tr><td>([^<]*)", page)[1]
    assert re.search(r"alpha peak|: (8-9.5|9-10.5|10-11.5) Hz", foremost) and not foremost.startswith("usual")


def test_a_papers_page_sets_its_protocol_beside_unseen_drivers(folder, answer, tmp_path):
    result = answer("evaluate", folder, "--recipe", "hasan2024", "--report", tmp_path / "page.html")
    page = read_page(tmp_path / "page.html")
    for side in ("claim", "paper_protocol", "unseen_drivers"):
        assert f"{100 * result[side]['accuracy']:.1f} %" in page
    assert "Electrode ranking" in page


@pytest.mark.parametrize("command", ["evaluate", "electrodes"])
def test_a_bad_destination_is_refused_before_any_data_is_read(command, refusal, tmp_path):
    assert "cannot write" in refusal(command, tmp_path / "no data", "--report", tmp_path / "no/page.html")
