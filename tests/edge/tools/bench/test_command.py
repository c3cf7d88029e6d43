"""The real command, in a process group of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.tools.bench.result import NAMES, load_result

pytestmark = pytest.mark.slow

# The base install: importing any of these fails.
BASE_ONLY = "sys.modules.update(dict.fromkeys(['scipy', 'sklearn', 'cmsisdsp', 'matplotlib', 'train']))"
PATIENCE_S = 200


@contextmanager
def bench(*words, folder, prelude="pass"):
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"{prelude}; import edge.cli.main; sys.exit(edge.cli.main.main())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, "bench", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(folder)},
        process_group=0,
    ) as process:
        try:
            yield process
            with pytest.raises(ProcessLookupError):  # nothing is left in the group
                for _ in range(200):  # a child that was just being started ends by itself, a moment later
                    os.killpg(process.pid, 0)
                    time.sleep(0.05)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def children_of(process):
    """Their command lines."""
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            if f"\nPPid:\t{process.pid}\n" in status.read_text():
                yield status.with_name("cmdline").read_text()


def test_every_figure_is_measured_saved_compared_and_held_to_its_budget(frozen, tmp_path):
    budgets = ["--budget", "0.001", "--budget", "service.memory_mb=100000"]
    words = ["--peers", "--json", "--seconds", 0.5, "--save", tmp_path / "new.json", "--compare", frozen]
    with bench(*words, *budgets, folder=tmp_path) as process:
        printed, errors = process.communicate(timeout=PATIENCE_S)

    assert process.returncode == 1
    assert "Budget MISSED: output.busy.p99_ms" in errors
    result = json.loads(printed)
    assert [budget["met"] for budget in result["budgets"]] == [False, True]
    unmeasured = {name for name in NAMES if not result["figures"].get(name, 0) > 0}
    assert not unmeasured or (list(result["skipped"]) == ["peer.cmsisdsp"] and len(unmeasured) == 7)
    assert result["change_percent"].keys() == result["figures"].keys() & load_result(frozen).figures.keys()
    assert load_result(tmp_path / "new.json").figures == result["figures"]
    assert [path.name for path in tmp_path.iterdir()] == ["new.json"]


def test_on_the_base_install_the_peers_are_skipped_and_the_users_alarm_stays_quiet(tmp_path):
    settings = Path(os.environ["XDG_CONFIG_HOME"], "rumblestrip/config.toml")
    settings.parent.mkdir(parents=True)
    settings.write_text(f'version = 1\nalarm = ["exec:touch {tmp_path}/sounded"]\nbutton = "no such"\n')
    with bench(
        "--peers", "--seconds", 0.25, "--budget", 10_000, folder=tmp_path, prelude=BASE_ONLY
    ) as process:
        printed, errors = process.communicate(timeout=PATIENCE_S)

    assert (process.returncode, errors) == (0, "")
    for words in (
        "Monitor.push",
        "one bare LiteRT call",
        "every core busy",
        "Skipped peer.scipy",
        "Budget met",
    ):
        assert words in printed
    assert not list(tmp_path.iterdir())
    assert not Path(os.environ["XDG_STATE_HOME"]).exists()


@pytest.mark.parametrize(("number", "child"), [(signal.SIGINT, "getppid"), (signal.SIGTERM, "unicorn:")])
def test_a_signal_leaves_no_process_and_no_file(tmp_path, until, number, child):
    prelude = "import edge.tools.bench.measure as m; m.time_replay = lambda _: {}"  # only to get there sooner
    if child == "getppid":
        prelude += "; m.measure_start = m.measure_running = lambda *_: {}"
    with bench("--seconds", 1, "--save", tmp_path / "new.json", folder=tmp_path, prelude=prelude) as process:
        until(lambda: any(child in command for command in children_of(process)))
        process.send_signal(number)
        assert process.communicate(timeout=PATIENCE_S) == ("", "rumblestrip: interrupted\n")

    assert process.returncode == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--budget", "hop.decision.p99=9"], "Did you mean"),
        (["--budget", "20ms"], "not a positive number"),
        (["--budget", "ratio.scipy=1"], "only with --peers"),
        (["--budget", "cold_ratio.scipy=1"], "only with --peers"),
        (["--seconds", "1e9"], "at most 1800"),
        (["--save", "nowhere/new.json"], "cannot write"),
        (["--save", "."], "cannot write"),
        (["--compare", "nowhere.json"], "there is no file"),
        (["--model", "nowhere"], "no model folder"),
    ],
)
def test_wrong_usage_is_refused_before_anything_is_measured(capsys, words, message):
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main(["bench", *words]))
    printed, errors = capsys.readouterr()
    assert not printed
    assert message in errors
