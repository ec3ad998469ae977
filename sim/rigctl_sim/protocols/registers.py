"""Modbus registers: how numbers are laid out in words, and a map of them by address."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

_LARGEST_FLOAT32 = 3.4e38


class Code(IntEnum):
    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    DEVICE_FAILURE = 4


class ModbusError(Exception):
    """Becomes an exception reply."""

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.code = code


class Layout:
    """A number in registers; `code` is its `struct` letter. Too large a number saturates."""

    def __init__(self, code: str, low_word_first: bool = False) -> None:
        self._struct = struct.Struct(">" + code)
        self.words = self._struct.size // 2
        self._swapped = low_word_first and self.words > 1
        self._whole = code not in "fd"
        span = 1 << 16 * self.words
        self.lowest, self.highest = (-span // 2, span // 2 - 1) if code.islower() else (0, span - 1)

    def encode(self, value: float) -> bytes:
        if self._whole:
            try:
                data = self._struct.pack(round(value))
            except (struct.error, OverflowError):
                data = self._struct.pack(self.highest if value > 0 else self.lowest)
        else:
            data = self._struct.pack(max(min(value, _LARGEST_FLOAT32), -_LARGEST_FLOAT32))
        return _words_reversed(data) if self._swapped else data

    def decode(self, data: bytes) -> float:
        value: float = self._struct.unpack(_words_reversed(data) if self._swapped else data)[0]
        return value


def _words_reversed(data: bytes) -> bytes:
    return data[6:8] + data[4:6] + data[2:4] + data[:2]


U16, S16 = Layout("H"), Layout("h")


@dataclass(frozen=True, slots=True)
class Register:
    address: int
    layout: Layout
    read: Callable[[], float]
    write: Callable[[float], None] | None


class RegisterMap:
    def __init__(
        self, gaps_read_zero: bool = False, read_only: Code = Code.ILLEGAL_ADDRESS
    ) -> None:
        self._by_word: dict[int, Register] = {}
        self._gaps_read_zero, self._read_only = gaps_read_zero, read_only

    def __contains__(self, address: int) -> bool:
        return address in self._by_word

    def add(
        self,
        address: int,
        layout: Layout,
        read: Callable[[], float],
        write: Callable[[float], None] | None = None,
    ) -> None:
        register = Register(address, layout, read, write)
        self._by_word |= dict.fromkeys(range(address, address + layout.words), register)

    def add_constant(self, address: int, value: float, layout: Layout = U16) -> None:
        self.add(address, layout, lambda: value)

    def read(self, address: int, count: int) -> bytes:
        data, end = b"", address + count
        while address < end:
            register = self._by_word.get(address)
            if register is not None:
                words = register.layout.encode(register.read())
                data += words[2 * (address - register.address) :]
                address = register.address + register.layout.words
            elif self._gaps_read_zero:
                data += b"\0\0"
                address += 1
            else:
                raise ModbusError(Code.ILLEGAL_ADDRESS)
        return data[: 2 * count]

    def write(self, address: int, data: bytes) -> None:
        """Whole values only, and none unless all can be written."""
        writes = []
        while data:
            register = self._by_word.get(address)
            if register is None or register.address != address:
                raise ModbusError(Code.ILLEGAL_ADDRESS)
            size = 2 * register.layout.words
            if register.write is None:
                raise ModbusError(self._read_only)
            if len(data) < size or not abs(value := register.layout.decode(data[:size])) < 1e300:
                raise ModbusError(Code.ILLEGAL_VALUE)
            writes.append((register.write, value))
            address, data = address + register.layout.words, data[size:]
        for write, value in writes:
            write(value)


def require(allowed: bool) -> None:
    if not allowed:
        raise ModbusError(Code.ILLEGAL_VALUE)
