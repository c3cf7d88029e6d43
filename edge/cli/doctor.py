"""`rumblestrip doctor`: check the installation, outputs and headset."""

import argparse
import json
import signal

from edge.cli.options import add_settings_flags, positive_number
from edge.service.last_good import LastGoodSettings
from edge.tools.doctor.checks import examine
from edge.tools.doctor.report import Report

LISTEN_S = 8.0


def configure(parser: argparse.ArgumentParser) -> None:
    add_settings_flags(parser)
    parser.add_argument("--gpsd", metavar="[HOST:]PORT", help="check that gpsd gives the speed there")
    parser.add_argument("--page", metavar="[HOST:]PORT", help="check that the live page can be served there")
    about = f"how long to watch the electrodes (default: {LISTEN_S:g})"
    parser.add_argument("--seconds", type=positive_number, default=LISTEN_S, metavar="N", help=about)


def execute(args: argparse.Namespace) -> int:
    loaded, report = LastGoodSettings(args), Report(quiet=args.json)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it leaves the outputs off
    try:
        protection = examine(loaded, args.seconds, report)
    finally:
        signal.signal(signal.SIGTERM, before)
    report.conclude(protection)
    if args.json:
        checks = [finding._asdict() for finding in report.findings]
        print(json.dumps({"ok": not report.failures, "checks": checks, "protection": protection.as_json()}))
    return 1 if report.failures else 0
