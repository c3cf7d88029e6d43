from edge.alarm.states import Decision, Sound, State
from edge.service.console import Console


def test_each_lasting_cause_of_one_fault_is_told_once(capfd):
    causes = [("no port", 20), ("no answer", 20), ("flat", 3), ("loose", 20), ("flat", 3), ("loose", 20)]
    with Console(as_json=False, scores=False) as console:
        for reason, hops in causes:
            if reason == "no answer":
                console.note(0.0, reason)  # as the loop does for the link's problems
            for _ in range(hops):
                console.decision(Decision(0.0, State.FAULT, None, reason, Sound.FAULT))
    printed, errors = capfd.readouterr()
    assert printed.split() == ["0.00", "s", "fault", "no", "port"]
    assert errors == "rumblestrip: no answer\nrumblestrip: loose\n"
