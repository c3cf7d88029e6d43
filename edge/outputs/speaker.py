"""A loudspeaker through ALSA. It calls libasound itself, since the bindings on PyPI need a compiler."""

import ctypes
import errno
import math
import os
from array import array
from functools import cache

from edge.outputs.device import PROBE_S, Device, Event, OutputError, Spec
from edge.outputs.player import OFF, Player
from firmware_bridge.patterns import Pattern

RATE_HZ = 48_000
AMPLITUDE = 26_000  # 80 % of full scale, which leaves a resampler room to overshoot
BUFFER_S = 0.2  # ALSA cuts it into four periods
LEAD_S = 0.15  # written ahead of the clock: all that one sound can delay the next
REFILL_S = 0.05
TAIL_S = 0.25  # of silence after a sound, so that a card that runs dry has no old tone to repeat

# From <alsa/pcm.h>.
_PLAYBACK, _S16_LE, _RW_INTERLEAVED, _PREPARED, _DISCONNECTED = 0, 2, 3, 2, 8
_FRAME_BYTES = 2
_IGNORE = ctypes.CFUNCTYPE(None)(lambda: None)
_CURES = {
    errno.EACCES: "Add this user to the 'audio' group and log in again",
    errno.EBUSY: "Stop the program that holds it",
    errno.EINVAL: "Write sysdefault:CARD=NAME, which converts even for HDMI; 'aplay -L' lists the names",
}


class Speaker(Device):
    """Streams only while there is a sound, so an alarm starts from an empty buffer."""

    when_working = "chirped. If you heard nothing, raise the volume with alsamixer, or name another device."

    def __init__(self, spec: Spec) -> None:
        self._name = spec.detail or "default"
        self._refused = False

    def open(self) -> None:
        self._pcm, self._player = _Pcm(self._name), Player()
        self._written = self._tail_end = 0  # in frames of the monotonic clock
        if self._refused:  # it opened last time too, so only playing shows that it is mended
            try:
                self._pcm.play(_tone(OFF, 0, round(TAIL_S * RATE_HZ)))
            except OutputError:
                self._pcm.close()
                raise

    def tell(self, event: Event) -> None:
        self._player.tell(event)

    def tick(self, now_s: float) -> float:
        self._written = max(self._written, round(now_s * RATE_HZ))
        horizon, sound = round((now_s + LEAD_S) * RATE_HZ), b""
        while self._written < horizon:
            tone_hz, until_s = self._player.advance(self._written / RATE_HZ)
            if self._player.pattern is not Pattern.SILENT:
                end = min(horizon, max(self._written + 1, math.ceil(until_s * RATE_HZ)))
                self._tail_end = end + round(TAIL_S * RATE_HZ)
            elif (end := min(horizon, self._tail_end)) <= self._written:
                break
            sound += _tone(tone_hz, self._written, end)
            self._written = end
        self._refused = True  # unless the next line returns
        self._pcm.play(sound)
        self._refused = False
        return now_s + (PROBE_S if self._written < horizon else REFILL_S)

    def close(self, *, deliberate: bool) -> None:
        self._pcm.close()


def _tone(tone_hz: int, start: int, end: int) -> bytes:
    """Frames `start` to `end` of an endless sine, so that pieces join without a click."""
    cycle = _whole_cycles(tone_hz)
    offset, size = start * _FRAME_BYTES % len(cycle), (end - start) * _FRAME_BYTES
    return (cycle * (size // len(cycle) + 2))[offset : offset + size]


@cache
def _whole_cycles(tone_hz: int) -> bytes:
    frames = 1 if tone_hz == OFF else RATE_HZ // math.gcd(RATE_HZ, tone_hz)
    step = math.tau * tone_hz / RATE_HZ
    return array("h", (round(AMPLITUDE * math.sin(step * frame)) for frame in range(frames))).tobytes()


class _Pcm:
    """An open playback device, for one channel of 16 bits."""

    def __init__(self, name: str) -> None:
        self._alsa, self._handle = _library(), ctypes.c_void_p()
        _check(self._alsa.snd_pcm_open(ctypes.byref(self._handle), os.fsencode(name), _PLAYBACK, 0))
        channels, may_resample, buffer_us = 1, True, round(BUFFER_S * 1e6)
        status = self._alsa.snd_pcm_set_params(
            self._handle, _S16_LE, _RW_INTERLEAVED, channels, RATE_HZ, may_resample, buffer_us
        )
        if status < 0:
            self.close()
        _check(status)

    def play(self, sound: bytes) -> None:
        """Raises OutputError if the device has gone, even when there is nothing to play."""
        if self._alsa.snd_pcm_state(self._handle) == _DISCONNECTED:
            _check(-errno.ENODEV)
        recovered = False
        while sound:
            frames = self._alsa.snd_pcm_writei(self._handle, sound, len(sound) // _FRAME_BYTES)
            if frames < 0 and not recovered:  # it ran dry, as it does after every sound
                _check(self._alsa.snd_pcm_recover(self._handle, frames, True))
                recovered = True
                continue
            sound = sound[_check(frames) * _FRAME_BYTES :]
            if self._alsa.snd_pcm_state(self._handle) == _PREPARED:  # or it would wait for a full buffer
                _check(self._alsa.snd_pcm_start(self._handle))

    def close(self) -> None:
        self._alsa.snd_pcm_close(self._handle)


@cache
def _library() -> ctypes.CDLL:
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError as error:
        raise OutputError("ALSA is not installed. On Debian or a Pi, 'apt install alsa-utils'.") from error
    alsa.snd_pcm_writei.argtypes = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_ulong
    alsa.snd_pcm_writei.restype = ctypes.c_long
    alsa.snd_lib_error_set_handler(_IGNORE)  # or each retry would print a page
    return alsa


def _check(status: int) -> int:
    if status < 0:
        cure = _CURES.get(-status, "Plug it in, or pick a name from 'aplay -L'")
        raise OutputError(f"ALSA cannot use the device: {os.strerror(-status).lower()}. {cure}.")
    return status
