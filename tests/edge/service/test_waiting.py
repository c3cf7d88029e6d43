import json
import time
from itertools import groupby

import pytest

from edge import InputError
from edge.cli.main import main
from edge.outputs import Outputs
from edge.recordings import open_recording
from edge.service import link, sources, waiting
from edge.service.settings import Settings
from edge.service.systemd import Notifier
from edge.simulation.source import simulator_source
from edge.sources.source import Overrides
from edge.tools.trips.trip import Trip, files_by_trip, summaries
from firmware_bridge.errors import LinkError


def test_a_stream_that_never_comes_sounds_the_fault_until_the_time_is_up(monkeypatch, capfd, tmp_path):
    def absent(*_):
        raise LinkError("no such stream.")

    monkeypatch.setitem(sources.KINDS, "stream", sources.Kind("stream", absent))
    hook = f"exec:sh -c 'echo $RUMBLESTRIP_SOUND >> {tmp_path}/told'"
    assert main(["run", "--source", "stream", "--alarm", hook, "--json", "--seconds", "0.5"]) == 0
    lines = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert [(line["state"], line["reason"]) for line in lines] == [
        ("starting", "waiting for the source stream"),
        ("fault", "no such stream."),
        ("stopped", "time is up"),
    ]
    sounds = [sound for sound, _ in groupby((tmp_path / "told").read_text().split())]
    assert sounds == ["silent", "fault", "silent"]
    (trip,) = summaries(Settings().trips_dir)
    assert (trip["faults"], trip["stopped"]) == (1, True)


@pytest.fixture
def stream(monkeypatch):
    """The source `stream`: absent at the first try, and afterwards whatever `later()` gives."""
    monkeypatch.setattr(link, "RETRY_S", 0.01)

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
    (told := tmp_path / "told").touch()
    monkeypatch.setattr(Outputs, "pressed", lambda _: "fault:fault" in told.read_text())
    stream(lambda: until(lambda: "fault:silent" in told.read_text()) and sources.make_source("simulator"))
    hook = f"exec:sh -c 'echo $RUMBLESTRIP_STATE:$RUMBLESTRIP_SOUND >> {told}'"
    assert main(["run", "--source", "stream", "--alarm", hook, "--seconds", "1.5"]) == 0
    heard = [event for event, _ in groupby(told.read_text().split())]
    assert heard[:3] == ["starting:silent", "fault:fault", "fault:silent"] and heard[-1] == "stopped:silent"


def test_the_wait_counts_towards_the_seconds(stream, capfd):
    stream(lambda: time.sleep(1) or sources.make_source("simulator"))
    assert main(["run", "--source", "stream", "--json", "--seconds", "2"]) == 0
    assert 0 < json.loads(capfd.readouterr().out.splitlines()[-1])["t"] <= 1


def test_the_watchdog_is_fed_while_the_model_loads_for_a_stream_that_has_come(stream, until, monkeypatch):
    fed = []
    monkeypatch.setattr(Notifier, "feed_watchdog", lambda _, now_s: fed.append(now_s))
    set_up = waiting.set_up

    def slowly(*arguments):
        before = len(fed)
        until(lambda: len(fed) >= before + 2)
        raise InputError(f"loaded {set_up(*arguments).source.description}")

    monkeypatch.setattr(waiting, "set_up", slowly)
    stream(lambda: sources.make_source("simulator"))
    assert main(["run", "--source", "stream", "--seconds", "20"]) == 2


def test_the_wait_and_the_drive_are_one_trip_with_its_eeg_and_baseline(stream, capfd, monkeypatch):
    monkeypatch.setattr("edge.service.trips.clips.ALARMS", {"ok"})  # so that a clip comes within seconds
    stream(lambda: time.sleep(1) or simulator_source("", Overrides(128.0, ["O1", "O2"]), []))
    assert (
        main(["run", "--source", "stream", "--keep-eeg", "--driver", "ana", "--json", "--seconds", "7"]) == 0
    )
    lines = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert [state for state, _ in groupby(line["state"] for line in lines)] == [
        "starting",
        "fault",
        "ok",
        "stopped",
    ]
    answers = [line["protection"]["used"] for line in lines if "protection" in line]
    assert (answers[0], answers[-1]) == ([], ["O1", "O2"])
    (files,) = files_by_trip(Settings().trips_dir).values()
    trip = Trip(files)
    assert (trip.about["rate"], trip.about["used"], trip.summary()["faults"]) == (128, ["O1", "O2"], 1)
    assert trip.summary()["seconds"] > lines[-1]["t"] + 0.5
    assert open_recording(trip.eeg[0]).electrodes == ("O1", "O2")
    assert (Settings().state_dir / "drivers" / "ana.json").exists()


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
