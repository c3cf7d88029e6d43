import shutil

import pytest

from train.cli.main import main

WINDOW_FIGURES = {
    "accuracy",
    "sensitivity",
    "specificity",
    "precision",
    "f1",
    "mcc",
    "kappa",
    "auc",
    "confusion",
}


def test_it_gives_alarms_and_windows_beside_the_rule_and_chance(dozers, answer):
    result = answer("evaluate", dozers)
    for contender in ("unseen_drivers", "release", "alpha_rule", "chance"):
        assert result[contender].keys() >= WINDOW_FIGURES
        assert list(result[contender]["drivers"]) == ["ana", "ben", "cho"]
    ours, chance = result["unseen_drivers"], result["chance"]
    assert ours["pooled"]["caught"] == 6
    assert ours["pooled"]["false_alarms"] < chance["pooled"]["false_alarms"]
    assert ours["auc"] > 0.95 > chance["auc"]


def test_a_drivers_own_labels_never_reach_the_model_that_scores_them(dozers, tmp_path, answer):
    """Whatever ana's labels say, her alarms are the same, so her two classes only trade places."""
    swapped = shutil.copytree(dozers, tmp_path / "dozers")
    rows = [row.split(",") for row in (dozers / "labels.csv").read_text().splitlines()]
    for row in rows:
        if row[1] == "ana":
            row[4] = "drowsy" if row[4] == "alert" else "alert"
    (swapped / "labels.csv").write_text("\n".join(map(",".join, rows)))
    honest, lying = (
        answer("evaluate", folder)["unseen_drivers"]["drivers"]["ana"] for folder in (dozers, swapped)
    )
    assert (honest["caught"], honest["false_alarms"]) == (2, 0)
    assert lying["false_alarms"] == 4


def test_names_stay_text_in_the_tables(write_folder, tmp_path, capsys):
    folder = write_folder(tmp_path / "odd", ["[bold]ana[/nothing]", "ben"])
    assert main(["evaluate", str(folder)]) == 0
    assert "[bold]ana[/nothing]" in capsys.readouterr().out


def test_a_stored_model_is_scored_on_one_driver_in_three_lines_and_80_columns(dozers, capsys):
    assert main(["evaluate", str(dozers), "--exclude", "ana,ben", "--model", "shipped"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("Caught:       2 of 2 episodes") and lines[1].startswith("False alarms: 0 in")
    assert lines[2].startswith("Delay:        median") and not lines[3]
    assert max(map(len, lines)) <= 80


def test_a_stored_model_is_scored_on_sleep_alone_and_says_whom_it_had_seen(write_folder, tmp_path, answer):
    folder = write_folder(tmp_path / "night", ["S001", "ana"], label="N2")
    (folder / "labels.csv").write_text((folder / "labels.csv").read_text().replace("alert", "W"))
    result = answer("evaluate", folder, "--model", "shipped", "--report", tmp_path / "page.html")
    assert result["had_seen"] == result["release"]["had_seen"] == {"night": 1}
    assert result["unseen_drivers"]["pooled"] == result["release"]["pooled"]
    sleep = result["unseen_drivers"]["pooled"]["sleep_in_alarm"]
    assert sleep["N2"] > 0.8 and sleep["W"] < 0.05


def test_sleep_and_alert_time_are_enough_to_train_on(write_folder, tmp_path, answer):
    figures = answer("evaluate", write_folder(tmp_path / "naps", ["ana", "ben"], label="N2"))[
        "unseen_drivers"
    ]
    assert figures["pooled"]["episodes"] == 0 and figures["pooled"]["sleep_in_alarm"]["N2"] > 0.5


def test_one_driver_is_too_few(dozers, refusal):
    assert "too few drivers" in refusal("evaluate", dozers, "--exclude", "ana,ben")


@pytest.mark.slow
def test_a_dask_cluster_does_the_work_and_gives_the_same_figures(dozers, answer, monkeypatch):
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster:
        on_cluster = answer("evaluate", dozers, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
        monkeypatch.chdir(dozers.parent)  # the workers stay where they were
        paper = ("evaluate", dozers.name, "--recipe", "krishnan2020")
        paper_on_cluster = answer(*paper, "--scheduler", cluster.scheduler_address)
    assert paper_on_cluster == answer("evaluate", dozers, *paper[2:])
    assert on_cluster == answer("evaluate", dozers)


@pytest.mark.slow
def test_real_eye_closures_of_unseen_people(shared, answer):
    figures = answer("evaluate", shared / "data/eegmmidb")["unseen_drivers"]["pooled"]
    assert figures["microsleeps"] == figures["woven_closures"] == 16 and figures["microsleeps_caught"] >= 9
    assert figures["median_delay_s"] <= 3.5 and figures["false_alarms"] <= 2


def test_by_set_leaves_out_each_lab_and_compares_at_the_same_rate(write_folder, dozers, tmp_path, answer):
    twins = [
        write_folder(tmp_path / name, [name], first_seed=seed) for seed, name in ((5, "dee"), (6, "eve"))
    ]
    for folder in twins:
        (folder / "README.md").write_text("Credit: one lab.")
    result = answer("evaluate", dozers, *twins, "--by-set")
    assert [fold["drivers"] for fold in result["folds"]] == [["ana", "ben", "cho"], ["dee", "eve"]]
    assert result["labs_left_out"] == {"but_for": []}
    tasks = result["scorecard"]["false_alarms"]["at_a_task"]
    assert (tasks["people"], tasks["labs"], tasks["count"]) == (5, 2, 0)


def test_by_set_needs_two_labs(dozers, refusal):
    assert "two labs" in refusal("evaluate", dozers, "--by-set")
