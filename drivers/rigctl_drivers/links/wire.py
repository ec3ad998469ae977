"""A transport to a simulated instrument in this process, on virtual time."""

from bisect import insort
from collections.abc import Sequence
from operator import itemgetter
from typing import Protocol

from rigctl_drivers.links.transport import Transport

_ARRIVAL = itemgetter(0)


class Wire(Protocol):
    """The far end of a simulated cable. `open` and `send` raise ConnectionError while unplugged."""

    def open(self, now: float) -> None: ...

    def send(self, data: bytes, now: float) -> Sequence[tuple[float, bytes]]:
        """The chunks of the reply, each with its delay in seconds."""

    def clock(self) -> float: ...


class WireTransport(Transport):
    """Never sleeps: waiting moves its own time ahead of the wire's clock."""

    def __init__(self, wire: Wire, *, tcp: bool) -> None:
        self.goes_stale = tcp
        self._wire = wire
        self._clock = wire.clock
        self._time = 0.0
        self._in_flight: list[tuple[float, bytes]] = []

    def open(self) -> None:
        self._wire.open(self.now())

    def close(self) -> None:
        if self.goes_stale:
            self._in_flight.clear()

    def send(self, data: bytes) -> None:
        now = self.now()
        for delay, chunk in self._wire.send(data, now):
            if chunk:
                insort(self._in_flight, (now + delay, chunk), key=_ARRIVAL)

    def receive(self, timeout: float) -> bytes:
        in_flight = self._in_flight
        if not in_flight and not timeout:
            return b""
        now = self.now()
        if not in_flight or in_flight[0][0] > now + timeout:
            self._time = now + timeout
            return b""
        arrival, data = in_flight.pop(0)
        if arrival > now:
            self._time = now = arrival
        while in_flight and in_flight[0][0] <= now:
            data += in_flight.pop(0)[1]
        return data

    def now(self) -> float:
        clock = self._clock()
        return clock if clock > self._time else self._time

    def sleep(self, seconds: float) -> None:
        self._time = self.now() + seconds
