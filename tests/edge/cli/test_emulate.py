import json
import signal
import subprocess
import sys
from contextlib import contextmanager

import edfio
import numpy as np
import pytest

from edge.cli.main import main
from edge.service.sources import make_source
from firmware_bridge.errors import LinkError
from firmware_bridge.unicorn import Unicorn

pytestmark = pytest.mark.slow


@contextmanager
def emulating(*words):
    """The running command, and the first line that it printed."""
    command = [sys.executable, "-m", "edge", "emulate", "--json", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.kill()


def alpha_uv(rate_hz):
    return 40 * np.sin(2 * np.pi * 10 * np.arange(2 * rate_hz) / rate_hz)


@pytest.fixture
def recording(tmp_path):
    signals = [
        edfio.EdfSignal(sign * alpha_uv(128), 128, label=name, physical_dimension="uV")
        for name, sign in (("O1", 1), ("O2", -1))
    ]
    edfio.Edf(signals).write(tmp_path / "drive.edf")
    return tmp_path / "drive.edf"


@pytest.mark.parametrize(("headset", "right"), [("unicorn", "PO8"), ("cyton", "O2")])
def test_a_recording_reaches_the_printed_source_and_then_the_command_ends(recording, headset, right):
    with emulating(headset, "--fault", "lost@1+0.02", recording) as (process, ready):
        assert ready["electrodes"][right] == "O2"
        played = np.empty((8, 0))
        with make_source(ready["source"]) as source:
            while played.shape[1] < 450:
                played = np.hstack([played, source.read(1)])
            assert process.wait(30) == 0
        assert json.loads(process.stdout.readlines()[-1]) == {"event": "stopped", "t": 2.0}
    expected = -alpha_uv(250)
    expected[250:255] = np.nan
    steady = np.r_[50:220, 250:255, 280:450]
    np.testing.assert_allclose(played[source.electrodes.index(right), steady], expected[steady], atol=0.2)


@pytest.mark.parametrize("kind", ["silence", "cut"])
def test_link_faults_lose_samples(kind):
    with (
        emulating("unicorn", "--fault", f"{kind}@0.2+0.5") as (process, ready),
        Unicorn(ready["port"]) as headset,
    ):
        assert [json.loads(process.stdout.readline())["event"] for _ in range(2)] == ["began", "ended"]
        headset.read(0)
        headset.read(30, min_samples=100)
        assert headset.lost > 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_simulated_driver_is_unplugged_comes_back_and_stops_cleanly(tmp_path, stop):
    link = tmp_path / "rfcomm0"
    with emulating("unicorn", "--link", link, "--fault", "unplug@0.5+0.2") as (process, ready):
        assert ready["source"] == f"unicorn:{link}"
        with Unicorn(str(link)) as headset:
            with pytest.raises(LinkError, match="disconnected"):
                while True:
                    assert headset.read(30).size
            began, ended = (json.loads(process.stdout.readline()) for _ in range(2))
            assert (began["event"], ended["event"]) == ("began", "ended") and ended["lasted_s"] >= 0.2
            headset.open()
            assert headset.read(30, min_samples=50).std(axis=1).min() > 1
        process.send_signal(stop)
        assert process.wait(30) == 0
    assert list(tmp_path.iterdir()) == []


def test_it_tells_a_person_what_to_run_and_what_is_wired_where(recording, capsys):
    assert main(["emulate", "unicorn", str(recording), "--electrodes", "o2", "--seconds", "0.01"]) == 0
    printed = capsys.readouterr().out
    assert "rumblestrip run --source unicorn:/" in printed and "PO7 plays O2" in printed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.edf"], "missing.edf"),
        (["--loop"], "--loop is for playing a file"),
        (["drive.edf", "--electrodes", "Cz"], "it has O1, O2"),
        (["--link", "drive.edf"], "Choose another path"),
        (["--link", "no/such/folder"], "Choose another path"),
    ],
)
def test_wrong_usage_is_one_message_and_harms_nothing(recording, monkeypatch, capsys, words, message):
    monkeypatch.chdir(recording.parent)
    before = recording.read_bytes()
    assert main(["emulate", "unicorn", *words]) == 2
    printed = capsys.readouterr()
    assert not printed.out and message in printed.err and printed.err.count("\n") == 1
    assert recording.read_bytes() == before


def test_a_daisy_gives_sixteen_electrodes():
    with emulating("cyton-daisy") as (_, ready), make_source(ready["source"]) as source:
        while not (block := source.read(1)).size:
            pass
    assert (source.rate_hz, len(block)) == (125, 16)
