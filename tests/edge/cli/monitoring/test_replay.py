import json
import signal

import numpy as np
import pytest

from edge import Monitor
from edge.cli.main import main
from edge.recordings import open_recording
from edge.simulation import Episode, SimulatedDriver
from edge.sources.brainflow.source import write_playback_file


@pytest.fixture
def replay(capsys):
    def lines(*words):
        assert main(["replay", *map(str, words), "--json"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_doze_is_told_in_one_line_for_each_change_of_state(replay, doze_file):
    lines = replay(doze_file)
    assert [line["state"] for line in lines] == ["starting", "ok", "warning", "emergency", "ok", "stopped"]
    assert all(list(line) == ["t", "state", "reason"] for line in lines)
    assert 15 < lines[2]["t"] < 21
    assert (lines[0]["t"], lines[-1]["t"]) == (0, 40)


def test_scores_are_the_monitors_own_for_the_chosen_electrodes(replay, doze_file):
    decisions = Monitor(250, ["O2", "Fz"]).push(open_recording(doze_file).read(["O2", "Fz"]))
    lines = replay(doze_file, "--scores", "--electrodes", "o2")
    assert [(line["t"], line["score"]) for line in lines[1:-1]] == [(d.t, d.score) for d in decisions]
    assert lines[0]["score"] is lines[-1]["score"] is None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--electrodes", "Oz"], "no electrode 'Oz' in the recording doze.edf; it has Fz, O1, O2"),
        (["--model", "/no/model"], "/no/model"),
        (["--driver", "nobody"], "no baseline for 'nobody'"),
    ],
)
def test_bad_input_gets_one_message_and_no_lines(capsys, doze_file, flags, message):
    assert main(["replay", str(doze_file), "--json", *flags]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
    assert printed.err.count("\n") == 1


def test_a_real_recording_that_is_mostly_filler_is_never_ok(replay, shared):
    lines = replay(shared / "formats" / "unicorn-lossy.csv")
    assert [line["state"] for line in lines] == ["starting", "fault", "stopped"]
    assert "2737 samples lost" in lines[-1]["reason"]


def test_a_sign_only_drive_is_scored_as_a_recording_and_is_a_fault_through_brainflow(start, shared, tmp_path):
    drive = shared / "data" / "dd-sign" / "05M_2_O1_O2.edf"
    first_minute = open_recording(drive).read()[:, : 60 * 128]
    source = write_playback_file(tmp_path / "drive.tsv", first_minute, 30 * 128)  # at 30 times its pace
    names = "O1,O2,Fz,C3,Cz,C4,F3,F4"
    live = start("run", "--source", source, "--rate", 128, "--names", names, "--scores")
    live.wait_for(lambda: live.lines and live.lines[-1]["t"] >= 30)
    assert live.finish(signal.SIGTERM) == 0
    replayed = start("replay", drive, "--scores")
    assert replayed.finish() == 0
    assert "only the sign" in replayed.errors
    assert len({line["score"] for line in replayed.lines}) > 2
    assert {line["score"] for line in live.lines} == {None}
    assert any(line["state"] == "fault" and "railed" in line["reason"] for line in live.lines)


def test_it_ends_with_a_summary_for_people(replay, doze_file, capsys):
    times_s = {line["state"]: line["t"] for line in replay(doze_file)}
    alarm_s = times_s.get("caution", times_s["ok"]) - times_s["warning"]
    assert main(["replay", str(doze_file)]) == 0
    summary = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.split("\n\n")[1].splitlines())
    assert (summary["length"], summary["faults"]) == ("0:00:40, using O1, O2", "none")
    lasting = f"0:00:{int(alarm_s):02} ({alarm_s / 0.4:.1f} %)"
    assert summary["alarms"] == f"1, on for {lasting}; the first at 0:00:{int(times_s['warning'])}"


def test_the_page_is_private_shows_the_labels_and_changes_no_line(replay, doze_file, tmp_path):
    (tmp_path / "labels.csv").write_text("recording,driver,start,end,label\ndoze.edf,a,15,25,microsleep\n")
    path = tmp_path / "page.html"
    assert replay(doze_file, "--html", path) == replay(doze_file)
    page = path.read_text()
    for words in (
        "microsleep from 0:00:15 to 0:00:25",
        "warning from 0:00:1",
        "before the alarm",
        "image/png",
    ):
        assert words in page
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["doze.edf", "link.html", ".", "no/page.html"])
def test_a_page_that_cannot_be_written_is_refused_first_and_never_replaces_a_recording(
    doze_file, capsys, name
):
    before = doze_file.read_bytes()
    doze_file.with_name("link.html").symlink_to(doze_file)
    assert main(["replay", str(doze_file), "--html", str(doze_file.parent / name)]) == 2
    assert capsys.readouterr().out == "" and doze_file.read_bytes() == before


def test_a_gap_of_47_hours_is_one_fault_and_costs_no_decisions(replay, tmp_path):
    gap_s = 47 * 3600
    microvolts = SimulatedDriver([Episode("eyes_closed", 45, 10)], electrodes=["O1", "O2"]).read(60)
    times_s = np.arange(15_000) / 250 + gap_s * (np.arange(15_000) >= 5000)
    path = tmp_path / "gap.csv"
    np.savetxt(path, np.c_[times_s, microvolts.T], "%.3f", ",", header="time,O1,O2", comments="")
    lines = replay(path, "--scores", "--html", tmp_path / "gap.html")
    assert len(lines) < 300 and (tmp_path / "gap.html").stat().st_size < 100_000
    first = {line["state"]: line["t"] for line in reversed(lines)}
    assert 20 < first["fault"] <= 30 and 45 < first["warning"] - gap_s < 51
    assert first["stopped"] == pytest.approx(gap_s + 60, abs=0.1)
    page = (tmp_path / "gap.html").read_text()
    assert "The drive from 47:00:20 to 47:01:00" in page and "before the alarm at 47:00:4" in page
    assert f"{gap_s * 250} samples lost" in lines[-1]["reason"]


def test_a_notice_is_in_the_json_and_the_summary(replay, doze_file, capsys):
    (notice,) = Monitor(250, ["Fz"], use=["Fz"]).notices
    assert replay(doze_file, "--electrodes", "Fz")[0]["notices"] == [notice]
    assert main(["replay", str(doze_file), "--electrodes", "Fz"]) == 0
    assert capsys.readouterr().out.endswith(f"notice   {notice}\n")


def test_the_monitor_is_given_the_files_acceleration(replay, shared, monkeypatch):
    path, given, push = shared / "formats" / "unicorn-lossy.csv", [], Monitor.push
    monkeypatch.setattr(Monitor, "push", lambda self, *arrays: given.append(arrays[1]) or push(self, *arrays))
    replay(path)
    held = np.hstack([block.acceleration for block in open_recording(path).play()])
    assert np.isfinite(held).any()
    np.testing.assert_array_equal(np.hstack(given), held)


def test_run_sounds_the_alarm_from_a_brainflow_playback_of_real_eeg(start, shared, tmp_path):
    runs = [open_recording(shared / f"data/eegmmidb/S003/S003R0{run}.edf") for run in (1, 2)]
    opened, closed = (run.read(["O1", "O2"])[:, : 30 * 160] for run in runs)
    source = write_playback_file(tmp_path / "eyes.tsv", np.hstack([opened, closed]), 30 * 160)
    live = start("run", "--source", source, "--rate", 160, "--names", "O1,O2,Fz,C3,Cz,C4,F3,F4")
    live.wait_for(lambda: any(line["state"] == "emergency" for line in live.lines))
    assert live.finish(signal.SIGTERM) == 0
    warning = next(line for line in live.lines if line["state"] == "warning")
    assert 30 < warning["t"] < 34 and warning["reason"].endswith("eyes closed")
    assert "\a" in live.errors


def test_the_summary_promises_nothing_about_sleep(doze_file, capsys):
    assert main(["replay", str(doze_file)]) == 0
    assert "Do not count on it" in capsys.readouterr().out
