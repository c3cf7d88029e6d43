"""Each operation's meaning, what a program may not do, and both kernels on any program."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge import InputError
from edge.signal.formula import Baseline, bands, constant, join, lids, shares, sign_only, steps_of
from edge.signal.frontend import KERNEL, make_frontend, unpack
from edge.signal.plan import Plan
from edge.signal.program import LARGEST_VALUE, ONE, OPERATIONS, Program, Step
from edge.signal.spec import FeatureSpec
from train.methods.rumblestrip.features import LID_LIMITS
from train.methods.signal_path import make_spec

KERNELS = sorted({KERNEL, "numpy"})
T = np.arange(128 * 6) / 128
NOISE = np.random.default_rng(0).normal(0, 0.7, (3, T.size)).cumsum(axis=1)


def spec_of(*formulas, electrodes=("O1", "Oz", "O2")):
    spec = make_spec([constant(0).emit()], ["one"], electrodes)
    steps = steps_of(*formulas)
    count = Program(steps, 128).feature_count(len(electrodes))
    return replace(spec, steps=steps, features=tuple(map(str, range(count))))


def last_features(kernel, *formulas, signal=NOISE):
    spec = spec_of(*formulas)
    records = make_frontend(Plan(spec, 128), range(3), kernel).push(signal)
    return unpack(records[-1], spec, 3).features[0].tolist()


def whole(*values):
    return constant(*(round(value * ONE) for value in values))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (whole(1, 2) + whole(0.5), [1.5, 2.5]),
        (whole(1, 2) - whole(3, 1), [-2, 1]),
        ((whole(60) + whole(60)) * (1 / 32), [2]),  # held at 64
        (whole(1, 3).at_most(whole(2)), [1, 2]),
        (whole(1, 3).at_least(whole(2)), [2, 3]),
        (abs(whole(-1, 3) * 0.5), [0.5, 1.5]),
        (whole(0.25, 1, 8).log(), [-2, 0, 3]),
        (whole(-2, 0, 1.5).exp(), [0.25, 1, 2.84375]),
        (join(whole(1, 2), whole(3))[[2, 0]], [3, 1]),
        (whole(1, 2, 3, -1, -2, -3).at_peak_of(whole(0, 5, 5)), [2, -2]),
        (whole(1, 2, -3).over("mean", [(0, 2), (1, 3)]), [1.5, -0.5]),
        (join(whole(1, 2, -3).over("max"), whole(1, 2, -3).over("min")), [2, -3]),
    ],
)
def test_arithmetic(kernel, formula, expected):
    assert last_features(kernel, formula.emit()) == [32 * value for value in expected]


@pytest.mark.parametrize("kernel", KERNELS)
def test_each_electrode_has_its_own_bands_and_only_good_ones_are_pooled(kernel):
    signal = NOISE + np.array([[2**2.5], [0], [2**3.5]]) * np.sin(2 * np.pi * (10 * T + 0.2 * np.sin(3 * T)))
    signal[1] = 0
    alpha = bands([(16, 25)])
    pooled = join(*(alpha.pooled(how) for how in ("mean", "max", "min")))
    brief = signal[:, : 128 * 4]  # any longer, and the gate would take it for vibration
    found = last_features(kernel, alpha.emit(21), pooled.emit(21), signal=brief)
    assert np.array(found) / 8 == pytest.approx([4, 0, 6, 5, 6, 4], abs=0.3)


@pytest.mark.parametrize("kernel", KERNELS)
def test_while_blind_a_recent_mean_fades_and_a_trend_and_the_baseline_wait(kernel):
    baseline = Baseline([0], [0], start_weight=1, settled_weight=99, settled_gain=0, first=whole(1))
    shown = join(whole(2).recent(ONE // 2), whole(2).trend(ONE // 2), baseline.means)
    formulas = shown.emit(), baseline.learn(whole(2), constant(1))
    signal_ok = last_features(kernel, *formulas)
    blind = last_features(kernel, *formulas, signal=np.hstack([NOISE, np.full_like(NOISE, np.nan)]))
    assert signal_ok == [64, 64, 62]  # 16 hops in: the mean of one 1 and fifteen 2s
    assert blind[:2] == [0, 64]
    assert 62 <= blind[2] < 64


@pytest.mark.parametrize(
    "step",
    [
        Step("nothing", (), ()),
        Step("add", (0, 2), ()),
        Step("add", (0, -1), ()),
        Step("add", (1, 0), ()),
        Step("take", (0,), (2,)),
        Step("take", (0,), ()),
        Step("bands", (), (0, 4)),
        Step("bands", (), (4, 129)),
        Step("bands", (), (4, 4)),
        Step("mean_over", (0,), (0, 3)),
        Step("constant", (), (2**30,)),
        Step("constant", (), (0.5,)),
        Step("recent", (0,), (ONE + 1, 0, 0)),
        Step("recent", (0,), (1, 0)),
        Step("pool_mean", (0,), (0, 0)),
        Step("pick", (1, 0), ()),
        Step("baseline", (), (0, 9, 0, 0, 0)),
        Step("learn", (0, 1, 1), ()),
        Step("emit", (0,), (31,)),
        Step("lids", (), (1,) * 7),
        Step("lids", (), (2**25,) * 8),
    ],
)
def test_a_step_that_could_overflow_or_read_out_of_bounds_is_refused(step):
    with pytest.raises(ValueError, match=r"step 2 "):
        Program([Step("constant", (), (1, 2)), Step("constant", (), (1,)), step], 128)


def test_features_of_single_electrodes_need_just_those_electrodes():
    spec = spec_of(bands([(16, 25)]).emit())
    assert FeatureSpec.from_json(json.loads(json.dumps(spec.to_json()))) == spec
    with pytest.raises(InputError, match="reads O1, Oz, O2 one by one"):
        make_frontend(Plan(spec, 128), range(2))
    with pytest.raises(ValueError, match="named electrodes"):
        replace(spec, electrodes=None)


def random_formulas(random):
    """Every operation, on values up to the limits."""

    def numbers(count):
        sizes = random.choice([3, ONE, LARGEST_VALUE], count)
        return [int(size * random.choice([-1, 1, random.uniform(-1, 1)])) for size in sizes]

    def pick():
        return made[random.integers(len(made))]

    def ranges(end):
        return [sorted(random.choice(range(1, end + 1), 2, replace=False)) for _ in range(4)]

    weights = random.integers(0, 2**16, (2, 6))
    made = [bands(ranges(128)), shares(ranges(72), *weights, 2**20) * 256, sign_only()[[0] * 4]]
    made += [constant(*numbers(4)), lids(LID_LIMITS)[[0, 1, 0, 1]]]
    first = made[0].pooled() if random.integers(2) else None
    baseline = Baseline(
        numbers(4), [5] * 4, start_weight=2, settled_weight=20, settled_gain=ONE // 9, first=first
    )
    made += [baseline.means, baseline.spreads]
    makers = [
        *(lambda a, b=name: getattr(a, b)(pick()) for name in ("__add__", "__sub__", "at_most", "at_least")),
        *(lambda a, b=name: getattr(a, b)() for name in ("__abs__", "log", "exp")),
        *(lambda a, b=name: getattr(a, b)(random.integers(ONE), numbers(4)) for name in ("recent", "trend")),
        *(lambda a, b=how: join(a, pick()).over(b, ranges(8)) for how in ("mean", "max", "min")),
        *(lambda a, b=how: (a + made[2]).pooled(b, numbers(4)) for how in ("mean", "max", "min")),
        lambda a: a * (numbers(1)[0] / 2**16),
        lambda a: a - pick()[1],
        lambda a: join(a, pick()).at_peak_of(pick()[:2]),
    ]
    for index in random.permutation(2 * len(makers)):
        made.append(makers[index % len(makers)](pick()))
    tracks, weight = (pick() + made[2]).pooled(), (made[2] + pick()).pooled()[0].at_least(constant(1))
    # The low bits show in the small shifts, and the high ones in the large.
    return [*(each.emit(shift) for each in made for shift in (1, 17, 23)), baseline.learn(tracks, weight)]


def test_the_random_programs_use_every_operation():
    assert {step.operation for step in spec_of(*random_formulas(np.random.default_rng(0))).steps} == {
        *OPERATIONS
    }


def awkward_formulas(random):
    """What is easy to misplace: any width, mixed owners, and the baseline before and after `learn`."""
    width = int(random.integers(1, 20))
    own = bands((bin, bin + 3) for bin in range(1, width + 1))
    shared, fixed = own.pooled(), whole(*random.uniform(-2, 2, width))
    baseline = Baseline([ONE] * width, [0] * width, start_weight=1, settled_weight=9, settled_gain=ONE // 9)
    (kept,) = baseline.means.inputs
    mixed = join(own, shared, fixed)
    shown = [mixed, mixed[width:], mixed[random.permutation(3 * width)], mixed[-1], own[-1], fixed - own[0]]
    shown += [each.pooled(how) for each in shown for how in ("mean", "min")]
    shown += [each.recent(ONE // 3, [ONE] * each.width) for each in shown[:5]]
    learning = baseline.learn(shared, constant(1))
    again = baseline.learn(baseline.spreads, baseline.weight)
    before = [each.emit(21) for each in (*shown, baseline.means)]
    after = [each.emit(21) for each in (baseline.means, kept, learning, before[-1])]
    return [*(before[i] for i in random.permutation(len(before))[:7]), before[-1], learning, again, *after]


@pytest.mark.skipif(KERNEL != "c", reason="needs the C kernel")
@given(seed=st.integers(0, 9999), write=st.sampled_from([random_formulas, awkward_formulas]))
def test_the_kernel_agrees_with_the_reference_on_any_program(seed, write):
    random = np.random.default_rng(seed)
    plan = Plan(spec_of(*write(random)), 128)
    signal = NOISE[:, :512] * [[1], [random.choice([0, 1, 30])], [1]]
    signal[2] = 100 * np.sign(np.diff(signal[2], prepend=0) + 3 * np.sin(60 * T[:512]))
    traces = []
    for kernel in KERNELS:
        frontend = make_frontend(plan, range(3), kernel)
        records = frontend.push(signal)
        frontend.restart()
        traces.append((records + frontend.push(signal[:, :64]), frontend.baseline()))
    assert traces[0] == traces[1]
