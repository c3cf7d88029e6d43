"""`rumblestrip calibrate`: find out, parked, whether the model sees a driver's closed eyes."""

import argparse
import json
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from edge.cli.options import add_model_flags, add_signal_flags
from edge.cli.views import add_page_flag, make_displays
from edge.errors import InputError
from edge.recordings import open_recording
from edge.recordings.labels import labels_beside
from edge.service.baselines import baseline_path
from edge.service.drivers import driver_file
from edge.service.models import make_monitor
from edge.service.settings import Settings, load_settings
from edge.service.sources import is_simulated
from edge.sources import Source
from edge.tools.calibrate import report
from edge.tools.calibrate.evidence import gather
from edge.tools.calibrate.excerpts import Excerpts, cut
from edge.tools.calibrate.live import Session, headset
from edge.tools.calibrate.verdict import check_place, judge, store


def configure(parser: argparse.ArgumentParser) -> None:
    flag, signal = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    flag(
        "--driver",
        metavar="NAME",
        help="the name to keep the verdict and baseline under (default: as for run)",
    )
    signal("--source", help="the headset, as for run")
    labelled = "a recording in place of the headset, with a labels.csv beside it, as record writes"
    signal("--recording", type=Path, metavar="FILE", help=labelled)
    flag("--state-dir", metavar="DIR", help="where baselines and trip logs are kept")
    flag("--alarm", action="append", metavar="OUTPUT", help="where the cues sound (default: terminal)")
    flag("--config", type=Path, metavar="FILE", help="a TOML file of settings; flags override it")
    add_model_flags(parser)
    add_signal_flags(parser)
    add_page_flag(parser)


def execute(args: argparse.Namespace) -> int:
    settings = load_settings(args)
    if not (args.recording or settings.source):
        raise InputError("no signal to calibrate on. Give --source, as for run, or --recording FILE.")
    check_place(path := driver_file(settings))
    source = None if args.recording else headset(settings)
    excerpts = _live(source, settings, as_json=args.json) if source else _recorded(args)
    evidence = gather(excerpts, settings, live=source is not None)
    finding = judge(evidence)
    simulated = source is not None and is_simulated(source)
    with_baseline = baseline_path(settings) is not None
    standing, before = store(path, evidence, finding, simulated=simulated, with_baseline=with_baseline)
    storing = report.describe_storing(path, finding, standing, before, with_baseline=with_baseline)
    if simulated:
        storing += ". This was a rehearsal, so it does not count for a real headset."
    if args.json:
        kept = {"file": str(path), "stored": storing, "stored_verdict": standing, "earlier_verdict": before}
        print(json.dumps({**report.as_json(evidence, finding), "driver": settings.driver, **kept}))
    else:
        print("\n" * (not args.recording) + report.as_text(evidence, finding, storing))
    return 0


def _recorded(args: argparse.Namespace) -> Excerpts:
    """The settings file's rate, names and unit are the headset's, so only the flags apply."""
    if args.page:
        raise InputError("--page shows a live headset. Leave it out with --recording.")
    recording = open_recording(
        args.recording, rate_hz=args.rate, names=args.names, unit=args.unit, stream=args.stream
    ).for_detector()
    return cut(recording.rate_hz, recording.electrodes, recording.blocks(), labels_beside(recording))


def _live(source: Source, settings: Settings, *, as_json: bool) -> Excerpts:
    afresh = replace(settings, driver=None, fallback_model=None)
    monitor, _ = make_monitor(afresh, source.rate_hz, source.electrodes, source.description)
    session = Session(source, monitor, settings.alarms, as_json=as_json)
    displays = make_displays(
        source,
        monitor,
        as_json=as_json,
        scores=False,
        view=False,
        page=settings.page,
        state_dir=settings.state_dir,
        cue=session.cue,
    )
    with ExitStack() as stack:
        _, *pages = map(stack.enter_context, displays)  # the console only prints the page's address
        return session.run(pages)
