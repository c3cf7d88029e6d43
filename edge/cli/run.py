"""`rumblestrip run`: monitor a headset and drive the alarm."""

import argparse

from edge.cli.options import add_settings_flags, positive_number
from edge.cli.views import add_view_flags, make_displays, waiting_displays
from edge.service.last_good import LastGoodSettings
from edge.service.lines import add_scores_flag
from edge.service.loop import monitor_live
from edge.service.models import FALLBACK, make_monitor
from edge.service.trips import TripLog
from edge.service.waiting import wait_for_source

BASELINE_WAIT_S = 2.0


def configure(parser: argparse.ArgumentParser) -> None:
    add_settings_flags(parser)
    parser.add_argument(
        "--gpsd",
        metavar="[HOST:]PORT",
        help="hold back dozing sounds while parked, by the speed from gpsd (usually 2947)",
    )
    parser.add_argument("--seconds", type=positive_number, metavar="N", help="stop after this long")
    add_scores_flag(parser)
    add_view_flags(parser)


def execute(args: argparse.Namespace) -> int:
    last_good = LastGoodSettings(args)
    settings = last_good.settings
    waited = wait_for_source(
        settings, lambda: waiting_displays(settings, as_json=args.json, scores=args.scores), args.seconds
    )
    if waited is None:
        return 0
    source, seconds = waited
    monitor, notices = make_monitor(
        settings, source.rate_hz, source.electrodes, source.description, baseline_wait_s=BASELINE_WAIT_S
    )
    fell_back = any(text.startswith(FALLBACK) for text in notices)
    trip = TripLog(
        settings.trips_dir,
        max_bytes=settings.trips_max_bytes,
        keep_eeg=settings.keep_eeg,
        rate_hz=source.rate_hz,
        electrodes=source.electrodes,
        about={
            "source": source.description,
            "model": "fallback" if fell_back else str(settings.model or "shipped"),
            "used": list(monitor.used),
            "sensitivity": settings.sensitivity,
            "threshold": monitor.threshold,
            "driver": settings.driver,
        },
    )
    displays = make_displays(
        source,
        monitor,
        as_json=args.json,
        scores=args.scores,
        view=settings.view,
        page=settings.page,
        state_dir=settings.state_dir,
    )
    notices = last_good.notices + notices
    monitor_live(
        source,
        monitor,
        settings,
        *displays,
        trip=trip,
        seconds=seconds,
        notices=notices,
        alongside=last_good,
    )
    return 0
