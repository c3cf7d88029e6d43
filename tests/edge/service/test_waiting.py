import json
import time

import pytest

from edge import InputError
from edge.cli.main import main
from edge.outputs import Outputs
from edge.service import sources, waiting
from edge.service.settings import Settings
from firmware_bridge.errors import LinkError


def test_a_stream_that_never_comes_sounds_the_fault_until_the_time_is_up(monkeypatch, capfd, tmp_path):
    def absent(*_):
        raise LinkError("no such stream.")

    monkeypatch.setitem(sources.KINDS, "stream", sources.Kind("stream", absent))
    hook = f"exec:sh -c 'echo $RUMBLESTRIP_SOUND >> {tmp_path}/told'"
    assert main(["run", "--source", "stream", "--alarm", hook, "--json", "--seconds", "0.5"]) == 0
    lines = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert [(line["state"], line["reason"]) for line in lines] == [
        ("fault", "no such stream."),
        ("stopped", "time is up"),
    ]
    assert (tmp_path / "told").read_text().split() == ["fault", "silent"]


@pytest.fixture
def stream(monkeypatch):
    """The source `stream`: absent at the first try, and afterwards whatever `later()` gives."""
    monkeypatch.setattr(waiting, "RETRY_S", 0.01)

    def stream(later):
        tries = []

        def make(*_):
            tries.append(None)
            if len(tries) == 1:
                raise LinkError("no such stream.")
            return later()

        monkeypatch.setitem(sources.KINDS, "stream", sources.Kind("stream", make))

    return stream


def test_the_button_quietens_the_fault_while_a_slow_search_goes_on(stream, until, monkeypatch, tmp_path):
    told = tmp_path / "told"
    monkeypatch.setattr(Outputs, "pressed", lambda _: told.exists())
    stream(lambda: until(lambda: told.exists() and "silent" in told.read_text()) and source)
    source = sources.make_source("simulator")
    hook = f"exec:sh -c 'echo $RUMBLESTRIP_STATE:$RUMBLESTRIP_SOUND >> {told}'"
    assert waiting.wait_for_source(Settings("stream", alarms=(hook,)), list, None) == (source, None)
    assert told.read_text().split() == ["fault:fault", "fault:silent", "stopped:silent"]


def test_the_wait_counts_towards_the_seconds(stream):
    stream(lambda: time.sleep(0.5) or sources.make_source("simulator"))
    _, left_s = waiting.wait_for_source(Settings("stream", alarms=("none",)), list, 100)
    assert 70 < left_s <= 99.5


def test_a_dead_output_or_button_is_named_and_an_unusable_stream_ends_the_wait(stream, capfd):
    def unusable():
        time.sleep(1.5)
        raise InputError("it has no regular rate.")

    stream(unusable)
    assert main(["run", "--source", "stream", "--alarm", "exec:/absent", "--button", "gpio:1,chip=no"]) == 2
    errors = capfd.readouterr().err
    assert [errors.count(text) for text in ("exec:/absent: ", "button gpio:1", "no regular rate")] == [1] * 3


def test_a_damaged_model_is_refused_without_waiting_unless_there_is_a_fallback(stream, capfd, tmp_path):
    def absent():
        raise LinkError("no such stream.")

    stream(absent)
    words = ["run", "--source", "stream", "--alarm", "none", "--seconds", "0.2", "--model", str(tmp_path)]
    assert main(words) == 2
    assert "is damaged, in manifest.json" in capfd.readouterr().err
    (config := tmp_path / "config.toml").write_text('fallback_model = "last-good"')
    assert main([*words, "--config", str(config)]) == 0
