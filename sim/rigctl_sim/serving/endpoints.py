"""The ends of a served bus: a TCP port on loopback, or a pseudo-terminal."""

import heapq
import itertools
import os
import selectors
import socket
import sys
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

from rigctl_sim.bus import Bus, Chunks, Wire

LOOPBACK = "127.0.0.1"
_READ_SIZE = 4096


class Client(ABC):
    """One connection. Replies wait here until they are due."""

    def __init__(self, bus: Bus) -> None:
        self.wire = Wire(bus)
        self._due: list[tuple[float, int, bytes]] = []
        self._order = itertools.count()

    @abstractmethod
    def write(self, data: bytes) -> None:
        """What the client has no room for is lost, as on a real line."""

    @property
    def next_due(self) -> float | None:
        return self._due[0][0] if self._due else None

    def hear(self, data: bytes) -> None:
        now = time.monotonic()
        self._send(self.wire.send(data, now), now)

    def flush(self) -> None:
        now = time.monotonic()
        self._send(self.wire.overhear(now), now)

    def _send(self, chunks: Chunks, now: float) -> None:
        for delay, chunk in chunks:
            heapq.heappush(self._due, (now + delay, next(self._order), chunk))
        while self._due and self._due[0][0] <= now:
            with suppress(OSError):
                self.write(heapq.heappop(self._due)[2])


class Endpoint(ABC):
    """Its files are registered with the selector, each with the function to call when ready."""

    def __init__(self, bus: Bus, selector: selectors.BaseSelector) -> None:
        self.bus, self._selector = bus, selector

    @property
    @abstractmethod
    def clients(self) -> list[Client]: ...

    @abstractmethod
    def follow_cable(self) -> None:
        """Drop the connections that a fault has cut, and come back when it is over."""

    @abstractmethod
    def close(self) -> None: ...


class _SocketClient(Client):
    def __init__(self, bus: Bus, connection: socket.socket) -> None:
        super().__init__(bus)
        self._connection = connection

    def write(self, data: bytes) -> None:
        self._connection.send(data)


class TcpPort(Endpoint):
    """While unplugged it keeps its port, and hangs up on whoever connects."""

    def __init__(self, bus: Bus, selector: selectors.BaseSelector, port: int = 0) -> None:
        super().__init__(bus, selector)
        self._listener = socket.create_server((LOOPBACK, port))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._connections: dict[socket.socket, Client] = {}
        selector.register(self._listener, selectors.EVENT_READ, self._accept)

    @property
    def clients(self) -> list[Client]:
        return list(self._connections.values())

    def follow_cable(self) -> None:
        for connection in [c for c, client in self._connections.items() if client.wire.is_cut]:
            self._hang_up(connection)

    def close(self) -> None:
        for connection in list(self._connections):
            self._hang_up(connection)
        self._selector.unregister(self._listener)
        self._listener.close()

    def _accept(self) -> None:
        try:
            connection, _ = self._listener.accept()
        except OSError:
            return
        connection.setblocking(False)
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connections[connection] = _SocketClient(self.bus, connection)
        self._selector.register(connection, selectors.EVENT_READ, lambda: self._read(connection))

    def _read(self, connection: socket.socket) -> None:
        if connection not in self._connections:
            return
        try:
            if data := connection.recv(_READ_SIZE):
                self._connections[connection].hear(data)
                return
        except BlockingIOError:
            return
        except OSError:
            pass
        self._hang_up(connection)

    def _hang_up(self, connection: socket.socket) -> None:
        del self._connections[connection]
        self._selector.unregister(connection)
        connection.close()


class _TerminalClient(Client):
    def __init__(self, bus: Bus) -> None:
        super().__init__(bus)
        # The far end is held open too, so that clients may come and go.
        self.near, self.far, self.path = _open_terminal()

    def write(self, data: bytes) -> None:
        os.write(self.near, data)


class Terminal(Endpoint):
    """Like a USB adapter, it vanishes while unplugged and may return under another name.

    `link` always leads to it, as a name under /dev/serial/by-id does.
    """

    def __init__(self, bus: Bus, selector: selectors.BaseSelector, link: Path) -> None:
        super().__init__(bus, selector)
        self.link = link
        self._client: _TerminalClient | None = None
        self._plug_in()

    @property
    def clients(self) -> list[Client]:
        return [self._client] if self._client else []

    def follow_cable(self) -> None:
        if self._client and self._client.wire.is_cut:
            self.close()
        if self._client is None and not self.bus.unplugged:
            self._plug_in()

    def close(self) -> None:
        if client := self._client:
            self.link.unlink(missing_ok=True)
            self._selector.unregister(client.near)
            os.close(client.near)
            os.close(client.far)
            self._client = None

    def _plug_in(self) -> None:
        self._client = client = _TerminalClient(self.bus)
        self.link.symlink_to(client.path)
        self._selector.register(client.near, selectors.EVENT_READ, self._read)

    def _read(self) -> None:
        if client := self._client:
            with suppress(OSError):
                client.hear(os.read(client.near, _READ_SIZE))


def _open_terminal() -> tuple[int, int, str]:
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals; serve on TCP instead")
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    return near, far, os.ttyname(far)
