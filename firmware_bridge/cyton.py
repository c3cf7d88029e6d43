"""The OpenBCI Cyton, with or without its Daisy module, through its USB dongle."""

import struct
from contextlib import closing

import numpy as np

from firmware_bridge.errors import LinkError
from firmware_bridge.frames import Frames, Framing, arrived, int16_field, int24_field
from firmware_bridge.headset import FRAME_RATE_HZ, Array, SerialHeadset
from firmware_bridge.serial_port import SerialPort

ELECTRODES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
DAISY_ELECTRODES = ("F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
MICROVOLTS_PER_COUNT = 4_500_000 / 24 / ((1 << 23) - 1)  # a 4.5 V reference at the default gain of 24
G_PER_COUNT = 0.002 / 16
FRAMES_PER_READING = 10  # the accelerometer runs at 25 Hz; the frames between carry zeros

START, STOP, RESET, REMOVE_DAISY, SET_250_HZ = b"b", b"s", b"v", b"c", b"~6"
END_OF_ANSWER = b"$$$"

HEADER = b"\xa0"
FOOTER = 0xC0  # the next six mean that the accelerometer's bytes hold something else
FRAME = struct.Struct(">sB24s3hB")
"""Header, counter, EEG (24 bits each), accelerometer, footer."""
_COUNTER, _EEG, _ACCELEROMETER = 1, slice(2, 26), slice(26, 32)

STOP_S = 0.1  # for the stop to cross the radio link before another command follows
ANSWER_S = 3.0
SET_RATE_S = 1.0


def _counter(frame: bytes) -> int | None:
    return frame[_COUNTER] if FOOTER <= frame[-1] <= FOOTER + 6 else None


class AccelerometerEqualiser:
    """Undoes the low-pass filter in a Cyton's accelerometer, which would hide vibration at alpha's frequency.

    Each reading goes only half way from the last one to the truth: -3 dB at 2.8 Hz, and -9 dB at 10 Hz.
    """

    def __init__(self) -> None:
        self._reading: Array = np.full((3, 1), np.nan)
        self._restored = self._reading

    def __call__(self, held: Array) -> Array:
        """Takes 3 x samples, with each reading held until the next and NaN where there is none."""
        known = ~np.isnan(held).any(axis=0)
        readings = np.hstack([self._reading, held[:, known]])
        steps = np.diff(readings)
        fresh = (steps != 0).any(axis=0)
        restored = np.hstack([self._restored, (readings[:, 1:] + np.nan_to_num(steps))[:, fresh]])
        self._reading, self._restored = readings[:, -1:], restored[:, -1:]
        result = np.full_like(held, np.nan)
        result[:, known] = restored[:, np.cumsum(fresh)]
        return result


class Cyton(SerialHeadset):
    """With `daisy`, 16 channels at 125 Hz. Without, 8 at 250 Hz, and a Daisy that is fitted is turned off."""

    NAME = "Cyton"
    CURE = (
        "Check that the dongle is plugged in and set to GPIO_6, and that the board is charged and set to PC"
    )
    FRAMING = Framing(HEADER, FRAME.size, _counter, modulus=256, confirming_step=5)

    def __init__(self, port: str, daisy: bool = False) -> None:
        super().__init__(port)
        self.daisy = daisy
        self.electrodes = ELECTRODES + DAISY_ELECTRODES if daisy else ELECTRODES
        self.rate_hz = FRAME_RATE_HZ // 2 if daisy else FRAME_RATE_HZ

    def has_daisy(self) -> bool:
        """Ask the board, which must not be open."""
        with closing(SerialPort(self.port, self.NAME, self.CURE)) as link:
            return self._reset(link)

    def _start(self, link: SerialPort) -> bool:
        fitted = self._reset(link)
        if self.daisy and not fitted:
            raise LinkError(f"the Cyton on {self.port} has no Daisy. Press the module firmly onto the board.")
        if fitted and not self.daisy:
            self._remove_daisy(link)
        self._unpaired: Frames | None = None
        self._reading: Array = np.full((3, 1), np.nan)
        self._equalise = AccelerometerEqualiser()
        link.write(START)
        return self._collect(link, ANSWER_S)

    def _stop(self, link: SerialPort) -> None:
        link.write(STOP)
        link.read_until(lambda _: False, STOP_S)

    def _reset(self, link: SerialPort) -> bool:
        """Restore the default gains, and return whether the greeting names a Daisy."""
        self._stop(link)  # after a crash it is still streaming
        return b"Daisy" in self._ask(link, RESET)

    def _remove_daisy(self, link: SerialPort) -> None:
        # A reset keeps a rate that another program set. START would restore it, and find the Daisy again.
        link.write(SET_250_HZ)
        link.read_until(lambda heard: END_OF_ANSWER in heard, SET_RATE_S)
        self._reset(link)  # firmware before version 3 does not answer, and has switched channel 6 off
        if b"removed" not in self._ask(link, REMOVE_DAISY):
            raise LinkError(
                f"the Cyton on {self.port} does not turn its Daisy off. Add ,daisy to the source."
            )

    def _ask(self, link: SerialPort, command: bytes) -> bytes:
        link.write(command)
        answer = link.read_until(lambda heard: END_OF_ANSWER in heard, ANSWER_S)
        if END_OF_ANSWER not in answer or b"Failure" in answer:  # the dongle's word for a board that is off
            raise LinkError(f"the Cyton on {self.port} does not answer. {self.CURE}.")
        return answer

    def _decode(self, frames: Frames) -> tuple[Array, Array]:
        if self.daisy:
            frames = self._whole_pairs(frames)
        microvolts = int24_field(frames, _EEG) * MICROVOLTS_PER_COUNT
        acceleration = self._equalise(self._held(frames))
        if self.daisy:
            microvolts = np.vstack([microvolts[:, 1::2], microvolts[:, ::2]])
            acceleration = acceleration[:, 1::2]
        lost = np.isnan(microvolts).any(axis=0)
        return np.where(lost, np.nan, microvolts), np.where(lost, np.nan, acceleration)

    def _whole_pairs(self, frames: Frames) -> Frames:
        """A sample is an even frame from the Daisy and the odd one after it, from the board."""
        if self._unpaired is not None:
            frames = np.vstack([self._unpaired, frames])
        elif len(frames):
            frames = frames[frames[0, _COUNTER] % 2 :]
        else:
            return frames
        frames, self._unpaired = np.split(frames, [len(frames) // 2 * 2])
        return frames

    def _held(self, frames: Frames) -> Array:
        """For each frame, the accelerometer's latest reading."""
        counts = int16_field(frames, _ACCELEROMETER, ">i2")
        fresh = arrived(frames) & (frames[:, -1] == FOOTER) & counts.any(axis=0)
        readings = np.hstack([self._reading, counts[:, fresh] * G_PER_COUNT])
        self._reading = readings[:, -1:]
        return readings[:, np.cumsum(fresh)]
