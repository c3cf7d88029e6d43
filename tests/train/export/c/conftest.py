import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from edge.model.folder import load_model
from train.export.c import contents_of, make_target, write_export
from train.export.model_folder import write_model
from train.methods.network import FloatNetwork
from train.methods.quantise import quantise
from train.methods.rumblestrip.features import design_spec
from train.methods.tflite import to_flatbuffer

PATIENCE_S = 120
SANITIZED = "CFLAGS=-O1 -fsanitize=address,undefined -fno-sanitize-recover=all"
THRESHOLDS = {"low": 0.8, "normal": 0.5, "high": 0.3, "caution": 0.15}
OPERATIONS = [
    "end",
    "samples",
    "features",
    "resume",
    "start",
    "save",
    "restore",
    "with_frontal",
]  # as in probe.c


@cache
def missing_packages(machine):
    tools = {"make": "make", "gcc": "gcc"}
    if machine == "qemu":
        tools |= {"arm-none-eabi-gcc": "gcc-arm-none-eabi", "qemu-system-arm": "qemu-system-arm"}
    missing = [package for tool, package in tools.items() if not shutil.which(tool)]
    if machine == "qemu" and not missing:
        library = subprocess.check_output(["arm-none-eabi-gcc", "-print-file-name=libc.a"], text=True)
        return [] if Path(library.strip()).is_absolute() else ["libnewlib-arm-none-eabi"]
    return missing


class Export:
    """An exported folder, built and run on "desktop" or "qemu" as its user would."""

    def __init__(self, folder, target):
        self.folder, self.target = folder, target
        write_export(folder, contents_of(target))

    def shell(self, command, machine="desktop"):
        if missing := missing_packages(machine):
            pytest.skip(f"needs the system packages {', '.join(missing)}")
        return subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=PATIENCE_S,
        )

    def make(self, machine, *settings):
        sanitizers = [SANITIZED] if machine == "desktop" else []
        return self.shell(["make", "-s", machine, *sanitizers, *settings], machine)

    def edit(self, name, pattern, replacement):
        text, count = re.subn(pattern, replacement, (self.folder / name).read_text(), count=1)
        assert count == 1
        (self.folder / name).write_text(text)

    def play(self, machine, *steps):
        """Each step is an operation of probe.c with its rows of numbers. Returns each line of the answer."""
        script = []
        for operation, *rows in steps:
            counted = [len(rows[0])] if operation in ("samples", "features", "with_frontal") else []
            script += [OPERATIONS.index(operation), *counted, *np.ravel(rows).astype(int).tolist()]
        (self.folder / "script.h").write_text("".join(f"{number},\n" for number in script))
        shutil.copy(Path(__file__).with_name("probe.c"), self.folder / "main.c")
        done = self.make(machine)
        assert done.returncode == 0, done.stdout[-3000:]
        lines = re.findall(r"^[0-9a-f]+$", done.stdout, re.MULTILINE)
        return [np.frombuffer(bytes.fromhex(line), ">i4").tolist() for line in lines]


@pytest.fixture
def export(tmp_path):
    def export(model=None, rate_hz=250, electrodes=None):
        return Export(tmp_path / "export", make_target(model or load_model(), rate_hz, electrodes))

    return export


@pytest.fixture
def make_model(tmp_path):
    """A model folder with a dense random network, whose outputs spread over most of their range."""

    def make_model(window_s=2.0, electrodes=None, units=24, rewrite=None, **thresholds):
        random, spec = np.random.default_rng(units), design_spec(electrodes, window_s)
        network = FloatNetwork(
            random.normal(0, 0.5, (units, len(spec.features))),
            random.normal(0, 1, units),
            random.normal(0, 1.5 / units**0.5, (2, units)),
            np.zeros(2),
        )
        features = random.integers(-60, 60, (500, len(spec.features)), np.int8)
        network = network._replace(output_bias=np.full(2, -np.median(network.logits(features))))
        flatbuffer = to_flatbuffer(quantise(network, features))
        card = {"thresholds": THRESHOLDS | thresholds}
        write_model(tmp_path / "model", spec, rewrite(flatbuffer) if rewrite else flatbuffer, card)
        return load_model(tmp_path / "model")

    return make_model
