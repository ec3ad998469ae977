"""Modbus requests, each of which knows the only replies that can answer it."""

from collections.abc import Iterator

from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.modbus_library import crc, rtu_frame, tcp_frame

_EXCEPTIONS = {
    1: "it does not support the function",
    2: "no such address, or it is inactive",
    3: "the value is out of range or read-only",
    4: "device failure, or the input is not fitted",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "it did not answer the gateway",
}


class Request:
    def __init__(self, unit: int, pdu: bytes, pause: float) -> None:
        function, count = pdu[0], int.from_bytes(pdu[3:5])
        self.pause = pause
        self.writes = function > 4
        self._unit, self._pdu = unit, pdu
        self._data_size = 0 if self.writes else 2 * count if function > 2 else (count + 7) // 8
        self._reply_start = pdu[:5] if self.writes else bytes([function, self._data_size])
        self._refusal_start = bytes([function | 0x80])

    def _refused(self, code: int) -> Refused:
        action = "write" if self.writes else "read"
        return Refused(
            f"unit {self._unit} refused to {action} address {int.from_bytes(self._pdu[1:3])}: "
            f"{_EXCEPTIONS.get(code, 'no reason given')} (Modbus exception {code})"
        )


class RtuRequest(Request):
    def __init__(self, unit: int, pdu: bytes, pause: float) -> None:
        super().__init__(unit, pdu, pause)
        self._frame = rtu_frame(unit, pdu)
        self._head = bytes([unit]) + self._reply_start
        self._size = len(self._head) + self._data_size + 2

    def frame(self) -> bytes:
        return self._frame

    def find(self, received: bytes) -> bytes | None:
        if (reply := _first_frame(received, self._head, self._size)) is not None:
            return reply[len(self._head) : -2]
        if reply := _first_frame(received, bytes([self._unit]) + self._refusal_start, 5):
            raise self._refused(reply[2])
        return None


def _first_frame(received: bytes, head: bytes, size: int) -> bytes | None:
    """Skips noise and other devices' late replies. The CRC of a whole, sound frame is zero."""
    start = received.find(head)
    while 0 <= start <= len(received) - size:
        if not crc(frame := received[start : start + size]):
            return frame
        start = received.find(head, start + 1)
    return None


class TcpRequest(Request):
    def __init__(self, unit: int, pdu: bytes, pause: float, numbers: Iterator[int]) -> None:
        super().__init__(unit, pdu, pause)
        self._numbers = numbers
        self._number = b""
        self._frame = tcp_frame(unit, pdu)
        reply = tcp_frame(unit, self._reply_start + bytes(self._data_size))
        self._head = reply[: len(reply) - self._data_size]
        self._size = 2 + len(reply)
        self._refusal = tcp_frame(unit, self._refusal_start + b"\0")[:-1]

    def frame(self) -> bytes:
        self._number = (next(self._numbers) & 0xFFFF).to_bytes(2)
        return self._number + self._frame

    def find(self, received: bytes) -> bytes | None:
        # With no CRC, only a frame that ends where the bytes end is known to have its length.
        reply = received[-self._size :]
        if len(reply) == self._size and reply.startswith(self._number + self._head):
            return reply[self._size - self._data_size :]
        if received[-9:-1] == self._number + self._refusal:
            raise self._refused(received[-1])
        return None
