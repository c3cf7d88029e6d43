"""A thread for each device, so that one that fails or hangs holds up nothing else."""

import time

from edge.background import Background
from edge.errors import RumblestripError
from edge.outputs.device import Device, Event

RETRY_S = 1.0
HUNG_S = 2.0
RELEASE_S = 4.5  # an alarm box that is still booting takes up to 4 s to sign off
BACKLOG = 16


class Worker(Background[Event]):
    def __init__(self, name: str, device: Device) -> None:
        super().__init__(name, backlog=BACKLOG, last_wait_s=RELEASE_S)
        self.name, self.device = name, device
        self.deliberate = False
        """Whether the coming stop is an orderly one."""
        self.ticked = False
        """Whether the device has been opened and driven."""
        self._latest: Event | None = None
        self._failure: str | None = None

    @property
    def problem(self) -> str | None:
        if self.busy_s > HUNG_S:
            return "it has stopped responding. Check the device, or what reads from it."
        return self._failure or self.device.problem

    def tell(self, event: Event) -> None:
        self._latest = Event(event.decision)
        self.send(event)

    def beat(self, now_s: float) -> None:
        if self.device.follows_beats:
            self.device.beat_s = now_s
            self.wake()

    def _serve(self) -> None:
        while True:
            last_try = self.stopping  # a buzzer that failed while on gets one more chance to go off
            try:
                self._operate()
                return
            except Exception as error:  # whatever a driver throws, the answer is to say so and try again
                known = isinstance(error, RumblestripError)
                self._failure = str(error) if known else f"it failed ({error}). Check the device."
            if last_try:
                return
            self._pause(RETRY_S)
            self._catch_up()

    def _catch_up(self) -> None:
        """After a failure only the present matters: a chime that came late would mislead."""
        self._inbox.clear()
        if self._latest is not None:
            self._inbox.appendleft(self._latest)  # before whatever is being sent this instant

    def _operate(self) -> None:
        self.device.open()
        deliberate = False
        try:
            while not self.stopping:
                self._deliver()
                due_s = self.device.tick(time.monotonic())
                self._failure, self.ticked = None, True
                self._wait(due_s - time.monotonic())
            self._deliver()
            deliberate = self.deliberate
        finally:
            self.device.close(deliberate=deliberate)

    def _deliver(self) -> None:
        for event in self._received():
            self.device.tell(event)
