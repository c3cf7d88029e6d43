"""The evaluator, with a method that learns nothing and so hides none of its faults."""

from dataclasses import replace

import numpy as np
import pytest

from edge.model.folder import load_model
from train.datasets import Label
from train.datasets.folds import make_folds
from train.evaluation import baselines
from train.evaluation.evaluate import evaluate
from train.evaluation.personal import against_base
from train.evaluation.trial import Trial, run_trials, try_detector, try_every_way
from train.methods.method import Detector, Method

RELEASED = Detector.stored(load_model())
DEAF = RELEASED._replace(thresholds=RELEASED.thresholds._replace(low=1 - 1e-6, normal=1 - 1e-6))


class Deaf(Method):
    def __init__(self):
        self.prepared = []

    def prepare(self, drive):
        self.prepared.append(drive.driver)
        return drive.driver

    def fit(self, prepared):
        return DEAF._replace(description=" ".join(prepared))


def quiet(_):
    pass


@pytest.fixture(scope="module")
def drives(make_drive):
    return [make_drive(name) for name in ("ann", "bob", "cy")]


def test_each_drive_is_prepared_once_and_each_fold_sees_only_its_training_drivers(drives):
    method = Deaf()
    trials = run_trials([method] * 3, drives, make_folds(drives), quiet)
    assert method.prepared == ["ann", "bob", "cy"]
    tried = {trial.outcomes[0].example.drive.driver: trial.detector.description for trial in trials}
    assert tried == {"ann": "bob cy", "bob": "ann cy", "cy": "ann bob"}


def test_the_shipped_model_is_scored_by_its_own_model_and_windows_at_each_models_threshold(drives):
    result, _ = evaluate([Deaf()] * 3, drives, make_folds(drives), 0, quiet)
    deaf, release = result["unseen_drivers"], result["release"]
    assert (deaf["pooled"]["caught"], release["pooled"]["caught"]) == (0, 3)
    assert deaf["sensitivity"] == 0 and release["sensitivity"] > 0.8


def test_a_long_closure_is_scored_woven(make_drive):
    drive = make_drive("ann", [Label(0, 60, "microsleep"), Label(60, 120, "alert")])
    (outcome,) = try_detector(RELEASED, [drive])
    assert [episode.t for episode in outcome.example.episodes] == [30, 55]


def test_the_alpha_rules_threshold_comes_from_the_other_folds(drives, make_drive):
    """Dee's alpha is labelled alert. That would lift a threshold that had seen her, and silence the rule."""
    dee = replace(make_drive("dee"), labels=(Label(0, 120, "alert"),))
    trials = [Trial(RELEASED, try_detector(RELEASED, own)) for own in (drives, [dee])]
    rule = baselines.alpha_logits(try_every_way(trials, [*drives, dee]))
    assert np.mean(baselines.alpha_rule(trials, rule)[-1].logits > 0) > 0.4


def test_a_personal_model_is_set_against_its_bases_own_alarms(drives):
    comparison = against_base(RELEASED, [Trial(DEAF, try_detector(DEAF, drives))])
    assert (comparison["base"]["caught"], comparison["personal"]["caught"]) == (3, 0)
    assert not comparison["better"]
