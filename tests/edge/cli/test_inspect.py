import json
import sys

import edfio
import numpy as np
import pytest

from edge.cli.main import main
from edge.recordings import Block, open_recording
from edge.recordings.recording import Stretch
from edge.simulation import SimulatedDriver
from edge.tools.inspect.plot import measure

RATE_HZ = 250


@pytest.fixture
def drive(tmp_path):
    """30 s: O1 has alpha, O2 is flat; 1 s is missing, one row is invalid and one is marked."""
    counts = np.delete(np.arange(30 * RATE_HZ), range(5000, 5250))
    alpha = 20 * np.cos(2 * np.pi * 10 * counts / RATE_HZ) + np.random.default_rng(2).normal(
        0, 5, len(counts)
    )
    alpha[0] = 12.5
    rows = np.transpose([counts, alpha, 0 * counts, counts != 9, 3 * (counts == 500)])
    np.savetxt(tmp_path / "drive.csv", rows, "%.3f", ",", header="rate: 250\ncounter,O1,O2,valid,marker")
    return tmp_path / "drive.csv"


def inspect(*words):
    return main(["inspect", *map(str, words)])


def test_json_says_what_was_understood(drive, capsys):
    assert inspect(drive, "--json") == 0
    found = json.loads(capsys.readouterr().out)
    good = found.pop("good")
    assert 0.5 < good["O1"] < 1
    assert good["O2"] == 0
    assert found == {
        "format": "table",
        "rate": 250,
        "electrodes": ["O1", "O2"],
        "samples": 7250,
        "first": [12.5, 0],
        "lost": 251,
        "seconds": 30,
        "annotations": 1,
        "labels": {"3": 1},
        "contact": {"O1": "good", "O2": "flat"},
        "sign_only": False,
    }


def test_the_text_gives_losses_and_advice(drive, capsys):
    assert inspect(drive) == 0
    text = capsys.readouterr().out
    assert "251 samples (3.3%): 1 invalid, 250 missing" in text
    assert "O2  flat" in text
    assert "Check the lead and the headset's link, and --unit if values are not in µV." in text


def test_a_sign_only_file_is_said_to_be_so(tmp_path, capsys):
    signs = 3200 * np.sign(np.random.default_rng(3).normal(size=1280))
    edfio.Edf([edfio.EdfSignal(signs, 128, label="O1", physical_dimension="uV")]).write(tmp_path / "a.edf")
    assert inspect(tmp_path / "a.edf") == 0
    text, remarks = capsys.readouterr()
    assert "only the sign of each sample" in text
    assert not remarks


def test_annotations_alone_are_listed_and_cannot_steer_the_terminal(tmp_path, capsys):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, 2, "nod\x1b[2J")]).write(tmp_path / "a.edf")
    assert inspect(tmp_path / "a.edf") == 0
    assert "1: nod [2J (1)" in capsys.readouterr().out
    assert inspect(tmp_path / "a.edf", "--plot") == 2


def test_a_rate_beyond_the_detectors_is_still_inspected(drive, capsys):
    assert inspect(drive, "--rate", 10_000) == 0
    assert "not judged" in capsys.readouterr().out


def test_the_picture_shows_the_alpha_and_the_gap(drive):
    picture = measure(open_recording(drive), 7500, ["O1", "O2"], ["O1"])
    assert picture.frequencies_hz[picture.power_db[:, 5].argmax()] == 10
    assert np.flatnonzero(np.isnan(picture.power_db[0])).tolist() == [0, 10]
    assert picture.traces.shape == (2, 10 * RATE_HZ)


def test_plot_draws_into_the_given_file_or_one_named_after_the_recording(drive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert inspect(drive, "--plot", "given.svg") == inspect("--plot", drive) == 0
    assert "Spectrogram of O1, O2" in (tmp_path / "given.svg").read_text()
    assert (tmp_path / "drive.csv.png").read_bytes().startswith(b"\x89PNG")


def test_plot_never_overwrites_a_recording(drive, capsys):
    assert inspect(drive, "--plot", drive) == 2
    assert ".png" in capsys.readouterr().err
    assert open_recording(drive).duration_s == 30


def test_without_matplotlib_plot_says_what_to_install(drive, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert inspect(drive, "--plot") == 2
    assert "pip install matplotlib" in capsys.readouterr().err


def test_a_gap_of_two_days_is_counted_and_drawn_without_being_played(tmp_path, capsys, monkeypatch):
    times_s = np.arange(10_000) / 250 + np.repeat([0, 47 * 3600], 5000)
    rows = np.column_stack([times_s, *SimulatedDriver(electrodes=["Oz"]).read(40)])
    np.savetxt(tmp_path / "a.csv", rows, "%.3f", ",", header="time,Oz", comments="")
    made, play = [], Stretch.play
    monkeypatch.setattr(Stretch, "play", lambda *args: (made.append(piece) or piece for piece in play(*args)))
    assert main(["inspect", str(tmp_path / "a.csv"), "--json", "--plot", str(tmp_path / "a.png")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["lost"], found["contact"]) == (47 * 3600 * 250, {"Oz": "good"})
    assert found["good"]["Oz"] > 0.9
    assert sum(piece.microvolts.size for piece in made if isinstance(piece, Block)) == 2 * 10_000


def test_a_gap_that_is_filled_with_lost_samples_is_not_blamed_on_the_electrodes(tmp_path, capsys):
    microvolts = SimulatedDriver(electrodes=["Oz"]).read(200)[0]
    microvolts[20 * RATE_HZ : 180 * RATE_HZ] = np.nan
    np.savetxt(tmp_path / "a.csv", microvolts, "%.2f", header="Oz", comments="")
    assert inspect(tmp_path / "a.csv", "--rate", RATE_HZ) == 0
    printed = capsys.readouterr().out
    assert "40,000 samples (80.0%)" in printed and "Oz  good 9" in printed and "battery" not in printed
