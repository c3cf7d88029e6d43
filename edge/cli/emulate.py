"""`rumblestrip emulate`: a Unicorn or Cyton on a pseudo-terminal."""

import argparse
import json
import math
import shlex
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from edge.cli.options import add_signal_flags, name_list, positive_number
from edge.electrodes import pick
from edge.errors import InputError
from edge.printable import printable
from edge.recordings import open_recording
from edge.simulation.cues import CuedDriver
from edge.simulation.faults import KINDS, FaultSchedule, parse_fault, spoil
from edge.simulation.fitting import fit, wire
from edge.sources.source import Samples
from firmware_bridge.emulators import CytonDaisyEmulator, CytonEmulator, HeadsetEmulator, UnicornEmulator
from firmware_bridge.errors import LinkError

HEADSETS: dict[str, tuple[type[HeadsetEmulator], str]] = {
    "unicorn": (UnicornEmulator, "unicorn:{port}"),
    "cyton": (CytonEmulator, "cyton:{port}"),
    "cyton-daisy": (CytonDaisyEmulator, "cyton:{port},daisy"),
}
TURN_S = 0.05
DRAIN_S = 1.0  # hanging up discards what the host has not yet read
_FILE_FLAGS = ("rate", "names", "unit", "stream", "electrodes", "loop")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("headset", type=str.lower, choices=HEADSETS, help="the device to emulate")
    # With nargs="?", argparse would settle on no file at the first flag, and reject one that follows it.
    played = "what to play; without one, the simulated driver"
    parser.add_argument("file", type=Path, metavar="[FILE]", help=played).required = False
    parser.add_argument(
        "--link", type=Path, metavar="PATH", help="the port's name, instead of a temporary one"
    )
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="KIND@START[+SECONDS][:A,B]",
        help=f"inject one of {', '.join(KINDS)}; may be repeated",
    )
    parser.add_argument("--streaming", action="store_true", help="start unasked, as after a host's crash")
    parser.add_argument("--loop", action="store_true", help="play the file again and again")
    parser.add_argument("--seconds", type=positive_number, metavar="N", help="stop after this long")
    parser.add_argument("--electrodes", type=name_list, metavar="A,B", help="play only these of the file's")
    add_signal_flags(parser)


def execute(args: argparse.Namespace) -> int:
    headset, source_form = HEADSETS[args.headset]
    faults = [parse_fault(text, headset) for text in args.fault]
    driver = None if args.file else _simulation(args, headset)
    unchanged = {name: name for name in headset.ELECTRODES}
    blocks, wiring = (driver.blocks(), unchanged) if driver else _recording(args, headset)
    device = headset(spoil(blocks, faults, headset.RATE_HZ), args.link, streaming=args.streaming)
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # so that the link is removed
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        stack.enter_context(suppress(KeyboardInterrupt))
        try:
            stack.enter_context(device)
        except LinkError as error:
            raise InputError(str(error)) from error
        if driver:
            stack.enter_context(closing(driver)).listen_beside(device.port)
        source = source_form.format(port=device.port)
        lines = [f"Emulating on {device.port}. In another terminal:"]
        lines += [f"  rumblestrip run --source {shlex.quote(source)}"]
        lines += [f"{channel} plays {printable(name)}" for channel, name in wiring.items() if name != channel]
        _say(args, "\n".join(lines), event="ready", port=device.port, source=source, electrodes=wiring)
        _play(args, device, FaultSchedule(device, faults))
    played_s = device.sent / device.RATE_HZ
    _say(args, f"{played_s:7.1f} s  stopped", event="stopped", t=played_s)
    return 0


def _recording(
    args: argparse.Namespace, headset: type[HeadsetEmulator]
) -> tuple[Iterator[Samples], dict[str, str]]:
    recording = open_recording(
        args.file, rate_hz=args.rate, names=args.names, unit=args.unit, stream=args.stream
    )
    rows = pick(args.electrodes or recording.electrodes, recording.electrodes, args.file.name)
    wiring = wire(headset.ELECTRODES, [recording.electrodes[row] for row in rows])
    return fit(recording, headset, wiring, loop=args.loop), wiring


def _simulation(args: argparse.Namespace, headset: type[HeadsetEmulator]) -> CuedDriver:
    for flag in _FILE_FLAGS:
        if getattr(args, flag):
            raise InputError(f"--{flag} is for playing a file. Name one, or leave the flag out.")
    return CuedDriver(headset.RATE_HZ, headset.ELECTRODES)


def _play(args: argparse.Namespace, device: HeadsetEmulator, schedule: FaultSchedule) -> None:
    stop_s = time.monotonic() + (args.seconds or math.inf)
    began_s: dict[str, float] = {}
    while (now_s := time.monotonic()) < stop_s and device.failure is None:
        played_s = device.sent / device.RATE_HZ
        for kind, began in schedule.advance(now_s):
            if began:
                began_s[kind] = now_s
                _say(args, f"{played_s:7.1f} s  {kind} began", event="began", t=played_s, fault=kind)
            else:  # by the clock, since an unplugged headset plays nothing
                lasted_s = round(now_s - began_s[kind], 2)
                words = f"{'':7}    {kind} ended, {lasted_s:.1f} s later"
                _say(args, words, event="ended", t=played_s, fault=kind, lasted_s=lasted_s)
        if device.finished:
            stop_s = min(stop_s, now_s + DRAIN_S)
        time.sleep(TURN_S)


def _say(args: argparse.Namespace, text: str, **fields: object) -> None:
    print(json.dumps(fields) if args.json else text, flush=True)
