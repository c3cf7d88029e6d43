from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from edge import Monitor
from edge.service.drivers import Driver
from edge.service.protection import Protection
from edge.service.setup import Setup
from edge.service.sources import make_source
from edge.simulation import Episode, SimulatedDriver
from edge.tools.live.terminal import TerminalView


@pytest.fixture
def watch():
    """Plays a story to a view as the loop would, only faster."""

    def watch(story, seconds):
        source = make_source("simulator")
        source.battery_percent = 40
        monitor = Monitor(source.rate_hz, source.electrodes)
        view = TerminalView(source, monitor, cue=lambda t: f"[bold]cue at {t:g}")
        for block in np.array_split(SimulatedDriver(story).read(seconds), 5 * seconds, axis=1):
            view.samples(block)
            for decision in monitor.push(block):
                view.decision(decision)
        return view, monitor

    return watch


def drawn(view):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(view.draw(80))
    return capture.get()


def test_every_electrode_has_its_contact_whether_or_not_it_feeds_the_model(watch):
    view, monitor = watch([Episode("flat", 0, 99, ["Fz"]), Episode("railed", 0, 99, ["Oz"])], 8)
    assert "Fz" not in monitor.used and "Oz" in monitor.used
    bad = {name: contact for name, contact in view.snapshot.contact.items() if contact != "good"}
    assert len(view.snapshot.contact) == 8 and bad == {"Fz": "flat", "Oz": "railed"}
    text = drawn(view)
    assert "flat: Fz" in text and "railed: Oz" in text and "40 %" in text and "[bold]cue at 8" in text
    assert len(text.splitlines()) <= 24


def test_a_silent_link_leaves_no_good_contact_and_no_old_trace_standing(watch):
    view, monitor = watch([], 6)
    assert np.isfinite(view.snapshot.traces["Oz"]).all()
    view.decision(monitor.skip(1.0, "no data"))
    assert set(view.snapshot.contact.values()) == {"no signal"}
    assert "Battery: unknown" in view.snapshot.html() and "40 %" not in drawn(view)
    assert np.isnan(view.snapshot.traces["Oz"]).tolist() == [False] * 750 + [True] * 250
    view.decision(monitor.skip(3600.0, "no data"))
    assert np.isnan(view.snapshot.traces["Oz"]).all()
    assert "FAULT" in drawn(view) and "no data" in view.snapshot.html()


def test_notices_and_reasons_are_shown_as_text(watch):
    view, monitor = watch([], 1)
    view.notices(1.0, ("<b>the buzzer is dead\x1b[2J",))
    view.decision(monitor.skip(1.0, "<i>"))
    html = view.snapshot.html()
    assert "&lt;b&gt;the buzzer is dead" in html and "<b>" not in html and "<i>" not in html
    assert "<b>the buzzer is dead" in drawn(view) and "\x1b" not in drawn(view)


def test_both_views_give_the_answer_before_and_after_an_awaited_source_appears():
    awaited, source = make_source("simulator"), make_source("simulator", names=["O1", "O2"])
    awaited.electrodes, stand_in, monitor = (), Monitor(250, ["Oz"]), Monitor(250, source.electrodes)
    protection = Protection(Driver("<b>", "good", "<b> is good"), None, sounding=("gpio:18",))
    view = TerminalView(awaited, stand_in)
    view.protection(protection)
    view.decision(stand_in.skip(0.0, "no stream"))
    for shown in (drawn(view), view.snapshot.html()):
        assert "no stream" in shown and "ot protected: see headset" in shown and "Oz" not in shown
    view.found(Setup(source, monitor, protection, {}))
    view.protection(replace(protection, used=monitor.used))
    view.decision(monitor.skip(0.0, "settling"))
    for shown in (drawn(view), view.snapshot.html()):
        assert "rotected against long eye closures" in shown and "O2" in shown
    assert "Driver: &lt;b&gt; is good" in view.snapshot.html()
