import pytest
from edfio import read_edf

from train.cli.main import main

pytestmark = pytest.mark.slow


def test_the_curve_is_what_evaluate_gives_for_that_count(dozers, answer, tmp_path):
    result = answer("electrodes", dozers, "--most", 1, "--report", tmp_path / "page.html")
    for method in ("greedy", "correlation"):
        assert sorted(row["electrode"] for row in result[method]["ranking"]) == ["Fz", "O1", "O2"]
    assert [point["count"] for point in result["correlation"]["curve"]] == [1, 3]
    assert result["paper"] is None

    point, evaluated = result["greedy"]["curve"][0], answer("evaluate", dozers, "--electrodes", 1)
    assert point["electrodes_per_fold"] == [fold["electrodes"] for fold in evaluated["folds"]]
    for name in ("caught", "false_alarms", "median_delay_s"):
        assert point[name] == evaluated["unseen_drivers"]["pooled"][name]
    assert point["auc"] == pytest.approx(evaluated["unseen_drivers"]["auc"], abs=1e-4)

    page = (tmp_path / "page.html").read_text()
    assert page.count('alt="Head map') == 2
    assert 'alt="Episodes caught against the count' in page


def test_a_dead_recording_is_named_once(write_folder, tmp_path, capsys):
    folder = write_folder(tmp_path / "study", ["ana", "ana", "ben"])
    dead = read_edf(folder / "1.edf", lazy_load_data=False)
    for signal in dead.signals:
        signal.update_data(0 * signal.data, keep_physical_range=True)
    dead.write(folder / "1.edf")
    assert main(["electrodes", str(folder), "--most", "1"]) == 0
    assert capsys.readouterr().err.count("1.edf has little usable signal") == 1


def test_the_papers_three_are_compared_where_the_data_have_them(shared, capsys):
    folder = shared / "data/eegmmidb"
    others = sorted(path.name for path in folder.glob("S*"))[3:]
    assert main(["electrodes", str(folder), "--electrodes", "fz,OZ", "--exclude", ",".join(others)]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [row[:2] for row in rows if "%" in row] == [["1", "Oz"], ["2", "Fz"]]
    assert [row[-3:] for row in rows if "Hasan" in row] == [["Oz,", "PO8,", "PO7"]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--electrodes", "O1"], "two or more names"),
        (["--electrodes", "O1,o1"], "twice"),
        (["--electrodes", "O1,Oz"], "no electrode 'Oz'"),
        (["--most", "0"], "--most"),
        (["--exclude", "ana,ben"], "too few drivers"),
    ],
)
def test_what_cannot_be_ranked_is_refused(dozers, refusal, flags, cause):
    assert cause in refusal("electrodes", dozers, *flags)
