"""Every tool that shows electrodes says where the lids are watched."""

import json

import pytest

from edge.cli.main import main
from edge.tools.study import write_study


@pytest.fixture(scope="module")
def parked(tmp_path_factory):
    return str(write_study(tmp_path_factory.mktemp("lids") / "study", seed=0)[0])


def test_calibrate_says_that_it_sees_the_lids_and_stores_the_blinks(parked, tmp_path, capsys):
    words = ["calibrate", "--recording", parked, "--driver", "ana", "--state-dir", str(tmp_path)]
    assert main([*words, "--json"]) == 0
    result = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert (result["lids"]["electrode"], result["lids"]["closures_seen"]) == ("Fz", result["closures"])
    stored = json.loads((tmp_path / "drivers/ana.json").read_text())["blinks"]["Fz"]
    assert round(stored / 256) == result["lids"]["blink_uv"] > 40
    assert main(words) == 0
    assert "seen to close in 4 of 4 closures, on Fz" in capsys.readouterr().out


def test_the_replay_page_draws_the_frontal_electrode(parked, tmp_path):
    assert main(["replay", parked, "--html", str(tmp_path / "page.html")]) == 0
    page = (tmp_path / "page.html").read_text()
    assert "watched on Fz" in page and ">Fz<" in page and ">Cz<" not in page


def test_doctor_names_it(capsys):
    main(["doctor", "--source", "simulator", "--seconds", "3"])
    assert "watched on Fz" in capsys.readouterr().out
