import json
import os

import pytest

from edge.outputs import Outputs, hook, silence

NOTE = """
import json
told = {name[12:]: value for name, value in os.environ.items() if name.startswith("RUMBLESTRIP_")}
print(json.dumps({**told, "argv": sys.argv[1:]}), file=open("told", "a"))
"""


@pytest.fixture
def told(tmp_path):
    (tmp_path / "told").touch()
    return lambda: [json.loads(line) for line in (tmp_path / "told").read_text().splitlines()]


def test_the_hook_is_told_of_each_change_and_cue(script, told, decide, until):
    with Outputs([script(NOTE)]) as outputs:
        for _ in range(3):
            outputs.show(decide("warning"))
        until(told)
        outputs.notice("battery low")
        until(lambda: len(told()) == 2)
    assert [(run["EVENT"], run["STATE"], run["SOUND"], run["REASON"]) for run in told()] == [
        ("state", "warning", "warning", "because"),
        ("notice", "warning", "warning", "battery low"),
        ("state", "stopped", "silent", "stopped"),
    ]
    assert (told()[0]["T"], told()[0]["SCORE"]) == ("12.50", "0.750")


def test_text_reaches_the_hook_as_text(script, told, decide, until):
    reason = "O1; echo $(echo hi) `echo` 'µ\"\n"
    with Outputs([script(NOTE) + " $HOME * 'two words'"]) as outputs:
        outputs.show(decide("fault", reason=reason + "\0"))
        first = until(told)[0]
    assert (first["REASON"], first["argv"]) == (reason + " ", ["$HOME", "*", "two words"])


def test_what_it_prints_stays_off_standard_output(capfd):
    assert silence(["exec:echo hello"]) == []
    assert capfd.readouterr() == ("", "hello\n")


def test_a_run_that_hangs_holds_up_no_later_one_and_is_killed(script, told, decide, until, tmp_path):
    hang = "if told['STATE'] == 'ok': open('pid', 'w').write(str(os.getpid())); time.sleep(600)"
    with Outputs([script(NOTE + hang)]) as outputs:
        outputs.show(decide("ok"))
        pid = int(until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text()))
        outputs.show(decide("warning"))
        until(lambda: len(told()) == 2)
        os.kill(pid, 0)
    assert "killed" in outputs.problems()[0]
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_a_run_is_killed_at_the_time_limit(decide, until, monkeypatch):
    monkeypatch.setattr(hook, "TIME_LIMIT_S", 0.1)
    with Outputs(["exec:sleep 600"]) as outputs:
        outputs.show(decide("warning"))
        assert "ran for over 0.1 s" in until(outputs.problems)[0]


def test_a_failing_hook_is_reported_and_tried_three_times(script, told, decide, until, monkeypatch):
    monkeypatch.setattr(hook, "RETRY_S", 0.01)
    with Outputs([script(NOTE + "sys.exit(3)")]) as outputs:
        outputs.show(decide("warning"))
        assert "status 3" in until(outputs.problems)[0]
        until(lambda: len(told()) == 3)
        outputs.wait(0.3)
        assert len(told()) == 3


def test_a_missing_hook_runs_once_it_is_there(tmp_path, decide, until):
    with Outputs([f"exec:{tmp_path}/later"]) as outputs:
        outputs.show(decide("warning"))
        assert "cannot be run" in until(outputs.problems)[0]
        (tmp_path / "later").symlink_to("/usr/bin/true")
        assert until(outputs.problems) == [f"exec:{tmp_path}/later works again"]


@pytest.mark.parametrize("reader", ["gone", "stalled"])
def test_a_hook_that_prints_outlives_the_reader_of_standard_error(
    tmp_path, decide, until, monkeypatch, reader
):
    reading, writing = os.pipe()
    if reader == "gone":
        os.close(reading)
    monkeypatch.setattr(hook, "STDERR", writing)
    monkeypatch.setattr("edge.background.LAST_WAIT_S", 0.1)
    with Outputs([f"exec:sh -ec 'seq 30000; echo more >&2; touch {tmp_path}/$RUMBLESTRIP_STATE'"]) as outputs:
        outputs.show(decide("warning"))
        until((tmp_path / "warning").exists)
        assert outputs.failing() == {}


@pytest.mark.parametrize(("kind", "counts"), [("exec", False), ("exec-sound", True)])
def test_a_hook_is_a_sound_only_where_the_user_says_so(until, kind, counts):
    hook = f"{kind}:true"
    with Outputs(["speaker:nowhere", hook]) as outputs:
        until(outputs.failing)
        assert (outputs.sounding(), outputs.untried()) == ((), (hook,) * counts)
        outputs.chirp()
        until(lambda: not outputs.untried())
        assert outputs.sounding() == (hook,) * counts and outputs.mute() != counts


def test_a_failing_hook_with_nothing_else_to_sound_leaves_the_outputs_mute(until):
    with Outputs(["exec:false"]) as outputs:
        outputs.chirp()
        until(outputs.mute)
