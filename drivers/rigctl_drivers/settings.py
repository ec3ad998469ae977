"""The keys of an `[instruments.NAME]` block that say how the instrument is reached."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from rigctl_drivers.fields import Period, Table
from rigctl_drivers.links.serial_port import SerialTransport
from rigctl_drivers.links.transport import Transport, Unwired
from rigctl_drivers.links.visa import VisaTransport
from rigctl_drivers.units import Dimension, Unit, base_unit, parse_unit

_ADDRESS = re.compile(r"([A-Za-z0-9][A-Za-z0-9._-]*)(?::([0-9]{1,5}))?")
_LINE_KEYS = ("baud", "parity", "stop_bits", "flow_control", "dtr", "rts")


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+", name):
        raise ValueError(f'"{name}" cannot be a name; use letters, digits, "_" and "-" only')
    return name


def _any_unit(text: object) -> Unit:
    return parse_unit(str(text)) if text != "" else base_unit(Dimension.NUMBER)


Name = Annotated[str, AfterValidator(_check_name)]
"""The name of a channel, output or axis."""
AnyUnit = Annotated[Unit, PlainValidator(_any_unit, json_schema_input_type=str)]


def refuse_repeats(what: str, values: Iterable[object]) -> None:
    for value, uses in Counter(values).items():
        if value is not None and uses > 1:
            raise ValueError(f"{what} {value} is used {uses} times; each needs its own")


class InstrumentSettings(Table):
    """The base of every model's settings."""

    @property
    def endpoint(self) -> str | None:
        """Equal for the instruments of one bus; None where there is no link."""
        return None

    def bus_conflict(self, other: "InstrumentSettings") -> str | None:
        """Why two instruments with the same endpoint cannot share it, and the fix."""
        return None

    def make_transport(self) -> Transport:
        return Unwired()


class LinkSettings(InstrumentSettings):
    """Settings of an instrument on a serial port, a network or VISA."""

    protocol: ClassVar[str] = "text"
    default_tcp_port: ClassVar[int | None] = None

    address: str | None = None
    """Host and TCP port, as in "127.0.0.1:502"."""
    port: str | None = Field(None, min_length=1)
    """A serial port's name, as in "COM3" or "/dev/ttyUSB0"."""
    usb_serial: str | None = Field(None, min_length=1)
    """A USB adapter's serial number, from `rigctl ports`. It is found under any port name."""
    usb_location: str | None = Field(None, min_length=1)
    """The USB socket, from `rigctl ports`, for an adapter that has no serial number."""
    visa: str | None = Field(None, min_length=1)
    """A VISA resource, as in "GPIB0::17::INSTR"."""
    baud: int = Field(9600, gt=0)
    """The serial port's speed."""
    parity: Literal["none", "even", "odd"] = "none"
    """The serial port's parity; there are always 8 data bits."""
    stop_bits: Literal[1, 2] = 1
    """The serial port's stop bits."""
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "none"
    """The serial port's flow control."""
    dtr: bool = True
    """The DTR line while the port is open. Some boards reset when it rises."""
    rts: bool = True
    """The RTS line while the port is open."""
    timeout: Period = 1.0
    """How long a reply may take."""

    @field_validator("port", mode="before")
    @classmethod
    def _refuse_tcp_port(cls, port: object) -> object:
        if isinstance(port, int):
            raise ValueError(f'`port` is a serial port; for TCP write address = "HOST:{port}"')
        return port

    @field_validator("address")
    @classmethod
    def _complete_address(cls, address: str | None) -> str | None:
        if address is None:
            return None
        example = f'"127.0.0.1:{cls.default_tcp_port or 10001}"'
        if not (match := _ADDRESS.fullmatch(address.strip())):
            advice = "give it as `visa`" if "::" in address else f"write it like {example}"
            raise ValueError(f'"{address}" is not a host and port; {advice}')
        port = int(match[2]) if match[2] else cls.default_tcp_port
        if port is None or not 0 < port < 65536:
            raise ValueError(f"the address needs a TCP port from 1 to 65535, as in {example}")
        return f"{match[1]}:{port}"

    @model_validator(mode="after")
    def _check_one_way_in(self) -> Self:
        usb = "usb_serial" if self.usb_serial else "usb_location"
        given = [key for key in ("address", "port", usb, "visa") if getattr(self, key)]
        if not given:
            raise ValueError(
                "say how the instrument is connected: give address, port, usb_serial, "
                "usb_location or visa"
            )
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each say how it is connected; keep one")
        if self.visa and (lost := self.model_fields_set & set(_LINE_KEYS[1:])):
            raise ValueError(f"{min(lost)} is not passed to VISA; give port instead of visa")
        return self

    @property
    def tcp_address(self) -> tuple[str, int] | None:
        if self.address:
            host, _, port = self.address.partition(":")
            return host, int(port)
        match = re.fullmatch(r"TCPIP\d*::([^:]+)::(\d+)::SOCKET", self.visa or "", re.I)
        return (match[1], int(match[2])) if match else None

    @property
    def reply_end(self) -> str:
        """The last character of a line from the instrument."""
        return "\n"

    @property
    def is_serial(self) -> bool:
        return self.endpoint.startswith(("serial:", "usb:"))

    @property
    def endpoint(self) -> str:
        if tcp := self.tcp_address:
            host = tcp[0].lower()
            return f"tcp:{'127.0.0.1' if host == 'localhost' else host}:{tcp[1]}"
        port = self.port
        if match := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?", self.visa or "", re.I):
            port = f"COM{match[1]}" if match[1].isdigit() else match[1]
        if port:
            com = re.fullmatch(r"(?:\\\\\.\\)?(COM\d+)", port, re.I)
            return f"serial:{com[1].upper() if com else port}"
        if self.visa:
            return f"visa:{self.visa.upper()}"
        parts = (self.usb_serial or "").upper(), self.usb_location
        return f"usb:{'@'.join(part for part in parts if part)}"

    @property
    def bus_address(self) -> tuple[str, int | None] | None:
        """The key that tells instruments on one bus apart, and its value."""
        return None

    def bus_conflict(self, other: InstrumentSettings) -> str | None:
        if not isinstance(other, LinkSettings) or other.protocol != self.protocol:
            return "they speak different protocols; give each its own port"
        if self.bus_address is None or other.bus_address is None:
            return "this kind of instrument cannot share a link; give each its own"
        (key, ours), (_, theirs) = self.bus_address, other.bus_address
        if ours is None or theirs is None or ours == theirs:
            return f"they share a link, so each needs its own {key}"
        for key in _LINE_KEYS if self.is_serial else ():
            if getattr(self, key) != getattr(other, key):
                return f"they share a port but differ in {key}; give both the same"
        return None

    def make_transport(self) -> Transport:
        if self.visa:
            return VisaTransport(self.visa, "", self.timeout, self.baud, self.reply_end)
        if tcp := self.tcp_address:
            name = f"TCPIP::{tcp[0]}::{tcp[1]}::SOCKET"
            return VisaTransport(name, "@py", self.timeout, self.baud, self.reply_end)
        return SerialTransport(self)
