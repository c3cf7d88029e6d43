"""Time and memory of `rumblestrip replay` on long recordings: python benchmarks/recordings.py [HOURS ...]

Writes 8 electrodes of the simulated driver at 250 Hz as EDF and as a Unicorn's CSV, in a temporary folder.
Twenty hours take up to 2.8 GB. Exits with 1 if time is not linear, memory not flat, or a replay too slow.
"""

import argparse
import io
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import edfio
import numpy as np

from edge.recordings.channels import UNICORN
from edge.recordings.recording import Floats
from edge.simulation.driver import SimulatedDriver
from edge.simulation.timeline import STORY

RATE_HZ = 250
LOOP_S = 60
BYTECODE = tempfile.TemporaryDirectory()
LEAST_REPLAYED_H = 8  # a shorter file is replayed several times
RANGE_UV = (-3000, 3000)
LABELS = [
    *(f"EEG {n}" for n in range(1, 9)),
    *(f"{kind} {axis}" for kind in ("ACC", "GYR") for axis in "XYZ"),
]
LEAST_SPEED = 1500
MOST_MEMORY_GROWTH = 1.1
MOST_SLOWDOWN = 1.5

# The peak comes from /proc, since getrusage would also count the memory of the process that started it.
REPLAY = """
import resource, sys
from edge.cli.main import main
status = main(["replay", sys.argv[1], "--json"])
peak_kb = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(sum(resource.getrusage(resource.RUSAGE_SELF)[:2]), peak_kb)
sys.exit(status)
"""


class Cost(NamedTuple):
    speed: float
    """Seconds of signal per second of CPU, start-up included."""
    memory_mb: float


def one_loop() -> Floats:
    blocks, samples = [], 0
    for block in SimulatedDriver(STORY, rate_hz=RATE_HZ, electrodes=UNICORN, repeat_s=LOOP_S).blocks():
        blocks.append(block)
        if (samples := samples + block.shape[1]) >= LOOP_S * RATE_HZ:
            break
    microvolts = np.hstack(blocks)[:, : LOOP_S * RATE_HZ]
    return (microvolts - microvolts.mean(axis=1, keepdims=True)).clip(*RANGE_UV)


def write_edf(path: Path, microvolts: Floats, loops: int) -> None:
    signals = [
        edfio.EdfSignal(values, RATE_HZ, label=name, physical_dimension="uV", physical_range=RANGE_UV)
        for name, values in zip(UNICORN, microvolts, strict=True)
    ]
    edf = edfio.Edf(signals, data_record_duration=1)
    content, header_bytes = edf.to_bytes(), edf.bytes_in_header_record
    with path.open("wb") as file:
        file.write(content[:236] + b"%-8d" % (loops * LOOP_S) + content[244:header_bytes])  # the record count
        file.writelines([content[header_bytes:]] * loops)


def write_csv(path: Path, microvolts: Floats, loops: int) -> None:
    table = io.StringIO()
    np.savetxt(table, microvolts.T, "%.3f", ",")
    rows = table.getvalue().splitlines()
    with path.open("w") as file:
        file.write(",".join([*LABELS[: len(microvolts)], "BAT,CNT,VALID\n"]))
        for loop in range(loops):
            numbered = enumerate(rows, loop * len(rows) + 1)
            file.writelines(f"{row},100.000,{count}.000,1.000\n" for count, row in numbered)


def write_raw_csv(path: Path, microvolts: Floats, loops: int) -> None:
    """Unfiltered, on the electrodes' offsets, and with every column switched on: twice the text."""
    motion = np.random.default_rng(0).normal([0, 1, 0, 0, 0, 0], 0.01, (microvolts.shape[1], 6)).T
    write_csv(path, np.vstack([microvolts + 210_000, motion]), loops)


def measure(write: Callable[[Path, Floats, int], None], microvolts: Floats, hours: float) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "drive")
        write(path, microvolts, round(hours * 3600 / LOOP_S))
        # With compiled bytecode, as an installed package has it. The best run is the one least disturbed.
        settings = os.environ | {"PYTHONPYCACHEPREFIX": BYTECODE.name, "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "-c", REPLAY, path]
        outputs = [
            subprocess.check_output(command, env=settings)
            for _ in range(min(4, math.ceil(LEAST_REPLAYED_H / hours)))
        ]
    cpu_s, peak_kb = min(tuple(map(float, output.splitlines()[-1].split())) for output in outputs)
    return Cost(hours * 3600 / cpu_s, peak_kb * 1024 / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", nargs="*", type=float, default=[2, 20])
    lengths_h = sorted(parser.parse_args().hours)
    microvolts, misses = one_loop(), []
    for kind, write in (("EDF", write_edf), ("CSV", write_csv), ("raw CSV", write_raw_csv)):
        costs = []
        for hours in lengths_h:
            costs.append(cost := measure(write, microvolts, hours))
            cpu_s = hours * 3600 / cost.speed
            print(f"{kind} {hours:g} h: {cpu_s:.1f} s CPU, {cost.speed:,.0f} x live, {cost.memory_mb:.0f} MB")
        if costs[-1].memory_mb > MOST_MEMORY_GROWTH * costs[0].memory_mb:
            misses.append(f"{kind}: memory grows with length")
        if costs[0].speed > MOST_SLOWDOWN * costs[-1].speed:
            misses.append(f"{kind}: time grows faster than length")
        if costs[0].speed < LEAST_SPEED:
            misses.append(f"{kind}: under {LEAST_SPEED:,} x real time")
    print("\n".join(misses) or "Within all limits.")
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
