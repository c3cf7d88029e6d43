"""A BrainFlow board as a source, and its playback board for samples of our own."""

import math
import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import InputError, warn
from edge.recordings.motion import SlowerStream
from edge.sources.brainflow.boards import PLAYBACK, known_counting, parse_board
from edge.sources.brainflow.library import (
    BLE_BOARDS,
    BLUETOOTH_BOARDS,
    check_build,
    lacking,
    load_brainflow,
    new_board,
    standard_input_kept,
)
from edge.sources.counter_gaps import GapFiller
from edge.sources.source import Overrides, Samples, Source, count_lost, name_electrodes
from firmware_bridge.cyton import AccelerometerEqualiser
from firmware_bridge.errors import LinkError
from firmware_bridge.serial_port import PortName

RING_S = 180.0  # BrainFlow's buffer; when it overflows, the counter shows the loss
SHORTEST_NAP_S = 0.004
LONGEST_LATE_NAP_S = 0.012  # BrainFlow has no call that waits, so this bounds the delay of a late packet
VALIDITY_ROWS = {"unicorn": 16}  # 0 there marks a repeated row that stands in for a lost sample
BLE_REST_S = 2.0  # after a release, for BlueZ to drop the link and the headset to advertise again

ACCELEROMETER_BOARDS = re.compile(r"unicorn|cyton.*|muse.*")  # known to give g, often enough for vibration
AUXILIARY = 1  # the preset that holds a Muse's accelerometer

# A Knight starts with every channel off. It reboots when its port opens, and takes one command at a time.
KNIGHT_COMMANDS = [command for n in range(1, 9) for command in (f"chon_{n}_12", f"rldadd_{n}")]
KNIGHT_BOOT_S = 2.0
KNIGHT_COMMAND_S = 0.3


class BrainFlowSource(Source):
    def __init__(self, text: str, given: Overrides) -> None:
        self._shim = load_brainflow()
        self._spec = spec = parse_board(text, self._shim)
        check_build(spec.name, self._shim)
        self._rows: dict[str, Any] = self._shim.BoardShim.get_board_descr(spec.master_id)
        if not self._rows.get("eeg_channels"):
            raise InputError(f"the {spec.master_name} board has no EEG channels. Choose a headset.")
        port = spec.parameters.serial_port
        self.description = f"BrainFlow {spec.name} board" + (f" on {port}" if port else "")
        self.rate_hz = float(given.rate_hz or self._rows["sampling_rate"])
        self.electrodes = self._name_electrodes(given.names)
        self.reconnects = spec.name != PLAYBACK
        self.port = port if port.startswith("/") else "/dev/spidev0.0" if spec.name == "pieeg" else None
        self.bluetooth = bool(BLE_BOARDS.fullmatch(spec.name) or BLUETOOTH_BOARDS.fullmatch(spec.name))
        self._port_name = PortName(port)
        self._released_s = -math.inf
        self._board: Any = None

    def open(self) -> None:
        if self.bluetooth:
            time.sleep(max(0, self._released_s + BLE_REST_S - time.monotonic()))
        self._gaps = GapFiller(known_counting(self._spec.master_name), self.rate_hz)
        self._equalise = AccelerometerEqualiser()
        self._spec.parameters.serial_port = self._port_name.path
        self._board = new_board(self._shim, self._spec.id, self._spec.parameters)
        try:
            with standard_input_kept():
                self._board.prepare_session()
            self._board.start_stream(int(RING_S * self.rate_hz))
            if self._spec.name.startswith("neuropawn_knight"):
                self._switch_on_knight()
        except self._shim.BrainFlowError as error:
            self.close()
            if error.exit_code == self._shim.BrainFlowExitCodes.UNSUPPORTED_BOARD_ERROR:
                raise lacking(self._spec.name) from error
            raise LinkError(f"cannot open the {self.description}: {self._explain(error)}") from error
        self._port_name.follow_device()
        self._auxiliary = self._auxiliary_accelerometer()

    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        try:
            self._wait(timeout_s, min_samples)
            table = self._filled(self._board.get_board_data())
            self.acceleration = self._acceleration(table)
        except self._shim.BrainFlowError as error:
            raise LinkError(f"lost the {self.description}: {self._explain(error)}") from error
        block: Samples = table[self._rows["eeg_channels"]]
        self.lost += count_lost(block)
        return block

    def close(self) -> None:
        board, self._board = self._board, None
        if board is not None:
            with suppress(self._shim.BrainFlowError):
                board.release_session()
                self._released_s = time.monotonic()

    def _switch_on_knight(self) -> None:
        time.sleep(KNIGHT_BOOT_S)
        for command in KNIGHT_COMMANDS:
            self._board.config_board(command)
            time.sleep(KNIGHT_COMMAND_S)
        self._board.get_board_data()  # what came meanwhile is not EEG

    def _name_electrodes(self, names: Sequence[str] | None) -> tuple[str, ...]:
        board, count = f"the {self._spec.master_name} board", len(self._rows["eeg_channels"])
        defaults = self._rows.get("eeg_names", "").split(",")
        if len(defaults) != count or not all(defaults):
            defaults = [f"Ch{number}" for number in range(1, count + 1)]
            if names is None:
                warn(f"{board} does not say where its electrodes are. Name them with --names.")
        return name_electrodes(defaults, names, board)

    def _wait(self, timeout_s: float, count: int) -> None:
        """Sleep for as long as the missing samples should take; look often only once they are due."""
        deadline_s = time.monotonic() + timeout_s
        floor_s = SHORTEST_NAP_S
        while (missing := count - self._board.get_board_data_count()) > 0:
            left_s = deadline_s - time.monotonic()
            if left_s <= 0:
                return
            time.sleep(min(left_s, max(missing / self.rate_hz, floor_s)))
            floor_s = min(floor_s * 1.5, LONGEST_LATE_NAP_S)

    def _filled(self, table: Samples) -> Samples:
        """All of the board's rows, with NaN for samples that are lost or marked invalid."""
        if not table.size:
            return table
        if (row := self._rows.get("battery_channel")) is not None and 0 < table[row, -1] <= 100:
            self.battery_percent = float(table[row, -1])  # the row holds 0 until the first report
        validity, counter = VALIDITY_ROWS.get(self._spec.master_name), self._rows.get("package_num_channel")
        valid = table if validity is None else np.where(table[validity] == 0, np.nan, table)
        return valid if counter is None else self._gaps.fill(valid, table[counter])

    def _auxiliary_accelerometer(self) -> tuple[list[int], SlowerStream] | None:
        if not self._spec.master_name.startswith("muse"):
            return None
        try:
            rows = self._shim.BoardShim.get_board_descr(self._spec.master_id, AUXILIARY)
            self._board.get_board_data_count(AUXILIARY)
        except self._shim.BrainFlowError:  # relayed without that preset
            return None
        return rows["accel_channels"], SlowerStream(rows["sampling_rate"], self.rate_hz)

    def _acceleration(self, table: Samples) -> Samples | None:
        if self._auxiliary is not None:
            rows, stream = self._auxiliary
            return stream.spread(self._board.get_board_data(preset=AUXILIARY)[rows], table.shape[1])
        if "accel_channels" not in self._rows or not ACCELEROMETER_BOARDS.fullmatch(self._spec.master_name):
            return None
        g = table[self._rows["accel_channels"]]
        g = np.where(g.any(axis=0), g, np.nan)  # zeros until the first reading
        return self._equalise(g) if self._spec.master_name.startswith("cyton") else g

    def _explain(self, error: Any) -> str:
        port = self._port_name.path
        if port.startswith("/") and not os.path.exists(port):  # noqa: PTH110, as Path.exists can raise
            return "there is no such port. Plug the headset's dongle in."
        if port.startswith("/") and not os.access(port, os.R_OK | os.W_OK):
            return "permission denied. Add this user to the dialout group."
        code = self._shim.BrainFlowExitCodes(error.exit_code).name
        if code == "INVALID_ARGUMENTS_ERROR":
            return f"{code}. Look up the board's parameters in BrainFlow's manual."
        return f"{code}. Check that the headset is on, charged, in range and not in use."


def write_playback_file(path: Path, microvolts: Samples, rate_hz: float) -> str:
    """Save up to eight electrodes in BrainFlow's format, and return the --source that plays them."""
    shim = load_brainflow()
    rows = shim.BoardShim.get_board_descr(shim.BoardIds.UNICORN_BOARD.value)  # it has a validity row
    numbers = np.arange(microvolts.shape[1])
    table = np.zeros((rows["num_rows"], len(numbers)))
    table[rows["eeg_channels"][: len(microvolts)]] = np.nan_to_num(microvolts)
    table[VALIDITY_ROWS["unicorn"]] = ~np.isnan(microvolts).all(axis=0)
    table[rows["package_num_channel"]] = numbers
    table[rows["timestamp_channel"]] = 1 + numbers / rate_hz  # the board is paced by these
    np.savetxt(path, table.T, fmt="%.17g", delimiter="\t")
    return f"brainflow:playback_file,master_board=unicorn,file={path}"
