"""`rumblestrip run`: monitor a headset and drive the alarm."""

import argparse

from edge.cli.options import add_settings_flags, positive_number
from edge.cli.views import add_view_flags, make_displays
from edge.service.last_good import LastGoodSettings
from edge.service.lines import add_scores_flag
from edge.service.loop import monitor_live
from edge.service.trips import TripLog
from edge.service.waiting import set_up_or_stand_in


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
    source, monitor, protection, about = set_up_or_stand_in(last_good)
    trip = TripLog(
        settings.trips_dir,
        max_bytes=settings.trips_max_bytes,
        keep_eeg=settings.keep_eeg,
        rate_hz=source.rate_hz,
        electrodes=source.electrodes,
        about=about,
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
    monitor_live(
        source,
        monitor,
        settings,
        *displays,
        trip=trip,
        seconds=args.seconds,
        protection=protection,
        alongside=last_good,
    )
    return 0
