"""Modbus framing: RTU with its CRC, and TCP with its MBAP header."""

import random
from abc import abstractmethod

from rigctl_sim.protocols.framing import Framing

_FIXED_SIZES = {1: 8, 2: 8, 3: 8, 4: 8, 5: 8, 6: 8, 7: 4}
_LONGEST_PDU = 253


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = tuple(map(_crc_of_byte, range(256)))


def _crc(data: bytes) -> int:
    """Zero for a frame that ends with its own CRC."""
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value


class ModbusFraming(Framing):
    @abstractmethod
    def unwrap(self, request: bytes) -> tuple[int, bytes]:
        """The unit that a frame is for, and its PDU."""

    @abstractmethod
    def is_addressed_by_host(self, request: bytes) -> bool:
        """Whether units 0 and 255 mean "whoever is at this address", as they do on TCP."""

    @abstractmethod
    def wrap(self, request: bytes, pdu: bytes) -> bytes:
        """The frame that carries `pdu` as the reply to `request`."""


class Rtu(ModbusFraming):
    # Far more than 3.5 characters, because a busy PC splits its writes.
    forgets_after = 0.05

    def unwrap(self, request: bytes) -> tuple[int, bytes]:
        return request[0], request[1:-2]

    def is_addressed_by_host(self, request: bytes) -> bool:
        return False

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        frames: list[bytes] = []
        while len(data) >= 4:
            size = _FIXED_SIZES.get(data[1], len(data))
            if data[1] in (15, 16):
                size = 9 + data[6] if len(data) > 6 else 9
            if len(data) < size:
                break
            if _crc(data[:size]):
                return frames, b""
            frames.append(data[:size])
            data = data[size:]
        return frames, data

    def wrap(self, request: bytes, pdu: bytes) -> bytes:
        body = request[:1] + pdu
        return body + _crc(body).to_bytes(2, "little")

    def corrupt(self, reply: bytes, dice: random.Random) -> bytes:
        """One bit of the last data byte flips, so a client that skips the CRC is misled."""
        return reply[:-3] + bytes([reply[-3] ^ 1 << dice.randrange(8)]) + reply[-2:]


class Tcp(ModbusFraming):
    def unwrap(self, request: bytes) -> tuple[int, bytes]:
        return request[6], request[7:]

    def is_addressed_by_host(self, request: bytes) -> bool:
        return True

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        frames: list[bytes] = []
        while len(data) >= 8:
            size = 6 + int.from_bytes(data[4:6])
            if data[2:4] != b"\0\0" or not 8 <= size <= 7 + _LONGEST_PDU:
                return frames, b""
            if len(data) < size:
                break
            frames.append(data[:size])
            data = data[size:]
        return frames, data

    def wrap(self, request: bytes, pdu: bytes) -> bytes:
        return request[:4] + (len(pdu) + 1).to_bytes(2) + request[6:7] + pdu

    def corrupt(self, reply: bytes, dice: random.Random) -> bytes:
        """TCP has no CRC; what a client can check is the transaction number."""
        return bytes([reply[0] ^ 0x80]) + reply[1:-1] + bytes([reply[-1] ^ 1 << dice.randrange(8)])


class Either(ModbusFraming):
    """Answers in the framing that it is asked in, for a served port whose client is not known."""

    forgets_after = Rtu.forgets_after

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        as_rtu, as_tcp = RTU.split(data), TCP.split(data)
        if as_rtu[0] or as_tcp[0]:
            return as_rtu if as_rtu[0] else as_tcp
        return [], as_rtu[1] or as_tcp[1]

    def unwrap(self, request: bytes) -> tuple[int, bytes]:
        return self._of(request).unwrap(request)

    def is_addressed_by_host(self, request: bytes) -> bool:
        return self._of(request) is TCP

    def wrap(self, request: bytes, pdu: bytes) -> bytes:
        return self._of(request).wrap(request, pdu)

    def corrupt(self, reply: bytes, dice: random.Random) -> bytes:
        return self._of(reply).corrupt(reply, dice)

    def _of(self, frame: bytes) -> ModbusFraming:
        has_header = frame[2:6] == (len(frame) - 6).to_bytes(4, signed=True)
        return TCP if has_header and (len(frame) > 9 or _crc(frame)) else RTU


RTU, TCP, EITHER = Rtu(), Tcp(), Either()
