"""One bus: opened when needed, one transaction at a time, closed when it fails."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol, TypeVar

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.errors import Garbled, LinkDown, NoReply
from rigctl_drivers.links.transport import Transport
from rigctl_drivers.links.wire import Wire, WireTransport

if TYPE_CHECKING:
    from rigctl_drivers.links.device import Device

T_co = TypeVar("T_co", covariant=True)
_LONGEST_REPLY = 16384


class Message(Protocol):
    pause: float
    """Seconds that the instrument needs afterwards."""

    def frame(self) -> bytes: ...


class Question(Message, Protocol[T_co]):
    writes: bool

    def find(self, received: bytes) -> T_co | None:
        """The answer, if `received` holds it yet. Raises `Refused` or `Garbled`."""


class Link:
    """Carries the transactions of the instruments on one bus. It never sends anything twice."""

    def __init__(
        self, name: str, make_transport: Callable[[], Transport], wire: Wire | None, *, tcp: bool
    ) -> None:
        self.name = name
        self.deadline = 5.0
        """Seconds within which a driver's call returns, unless a library hangs."""
        self.devices: list[Device] = []
        self.losses = 0
        """How often the port was lost. Something else may be behind it each time it returns."""
        self._simulated = None if wire is None else WireTransport(wire, tcp=tcp)
        self._make_transport = make_transport
        self._transport: Transport | None = None
        self._abandoned = False
        self._not_before = 0.0
        self._silences = 0
        self.now: Callable[[], float] = self._simulated.now if self._simulated else time.monotonic

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            (self._simulated.sleep if self._simulated else time.sleep)(seconds)

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport is not None:
            with suppress(Exception):
                transport.close()

    def abandon(self) -> None:
        """Give the link up from any thread, without waiting for one that is stuck in it."""
        self._abandoned = True
        if self._simulated:
            self.close()
        else:
            threading.Thread(target=self.close, name=f"close {self.name}", daemon=True).start()

    def listen(self, seconds: float = 0.0) -> bytes:
        """Sit out the last pause, then take what arrives unasked within `seconds`."""
        if self._not_before:
            self.sleep(self._not_before - self.now())
            self._not_before = 0.0
        transport = self._transport or self._open()
        try:
            return transport.receive(seconds)
        except Exception as error:
            raise self._lost(error) from error

    def send(self, frame: bytes, pause: float = 0.0) -> None:
        transport = self._transport or self._open()
        if self._abandoned:
            raise self._lost("the link was given up")
        try:
            transport.send(frame)
        except Exception as error:
            raise self._lost(error) from error
        if pause:
            self._not_before = self.now() + pause

    def ask(self, question: Question[T_co], timeout: float) -> T_co:
        transport = self._transport or self._open()
        self.send(question.frame())
        end, left, received = self.now() + timeout, timeout, b""
        try:
            while chunk := transport.receive(left):
                received += chunk
                if (answer := question.find(received)) is not None:
                    self._silences = 0
                    return answer
                if (left := end - self.now()) <= 0 or len(received) > _LONGEST_REPLY:
                    break
        except InstrumentError:
            raise
        except Exception as error:
            raise self._lost(error) from error
        finally:
            if question.pause:
                self._not_before = self.now() + question.pause
        self._silences += 1
        if transport.goes_stale and self._silences >= len(self.devices):
            self.close()
        if received:
            raise Garbled(f"the reply was damaged, or not to this question: {received[:40]!r}")
        raise NoReply(f"no reply within {timeout:g} s")

    def _open(self) -> Transport:
        if self._abandoned:
            raise self._lost("the link was given up")
        try:
            transport = self._simulated or self._make_transport()
            transport.open()
        except Exception as error:
            raise self._lost(error) from error
        self._transport = transport
        if self._abandoned:
            raise self._lost("the link was given up")
        return transport

    def _lost(self, cause: object) -> LinkDown:
        self.close()
        self.losses += 1
        return LinkDown(
            f"cannot use {self.name} ({cause}); check the cable, the power, the address or port, "
            "and that no other program has it open"
        )
