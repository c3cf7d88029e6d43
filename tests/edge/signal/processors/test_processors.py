"""The kernel on each kind of processor: the vector units are used, and the bits stay the same."""

import platform
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import edge.signal
from edge.signal.frontend import make_frontend
from edge.signal.plan import Plan
from edge.signal.reference.filters import to_counts
from train.methods.rumblestrip.features import design_spec

pytestmark = pytest.mark.slow

KERNEL = Path(edge.signal.__file__).with_name("kernel")
AS_SHIPPED = ["-std=c99", "-O3", "-fwrapv"]  # setup.py's flags, and Python's own
NEON = "aarch64-linux-gnu-"
SECONDS = 7


class Processor(NamedTuple):
    tools: str
    """The prefix of its gcc and objdump."""
    flags: tuple[str, ...] = ()
    emulator: tuple[str, ...] = ()


PROCESSORS = {
    "avx2": Processor("x86_64-linux-gnu-", emulator=("qemu-x86_64", "-cpu", "max")),
    "x86-64 without avx2": Processor("x86_64-linux-gnu-", emulator=("qemu-x86_64", "-cpu", "Nehalem")),
    "neon": Processor(NEON, emulator=("qemu-aarch64", "-cpu", "cortex-a72")),
    "plain c": Processor(f"{platform.machine()}-linux-gnu-", flags=("-DRS_NO_AVX2", "-fno-tree-vectorize")),
}

# For a function of the kernel, instructions that it holds only if its hot loops are vectorised.
VECTOR_WORK = {
    "avx2": {
        "rs_resample.avx2": [r"vpmaddwd .*%ymm"],
        "rs_analyse.avx2": [r"vpminsd .*%ymm", r"vpmulld .*%ymm", r"vpmuldq .*%ymm", r"vpunpckldq .*%ymm"],
        "rs_tally_hop.avx2": [r"vpabsd .*%ymm", r"vpcmpeqd .*%ymm"],
        "rs_update_features.avx2": [r"vpmaxsd .*%ymm", r"vpmuldq .*%ymm"],
    },
    "neon": {
        "rs_resample": [r"smlal2\s+v\d+\.4s"],
        "rs_analyse": [r"smin\s+v", r"mla\s+v\d+\.4s", r"smlal2\s+v\d+\.2d", r"st2\s", r"st4\s"],
        "rs_tally_hop": [r"abs\s+v\d+\.4s", r"cmeq\s+v\d+\.4s"],
        "rs_update_features": [r"smax\s+v", r"smull2\s+v\d+\.2d"],
    },
}


@pytest.fixture(scope="module")
def objects_for(tmp_path_factory):
    folders = {}

    def build(name):
        processor = PROCESSORS[name]
        for program in (f"{processor.tools}gcc", *processor.emulator[:1]):
            if not shutil.which(program):
                pytest.skip(f"needs {program}")
        if (key := (processor.tools, processor.flags)) not in folders:
            folders[key] = tmp_path_factory.mktemp("objects")
            command = [f"{processor.tools}gcc", *AS_SHIPPED, *processor.flags, "-c", *KERNEL.glob("*.c")]
            subprocess.run(command, cwd=folders[key], check=True)
        return sorted(folders[key].glob("*.o"))

    return build


def plan_header(plan, electrodes):
    tables, members = [], []
    for name, values in plan.kernel_fields().items():
        numbers = ",".join(map(str, values.ravel()))
        if re.search(rf"\*{name}\b", (KERNEL / "frontend.h").read_text()):
            tables.append(f"static const {values.dtype}_t {name}[] = {{{numbers}}};")
            members.append(f".{name} = {name}")
        elif re.search(rf"\b{name}\b", (KERNEL / "frontend.h").read_text()):
            members.append(f".{name} = {{{numbers}}}" if values.ndim else f".{name} = {numbers}")
    return "\n".join(
        [
            *tables,
            f"static const rs_plan plan = {{{', '.join(members)}}};",
            f"#define ELECTRODES {electrodes}",
            f"#define WORDS {plan.words(electrodes)}",
            f"#define HALF_WORDS {plan.half_words(electrodes)}",
        ]
    )


def hard_signals(rate_hz):
    random, t = np.random.default_rng(0), np.arange(int(SECONDS * rate_hz)) / rate_hz
    eeg = random.normal(0, 1, t.size).cumsum() + 20 * np.sin(63 * t) + 200_000
    return np.array(
        [
            eeg,
            np.where(random.random(t.size) < 0.1, np.nan, eeg),
            random.normal(0, 0.01, t.size),
            np.resize(random.normal(0, 10, 37), t.size),
            16_000 * np.sign(np.sin(2 * np.pi * 9 * t)),  # fills the FFT's headroom
            750_000 * random.choice([-1, 1], t.size),
        ]
    )


def trace_by_definition(plan, microvolts):
    rows, numbers = range(len(microvolts)), []
    definition = make_frontend(plan, rows, "numpy")
    for block in np.array_split(microvolts, 8 * SECONDS, axis=1):  # each completes one hop at most
        for record in definition.push(block):
            numbers += np.frombuffer(record, np.int8).tolist()
            numbers += [level for row in rows for level in definition.levels(row)]
    return numbers


@pytest.mark.parametrize(("rate_hz", "window_s"), [(250, 2), (173.61, 1.3), (1000, 3), (100, 5)])
@pytest.mark.parametrize("name", PROCESSORS)
def test_every_processor_gives_the_bits_of_the_definition(objects_for, tmp_path, name, rate_hz, window_s):
    processor, objects = PROCESSORS[name], objects_for(name)
    plan, microvolts = Plan(design_spec(window_s=window_s), rate_hz), hard_signals(rate_hz)
    (tmp_path / "plan.h").write_text(plan_header(plan, len(microvolts)))
    sources = [Path(__file__).with_name("trace.c"), *objects]
    subprocess.run(
        [f"{processor.tools}gcc", "-static", f"-I{KERNEL}", "-I.", *sources, "-o", "trace"],
        cwd=tmp_path,
        check=True,
    )
    samples = to_counts(microvolts).T.astype("<i4").tobytes()

    traced = subprocess.check_output([*processor.emulator, tmp_path / "trace"], input=samples)

    assert traced
    assert np.frombuffer(traced, "<i4").tolist() == trace_by_definition(plan, microvolts)


@pytest.mark.parametrize("name", VECTOR_WORK)
def test_the_hot_loops_use_the_vector_unit(objects_for, name):
    objects = objects_for(name)
    listing = subprocess.check_output([f"{PROCESSORS[name].tools}objdump", "-d", *objects], text=True)
    functions = dict(re.findall(r"^\w+ <(.+?)>:\n((?:.+\n)+)", listing, re.MULTILINE))
    missing = [
        (function, instruction)
        for function, instructions in VECTOR_WORK[name].items()
        for instruction in instructions
        if not re.search(instruction, functions[function])
    ]
    assert not missing
