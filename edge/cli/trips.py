"""`rumblestrip trips`: list the trip logs, or show one."""

import argparse
import json
from pathlib import Path

from edge.errors import InputError
from edge.files import OWNER_ONLY, write_whole
from edge.printable import printable
from edge.service.settings import load_settings
from edge.service.trips.store import NAME, Stored
from edge.tools.pages.chart import clock
from edge.tools.pages.html import page_destination
from edge.tools.pages.timeline import MOST_EVENTS
from edge.tools.trips.page import trip_page
from edge.tools.trips.trip import Trip, files_by_trip, summaries

LAST = "last"
ROW = "{:>5}  {:<16}  {:>9}  {:>6}  {:>6}  {:>3}  {:<19}  {}"


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("trip", nargs="?", metavar="TRIP", help=f"a number from the list, or '{LAST}', to see its events")
    flag(
        "--html",
        type=Path,
        metavar="FILE",
        help="draw TRIP, or the last trip, as a page for marking alarms",
    )
    flag("--config", type=Path, metavar="FILE", help="the settings file that names the state folder")
    flag("--state-dir", metavar="DIR", help="where trip logs are kept")


def execute(args: argparse.Namespace) -> int:
    folder = load_settings(args).trips_dir
    if args.trip is None and args.html is None:
        _list(folder, as_json=args.json)
        return 0
    files = _find(folder, args.trip or LAST)
    if args.html:
        if NAME.fullmatch(args.html.name):
            raise InputError(f"{args.html} is named like a trip's own file. Give a name that ends in .html")
        destination = page_destination(args.html, "--html")
        drawn = Trip(files, most_events=MOST_EVENTS)
        write_whole(destination, trip_page(drawn), OWNER_ONLY)
        if not args.json:
            print(printable(f"wrote the timeline of trip {drawn.number} to {args.html}"))
            return 0
    trip = Trip(files, scores=False)
    if args.json:
        events = [event._asdict() for event in trip.timeline.events]
        print(json.dumps({**trip.summary(), "about": trip.about, "events": events}))
    else:
        for t, kind, text in trip.timeline.events:
            print(f"{clock(t):>9}  {kind:<9}  {printable(text)}")
    return 0


def _list(folder: Path, *, as_json: bool) -> None:
    trips = list(summaries(folder))
    if as_json:
        print(json.dumps({"folder": str(folder), "trips": trips}))
    elif not trips:
        print(printable(f"no trips in {folder}. Each 'rumblestrip run' leaves one."))
    else:
        print(ROW.format("trip", "started", "length", "alarms", "faults", "EEG", "end", "driver"))
        for trip in trips:
            started = printable(trip["started"][:16].replace("T", " "))
            counts = trip["alarms"], trip["faults"], len(trip["eeg"])
            end = "stopped" if trip["stopped"] else "cut off, or running"
            driver = printable(trip["driver"] or "-")
            print(ROW.format(trip["trip"], started, clock(trip["seconds"]), *counts, end, driver))


def _find(folder: Path, wanted: str) -> list[Stored]:
    trips = {str(number): files for number, files in files_by_trip(folder).items()}
    if not trips:
        raise InputError(f"no trips in {folder}. Give the --state-dir or --config that 'run' had.")
    numbers = list(trips)
    number = numbers[-1] if wanted.lower() == LAST else wanted.lstrip("0")
    if number not in trips:
        raise InputError(f"no trip {wanted!r} in {folder}. Give '{LAST}', or {numbers[0]} to {numbers[-1]}.")
    return trips[number]
