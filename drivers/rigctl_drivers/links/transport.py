"""What a link needs from whatever carries its bytes."""

import time
from abc import ABC, abstractmethod


class Transport(ABC):
    """A byte stream. Its methods may raise anything: libraries do, and the link translates."""

    goes_stale = False
    """Whether a dead peer looks like silence, so that silence is a reason to reopen."""

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def receive(self, timeout: float) -> bytes:
        """The next bytes to arrive within `timeout` seconds, or none."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class Unwired(Transport):
    """For an instrument that is a person."""

    def open(self) -> None:
        raise ConnectionError("this instrument has no link")

    def close(self) -> None:
        return

    def send(self, data: bytes) -> None:
        self.open()

    def receive(self, timeout: float) -> bytes:
        return b""
