from dataclasses import replace

import numpy as np
import pytest

from train.datasets import Label
from train.evaluation.summary import alarms_at
from train.evaluation.trial import try_detector
from train.methods import make_method
from train.methods.examples import make_example
from train.methods.method import Options
from train.methods.papers import distil
from train.methods.papers.dense_network import Perceptron
from train.methods.papers.device import deploy, device_cases


@pytest.fixture(scope="module")
def drives(make_drive):
    return [make_drive(name) for name in ("ann", "bob", "cy")]


@pytest.fixture(scope="module")
def spec(drives):
    return make_method("hasan2025", drives, Options()).spec_of("alpha power")


def test_a_window_that_straddles_two_labels_is_no_case(drives, spec):
    example = make_example(drives[0], spec)
    cases = device_cases(replace(example, signal_ok=np.ones_like(example.signal_ok)))
    assert cases.drowsy.sum() == example.drowsy.sum() - 15


def test_thresholds_keep_alert_time_quiet_where_the_methods_own_boundary_would_not(drives, spec):
    always_drowsy = Perceptron(((np.eye(2), np.full(2, 130.0)), (np.full((2, 1), 0.1), np.zeros(1))))
    examples = [make_example(drive, spec) for drive in drives]
    detector = deploy(always_drowsy, examples, "")
    assert detector.scores(examples[0].features).min() > 0.5
    alarms = alarms_at(try_detector(detector, drives), "normal")
    assert (alarms["caught"], alarms["false_alarms"]) == (3, 0)


def test_the_running_level_takes_out_an_amplifiers_gain(make_drive, spec):
    drives = [make_drive("ann", rhythm_uv=10) for _ in range(2)]
    drives[1].signal.samples[:] /= 2
    loud, faint = (make_example(drive, spec).features.astype(int) for drive in drives)
    assert np.median(abs(loud - faint)) <= 1 < loud.std()  # without it, half the size is 32 steps


def test_neighbours_get_their_thresholds_from_drivers_they_do_not_know(drives, monkeypatch):
    given = []

    def note(network, examples, description):
        given.extend(each.drive.driver for each in examples)
        return deploy(network, examples, description)

    monkeypatch.setattr(distil, "deploy", note)
    lying = replace(drives[2], labels=(Label(0, 60, "drowsy"), Label(60, 120, "alert")))
    detector = make_method("krishnan2020", drives, Options()).fit([*drives[:2], lying])
    marks = detector.teacher(lying)
    assert given == ["cy"] and np.mean((marks.scores > 0.5) == marks.drowsy) < 0.05


def test_labels_too_short_for_the_papers_window_get_its_next(make_drive):
    labels = [Label(20, 60, "alert"), Label(70, 73, "microsleep")]
    assert make_method("hasan2025", [make_drive(name, labels) for name in "ab"], Options()).window_s == 3
