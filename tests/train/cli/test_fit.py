import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from edfio import read_edf

from edge import InputError, Monitor
from edge.model.folder import FILES, MANIFEST, SHIPPED, load_model
from edge.recordings import open_recording, read_annotations
from edge.signal.frontend import KERNEL
from edge.simulation import Episode, SimulatedDriver
from train.cli.main import main
from train.export import model_folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def alarm_times(model, sign, seed=99):
    """Of a simulated driver whom no model has seen, and who shows `sign` from 30 to 50 s."""
    electrodes = ("O1", "O2")
    driver = SimulatedDriver([Episode(sign, 30, 20)], electrodes=electrodes, seed=seed)
    decisions = Monitor(driver.rate_hz, electrodes, model).push(driver.read(70))
    return [decision.t for decision in decisions if decision.state in ("warning", "emergency")]


def test_it_writes_a_model_that_runs_and_says_what_it_did(dozers, tmp_path, capsys):
    assert main(["fit", str(dozers), "--out", str(tmp_path / "new/model")]) == 0
    printed = capsys.readouterr()
    assert "training:" in printed.err and "Quantisation moved the score" in printed.out
    assert set(contents(tmp_path / "new/model")) == {*FILES, MANIFEST}
    assert 30 < alarm_times(tmp_path / "new/model", "eyes_closed")[0] < 35

    card = load_model(tmp_path / "new/model").card
    assert [fold["drivers"] for fold in card["protocol"]["folds"]] == [["ana"], ["ben"], ["cho"]]
    assert card["sensitivities"]["normal"]["pooled"]["microsleeps_caught"] == 6
    assert card["quantisation"]["largest_score_error"] < 0.1
    assert str(dozers.parent) not in str(card)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_bytes_and_a_model_may_replace_a_model(dozers, tmp_path, answer):
    written = []
    for seed in (1, 2, 1):
        answer("fit", dozers, "--out", tmp_path / "model", "--seed", seed)
        written.append(contents(tmp_path / "model"))
    assert written[0] == written[2] != written[1]
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_it_learns_a_sign_that_the_shipped_model_knows_nothing_of(write_folder, tmp_path, answer):
    theta = write_folder(tmp_path / "theta", ["ana", "ben", "cho", "dev"], "drowsy", "kss=8")
    card = answer("fit", theta, "--out", tmp_path / "model")
    assert card["sensitivities"]["normal"]["pooled"]["caught_share"] >= 7 / 8
    strangers = range(95, 100)  # the simulated theta is faint, and some show little of it
    assert not any(alarm_times(None, "drowsy", seed) for seed in strangers)
    learned = [alarm_times(tmp_path / "model", "drowsy", seed) for seed in strangers]
    assert sum(map(bool, learned)) >= 3 and all(30 < t < 58 for times in learned for t in times)


def test_it_does_not_learn_that_drowsy_comes_last(write_folder, tmp_path, answer):
    """These drivers show no sign at all, so only a clock could catch their episodes."""
    folder = write_folder(tmp_path / "late", ["ana", "ben", "cho", "dev"], sign=None)
    rows = [
        f"{seed}.edf,driver{seed},{span}" for seed in range(4) for span in ("0,39,alert", "133,150,drowsy")
    ]
    (folder / "labels.csv").write_text("\n".join(["recording,driver,start,end,label", *rows]))
    assert (
        answer("fit", folder, "--out", tmp_path / "model")["sensitivities"]["normal"]["pooled"]["caught"] < 3
    )
    assert len(alarm_times(tmp_path / "model", "clench")) < 60


def test_one_named_electrode_and_a_short_window(dozers, tmp_path, answer):
    answer("fit", dozers, "--out", tmp_path / "model", "--electrodes", "o2", "--window", "0.75")
    spec = load_model(tmp_path / "model").spec
    assert (spec.electrodes, spec.window_s) == (("O2",), 0.75)
    assert 30 < alarm_times(tmp_path / "model", "eyes_closed")[0] < 35
    with pytest.raises(InputError, match="no electrode 'O2'"):
        Monitor(250, ["O1"], tmp_path / "model")


@pytest.mark.parametrize("recordings", [1, 2])
def test_personalising_adapts_the_shipped_model_and_measures_it_only_on_held_out_parts(
    write_folder, tmp_path, answer, recordings
):
    own = write_folder(tmp_path / "own", ["ana"] * recordings, "drowsy", "drowsy")
    card = answer("fit", own, "--out", tmp_path / "model", "--personalise")
    assert card["recipe"]["personalised_for"] == "ana"
    base, personal = (card["recipe"]["against_base"][name] for name in ("base", "personal"))
    assert base["episodes"] == personal["episodes"] == 2 * recordings
    assert card["recipe"]["against_base"]["better"] != any("NOT better" in limit for limit in card["limits"])
    assert any(30 < t < 50 for seed in (97, 98) for t in alarm_times(tmp_path / "model", "drowsy", seed))


def test_a_personal_model_that_gains_nothing_is_shown_beside_its_base_and_warned_of(dozers, tmp_path, capsys):
    assert (
        main(["fit", str(dozers), "--exclude", "ben,cho", "--personalise", "--out", str(tmp_path / "m")]) == 0
    )
    printed = capsys.readouterr()
    assert "base model  " in printed.out and "personal model  " in printed.out and "NOT better" in printed.err
    assert any("NOT better" in limit for limit in load_model(tmp_path / "m").card["limits"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--exclude", "ben,cho"], "too few drivers"),
        (["--exclude", "zed"], "no driver 'zed'"),
        (["--electrodes", "Pz"], "no electrode 'Pz'"),
        (["--electrodes", "0"], "at least one"),
        (["--window", "9"], "0.5 to 5 s"),
        (["--seed", "-1"], "whole number"),
        (["--personalise"], "one driver's recordings"),
        (["--model", "base"], "Add --personalise"),
        (["--personalise", "--model", "absent"], "no model folder"),
        (["--recipe", "magic"], "hasan2024"),
    ],
)
def test_wrong_use_gets_one_message_and_no_folder(dozers, tmp_path, refusal, flags, message):
    assert message in refusal("fit", dozers, "--out", tmp_path / "model", *flags)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_stopping_it_leaves_one_line_no_worker_and_no_folder(dozers, tmp_path, send, number):
    program = (
        "import signal, sys; from train.cli.main import main; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    command = [sys.executable, "-c", program, "fit", dozers, "--out", tmp_path / "model"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as fit:
        next(line for line in fit.stderr if "training" in line)
        time.sleep(0.3)  # into the workers' imports
        send(fit.pid, number)
        _, said = fit.communicate(timeout=60)  # a worker that stayed would hold the pipe open
    assert (fit.returncode, said) == (1, "rumblestrip-train: interrupted\n")
    assert not list(tmp_path.iterdir())


def test_a_driver_whose_recording_is_dead_does_not_stop_the_others(dozers, tmp_path, answer):
    folder = shutil.copytree(dozers, tmp_path / "dozers")
    dead = read_edf(dozers / "1.edf")
    for electrode in dead.signals:
        electrode.update_data(0 * electrode.data, keep_physical_range=True)
    dead.write(folder / "1.edf")
    card = answer("fit", folder, "--out", tmp_path / "model")
    assert card["sensitivities"]["normal"]["pooled"]["microsleeps_caught"] == 4


def test_one_class_is_refused(write_folder, tmp_path, refusal):
    awake = write_folder(tmp_path / "awake", ["ana", "ben"], label="alert")
    assert "one class" in refusal("fit", awake, "--out", tmp_path / "model")


def test_a_users_own_files_are_never_replaced(dozers, tmp_path, refusal):
    (tmp_path / "card.json").write_text("mine")
    assert "holds card.json" in refusal("fit", dozers, "--out", tmp_path)
    assert "is a file" in refusal("fit", dozers, "--out", tmp_path / "card.json")
    assert "cannot write in" in refusal("fit", dozers, "--out", tmp_path / "card.json/model")
    assert contents(tmp_path) == {"card.json": b"mine"}


@pytest.mark.parametrize("failing_call", range(5))
def test_a_disk_that_fills_leaves_the_old_model_whole(tmp_path, monkeypatch, failing_call):
    old, calls = shutil.copytree(SHIPPED, tmp_path / "model"), iter(range(99))
    shipped = load_model()

    def fsync(_):
        if next(calls) == failing_call:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        model_folder.write_model(old, shipped.spec, shipped.flatbuffer, {**shipped.card, "new": True})
    assert contents(old) == contents(SHIPPED) and list(tmp_path.iterdir()) == [old]


@pytest.mark.filterwarnings("ignore:.*only the sign")
@pytest.mark.slow
def test_a_model_fitted_without_07f_alarms_before_her_reports(shared, tmp_path, answer):
    left_out = "07F,01M,08M,10M"  # the other three only for speed
    card = answer("fit", shared / "data/dd-sign", "--exclude", left_out, "--out", tmp_path / "model")
    assert card["data"]["dd-sign"]["drivers"] == ["02F", "04M", "05M"]
    assert KERNEL == "c" or not shutil.which("gcc")
    drive = open_recording(shared / "data/dd-sign/07F_2_O1_O2.edf")
    decisions = Monitor(drive.rate_hz, drive.electrodes, tmp_path / "model").push(drive.read())
    alarms_t = [decision.t for decision in decisions if decision.state in ("warning", "emergency")]
    reports_t = [mark.start_s for mark in read_annotations(shared / "data/dd-sign/07F_2_annotations.edf")]
    caught = sum(any(report_t - 15 <= t <= report_t for t in alarms_t) for report_t in reports_t)
    assert caught > len(reports_t) / 5 and len(alarms_t) < len(decisions) / 10
