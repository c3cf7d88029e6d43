"""`rumblestrip replay`: send a recording through the live path, as fast as it goes."""

import argparse
import json
from pathlib import Path

from edge.alarm.states import State
from edge.cli.options import add_detector_flags
from edge.errors import warn
from edge.files import OWNER_ONLY, write_whole
from edge.printable import printable
from edge.recordings import open_recording
from edge.service import lines
from edge.service.baselines import require_baseline
from edge.service.models import choose_monitor
from edge.service.settings import load_settings
from edge.tools.pages.html import page_destination
from edge.tools.replay.playback import Replay
from edge.tools.replay.report import replay_page, summary


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a recording, in any format that inspect reads"
    )
    add_detector_flags(parser)
    lines.add_scores_flag(parser)
    drawn = "draw the EEG, score and alarms as a page, on which each alarm can be marked"
    parser.add_argument("--html", type=Path, metavar="FILE", help=drawn)


def execute(args: argparse.Namespace) -> int:
    settings = load_settings(args)
    require_baseline(settings)
    destination = page_destination(args.html, "--html") if args.html else None
    recording = open_recording(
        args.file, rate_hz=settings.rate_hz, names=settings.names, unit=settings.unit, stream=settings.stream
    ).for_detector()
    description = f"recording {args.file.name}"
    monitor, model, notices = choose_monitor(
        settings, recording.rate_hz, recording.electrodes, description, live=False
    )
    for text in notices:  # such as a fallback in place of the model that was asked for
        warn(text)
    set_up = f"{model or 'shipped'}, at {settings.sensitivity} sensitivity"
    state_lines = lines.StateLines(as_json=args.json, scores=args.scores)
    replay = Replay(recording, monitor, description, drawn=destination is not None)
    state = None
    for decisions in replay.decisions():
        state_lines.notices, shown = monitor.notices, []
        for decision in decisions:
            if args.scores or decision.state is not state:
                state = decision.state
                shown.append(state_lines.line(decision) or "")
        if args.json and state is State.STOPPED and replay.outcome:
            shown[-1] = json.dumps(json.loads(shown[-1]) | {"labels": replay.outcome.as_json()})
        if shown:
            print(*shown, sep="\n", flush=True)
    if not args.json:
        print("", *(printable(f"{name:<8} {words}") for name, words in summary(replay, set_up)), sep="\n")
    if destination:
        write_whole(destination, replay_page(replay, set_up, settings.driver or ""), OWNER_ONLY)
        if not args.json:
            print(printable(f"wrote {args.html}"))
    return 0
