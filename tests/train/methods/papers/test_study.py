import json
import re
import subprocess
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from io import StringIO

import numpy as np
import pytest

from edge.errors import InputError
from train.datasets import Label, load_drives
from train.datasets.folds import make_folds
from train.datasets.layouts import drozy
from train.evaluation.published import published_figures
from train.methods import NAMES, make_method
from train.methods.method import Options
from train.methods.papers.recipe import Scope
from train.methods.recipes import hong2021
from train.report.paper_tables import paper_remarks, paper_tables
from train.report.terminal import print_sentences, print_tables

pytestmark = pytest.mark.slow

RECIPES = NAMES[1:]


def evaluate(name, drives, electrodes=None):
    method = make_method(name, drives, Options(electrodes and tuple(electrodes)))
    return published_figures(method, drives, make_folds(drives), lambda _: None)


@pytest.fixture(scope="module")
def results(make_drive):
    """Each recipe, run at most once, on two made-up drivers whose headsets differ in rate."""
    drives, done = [make_drive("ann"), make_drive("bob", rate_hz=160)], {}
    return lambda name: done.get(name) or done.setdefault(name, evaluate(name, drives))


def describe(result):
    with redirect_stdout(StringIO()) as text:
        print_sentences(paper_remarks(result))
        print_tables(paper_tables(result | {"alarms": {}}))
    assert max(map(len, text.getvalue().splitlines())) <= 80
    return " ".join(text.getvalue().split())


def settings(result, topic):
    return [(row["setting"], row["window_s"]) for row in result["comparisons"] if row["topic"] == topic]


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_finds_a_plain_rhythm_under_both_protocols(results, name):
    result = json.loads(json.dumps(results(name), allow_nan=False))
    for protocol in "paper_protocol", "unseen_drivers":
        assert result[protocol]["accuracy"] > 0.8
        assert list(result[protocol]["per_driver"]) == ["ann", "bob"]
    assert "paper's protocol unseen drivers" in describe(result)


def test_hasan2024_sweeps_windows_and_electrode_counts(results):
    result = results("hasan2024")
    assert [window_s for _, window_s in settings(result, "window")] == [0.5, 0.75, 1]
    assert len(settings(result, "electrode count")) == 2


def test_hong2021_skips_the_long_windows_with_a_word(results):
    result = results("hong2021")
    assert settings(result, "window") == [("SVM", 30)]
    assert "Skipped 180 s windows: the labels are too short for them." in describe(result)
    assert settings(result, "cerebral area") == [("SVM on posterior", 30)]


def test_the_full_sweep_of_hong2021_crosses_classifiers_windows_and_electrodes():
    recipe = hong2021.RECIPE
    trials = recipe.experiments(Scope(recipe.electrodes, recipe.windows_s + recipe.more_windows_s, full=True))
    assert sum(trial.topic == "electrode" for trial in trials) == 2 * 9 * 16
    assert sum(trial.topic == "cerebral area" for trial in trials) == 2 * 9 * 4


def test_houshmand2021_takes_the_electrode_nearest_p4_and_says_why_there_is_no_curve(results):
    assert results("houshmand2021")["setting"] == "tree on O2"
    assert "No binormal fit" in describe(results("houshmand2021"))


def test_ord_labels_get_their_binormal_fit(make_drive):
    labels = [Label.from_ord(40 * n, 40 * n + 40, rating) for n, rating in enumerate([1, 1.5, 2, 2.5, 3, 4])]
    result = evaluate("houshmand2021", [make_drive(name, labels, seconds=240) for name in ("ann", "bob")])
    fits = result["findings"]["binormal_fit"]
    assert len(fits) == 12
    assert fits["alpha"]["rms_error"] < 0.25
    assert "a1 b1 a2 b2 c" in describe(result)


def test_hong2021_leaves_out_the_middle_level(make_drive):
    labels = [Label.from_ord(n, n + 1, n) for n in range(1, 6)] + [
        Label.from_kss(9, 10, 5),
        Label(10, 11, "alert"),
    ]
    kept = hong2021.RECIPE.relabel(make_drive("ann", labels, seconds=11)).labels
    assert [label.start_s for label in kept] == [1, 2, 4, 5, 10]


def test_houshmand2021_heads_with_its_six_named_features_and_owns_up_to_the_overlap(results):
    result = results("houshmand2021")
    for fold in result["unseen_drivers"]["chosen_per_fold"]:
        assert fold["features"] == ["mean", "SD", "kurtosis", "energy", "entropy", "spindle"]
    assert len(settings(result, "choice of features")) == 2 and "is our choice" in describe(result)


def test_krishnan2020_labels_drozy_by_trial_whatever_the_ratings(make_drive):
    """Only the second trial has the rhythm, and the ratings say the opposite."""
    drives = [
        replace(
            make_drive(
                f"{person}-{trial}", [Label(0, 30, "drowsy")], seconds=30, rhythm_uv=40 * (trial == 2)
            ),
            driver=person,
            labels=(Label.from_kss(0, 30, rating),),
            credit=drozy.CREDIT,
        )
        for person in "12"
        for trial, rating in ((1, 8), (2, 3), (3, 3))
    ]
    result = evaluate("krishnan2020", drives)
    assert result["setting"].endswith("trial 1 against 2") and result["unseen_drivers"]["accuracy"] == 1
    counts = result["unseen_drivers"]["confusion"]
    assert counts["tp"] == counts["tn"] > 0
    third = [row for row in result["comparisons"] if row["setting"].endswith("against 3")]
    assert len(third) == 4 and max(row["unseen_drivers"]["accuracy"] for row in third) < 0.75


def test_hasan2025_takes_the_reading_that_tells_the_training_drivers_apart(make_drive):
    drives = [make_drive(name, rhythm_uv=3, seconds=240) for name in ("ann", "bob", "cy")]
    method = make_method("hasan2025", drives, Options())
    assert re.search("network on (alpha power|eight bands)$", method.fit(drives).description)


def test_drivers_who_differ_fool_shuffled_windows_but_not_the_unseen_test(make_drive):
    ann, bob = make_drive("ann"), make_drive("bob")
    bob = replace(bob, labels=(Label(0, 60, "drowsy"), Label(60, 120, "alert")))
    bob.signal.samples[:] += 40 * np.sin(2 * np.pi * 25 * np.arange(120 * 250) / 250)
    result = evaluate("krishnan2020", [ann, bob], electrodes=["O1"])
    assert result["paper_protocol"]["accuracy"] > 0.95
    assert result["unseen_drivers"]["accuracy"] < 0.55


def test_each_fold_ranks_electrodes_on_its_own_training_drivers(make_drive):
    drives = [make_drive(name, electrodes=("O1", "Oz", "O2"), seconds=20) for name in ("ann", "bob")]
    for drive, hub in zip(drives, (0, 2), strict=True):
        drive.signal.samples[hub] = np.delete(drive.signal.samples, hub, axis=0).mean(axis=0)
    folds = evaluate("hasan2024", drives)["unseen_drivers"]["chosen_per_fold"]
    assert sorted(fold["electrodes"][0] for fold in folds) == ["O1", "O2"]


@pytest.mark.filterwarnings("error")
def test_a_dead_electrode_scores_chance(make_drive):
    drives = [make_drive(name) for name in ("ann", "bob")]
    for drive in drives:
        drive.signal.samples[1] = 5
    rows = evaluate("houshmand2021", drives)["comparisons"]
    assert [row["unseen_drivers"]["accuracy"] for row in rows if row["setting"].endswith("O2")] == [0.5] * 4


def test_one_window_a_class_is_too_few_for_a_personal_model(make_drive):
    result = evaluate("houshmand2021", [make_drive(name, seconds=60) for name in ("ann", "bob")])
    assert result["paper_protocol"]["accuracy"] is None
    assert "no driver has enough windows to split" in describe(result)


def test_what_is_left_out_is_named_in_plain_text(make_drive):
    ann, bob = make_drive("ann", seconds=20), make_drive("bob", seconds=20)
    ann.signal.samples[0, 300:450] = np.nan
    awake = make_drive("cy\x1b[2J", [Label(0, 20, "alert")], electrodes=("Pz-Oz",), seconds=20)
    text = describe(evaluate("krishnan2020", [ann, bob, awake]))
    assert "Left out 2 windows of 2 s with lost or flat samples." in text
    assert "without both alert and drowsy windows: cy" in text
    assert "\x1b" not in text


def test_a_flat_recording_gives_no_windows(make_drive):
    drives = [make_drive(name, seconds=20) for name in ("ann", "bob", "cy")]
    drives[2].signal.samples[:] = 7
    assert list(evaluate("krishnan2020", drives)["unseen_drivers"]["per_driver"]) == ["ann", "bob"]
    with pytest.raises(InputError, match="neither lost nor flat"):
        evaluate("krishnan2020", drives[1:])


@pytest.mark.parametrize(
    ("name", "second", "asked", "message"),
    [
        ("hasan2024", {"labels": [Label(0, 20, "alert")]}, None, "needs 2 drivers"),
        ("hong2021", {}, None, "pick a recipe with shorter windows"),
        ("hasan2024", {"electrodes": ("TP9",)}, None, "no electrode in common"),
        ("hasan2024", {}, ["Cz"], "Cz"),
    ],
)
def test_unusable_data_get_cause_and_cure(make_drive, name, second, asked, message):
    with pytest.raises(InputError, match=message):
        evaluate(
            name, [make_drive("ann", seconds=20), make_drive("bob", seconds=20, **second)], electrodes=asked
        )


def test_real_closed_eyes_are_told_from_open_ones_in_unseen_people(shared):
    result = evaluate("krishnan2020", load_drives([shared / "data/eegmmidb"]), electrodes=["O1", "O2"])
    assert result["paper_protocol"]["accuracy"] > result["unseen_drivers"]["accuracy"] > 0.7


def test_listing_the_recipes_loads_no_scikit_learn():
    code = "import sys; from train.methods import NAMES; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
