"""Stories of a link that fails. Events are (kind, start, duration), in seconds of a virtual clock."""

import re

import numpy as np
import pytest

from edge import Monitor
from edge.service.link import Arrival
from edge.service.watch import CatchUp, RateCheck, Watch
from edge.simulation import SimulatedDriver

ALARMS = {"warning", "emergency"}


def test_a_healthy_headset_is_opened_once_and_never_at_fault(drive):
    trip = drive(40)
    assert trip.states() == {"starting", "ok"}
    assert trip.states(12) == {"ok"}
    assert trip.openings == 1


@pytest.mark.parametrize("kind", ["silent", "deaf", "unplugged", "crashing", "blocked", "held"])
def test_silence_is_a_fault_within_2_s_and_monitoring_is_back_within_15_s(drive, kind):
    trip = drive(70, (kind, 20, 25))
    assert trip.at(20).state == "ok"
    assert trip.states(22, 45) == {"fault"}
    assert trip.at(30).sound == "fault"
    assert trip.states(60) == {"ok"}
    assert not trip.states() & ALARMS


def test_the_fault_names_the_device_and_what_to_check(drive):
    assert drive(23, ("silent", 20, 9)).at(22).reason.startswith("no data from the test headset. Check")


def test_a_headset_switched_on_ten_minutes_late_is_a_fault_until_then(drive):
    trip = drive(620, ("unplugged", 0, 600), rate_hz=100)
    assert trip.states(2, 600) == {"fault"}
    assert trip.states(615) == {"ok"}


def test_a_first_call_that_never_returns_is_a_fault(drive):
    assert drive(20, ("blocked", 0, 24)).states(2) == {"fault"}


def test_data_in_half_second_bursts_are_no_fault(drive):
    trip = drive(40, *[("blocked", start_s, 0.49) for start_s in np.arange(2, 40, 0.5)])
    assert trip.states(12) == {"ok"}


def test_chunks_of_two_seconds_are_learnt_and_their_end_is_a_fault():
    watch, driver = Watch(Monitor(128, ["O1", "O2"]), 128, "stream", 0.0), SimulatedDriver(rate_hz=128)
    microvolts, states = driver.read(60)[-2:], {}
    for tick in range(1, 640):
        chunk, part = divmod(tick, 20)  # each comes in two reads, a tenth of a second apart
        samples = np.hsplit(microvolts[:, 256 * chunk :][:, :256], [32])[part] if part < 2 else np.empty(0)
        for decision in watch.tick(tick / 10, Arrival(samples) if samples.size else Arrival()).decisions:
            states[tick / 10] = decision.state
    assert {state for time_s, state in states.items() if 22 <= time_s < 60} == {"ok"}
    assert min(time_s for time_s, state in states.items() if time_s > 22 and state == "fault") <= 60.6


def test_a_few_lost_samples_are_bridged(drive):
    trip = drive(40, *[("lost", start_s, 0.02) for start_s in range(15, 40, 3)])
    assert trip.states(12) == {"ok"}


def test_a_link_that_only_trickles_is_a_fault_for_as_long_as_it_does(drive):
    trip = drive(70, ("trickling", 20, 30))
    assert trip.states(25, 50) == {"fault"}
    assert "too few samples" in trip.at(30).reason
    assert trip.states(65) == {"ok"}


@pytest.mark.parametrize("kind", ["stall", "blocked"])
def test_a_doze_that_ended_during_a_stall_raises_no_late_alarm(drive, kind):
    doze = ("eyes_closed", 22, 8)
    assert drive(32, doze).states() & ALARMS
    trip = drive(55, doze, (kind, 20, 15))
    assert not trip.states() & ALARMS
    assert trip.at(35.1).state == "fault"
    assert trip.states(50) == {"ok"}


def test_a_driver_still_asleep_after_a_stall_is_woken(drive):
    assert drive(50, ("eyes_closed", 25, 30), ("stall", 20, 15)).states(35) & ALARMS


def test_a_link_lost_during_an_alarm_keeps_the_urgent_sound(drive):
    trip = drive(45, ("eyes_closed", 20, 30), ("unplugged", 28, 20))
    assert trip.at(28).state in ALARMS
    assert trip.at(44).state == "fault"
    assert trip.at(44).sound in ALARMS


def test_time_keeps_up_with_the_clock_through_every_break(drive):
    trip = drive(100, ("silent", 15, 2), ("stall", 30, 9), ("unplugged", 50, 12), ("held", 75, 2.5))
    times_s = np.array([decision.t for decision in trip.decisions])
    assert (np.diff(times_s) > 0).all()
    assert times_s[-1] == pytest.approx(trip.times_s[-1], abs=2)


@pytest.mark.parametrize(("rate_hz", "declared_hz"), [(250, 125), (250, 200), (250, 230), (220, 250)])
def test_a_wrong_rate_is_a_lasting_fault_that_gives_the_right_one(drive, rate_hz, declared_hz):
    trip = drive(60, ("stall", 30, 3), rate_hz=rate_hz, declared_hz=declared_hz)
    assert trip.states(11 if declared_hz < rate_hz else 18) == {"fault"}
    told = re.search(rf"about (\d+) samples a second, not {declared_hz}. Check --rate", trip.at(25).reason)
    assert int(told[1]) == pytest.approx(rate_hz, abs=2)


def test_a_rate_of_256_for_250_passes(drive):
    assert drive(40, rate_hz=250, declared_hz=256).states(12) == {"ok"}


def verdicts(arrivals):
    """Each verdict in turn, on arrivals of (time, seconds of signal)."""
    check = RateCheck()
    return [check.add(*arrival) or check.wrong_pace for arrival in arrivals]


@pytest.mark.parametrize("seed", range(6))
def test_an_hour_of_bursts_slow_backlogs_and_uncounted_losses_is_no_wrong_rate(seed):
    random = np.random.default_rng(seed)
    arrivals, now_s, owed_s = [], 0.0, 0.0
    while now_s < 3600:
        turn_s = random.choice([0.25, 0.5, 1.3], p=[0.8, 0.18, 0.02])
        now_s, owed_s = now_s + turn_s, owed_s + turn_s
        signal_s = min(owed_s, 0.6 if turn_s > 1 else turn_s * (1.15 if seed % 2 else 10))
        owed_s -= signal_s
        lost = now_s % 30 < 0.5
        arrivals.append((now_s + random.exponential(0.01), 0.01 if lost else signal_s))
    assert sum(map(bool, verdicts(arrivals))) == 0


def test_the_verdict_goes_once_the_rate_is_right():
    paces = verdicts((turn / 4, 0.5 if turn < 80 else 0.25) for turn in range(120))
    assert (paces[79], paces[-1]) == (pytest.approx(2), None)


def test_a_stall_of_the_process_is_not_blamed_on_the_headset(drive):
    assert drive(24, ("stall", 20, 3)).at(23.1).reason.startswith("monitoring stalled for 3")


def test_a_backlog_is_dropped_until_it_has_drained():
    catch_up = CatchUp(since_s=0.0)
    fresh = [catch_up.done(10 + turn / 2, 1.5) for turn in range(12)]  # three times real time, 10 s behind
    assert fresh.index(True) == 9
