"""The scorecard's arithmetic, on scores that are given."""

from dataclasses import replace

import numpy as np
import pytest

from edge.errors import InputError
from edge.model.folder import load_model
from train.datasets import Label
from train.datasets.closures import with_rest_marked
from train.datasets.folds import split_data_sets, unseen_lab_folds
from train.evaluation.scorecard import scorecard
from train.evaluation.trial import Trial, outcome_at, try_detector, try_every_way
from train.methods.method import Detector

SHIPPED = Detector.stored(load_model())


def tried_on(drives):
    return try_every_way([Trial(SHIPPED, try_detector(SHIPPED, drives))], drives)


def scored(tried, logits_of):
    return {kind: [outcome_at(e.example, logits_of(e.example)) for e in own] for kind, own in tried.items()}


def after_onsets(example, delay_s, logit):
    logits = np.full(len(example.features), -5.0)
    for episode in example.episodes:
        logits[np.searchsorted(example.times_s, episode.t + delay_s)] = logit
    return logits


@pytest.fixture(scope="module")
def resting(make_drive):
    labels = [Label(0, 60, "alert"), Label(60, 120, "microsleep")]
    drives = [replace(make_drive(name, labels), dataset=name[0]) for name in ("ann", "abe", "bob")]
    return tried_on(with_rest_marked(drives))


def test_catches_are_pooled_and_averaged_over_labs(resting):
    card = scorecard(scored(resting, lambda e: after_onsets(e, 2, 1 if e.drive.dataset == "a" else -1)))
    single = card["caught"]["single"]
    assert (single["people"], single["count"], single["of"], single["mean_over_labs"]) == (3, 12, 18, 0.5)
    assert single["median_delay_s"] == pytest.approx(2.1, abs=0.13)
    assert card["false_alarms"].keys() == {"at_rest"}
    assert (card["false_alarms"]["at_rest"]["count"], card["false_alarms"]["at_rest"]["of"]) == (0, 0.0498)


def test_a_closure_that_begins_in_an_alarm_does_not_count(resting):
    assert scorecard(scored(resting, lambda e: after_onsets(e, -1, 1)))["caught"] == {}


@pytest.mark.parametrize(("closure_logit", "share"), [(4, 1), (2, 0)])
def test_a_baseline_is_held_to_our_rate_of_false_alarms(resting, closure_logit, share):
    def noisy(example):
        return np.where(example.times_s == 20, 3, after_onsets(example, 2, closure_logit))

    ours = scored(resting, lambda example: after_onsets(example, 2, 1))
    rule = scorecard(ours, baselines={"rule": scored(resting, noisy)})["caught"]["single"]["at_the_same_rate"]
    assert (rule["rule"]["false_alarms_per_hour"], rule["rule"]["pooled"]) == (0, share)


def test_sleep_counts_only_after_the_same_persons_wake(make_drive):
    drives = [
        make_drive("ann", [Label(0, 60, "W"), Label(60, 120, "N2")]),
        make_drive("bob", [Label(0, 120, "N2")]),
    ]
    row = scorecard(scored(tried_on(drives), lambda e: np.where(e.times_s >= 90, 1, -1)))["caught"]["N2"]
    assert (row["people"], row["pooled"]) == (1, 0.5)


def test_a_lab_that_alone_has_sleep_is_left_out_in_halves(make_drive):
    night = [Label(0, 60, "W"), Label(60, 120, "N3")]
    drives = [replace(make_drive(name), dataset=name) for name in ("ann", "bob")]
    drives += [replace(make_drive(name, night), dataset="clinic") for name in ("cy", "dee")]
    folds = unseen_lab_folds(drives)
    assert [fold.test for fold in folds] == [(0,), (1,), (2,), (3,)]
    assert split_data_sets(drives, folds) == ["clinic"]
    with pytest.raises(InputError, match="clinic has labels that no other lab has, but only one driver"):
        unseen_lab_folds(drives[:3])
