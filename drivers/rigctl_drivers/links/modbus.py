"""A Modbus instrument, over RTU or TCP framing."""

import itertools
import struct
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rigctl_drivers.links.device import Device
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link, Question
from rigctl_drivers.links.serial_port import SerialTransport
from rigctl_drivers.links.transport import Transport
from rigctl_drivers.settings import InstrumentSettings, LinkSettings

COILS, INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS = 1, 2, 3, 4
WordOrder = Literal["high-first", "low-first"]
_TRANSACTION_NUMBERS = itertools.count(1)


class ModbusSettings(LinkSettings):
    protocol: ClassVar[str] = "Modbus"
    default_tcp_port: ClassVar[int | None] = 502

    unit_id: int = Field(1, ge=0, le=255)
    """The instrument's Modbus address."""
    framing: Literal["rtu", "tcp"] | None = None
    """Left out: "tcp" with an address, "rtu" on a serial port. Plain converters need "rtu"."""

    @model_validator(mode="after")
    def _check_framing(self) -> Self:
        if self.visa:
            raise ValueError("Modbus does not go through VISA; give address or port instead")
        if self.framing == "tcp" and not self.address:
            raise ValueError('a serial port carries RTU frames; remove framing = "tcp"')
        if self.unit_id == 0 and self.wire_framing == "rtu":
            raise ValueError("unit_id 0 speaks to every device on the bus; give this one's own")
        if self.flow_control == "xon-xoff":
            raise ValueError('"xon-xoff" would swallow bytes of Modbus frames; remove flow_control')
        return self

    @property
    def wire_framing(self) -> Literal["rtu", "tcp"]:
        return self.framing or ("tcp" if self.address else "rtu")

    @property
    def bus_address(self) -> tuple[str, int | None]:
        return "unit_id", self.unit_id

    def bus_conflict(self, other: InstrumentSettings) -> str | None:
        if isinstance(other, ModbusSettings) and other.wire_framing != self.wire_framing:
            return "they share a link but differ in framing; give both the same"
        return super().bus_conflict(other)

    def make_transport(self) -> Transport:
        if tcp := self.tcp_address:
            from rigctl_drivers.links.modbus_library import ModbusSocket

            return ModbusSocket(*tcp, self.timeout)
        # RTU frames are told apart by 3.5 characters of silence, and never less than 1.75 ms.
        return SerialTransport(self, frame_gap=max(3.5 * 11 / self.baud, 0.00175))


class Probe(NamedTuple):
    """Registers to read to get back in step. The driver must read no other block of this size."""

    address: int
    size: int
    function: int = HOLDING_REGISTERS
    identifies: bool = False


class ModbusDevice(Device):
    def __init__(
        self, link: Link, settings: ModbusSettings, probe: Probe, write_pause: float = 0.0
    ) -> None:
        line = "framing" if settings.address else "baud, parity"
        advice = f"the cable, the power, {line} and unit_id ({settings.unit_id})"
        super().__init__(link, settings.timeout, advice)
        self._unit = settings.unit_id
        self._tcp = settings.wire_framing == "tcp"
        self._probe_block = probe
        self._write_pause = write_pause
        self._requests: dict[tuple[int, int, int], Question[bytes]] = {}

    def read(self, address: int, count: int, function: int = HOLDING_REGISTERS) -> bytes:
        key = function, address, count
        return self.ask(self._requests.get(key) or self._remember(key))

    def read_word(self, address: int, *, signed: bool = False) -> int:
        return int.from_bytes(self.read(address, 1), signed=signed)

    def read_float(self, address: int, order: WordOrder) -> float:
        value: float = struct.unpack(">f", in_order(self.read(address, 2), order))[0]
        return value

    def read_bits(self, address: int, count: int, function: int) -> int:
        """Coils or inputs as a number whose lowest bit is the first."""
        return int.from_bytes(self.read(address, count, function), "little")

    def write_coil(self, address: int, value: int) -> None:
        """Function 05 with any value: 0xFF00 is on and 0 is off."""
        key = 5, address, value
        self.ask(self._requests.get(key) or self._remember(key))

    def write_word(self, address: int, value: int) -> None:
        """Function 06."""
        self.ask(self._request(struct.pack(">BHH", 6, address, value & 0xFFFF)))

    def write(self, address: int, data: bytes) -> None:
        """Function 16."""
        head = struct.pack(">BHHB", 16, address, len(data) // 2, len(data))
        self.ask(self._request(head + data))

    def write_float(self, address: int, value: float, order: WordOrder) -> None:
        self.write(address, in_order(struct.pack(">f", value), order))

    def ensure_word(self, address: int, value: int) -> None:
        """Write a register only if it differs, and read it back."""
        if self.read_word(address) != value & 0xFFFF:
            self.write_word(address, value)
            self.expect_word(address, value)

    def expect_word(self, address: int, value: int) -> None:
        if (found := self.read_word(address)) != value & 0xFFFF:
            raise Refused(
                f"register {address} reads {found} after {value} was written; "
                "check that the instrument is not locked or under local control"
            )

    def _probe(self) -> bytes | None:
        address, count, function, identifies = self._probe_block
        try:
            answer = self.link.ask(self._remember((function, address, count)), self.timeout)
        except Refused:
            return None  # As good a marker as data: after any later refusal we probe again.
        return answer if identifies else None

    def _remember(self, key: tuple[int, int, int]) -> Question[bytes]:
        self._requests[key] = self._request(struct.pack(">BHH", *key))
        return self._requests[key]

    def _request(self, pdu: bytes) -> Question[bytes]:
        from rigctl_drivers.links.modbus_frames import RtuRequest, TcpRequest

        pause = self._write_pause if pdu[0] > INPUT_REGISTERS else 0.0
        if self._tcp:
            return TcpRequest(self._unit, pdu, pause, _TRANSACTION_NUMBERS)
        return RtuRequest(self._unit, pdu, pause)


def in_order(data: bytes, order: WordOrder) -> bytes:
    """Turns a 32-bit value from high word first to `order`, or back."""
    return data if order == "high-first" else data[2:] + data[:2]
