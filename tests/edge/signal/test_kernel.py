"""The C kernel against its NumPy definition, bit for bit."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edge
from edge.model.fingerprint import fingerprint
from edge.recordings import open_recording
from edge.signal import kernel_sources
from edge.signal.contact import Contact
from edge.signal.frontend import KERNEL, make_frontend
from edge.signal.plan import Plan
from edge.simulation import Episode, SimulatedDriver
from train.methods.rumblestrip.features import design_spec

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")

SIGNAL = Path(edge.__file__).parent / "signal"
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
RAIL_UV = 750_000.0

# Each makes a stretch of signal from a generator and the times of its samples.
STRETCHES = {
    "eeg": lambda random, t: random.normal(0, 1, t.size).cumsum() + 20 * np.sin(63 * t) + 200_000,
    "faint": lambda random, t: random.normal(0, 0.01, t.size),
    "coarse": lambda random, t: np.rint(3 * np.sin(40 * t) + random.normal(0, 0.6, t.size)),
    "signs": lambda random, t: 3200 * np.sign(np.sin(60 * t) + random.normal(0, 0.5, t.size)),
    "jolt": lambda random, t: random.normal(0, 4, t.size) + (t > 1) * 150 * np.sin(63 * t),
    "sway": lambda random, t: random.normal(0, 4, t.size) + 220 * np.sin(10 * t),
    "hum": lambda random, t: 80 * np.sin(2 * np.pi * 50 * t) + random.normal(0, 4, t.size),
    "engine": lambda random, t: 90 * np.sin(170 * t) + random.normal(0, random.uniform(5, 90), t.size),
    "loop": lambda random, t: np.resize(random.normal(0, 10, 37), t.size),
    "lossy": lambda random, t: np.where(random.random(t.size) < 0.2, np.nan, random.normal(0, 10, t.size)),
    "lost": lambda random, t: np.full(t.size, random.choice([np.nan, np.inf, -np.inf])),
    "railed": lambda random, t: np.full(t.size, -RAIL_UV),
    "rail to rail": lambda random, t: RAIL_UV * random.choice([-1, 1], t.size),
    "largest tone": lambda random, t: 16_000 * np.sign(np.sin(2 * np.pi * random.uniform(1, 40) * t)),
    "absurd": lambda random, t: random.choice([-1e300, 1e300, 5e-324, 0.5 / 256], t.size),
}


def trace(kernel, plan, blocks, accelerometer=False):
    """Everything that a frontend shows, block by block. None restarts it. An accelerometer adds 3 rows."""
    rows = range(len(blocks[0]) - 3 * accelerometer)
    frontend, records, shown = make_frontend(plan, rows, kernel), [], []
    for block in blocks:
        if block is None:
            frontend.restart()
        elif new := frontend.push(*(np.vsplit(block, [len(rows)]) if accelerometer else [block])):
            records += new
            shown = [frontend.levels(row) for row in rows]
    return records, shown, frontend.baseline()


def test_the_kernel_is_built_where_there_is_a_compiler():
    assert KERNEL == "c"


@given(
    rate_hz=st.sampled_from([100, 125, 128, 160, 173.61, 200, 250, 256, 500, 999.9, 1000]),
    window_s=st.sampled_from([0.5, 0.75, 1.3, 2, 3, 5]),
    kinds=st.lists(
        st.lists(st.sampled_from(list(STRETCHES)), min_size=2, max_size=2), min_size=1, max_size=3
    ),
    cuts=st.lists(st.floats(0, 1), max_size=12),
    seed=st.integers(0, 999),
)
def test_they_agree_on_any_signal_under_any_chunking(rate_hz, window_s, kinds, cuts, seed):
    random, t = np.random.default_rng(seed), np.arange(int((window_s + 1) * rate_hz)) / rate_hz
    signal = np.array([np.concatenate([STRETCHES[kind](random, t) for kind in row]) for row in kinds])
    plan = Plan(design_spec(window_s=window_s), rate_hz)
    chunks = np.split(signal, sorted(int(cut * signal.shape[1]) for cut in cuts), axis=1)

    whole = trace("numpy", plan, [signal])
    assert len(whole[0]) == int(signal.shape[1] / rate_hz / 0.25)
    assert trace("c", plan, chunks) == whole
    assert trace("numpy", plan, chunks) == whole


def vehicle(random, t):
    """Two electrodes and three axes, through all that takes the gate seconds to see."""
    eeg = SimulatedDriver([Episode("eyes_closed", 22, 4)], rate_hz=1 / t[1], electrodes=["O1", "O2"])
    wheel = np.sin(2 * np.pi * (11.1 * t + (t > 30) * 3 * np.sin(0.3 * t)))
    rough = sum(np.sin(2 * np.pi * hz * t + hz**2) for hz in random.uniform(8, 13, 9))
    signal = (
        eeg.read(t[-1] + 1)[:, : t.size] + (t < 42) * [[250], [40]] * wheel + (t > 44) * (t < 52) * 20 * rough
    )
    signal[0, (t > 15) & (t < 15.3)] = RAIL_UV
    signal[:, t > 56] = random.normal(0, 30, (2, t.size))[:, t > 56]
    signal[0, t > 70] = 50 * np.sign(np.sin(45 * t[t > 70]))
    signal[1, t > 70] = np.resize(signal[1, : round(2.6 / t[1])], (t > 70).sum())
    acceleration = [[0.02], [0], [1e6]] * rough * (t > 40) + [[0], [1], [0]]
    acceleration[:, (random.random(t.size) < 0.5) | (t < 5.1)] = np.nan
    return np.vstack([signal, acceleration])


@pytest.mark.parametrize(("rate_hz", "window_s"), [(100, 2), (173.61, 0.75), (250, 3)])
def test_they_agree_on_a_drive_with_vibration_and_then_no_head(rate_hz, window_s):
    random = np.random.default_rng(0)
    signal, plan = (
        vehicle(random, np.arange(int(86 * rate_hz)) / rate_hz),
        Plan(design_spec(window_s=window_s), rate_hz),
    )
    whole = trace("numpy", plan, [signal], accelerometer=True)
    assert trace("c", plan, np.array_split(signal, 997, axis=1), accelerometer=True) == whole
    seen = {code for record in whole[0] for code in record[-2:]}
    assert seen >= {Contact.GOOD, Contact.VIBRATION, Contact.NO_HEAD, Contact.FILLER}


def test_they_agree_sample_by_sample_and_across_a_restart(spec):
    signal = np.random.default_rng(0).normal(0, 10, (2, 1700))
    blocks = [*np.split(signal[:, :810], 810, axis=1), None, np.asfortranarray(signal[:, 810:])[:, ::-1]]
    assert trace("c", Plan(spec, 250), blocks) == trace("numpy", Plan(spec, 250), blocks)


def test_they_agree_on_what_survives_each_break(spec):
    signal = vehicle(np.random.default_rng(0), np.arange(86 * 100) / 100)
    blocks = [block for piece in np.array_split(signal, 7, axis=1) for block in (piece, None)]
    plan = Plan(spec, 100)
    assert trace("c", plan, blocks, accelerometer=True) == trace("numpy", plan, blocks, accelerometer=True)


@pytest.mark.parametrize(
    ("file", "seconds"),
    [
        ("data/dd-sign/07F_2_O1_O2.edf", 660),  # past the baseline's learning time
        ("data/awake/SC4001.edf", 120),
        ("data/eegmmidb/S001/S001R02.edf", 30),
        ("formats/unicorn-raw.bdf", 30),
        ("formats/unicorn-lossy.csv", 19),
        ("formats/brainflow-muse.csv", 11),
    ],
)
@pytest.mark.slow
def test_they_agree_on_real_eeg(shared, spec, file, seconds):
    recording = open_recording(shared / file)
    signal = recording.read(recording.electrodes[-2:])[:, : int(seconds * recording.rate_hz)]
    plan = Plan(spec, recording.rate_hz)
    assert trace("c", plan, np.array_split(signal, 97, axis=1)) == trace("numpy", plan, [signal])


def test_the_fingerprint_does_not_depend_on_the_kernel():
    assert fingerprint("c") == fingerprint("numpy")


def test_a_kernel_built_from_other_sources_gives_way_to_numpy_with_a_warning(tmp_path):
    copy = shutil.copytree(SIGNAL.parent, tmp_path / "edge", ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / "signal/kernel/frontend.h").open("a") as header:
        header.write("/* A later version. */\n")
    program = (
        "from edge import Monitor; from edge.signal.frontend import KERNEL;"
        "print(KERNEL, len(Monitor(250, ['Oz']).push([0.0] * 250)))"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "numpy 4\n"
    assert "built from other sources" in done.stderr and "build_ext" in done.stderr


def test_the_kernel_is_strict_c99(tmp_path):
    sources = sorted((SIGNAL / "kernel").glob("*.c"))
    subprocess.run(["gcc", *STRICT, "-O3", "-c", *sources], cwd=tmp_path, check=True)
    needed = subprocess.run(["nm", "-uj", *tmp_path.glob("*.o")], capture_output=True, text=True, check=True)
    assert "memmove" in needed.stdout
    assert not {"malloc", "calloc", "free"} & set(needed.stdout.split())


@pytest.mark.slow
def test_the_sanitizers_find_nothing(tmp_path):
    """Runs the property test above again, on a kernel built with them."""
    copy = tmp_path / "edge"
    shutil.copytree(SIGNAL.parent, copy, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    sources = [SIGNAL / "_kernel.c", *(SIGNAL / "kernel").glob("*.c")]
    flags = ["-O1", "-shared", "-fPIC", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    flags.append(f"-DRS_SOURCES_CHECKSUM={kernel_sources.checksum()}")
    headers = ["-isystem", sysconfig.get_paths()["include"]]
    subprocess.run(["gcc", *STRICT, *flags, *headers, *sources, "-o", copy / "signal/_kernel.so"], check=True)
    asan = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    program = (
        f"import runpy, edge.signal._kernel as k; assert k.__file__.startswith({str(copy)!r});"
        "from edge.signal.frontend import KERNEL; assert KERNEL == 'c';"
        f"runpy.run_path({str(Path(__file__).parents[2] / 'conftest.py')!r});"
        f"runpy.run_path({__file__!r})['test_they_agree_on_any_signal_under_any_chunking']();"
        f"runpy.run_path({__file__!r})['test_they_agree_on_a_drive_with_vibration_and_then_no_head'](100, 2);"
        f"runpy.run_path({str(Path(__file__).with_name('test_program.py'))!r})"
        "['test_the_kernel_agrees_with_the_reference_on_any_program']()"
    )
    variables = {"LD_PRELOAD": asan, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
