"""An emulated OpenBCI Cyton, with or without a Daisy, complete enough for BrainFlow's own driver."""

import re
from collections.abc import Sequence
from typing import ClassVar

from firmware_bridge import cyton
from firmware_bridge.emulators.headset import HeadsetEmulator

_DEFAULTS = b"d"


class CytonEmulator(HeadsetEmulator):
    ELECTRODES: ClassVar[tuple[str, ...]] = cyton.ELECTRODES
    MICROVOLTS_PER_COUNT = cyton.MICROVOLTS_PER_COUNT
    G_PER_COUNT = cyton.G_PER_COUNT

    _reading: Sequence[int] = (0, 0, 0)

    def _frame(self, eeg: bytes, acceleration: list[int], counter: int) -> bytes:
        reading: Sequence[int] = (0, 0, 0)
        if counter % cyton.FRAMES_PER_READING == 0:  # like the real sensor, it goes half way to the truth
            reading = self._reading = [
                round((last + true) / 2) for last, true in zip(self._reading, acceleration, strict=True)
            ]
        return cyton.FRAME.pack(cyton.HEADER, counter % 256, eeg, *reading, cyton.FOOTER)

    def _obey(self, commands: bytes) -> bytes:
        return b"".join(map(self._answer, re.findall(rb"~.|.", commands)))

    def _answer(self, command: bytes) -> bytes:
        if command == cyton.START:
            self._start()
        elif command in (cyton.STOP, cyton.RESET):
            self.streaming = False
        answers = {
            cyton.RESET: b"OpenBCI V3 8-16 channel (emulated)\n",
            _DEFAULTS: b"default settings",
            cyton.SET_250_HZ: b"Success: Sample rate is 250Hz",
        }
        return answers[command] + cyton.END_OF_ANSWER if command in answers else b""


class CytonDaisyEmulator(CytonEmulator):
    """With the Daisy turned off, the board's channels come at 250 Hz, interpolated."""

    ELECTRODES = cyton.ELECTRODES + cyton.DAISY_ELECTRODES
    RATE_HZ = 125

    _daisy_on = True
    _last = b""

    def _frame(self, eeg: bytes, acceleration: list[int], counter: int) -> bytes:
        board, daisy = eeg[:24], eeg[24:]
        # A repeated sample would look like a link's filler.
        first = daisy if self._daisy_on else _halfway(self._last or board, board)
        self._last = board
        even = super()._frame(first, acceleration, 2 * counter)
        return even + super()._frame(board, acceleration, 2 * counter + 1)

    def _answer(self, command: bytes) -> bytes:
        if command == cyton.REMOVE_DAISY and self._daisy_on:
            self._daisy_on = False
            return b"daisy removed" + cyton.END_OF_ANSWER
        answer = super()._answer(command)
        if command == cyton.RESET:
            self._daisy_on = True
            return answer.replace(b"\n", b"\nOn Daisy ADS1299 Device ID: 0x3E\n")
        return answer


def _halfway(*samples: bytes) -> bytes:
    """The mean of two samples of 24-bit counts."""
    sums = (
        sum(int.from_bytes(sample[at : at + 3], signed=True) for sample in samples) for at in range(0, 24, 3)
    )
    return b"".join((total // 2).to_bytes(3, signed=True) for total in sums)
