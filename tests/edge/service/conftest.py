"""A drive in virtual time: the real connection, watch and monitor, on a headset whose link fails to order."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from edge import Monitor
from edge.service.link import RETRY_S, Arrival, Connection
from edge.service.watch import Watch
from edge.simulation import Episode, Kind, SimulatedDriver
from edge.simulation.noise import ShapedNoise
from edge.sources import Source
from firmware_bridge.errors import LinkError

ELECTRODES = ("PO7", "Oz", "PO8")
HANDSHAKE_S = 1.2
TURN_S = 0.001


class UnreliableHeadset(Source):
    """Sleeping moves its clock. While an outage lasts, the link is:

    silent     losing every sample; the counter shows the gap afterwards
    deaf       silent, and silent afterwards too until it is opened again
    unplugged  raising LinkError
    crashing   raising what no driver should
    blocked    inside one call that does not return, while a backlog builds up
    held       returning nothing, while a backlog builds up
    trickling  passing one sample in three, with no counter to show it
    """

    description = "test headset"
    electrodes = ELECTRODES

    def __init__(self, microvolts, rate_hz, outages):
        self.rate_hz, self.now_s, self.openings = rate_hz, 0.0, 0
        self._microvolts, self._outages = microvolts, outages

    def open(self):
        self.now_s += HANDSHAKE_S
        if self._outage() in ("unplugged", "crashing", "silent", "deaf"):
            raise LinkError("cannot open the test headset")
        self.openings += 1
        self._next, self._deaf = int(self.now_s * self.rate_hz), False

    def read(self, timeout_s, min_samples=1):
        ready_s = (self._next + min_samples + 0.01) / self.rate_hz
        started_s, self.now_s = self.now_s, min(max(self.now_s, ready_s), self.now_s + timeout_s)
        kind = self._outage()
        self._deaf |= kind == "deaf"
        if kind == "unplugged":
            raise LinkError("the test headset was disconnected")
        if kind == "crashing":
            raise ZeroDivisionError
        if kind == "blocked":
            self.now_s = self._under_way().end_s
        heard_until_s = self.now_s
        if kind in ("silent", "held") or self._deaf:  # what came before the silence arrives at the timeout
            heard_until_s = self._under_way().start_s if kind else 0.0
            self.now_s = started_s + timeout_s
        first, self._next = self._next, max(self._next, int(heard_until_s * self.rate_hz))
        block = self._microvolts[:, first : self._next : 3 if kind == "trickling" else 1]
        self.acceleration = block[-3:]
        return block[:-3]

    def close(self):
        pass

    def _under_way(self):
        while self._outages and self._outages[0].end_s <= self.now_s:
            self._outages = self._outages[1:]
        return self._outages[0] if self._outages and self._outages[0].start_s <= self.now_s else None

    def _outage(self):
        return getattr(self._under_way(), "kind", None)


class Drive(NamedTuple):
    times_s: np.ndarray
    """When each decision was made, by the virtual clock."""
    decisions: list
    openings: int

    def at(self, time_s):
        """The decision in force."""
        return self.decisions[np.searchsorted(self.times_s, time_s, "right") - 1]

    def states(self, start_s=0.0, end_s=math.inf):
        """Every state that was in force at some moment between the two times."""
        first, last = np.searchsorted(self.times_s, [start_s, end_s], "right")
        return {str(decision.state) for decision in self.decisions[max(first - 1, 0) : last]}


def _shaken(microvolts, rate_hz, roads, seed):
    """With three more rows, in g. A rough road shakes both the headset and its electrodes, around 11 Hz."""
    random = np.random.default_rng(seed)
    rows = np.vstack([microvolts, np.tile([[0], [0], [1]], microvolts.shape[1])])
    for road in roads:
        first, count = int(road.start_s * rate_hz), int(road.duration_s * rate_hz)
        shake = next(ShapedNoise(lambda hz: (abs(hz - 11) < 3) / 6, 1, count, rate_hz, random))
        gains = [*random.uniform(15, 40, len(microvolts)), *random.uniform(-0.1, 0.1, 2), 0.1]
        rows[:, first : first + count] += np.outer(gains, shake)
    return rows


def _drive(seconds, *events, rate_hz=250, declared_hz=None, seed=0):
    """An event is a simulator's episode, a link's outage, a `rough` road, or a `stall` of the process."""
    events = sorted((Episode(*event) for event in events), key=lambda event: event.start_s)
    stalls = [event for event in events if event.kind == "stall"]
    outages = [event for event in events if event.kind not in (*Kind, "stall", "rough")]
    episodes = [event for event in events if event.kind in tuple(Kind)]
    episodes += [event._replace(kind=Kind.LOST) for event in outages if event.kind == "silent"]
    driver = SimulatedDriver(episodes, rate_hz=rate_hz, electrodes=ELECTRODES, seed=seed)
    roads = [event for event in events if event.kind == "rough"]
    headset = UnreliableHeadset(_shaken(driver.read(seconds + 5), rate_hz, roads, seed), rate_hz, outages)
    connection = Connection(headset)
    declared_hz = declared_hz or rate_hz
    watch = Watch(Monitor(declared_hz, ELECTRODES), declared_hz, headset.description, 0.0)
    now_s, reply, made = 0.0, None, []
    while now_s < seconds:
        if reply is None:
            headset.now_s = max(headset.now_s, now_s)
            reply, reply_s = connection.poll(math.ceil(watch.samples_due - 1e-6)), headset.now_s
            headset.now_s += RETRY_S if reply.problem else 0.0
        now_s = min(max(now_s, reply_s), now_s + watch.patience_s(now_s)) + TURN_S
        if stalls and stalls[0].start_s <= now_s:
            now_s = max(now_s, stalls.pop(0).end_s)
        arrival, reply = (reply, None) if reply_s <= now_s else (Arrival(), reply)
        made += [(now_s, decision) for decision in watch.tick(now_s, arrival).decisions]
    return Drive(np.array([time_s for time_s, _ in made]), [pair[1] for pair in made], headset.openings)


@pytest.fixture(scope="session")
def drive():
    return _drive
