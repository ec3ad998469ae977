"""Runs a world's endpoints in one thread, in real time."""

import selectors
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from rigctl_sim.bus import Bus
from rigctl_sim.serving.endpoints import Endpoint, TcpPort, Terminal
from rigctl_sim.world import World

_TICK = 0.02


def stopwatch() -> Callable[[], float]:
    """A clock that starts now, at zero."""
    start = time.monotonic()
    return lambda: time.monotonic() - start


class Server:
    """A context manager. Other threads may touch the world only inside `paused`."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._endpoints: list[Endpoint] = []
        self._lock = threading.RLock()
        self._stopping = False
        self._crash: Exception | None = None
        self._resources = ExitStack()
        self._selector = self._resources.enter_context(selectors.DefaultSelector())
        self._bell, self._ear = map(self._resources.enter_context, socket.socketpair())
        self._selector.register(self._ear, selectors.EVENT_READ, lambda: self._ear.recv(64))
        self._thread = threading.Thread(target=self._run, name="rigctl-sim", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping = True
        self._bell.send(b"!")
        self._thread.join()
        self._resources.close()
        if self._crash:
            raise self._crash

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def on_tcp(self, bus: Bus, port: int = 0) -> TcpPort:
        with self.paused():
            endpoint = TcpPort(bus, self._selector, port)
            self._adopt(endpoint)
        return endpoint

    def on_terminal(self, bus: Bus) -> Terminal:
        with self.paused():
            folder = self._resources.enter_context(
                tempfile.TemporaryDirectory(prefix="rigctl-sim-")
            )
            endpoint = Terminal(bus, self._selector, Path(folder) / "port")
            self._adopt(endpoint)
        return endpoint

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._world.advance()
            yield
            for endpoint in self._endpoints:
                endpoint.follow_cable()

    def _adopt(self, endpoint: Endpoint) -> None:
        self._endpoints.append(endpoint)
        self._resources.callback(endpoint.close)

    def _run(self) -> None:
        wait = 0.0
        try:
            while not self._stopping:
                ready = []
                with suppress(OSError):  # on Windows, when another thread's fault closes a socket
                    ready = self._selector.select(wait)
                with self.paused():
                    for key, _ in ready:
                        key.data()
                    wait = self._flush()
        except Exception as error:  # raised again in the thread that owns the server
            self._crash = error

    def _flush(self) -> float:
        """Sends what is due, and gives the time until more may be."""
        wait = _TICK
        for endpoint in self._endpoints:
            for client in endpoint.clients:
                client.flush()
                if (due := client.next_due) is not None:
                    wait = min(wait, max(due - time.monotonic(), 0.0))
        return wait
