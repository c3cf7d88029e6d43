"""What the real ALSA library hands to its file device."""

import ctypes.util
import math
import subprocess
import sys

import numpy as np
import pytest

from edge.outputs import Outputs, silence
from edge.outputs.device import Event, OutputError
from edge.outputs.speaker import LEAD_S, RATE_HZ
from edge.outputs.spec import make_output
from firmware_bridge.patterns import Pattern

pytestmark = pytest.mark.skipif(not ctypes.util.find_library("asound"), reason="needs libasound")


@pytest.fixture
def raw(tmp_path):
    return tmp_path / "heard.raw"


def beeps_in(raw):
    """Each beep's start and length in ms, and its pitch in Hz."""
    sound = np.fromfile(raw, "<i2").astype(float)
    loud = np.flatnonzero(sound)
    beeps = []
    for frames in np.split(loud, np.flatnonzero(np.diff(loud) > 10) + 1) if len(loud) else []:
        tone = sound[frames[0] : frames[-1] + 1]
        pitch_hz = int(np.abs(np.fft.rfft(tone, RATE_HZ)).argmax())
        assert tone.std() > 0.5 * 2**15
        assert np.abs(np.diff(tone)).max() < 1.01 * tone.max() * math.tau * pitch_hz / RATE_HZ  # no click
        beeps.append((round(1000 * frames[0] / RATE_HZ), round(1000 * len(tone) / RATE_HZ), pitch_hz))
    return beeps


def beeps_of(pattern, rounds=1):
    beeps = rounds * pattern.beeps
    starts_ms = np.cumsum([0, *(beep.on_ms + beep.off_ms for beep in beeps)])
    return [(start_ms, beep.on_ms, beep.tone_hz) for start_ms, beep in zip(starts_ms, beeps, strict=False)]


def play(raw, events, seconds):
    """Tell a speaker each event at its time, on a virtual clock."""
    speaker, now_s = make_output(f"speaker:file:'{raw}',raw"), 1e5
    speaker.open()
    for event, until_s in zip(events.values(), [*list(events)[1:], seconds], strict=True):
        speaker.tell(event)
        while now_s < 1e5 + until_s:
            now_s = min(speaker.tick(now_s) + 0.003, 1e5 + until_s)  # every tick comes a little late
    speaker.close(deliberate=True)
    return beeps_in(raw)


@pytest.mark.parametrize("pattern", [Pattern.WARNING, Pattern.EMERGENCY, Pattern.FAULT])
def test_alarms_have_the_tables_pitch_and_rhythm(raw, decide, pattern):
    expected = beeps_of(pattern, rounds=3)
    assert play(raw, {0: Event(decide(pattern.name.lower()))}, 10)[: len(expected)] == expected


@pytest.mark.parametrize("cue", [Pattern.CHIRP, Pattern.NOTICE, Pattern.CAUTION])
def test_a_cue_plays_once_and_then_nothing_is_streamed(raw, decide, cue):
    assert play(raw, {0: Event(decide("ok"), cue)}, 60) == beeps_of(cue)
    assert raw.stat().st_size < 2 * RATE_HZ * 1.2


def test_an_alarm_cuts_into_a_fault_and_silence_into_the_alarm(raw, decide):
    story = {0: Event(decide("fault")), 1.5: Event(decide("emergency")), 2: Event(decide("ok"))}
    alarm = [beep for beep in play(raw, story, 10) if beep[2] > 2000]
    assert 1500 <= alarm[0][0] <= 1500 + 1000 * LEAD_S
    assert alarm[-1][0] + alarm[-1][1] <= 2000 + 1000 * LEAD_S


def test_the_cues_for_closing_and_opening_the_eyes_differ(raw, until):
    with Outputs([f"speaker:file:'{raw}',raw"]) as outputs:
        outputs.cue_eyes(closed=True)
        outputs.cue_eyes(closed=False)
        until(lambda: raw.exists() and raw.stat().st_size > 2 * RATE_HZ * 0.6)
    assert [pitch_hz for *_, pitch_hz in beeps_in(raw)] == [2700, 2100, 1800, 1500]


def test_a_missing_device_gets_one_message(capfd):
    (problem,) = silence(["speaker:nowhere"])
    assert problem.startswith("speaker:nowhere: ALSA cannot use the device") and "aplay -L" in problem
    assert capfd.readouterr() == ("", "")


def test_a_device_that_opens_but_cannot_play_stays_failed_until_it_can(raw, decide):
    raw.symlink_to("/dev/full")
    speaker = make_output(f"speaker:file:'{raw}',raw")
    speaker.open()
    speaker.tell(Event(decide("fault")))
    with pytest.raises(OutputError):
        for tenth in range(10):
            speaker.tick(tenth / 10)
    speaker.close(deliberate=False)
    with pytest.raises(OutputError):
        speaker.open()
    raw.unlink()
    speaker.open()
    speaker.close(deliberate=True)
    assert raw.stat().st_size and beeps_in(raw) == []


def test_the_default_device_sounds_the_fault_even_with_a_broken_numpy(raw, tmp_path):
    (tmp_path / ".asoundrc").write_text(f'pcm.!default {{ type file; slave.pcm null; file "{raw}" }}')
    code = (
        "import sys; sys.modules['numpy'] = None; import edge.outputs as o; print(o.sound_fault(['speaker']))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], env={"HOME": str(tmp_path)}) == b"[]\n"
    assert [pitch_hz for *_, pitch_hz in beeps_in(raw)][:3] == [1000, 800, 800]


def test_a_device_that_refuses_plain_samples_as_hdmi_does_is_given_the_name_that_converts(tmp_path):
    (tmp_path / ".asoundrc").write_text("pcm.tv { type mulaw; slave { pcm null; format S16_LE } }")
    code = "import edge.outputs as o; print(o.silence(['speaker:tv']))"
    said = subprocess.check_output([sys.executable, "-c", code], env={"HOME": str(tmp_path)}, text=True)
    assert "invalid argument" in said and "sysdefault:CARD=" in said and "plughw" not in said
