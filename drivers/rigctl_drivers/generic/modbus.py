"""Any Modbus instrument, from the registers that the rig file declares."""

import itertools
import math
import struct
from collections.abc import Callable, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.fields import Table
from rigctl_drivers.generic.declared import (
    DeclaredChannel,
    DeclaredOutput,
    DeclaredSource,
    check_declarations,
)
from rigctl_drivers.links import modbus
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.modbus import ModbusDevice, ModbusSettings, Probe, WordOrder, in_order
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import Name

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_FUNCTIONS = {"holding": modbus.HOLDING_REGISTERS, "input": modbus.INPUT_REGISTERS}
Address = Annotated[int, Field(ge=0, le=65535)]


class Registers(Table):
    address: Address
    """The first register's address as sent on the wire, counted from 0."""
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    """The size and sign of the number."""
    word_order: WordOrder | None = None
    """Which half comes first; needed for the 32-bit types."""

    @model_validator(mode="after")
    def _check_word_order(self) -> Self:
        if self.size > 1 and self.word_order is None:
            raise ValueError(
                f'{self.type} spans two registers; add word_order = "high-first" or "low-first"'
            )
        return self

    @property
    def size(self) -> int:
        return 1 if self.type.endswith("16") else 2


class ModbusChannel(DeclaredChannel, Registers):
    table: Literal["holding", "input"] = "holding"
    """Holding registers are read with function 03, input registers with 04."""
    fault_values: tuple[float, ...] = ()
    """Unscaled numbers by which the instrument reports a broken sensor."""


class ModbusOutput(DeclaredOutput, Registers):
    @model_validator(mode="after")
    def _check_fit(self) -> Self:
        for key in ("safe", "min", "max"):
            if getattr(self, key) is not None:
                self.encode(self.value_of(key))
        return self

    @property
    def tolerance(self) -> float:
        return abs(self.scale * self.unit.scale) * (0.005 if self.type == "float32" else 0.501)

    def encode(self, value: float) -> bytes:
        raw = self.to_raw(value)
        try:
            data = struct.pack(_FORMATS[self.type], raw if "float" in self.type else round(raw))
        except (struct.error, OverflowError):
            raise ValueError(
                f"{self.unit.show(value)} does not fit in {self.type}; check type and scale"
            ) from None
        return in_order(data, self.word_order or "high-first")


class ModbusGenericSettings(ModbusSettings):
    channels: dict[Name, ModbusChannel] = Field(default_factory=dict)
    """What to read, by name."""
    outputs: dict[Name, ModbusOutput] = Field(default_factory=dict)
    """What a test may set, by name. They go to their safe values in this order."""
    identity_registers: tuple[Address, ...] = ()
    """Holding registers that never change, such as a serial number, to know the instrument by."""

    @model_validator(mode="after")
    def _check_declarations(self) -> Self:
        check_declarations(self.channels, self.outputs)
        return self


class ModbusGeneric(DeclaredSource):
    def __init__(self, settings: ModbusGenericSettings, link: Link) -> None:
        self._modbus = ModbusDevice(link, settings, _probe(settings))
        super().__init__(self._modbus, settings.channels, settings.outputs)
        self._settings = settings
        self._readers = {
            name: self._reader(c, _FUNCTIONS[c.table], c.converter(), c.fault_values)
            for name, c in settings.channels.items()
        } | {
            f"{name}_setpoint": self._reader(output, modbus.HOLDING_REGISTERS, output.to_base, ())
            for name, output in settings.outputs.items()
        }

    def connect(self) -> str:
        self._modbus.synchronise()
        words = [f"{self._modbus.read_word(at):04X}" for at in self._settings.identity_registers]
        return " ".join([f"Modbus unit {self._settings.unit_id}", *words])

    def read(self, channels: Sequence[str]) -> list[Reading]:
        return [self._readers[name]() for name in channels]

    def _read_output(self, name: str) -> float:
        value = self._readers[f"{name}_setpoint"]()
        return math.nan if isinstance(value, Flaw) else value

    def _write_output(self, name: str, value: float) -> None:
        output = self._settings.outputs[name]
        try:
            data = output.encode(value)
        except ValueError as error:
            raise InstrumentError(f"{name}: {error}") from None
        if output.size == 1:
            self._modbus.write_word(output.address, int.from_bytes(data))
        else:
            self._modbus.write(output.address, data)

    def _reader(
        self,
        where: Registers,
        function: int,
        convert: Callable[[float], Reading],
        fault_values: tuple[float, ...],
    ) -> Callable[[], Reading]:
        read, unpack = self._modbus.read, struct.Struct(_FORMATS[where.type]).unpack
        address, size, order = where.address, where.size, where.word_order or "high-first"

        def reader() -> Reading:
            (raw,) = unpack(in_order(read(address, size, function), order))
            sound = math.isfinite(raw) and raw not in fault_values
            return convert(raw) if sound else Flaw.SENSOR_FAULT

        return reader


def _probe(settings: ModbusGenericSettings) -> Probe:
    """The first declared register, read in a block of a size that nothing else has."""
    declared: list[Registers] = [*settings.channels.values(), *settings.outputs.values()]
    sizes = {each.size for each in declared} | ({1} if settings.identity_registers else set())
    first = declared[0]
    table = first.table if isinstance(first, ModbusChannel) else "holding"
    size = next(size for size in itertools.count(1) if size not in sizes)
    return Probe(first.address, size, _FUNCTIONS[table])


MODEL = Model(
    "Any Modbus instrument, from declared registers", ModbusGenericSettings, ModbusGeneric
)
