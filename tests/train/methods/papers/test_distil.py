import json
from dataclasses import replace

import edfio
import numpy as np
import pytest

from edge import Monitor
from edge.errors import RumblestripWarning
from edge.model.network import Network
from train.cli.main import main
from train.datasets import Label
from train.datasets.folds import Fold
from train.evaluation.summary import teacher_and_student
from train.evaluation.trial import run_trials
from train.methods import NAMES, make_method
from train.methods.examples import make_example
from train.methods.method import Options
from train.methods.papers.dense_network import Setting, imitate
from train.methods.papers.device import quantised
from train.methods.papers.extraction import measure_drive
from train.methods.recipes import krishnan2020
from train.methods.tflite import to_flatbuffer

pytestmark = pytest.mark.slow

SWAPPED = (Label(0, 60, "drowsy"), Label(60, 120, "alert"))


@pytest.fixture(scope="module")
def drives(make_drive):
    return [make_drive(name) for name in ("ann", "bob", "cy")]


def last_left_out(name, drives, **options):
    fold = Fold(tuple(range(len(drives) - 1)), (len(drives) - 1,))
    return run_trials([make_method(name, drives, Options(**options))], drives, [fold], lambda _: None)[0]


@pytest.mark.parametrize("name", NAMES[1:])
def test_a_student_learns_from_its_teacher_what_a_new_driver_looks_like(name, drives):
    ((example, logits, _),) = last_left_out(name, drives).outcomes
    assert np.median(logits[example.alert]) < 0 < np.median(logits[example.drowsy])


def test_a_student_that_misleads_on_unseen_drivers_gets_a_warning(drives):
    trial = last_left_out("krishnan2020", [drives[0], replace(drives[1], labels=SWAPPED)])
    with pytest.warns(RumblestripWarning, match="Use another recipe"):
        assert teacher_and_student([trial])["teacher"]["accuracy"] < 0.5


def test_the_labels_of_a_driver_left_out_reach_neither_teacher_nor_student(drives):
    lying = [*drives[:2], replace(drives[2], labels=SWAPPED)]
    honest, misled, taught = (last_left_out("krishnan2020", own) for own in (drives, lying, lying[::-1]))
    assert honest.detector.flatbuffer == misled.detector.flatbuffer != taught.detector.flatbuffer


def test_fit_reports_teacher_and_student_and_the_vehicle_runs_the_folder(
    drives, make_drive, tmp_path, capsys
):
    rows = ["recording,driver,start,end,label"]
    for drive in drives:
        signals = [
            edfio.EdfSignal(row - row.mean(), drive.rate_hz, label=name, physical_dimension="uV")
            for name, row in zip(drive.electrodes, drive.read(), strict=True)
        ]
        edfio.Edf(signals).write(tmp_path / f"{drive.name}.edf")
        rows += [f"{drive.name}.edf,{drive.driver},{a.start_s},{a.end_s},{a.kind}" for a in drive.labels]
    (tmp_path / "labels.csv").write_text("\n".join(rows))

    assert (
        main(["fit", str(tmp_path), "--recipe", "krishnan2020", "--out", str(tmp_path / "m"), "--json"]) == 0
    )
    card = json.loads(capsys.readouterr().out)["recipe"]
    assert min(card["teacher"]["auc"], card["student"]["auc"]) > 0.9
    assert card["agreement"] > 0.95
    assert sum(card["teacher"]["confusion"].values()) == sum(card["student"]["confusion"].values())

    decisions = Monitor(250, ["O1", "O2"], tmp_path / "m").push(make_drive("dee").read())
    assert 60 < next(decision.t for decision in decisions if decision.state == "warning") < 66


@pytest.mark.parametrize(("name", "window_s", "each"), [("hasan2024", 0.5, 22), ("krishnan2020", 2, 8)])
def test_the_device_computes_the_papers_own_features_of_its_electrodes(make_drive, name, window_s, each):
    drive = make_drive("ann", electrodes=("O1", "Cz", "Pz", "Fz", "C3"), rhythm_uv=15)
    method = make_method(name, [drive, replace(drive, driver="bob")], Options())
    spec = method.spec_for([drive])
    assert "O1" not in spec.electrodes and (spec.window_s, len(spec.features)) == (
        window_s,
        each * len(spec.electrodes),
    )
    example, recipe = make_example(drive, spec), method.recipe
    hops = np.arange(260, 460, 8)
    table, _ = measure_drive(recipe, drive, spec.electrodes, {window_s: example.times_s[hops] - window_s})[
        window_s
    ]
    device = example.features[hops].reshape(len(hops), -1, each).mean(axis=(0, 1))
    if name == "krishnan2020":
        device = device * krishnan2020.LARGEST_SHARES
    published = table[..., :each].mean(axis=(0, 1))
    assert np.corrcoef(device, published)[0, 1] > 0.95


def test_hasan2024_picks_its_electrodes_by_its_own_ranking_of_the_training_drives(make_drive):
    drives = [make_drive(name, electrodes=("O1", "Oz", "O2"), seconds=20) for name in ("ann", "bob")]
    for drive, hub in zip(drives, (0, 2), strict=True):
        drive.signal.samples[hub] = np.delete(drive.signal.samples, hub, axis=0).mean(axis=0)
    method = make_method("hasan2024", drives, Options(electrode_count=1))
    assert [method.spec_for([drive]).electrodes for drive in drives] == [("O1",), ("O2",)]


def test_three_int8_layers_give_the_float_networks_logits(random):
    features = random.integers(-100, 100, (2000, 6)).astype(np.int8)
    chances = (features[:, 0] * 1.0 * features[:, 1] > 0) * 0.8 + 0.1
    network = imitate(features.astype(float), chances, Setting((32, 16), (0.1, 0.1), 1e-2), 300, seed=0)
    interpreter = Network(to_flatbuffer(quantised(network, features)))
    logits = np.array([interpreter.step(row.tobytes()) for row in features]) / 16
    assert abs(logits - network.logits(features)).mean() < 0.05
    assert np.mean((logits > 0) == (chances > 0.5)) > 0.93
