import re
import stat
import tracemalloc
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.tools.trips.trip import Trip, files_by_trip

VERSION_1 = Path(__file__).with_name("version-1.jsonl").read_bytes()


@pytest.fixture
def plant(folder):
    folder.mkdir(parents=True)
    return lambda content, number=1: (folder / f"{number:06}-0001.jsonl").write_bytes(content)


def close_ups(page):
    return re.findall("<article.*?</article>", page.read_text())


def test_a_version_1_log_is_listed_and_shown(plant, trips):
    plant(VERSION_1, 7)
    assert trips().splitlines()[1].split() == [
        "7",
        "2026-03-01",
        "07:30",
        "0:01:05",
        "1",
        "0",
        "0",
        "stopped",
        "-",
    ]
    assert trips(7).splitlines()[2:] == [
        "  0:00:04  warning    signs of dozing",
        "  0:00:04  note       the sound is now silent",
        "  0:00:04  note       the button was pressed",
        "  0:01:05  stopped    asked to stop",
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tail", [b"", b"\0" * 64])
def test_a_log_cut_at_any_byte_keeps_its_whole_lines(plant, folder, tail):
    for size in range(len(VERSION_1)):
        plant(VERSION_1[:size] + tail)
        whole_states = re.findall(rb'"state".*}', VERSION_1[:size])
        changes = [event for event in Trip(files_by_trip(folder)[1]).timeline.events if event.kind != "note"]
        assert len(changes) == len({line.split(b",")[0] for line in whole_states})


def test_damaged_lines_are_passed_over_with_a_warning(plant, trips, folder, tmp_path, capsys):
    junk = b'[]\n\xff\xfe\n{"t":NaN,"note":1}\n{"t":1e99}\n{"t":1,"state":[]}\n{"t":2,"score":"high"}\n'
    plant(VERSION_1 + junk + b"[" * 100_000)
    trip = trips("--html", tmp_path / "trip.html", "--json")
    assert (trip["seconds"], len(trip["events"])) == (65, 6)
    main(["trips", "1", "--state-dir", str(folder.parent)])
    assert "damaged lines" in capsys.readouterr().err


def test_a_newer_log_is_refused_and_hides_no_other(plant, trips, folder, capsys):
    plant(VERSION_1, 1)
    plant(VERSION_1.replace(b'"version":1', b'"version":2'), 2)
    assert "format version 2" in trips(2, status=2)
    assert main(["trips", "--state-dir", str(folder.parent)]) == 0
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 2 and "Upgrade" in err


def test_no_trips_is_an_empty_list_but_nothing_to_draw(trips, tmp_path):
    assert trips("--json")["trips"] == []
    assert "no trips" in trips("--html", tmp_path / "trip.html", status=2)


def test_an_unknown_trip_or_a_page_over_a_log_is_refused(plant, trips, folder):
    plant(VERSION_1, 3)
    assert "Give 'last', or 3 to 3." in trips(4, status=2)
    assert ".html" in trips("--html", folder / "000003-0001.jsonl", status=2)
    assert (folder / "000003-0001.jsonl").read_bytes() == VERSION_1


def test_the_timeline_is_private_self_contained_and_shows_text_as_text(log_trip, trips, tmp_path):
    text = "<script>\x1b[2J</script>"
    log_trip(("ok", 600), ("warning", 1, text), ("ok", 60), driver=text, threshold=0.6)
    trips("--html", path := tmp_path / "trip.html")
    page = path.read_text()
    assert "<title>warning from 0:10:00 to 0:10:01</title>" in page and "1 alarm, 0 faults" in page
    assert page.count("<script") == 1 and "&lt;script&gt;" in page and not re.search("src=|href=", page)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "\x1b" not in trips("last") + trips()


def test_the_page_draws_the_eeg_that_was_kept_and_outlives_a_damaged_file(log_trip, trips, folder, tmp_path):
    log_trip(("ok", 50), ("warning", 2), ("ok", 60), ("warning", 2), ("ok", 20), keep_eeg=True, used=["O2"])
    first, second = sorted(folder.glob("*.bdf"))
    second.write_bytes(bytes(999))
    trips("--html", path := tmp_path / "trip.html")
    drawn, damaged = close_ups(path)
    assert "before the alarm at 0:00:50" in drawn and "warning from 0:00:50 to 0:00:52" in drawn
    assert ">O2<" in drawn and ">O1<" not in drawn and "image/png" in drawn
    assert "No EEG" in damaged and "warning from 0:01:52" in damaged
    assert f"{first.name}</td><td>0:00:20 to 0:01:07" in path.read_text()
    assert f"{second.name}</td><td>It cannot be drawn" in path.read_text()


@pytest.mark.parametrize("most_events", [1, 1000])
def test_a_close_up_shows_the_states_around_its_alarm(log_trip, trips, tmp_path, monkeypatch, most_events):
    monkeypatch.setattr("edge.cli.trips.MOST_EVENTS", most_events)
    before = ("fault", 5), ("ok", 35), ("caution", 10)
    log_trip(*before, ("warning", 2), ("emergency", 2), ("ok", 6), ("warning", 2), ("ok", 20), keep_eeg=True)
    trips("--html", path := tmp_path / "trip.html")
    first, second = close_ups(path)
    assert sorted(re.findall(r"<title>(\w+) from 0:(\S+) to 0:(\S+)</title>", first), key=lambda s: s[1]) == [
        ("ok", "00:05", "00:40"),
        ("caution", "00:40", "00:50"),
        ("warning", "00:50", "00:52"),
        ("emergency", "00:52", "00:54"),
        ("ok", "00:54", "01:00"),
        ("warning", "01:00", "01:02"),
        ("ok", "01:02", "01:05"),
    ]
    assert "at 0:00:50, on for 4 s" in first and "The 5 s before the alarm at 0:00:50" in first
    assert "at 0:01:00, on for 2 s" in second and "The 5 s before the alarm at 0:01:00" in second


def test_the_list_names_the_driver(log_trip, trips):
    log_trip(("ok", 5), driver="anna")
    assert trips().split()[-1] == trips("--json")["trips"][0]["driver"] == "anna"


def test_the_speed_is_shown_where_known_also_in_a_replay_of_the_kept_eeg(start, trips, folder, tmp_path):
    drive = start(keep_eeg=True)
    with drive.log:
        for speed_m_s in (25.0, None):
            drive.log.speed(speed_m_s)
            for scene in ("ok", 50), ("warning", 2), ("ok", 20):
                drive(*scene)
    trips("--html", path := tmp_path / "page.html")
    moving, unknown = close_ups(path)
    assert "at 90 km/h" in moving and ">km/h<" in moving and "km/h" not in unknown
    for clip, shown in zip(sorted(folder.glob("*.bdf")), (True, False), strict=True):
        assert main(["replay", str(clip), "--html", str(path)]) == 0
        assert (">km/h<" in path.read_text()) == shown


def test_drawing_a_trip_ten_times_as_long_takes_no_more_memory(plant, trips, tmp_path, monkeypatch):
    monkeypatch.setattr("edge.tools.pages.timeline.MOST_ALARMS", 50)  # so that both trips reach it

    def peak_bytes(seconds):
        states = (b'{"t":%d,"state":"%s"}\n' % (t, b"warning" if t % 2 else b"ok") for t in range(seconds))
        lines = (state + b'{"t":%d,"score":0.5}\n' % t for t, state in enumerate(states))
        plant(VERSION_1.splitlines(keepends=True)[0] + b"".join(lines))
        tracemalloc.start()
        trips("--html", tmp_path / "trip.html")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)  # the imports
    assert peak_bytes(15_000) < 1.2 * peak_bytes(1500)
