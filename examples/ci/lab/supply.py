"""The lab's own code, which knows nothing of rigctl: a bench supply over a raw socket."""

import socket


class Supply:
    def __init__(self, address: tuple[str, int], timeout: float = 5.0) -> None:
        self._socket = socket.create_connection(address, timeout)
        self._replies = self._socket.makefile(encoding="ascii")

    def ask(self, query: str) -> str:
        self._send(query)
        return self._replies.readline().strip()

    def power_up(self, volts: float) -> None:
        self._send(f":SOUR1:VOLT {volts}")
        self._send(":OUTP CH1,ON")

    def close(self) -> None:
        self._replies.close()
        self._socket.close()

    def _send(self, command: str) -> None:
        self._socket.sendall(f"{command}\n".encode("ascii"))
