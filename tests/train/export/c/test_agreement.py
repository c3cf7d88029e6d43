"""The exported C against the Python path and LiteRT: sanitized on the desktop, and on QEMU's Cortex-M4."""

import numpy as np
import pytest

from edge import Monitor
from edge.model.checks import outputs_of
from edge.signal.contact import Contact
from edge.signal.frontend import make_frontend, unpack
from edge.signal.spec import COUNTS_PER_UV
from edge.simulation import Episode, Kind, SimulatedDriver

pytestmark = pytest.mark.slow

LOST = -(2**31)
NAMES = ["O1", "O2", "Oz", "Pz", "PO7"]
TROUBLE = [Kind.FLAT, Kind.RAILED, Kind.LOOSE, Kind.MAINS, Kind.FILLER, Kind.LOST, Kind.MOVEMENT]


def drive(target, seconds, episodes=()):
    """Samples x electrodes, in the kernel's counts."""
    driver = SimulatedDriver(episodes, rate_hz=target.rate_hz, electrodes=NAMES[: target.electrode_count])
    return np.nan_to_num(np.rint(driver.read(seconds).T * COUNTS_PER_UV), nan=LOST).astype(np.int64)


def microvolts(counts):
    return np.where(counts == LOST, np.nan, counts / COUNTS_PER_UV).T


def definition(target):
    return make_frontend(target.plan, range(target.electrode_count), "numpy")


def records(frontend, counts):
    return [np.frombuffer(record, np.int8).tolist() for record in frontend.push(microvolts(counts))]


@pytest.mark.parametrize(
    ("machine", "window_s", "rate_hz", "count"),
    [
        ("desktop", 0.5, 100, 1),
        ("desktop", 1.3, 199.87, 5),
        ("desktop", 5.0, 2048, 1),
        ("qemu", 2.0, 250, 2),
        ("qemu", 3.0, 500, 3),
    ],
)
def test_a_drive_with_every_kind_of_trouble_gives_the_python_paths_features(
    export, make_model, machine, window_s, rate_hz, count
):
    exported = export(make_model(window_s), rate_hz, count)
    target, network = exported.target, exported.target.model.network
    trouble = [Episode(kind, 20 + 5 * i, 4, ["O1"] if i % 2 else None) for i, kind in enumerate(TROUBLE)]
    calm = drive(target, 8)
    extremes = np.random.default_rng(0).choice([LOST, LOST + 1, 0, 2**31 - 1], (int(2 * rate_hz), count))
    signs = np.where(np.sin(2 * np.pi * 10 * np.arange(len(calm)) / rate_hz) > 0, 1, -1)[:, None].repeat(
        count, 1
    )
    counts = np.vstack(
        [drive(target, 60, [Episode(Kind.EYES_CLOSED, 10, 6), *trouble]), extremes, signs, calm]
    )

    results = np.array(exported.play(machine, ("samples", counts)))

    steps, scores, found = results[:, 0], results[:, 1], results[:, 2:]
    assert found.tolist() == records(definition(target), counts)
    features, signal_ok, sign_only, contacts = unpack(
        found.astype(np.int8).tobytes(), target.model.spec, count
    )
    assert 50 < signal_ok.sum() < len(signal_ok) - 50
    assert len(set(contacts[:, 0]) - {Contact.GOOD, Contact.SETTLING}) >= 3
    assert not sign_only.any() and set(contacts[-36]) == {Contact.RAILED}
    assert abs(steps[signal_ok] - outputs_of(network, features[signal_ok])).max() <= 1
    assert scores[signal_ok] / 10_000 == pytest.approx(
        [network.scores[s] for s in steps[signal_ok]], abs=1e-4
    )
    assert set(steps[~signal_ok]) == {-128}
    assert set(scores[~signal_ok]) == {0}


@pytest.mark.parametrize(("machine", "units"), [("desktop", None), ("desktop", 64), ("qemu", None)])
def test_the_network_is_within_one_step_of_litert_on_random_features(export, make_model, machine, units):
    exported = export(make_model(units=units) if units else None)
    random = np.random.default_rng(0)
    sizes = random.integers(1, 129, (10_000, 1))
    features = random.integers(-sizes, sizes, (len(sizes), exported.target.plan.feature_count))
    features[:200] = random.choice([-128, 127], (200, exported.target.plan.feature_count))

    steps = np.ravel(exported.play(machine, ("features", features)))

    assert abs(steps - outputs_of(exported.target.model.network, features)).max() <= 1
    assert len(set(steps)) > 50


def test_the_threshold_step_is_reached_when_the_monitors_threshold_is(export):
    exported = export()
    counts = drive(exported.target, 40, [Episode(Kind.EYES_CLOSED, 20, 10)])
    monitor = Monitor(250, NAMES[:2])
    scores = np.array([decision.score or 0 for decision in monitor.push(microvolts(counts))])

    steps = np.array(exported.play("desktop", ("samples", counts)))[:, 0]

    above = steps - exported.target.threshold_steps["normal"]
    assert min(scores[above >= 1]) >= monitor.threshold > max(scores[above < -1])


def test_a_driver_is_remembered_across_a_break_and_a_new_drive(export):
    exported = export()
    counts = drive(exported.target, 10.1)
    first, second = definition(exported.target), definition(exported.target)
    expected = records(first, counts)
    first.restart()
    expected += records(first, counts)
    baseline = first.baseline()
    second.set_baseline([*baseline[:-1], exported.target.model.spec.stored_weight])
    expected_later = records(second, counts)
    assert expected_later != expected[: len(expected_later)]

    answers = exported.play(
        "desktop",
        *[("samples", counts), ("resume",), ("samples", counts), ("save",)],
        *[("start",), ("restore", baseline), ("samples", counts)],
    )

    hops = len(expected)
    assert [answer[2:] for answer in answers[:hops]] == expected
    assert answers[hops : hops + 2] == [baseline, [True]]
    assert [answer[2:] for answer in answers[hops + 2 :]] == expected_later


def test_blank_or_wild_memory_is_no_baseline_and_a_settled_ones_weight_is_capped(export):
    exported = export()
    settled, tracks = (
        exported.target.model.spec.program.baseline.numbers[1],
        exported.target.plan.baseline_length // 2,
    )
    usual = [5] * 2 * tracks
    wild = [
        [0] * (2 * tracks + 1),
        [-1] * (2 * tracks + 1),
        [*usual, settled + 1],
        [2**30, *usual[1:], 10],
        [-(2**30), *usual[1:], 10],
        [*usual[1:], -1, 10],
        [*usual[1:], 2**30, 10],
    ]

    *refusals, untouched, accepted, restored = exported.play(
        "desktop", *[("restore", each) for each in wild], ("save",), ("restore", [*usual, settled]), ("save",)
    )

    assert refusals == [[False]] * len(wild)
    assert untouched == definition(exported.target).baseline()
    assert (accepted, restored) == ([True], [*usual, exported.target.model.spec.stored_weight])


@pytest.mark.parametrize("machine", ["desktop", "qemu"])
def test_the_lids_are_seen_as_the_python_path_sees_them(export, machine):
    exported = export()
    driver = SimulatedDriver([Episode(Kind.EYES_CLOSED, 12, 4)], electrodes=["O1", "O2", "Fp1"])
    counts = np.rint(driver.read(20).T * COUNTS_PER_UV).astype(np.int64)
    frontend = make_frontend(exported.target.plan, [0, 1], "numpy", frontal=2)

    *results, blink = exported.play(machine, ("with_frontal", counts))

    assert [result[2:] for result in results] == records(frontend, counts)
    assert blink == [frontend.lids()[0]] != [0]
    lids = 2 + exported.target.model.spec.features.index("lids: just closed")
    assert 10 < sum(result[lids] > 0 for result in results) < 16
