"""`run --page` and the written pages, on loopback and in a real browser at a phone's width."""

import os
import re
import shutil
import signal
import socket
import threading
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect

from edge.cli.main import main

pytestmark = pytest.mark.slow

PHONE = {"width": 390, "height": 844}
SMALLEST_TEXT_PX = """Math.min(...[...document.querySelectorAll("main *")]
    .filter(e => e.offsetParent).map(e => parseFloat(getComputedStyle(e).fontSize)))"""

expect.set_options(timeout=60_000)


@pytest.fixture
def phone(browser):
    with browser.new_page(viewport=PHONE) as tab:
        yield tab


@pytest.fixture
def serve(start):
    """Starts a run, and returns it with its page's address."""

    def serve(*words):
        run = start("run", "--source", "simulator", "--alarm", "none", "--page", "0", *words)
        run.wait_for(lambda: "http://" in run.errors)
        return run, re.search(r"http://127\.0\.0\.1:(\d+)/", run.errors)

    return serve


def server_of(run):
    tasks = Path(f"/proc/{run.process.pid}/task")
    (pid,) = "".join(path.read_text() for path in tasks.glob("*/children")).split()
    return int(pid)


def kill(process_fd):
    with suppress(ProcessLookupError):
        signal.pidfd_send_signal(process_fd, signal.SIGKILL)
    os.close(process_fd)


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", int(port))) == 0


def assert_fits(phone):
    assert phone.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert phone.evaluate(SMALLEST_TEXT_PX) >= 12
    assert phone.locator("svg text").count() == 0  # it would shrink with the drawing


def test_a_phone_follows_the_run_and_says_when_it_hangs_or_dies(serve, phone):
    run, address = serve()
    asked = set()
    phone.on("request", lambda request: asked.add(request.url))
    phone.goto(address[0])
    banner = phone.locator(".banner strong")
    expect(phone.locator(".contacts div")).to_have_text([re.compile("good$")] * 8)
    expect(phone.locator("#state")).to_be_visible()
    expect(phone.locator(".lane")).to_have_count(9)
    assert_fits(phone)
    for pid in (run.process.pid, server_of(run)):
        os.kill(pid, signal.SIGSTOP)
        try:
            expect(banner).to_have_text("No feed")
            assert phone.locator("#state, .contacts, .lane").count() == 0
        finally:
            os.kill(pid, signal.SIGCONT)
        expect(phone.locator("#state")).to_be_visible()
    run.finish(signal.SIGKILL)
    expect(banner).to_have_text("No feed")
    run.wait_for(lambda: not listening(address[1]))
    assert asked == {address[0], f"{address[0]}feed"}


def test_decisions_go_on_past_greedy_and_idle_clients_and_a_frozen_server(serve):
    run, address = serve("--scores")
    done, replies = threading.Event(), []

    def greedy():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while not done.is_set():
            with suppress(OSError), direct.open(f"{address[0]}feed", timeout=1) as reply:
                replies.append(reply.status)

    with ExitStack() as stack:
        stack.callback(done.set)
        for _ in range(40):
            stack.enter_context(socket.create_connection(("127.0.0.1", int(address[1])))).send(b"GET /")
        threading.Thread(target=greedy).start()
        run.wait_for(lambda: len(replies) > 20)
        server = os.pidfd_open(server_of(run))
        stack.callback(kill, server)
        signal.pidfd_send_signal(server, signal.SIGSTOP)
        before = len(run.lines)
        run.wait_for(lambda: len(run.lines) > before + 8)  # more snapshots than a pipe holds
        assert run.finish(signal.SIGTERM) == 0
        run.wait_for(lambda: not listening(address[1]))


def test_a_port_in_use_is_said_and_taken_when_free_while_monitoring_goes_on(start):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        run = start("run", "--source", "simulator", "--alarm", "none", "--page", port)
        run.wait_for(lambda: "Address already in use" in run.errors)
        run.until("ok")
    run.wait_for(lambda: f"http://127.0.0.1:{port}/" in run.errors)


def test_the_page_says_why_a_stream_is_waited_for_and_goes_on_when_it_comes(start, phone, tmp_path):
    prelude = f"""
import os
from edge.service import sources, waiting
def late(*given):
    if not os.path.exists("{tmp_path}/come"):
        raise waiting.LinkError("no such stream.")
    return sources.simulator_source(*given)
sources.KINDS["late"] = sources.Kind("late", late)"""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    run = start("run", "--source", "late", "--alarm", "none", "--page", port, prelude=prelude)
    run.wait_for(lambda: "http://" in run.errors)
    phone.goto(f"http://127.0.0.1:{port}/")
    expect(phone.locator("#state")).to_have_text("faultno such stream.")
    (tmp_path / "come").touch()
    expect(phone.locator(".contacts div")).to_have_count(8)
    assert "in use" not in run.errors


@pytest.mark.parametrize("text", ["http://127.0.0.1:80", "65536", "localhost:", "port"])
def test_an_address_that_makes_no_sense_is_refused(text, capsys):
    assert main(["run", "--source", "simulator", "--seconds", "1", "--page", text]) == 2
    assert text in capsys.readouterr().err


def test_a_replay_and_a_trip_can_be_read_on_a_phone(phone, doze_file, tmp_path):
    long_name = doze_file.rename(doze_file.with_name("a" * 90 + ".edf"))
    assert main(["replay", str(long_name), "--html", str(tmp_path / "replay.html")]) == 0
    log = Path(__file__).parents[2] / "service" / "trips" / "version-1.jsonl"
    (tmp_path / "trips").mkdir()
    shutil.copy(log, tmp_path / "trips" / "000001-0001.jsonl")
    assert main(["trips", "--state-dir", str(tmp_path), "--html", str(tmp_path / "trip.html")]) == 0
    for name in ("replay.html", "trip.html"):
        phone.goto((tmp_path / name).as_uri())
        assert_fits(phone)
        assert phone.evaluate("[...document.querySelectorAll('.wide')].every(e => e.scrollWidth <= 390)")
        assert phone.locator("rect", has_text="warning from").first.bounding_box()["width"] > 2
