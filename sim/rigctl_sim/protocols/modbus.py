"""The Modbus application protocol, as a base for instruments."""

import struct
from collections.abc import Callable, Sequence

from rigctl_sim.device import Device
from rigctl_sim.protocols.modbus_frames import ModbusFraming
from rigctl_sim.protocols.registers import Code, ModbusError, RegisterMap, require
from rigctl_sim.world import World

_TWO_WORDS = struct.Struct(">HH")
_BROADCAST, _THIS_HOST = 0, 255


class ModbusDevice(Device):
    """A subclass fills `registers`, and lists in `functions` the codes that it knows."""

    framing: ModbusFraming

    def __init__(
        self, world: World, name: str, framing: ModbusFraming, unit: int, registers: RegisterMap
    ) -> None:
        super().__init__(world, name, framing)
        self.unit, self.registers = unit, registers
        self.functions: dict[int, Callable[[bytes], bytes]] = {
            3: self.read_registers,
            6: self.write_register,
            16: self.write_registers,
        }

    def hears(self, request: bytes) -> bool:
        unit, _ = self.framing.unwrap(request)
        by_host = unit == _THIS_HOST and self.framing.is_addressed_by_host(request)
        return by_host or unit in (self.unit, _BROADCAST)

    def answer(self, request: bytes) -> bytes:
        framing = self.framing
        unit, pdu = framing.unwrap(request)
        ours = unit == self.unit
        if not (ours or self.hears(request)):
            return b""
        try:
            reply = self.functions.get(pdu[0], self.unknown_function)(pdu)
        except ModbusError as error:
            reply = bytes([pdu[0] | 0x80, error.code])
        except struct.error:
            reply = bytes([pdu[0] | 0x80, Code.ILLEGAL_VALUE])
        if reply and (ours or framing.is_addressed_by_host(request) or self.answers_broadcast(pdu)):
            return framing.wrap(request, reply)
        return b""

    def refuse(self, request: bytes) -> bytes:
        _, pdu = self.framing.unwrap(request)
        return self.framing.wrap(request, bytes([pdu[0] | 0x80, Code.DEVICE_FAILURE]))

    def answers_broadcast(self, pdu: bytes) -> bool:
        return False

    def unknown_function(self, pdu: bytes) -> bytes:
        raise ModbusError(Code.ILLEGAL_FUNCTION)

    def read_registers(self, pdu: bytes, registers: RegisterMap | None = None) -> bytes:
        address, count = _TWO_WORDS.unpack_from(pdu, 1)
        if not 0 < count <= 125:
            raise ModbusError(Code.ILLEGAL_VALUE)
        return bytes((pdu[0], 2 * count)) + (registers or self.registers).read(address, count)

    def write_register(self, pdu: bytes) -> bytes:
        address, _ = two_words(pdu)
        self.registers.write(address, pdu[3:5])
        return pdu

    def write_registers(self, pdu: bytes) -> bytes:
        address, count = two_words(pdu)
        require(0 < count <= 123 and len(pdu) == 6 + 2 * count and pdu[5] == 2 * count)
        self.registers.write(address, pdu[6:])
        return pdu[:5]


def two_words(pdu: bytes) -> tuple[int, int]:
    """The address, and the count or value, that follow the function code."""
    return _TWO_WORDS.unpack_from(pdu, 1)


def bits_reply(pdu: bytes, bits: Sequence[bool]) -> bytes:
    size = (len(bits) + 7) // 8
    packed = sum([1 << index for index, bit in enumerate(bits) if bit])
    return bytes((pdu[0], size)) + packed.to_bytes(size, "little")


def bits_written(pdu: bytes) -> dict[int, bool]:
    """The coils that function 15 sets, by address."""
    address, count = two_words(pdu)
    size = (count + 7) // 8
    require(count > 0 and len(pdu) == 6 + size and pdu[5] == size)
    packed = int.from_bytes(pdu[6:], "little")
    return {address + index: bool(packed >> index & 1) for index in range(count)}
