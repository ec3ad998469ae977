"""Waveshare Modbus relay modules with 8 outputs and 8 inputs, as a cycling actuator."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.capabilities import Actuator, Axis, Stroke
from rigctl_drivers.driver import InstrumentError, Reading
from rigctl_drivers.fields import Table
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.modbus import COILS, INPUTS, ModbusDevice, ModbusSettings, Probe
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import Name, refuse_repeats
from rigctl_drivers.units import Dimension

TERMINALS = 8
ALL_OUTPUTS, FLASH_ON, MODES = 0x00FF, 0x0200, 0x1000
FIRMWARE = Probe(0x8000, 1, identifies=True)
OFF = 0x0000
TICK, MOST_TICKS = 0.1, 0x7FFF
_LONGEST_WAIT_FOR_A_PULSE = 5.0

Terminal = Annotated[int, Field(ge=1, le=TERMINALS)]


class RelayAxis(Table):
    out: Terminal
    """The output that drives the stroke out, or runs the motor."""
    back: Terminal | None = None
    """The output that drives the stroke back."""
    out_switch: Terminal | None = None
    """The input of the limit switch at the end of the stroke out."""
    back_switch: Terminal | None = None
    """The input of the limit switch at the end of the stroke back."""


class RelayInput(Table):
    input: Terminal
    """The input's number."""
    inverted: bool = False
    """The channel reads 1 while the contact is closed; if inverted, while it is open."""


class ModbusRelaySettings(ModbusSettings):
    default_tcp_port: ClassVar[int | None] = 4196

    framing: Literal["rtu", "tcp"] | None = None
    """Left out: "rtu", as the module is shipped, but "tcp" on TCP port 502."""
    axes: dict[Name, RelayAxis] = Field(default_factory=dict)
    """What the outputs move, by name."""
    inputs: dict[Name, RelayInput] = Field(default_factory=dict)
    """Contacts to watch, by name: a door, an emergency stop."""
    closed_reads: Literal[0, 1] = 1
    """What the module reports for a closed contact."""

    @model_validator(mode="after")
    def _check_wiring(self) -> Self:
        axes = self.axes.values()
        if not axes and not self.inputs:
            raise ValueError("nothing is wired to the module; add axes.NAME = { out = 1 }")
        refuse_repeats("output", [n for axis in axes for n in (axis.out, axis.back)])
        refuse_repeats("input", [n for axis in axes for n in (axis.out_switch, axis.back_switch)])
        return self

    @property
    def wire_framing(self) -> Literal["rtu", "tcp"]:
        return self.framing or ("tcp" if (self.address or "").endswith(":502") else "rtu")


class ModbusRelay(Actuator):
    """Every stroke is a pulse that the module times itself."""

    def __init__(self, settings: ModbusRelaySettings, link: Link) -> None:
        self._modbus = ModbusDevice(link, settings, FIRMWARE)
        self._modbus.allow(_LONGEST_WAIT_FOR_A_PULSE + 2)
        self._link = link
        self._settings = settings
        axes = settings.axes.items()
        self._drives = {
            Stroke.OUT: {name: _bit(axis.out) for name, axis in axes},
            Stroke.BACK: {name: _bit(axis.back) for name, axis in axes},
        }
        self._switches = {
            Stroke.OUT: {name: _bit(axis.out_switch) for name, axis in axes},
            Stroke.BACK: {name: _bit(axis.back_switch) for name, axis in axes},
        }
        self._inverted = 0 if settings.closed_reads else 0xFF
        # Switches not seen open since their cycle began: they may be stuck, and confirm nothing.
        self._unproven = sum(self._switches[Stroke.OUT].values())
        self._pulses_end = 0.0

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return dict.fromkeys(self._settings.inputs, Dimension.STATE)

    @property
    def axes(self) -> Mapping[str, Axis]:
        return {
            name: Axis(
                returns=axis.back is not None,
                confirms=frozenset(stroke for stroke in Stroke if self._switches[stroke][name]),
                shortest_stroke=TICK,
                longest_stroke=MOST_TICKS * TICK,
            )
            for name, axis in self._settings.axes.items()
        }

    def connect(self) -> str:
        self._modbus.synchronise()
        firmware = self._modbus.read_word(FIRMWARE.address)
        modes, driven = self._modbus.read(MODES, TERMINALS), self._outputs_of(self._settings.axes)
        for index in _indices(driven):
            if mode := int.from_bytes(modes[2 * index : 2 * index + 2]):
                raise InstrumentError(
                    f"output {index + 1} is in mode {mode}, where its input moves it; "
                    "set it to mode 0 (commands only) with the maker's tool"
                )
        return f"Modbus relay module, unit {self._settings.unit_id}, firmware {firmware}"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        closed = self._closed_contacts() if channels else 0
        contacts = [self._settings.inputs[channel] for channel in channels]
        return [float(bool(closed & _bit(c.input)) != c.inverted) for c in contacts]

    def start_stroke(self, axes: Sequence[str], stroke: Stroke, seconds: float) -> None:
        ticks = int(seconds / TICK + 1e-6)
        if not 1 <= ticks <= MOST_TICKS:
            raise InstrumentError(
                f"the module cannot time a stroke of {seconds:g} s; "
                f"use {TICK:g} to {MOST_TICKS * TICK:g} s"
            )
        going_out = stroke is Stroke.OUT
        drives, opposites = self._drives[stroke], self._drives[_opposite(stroke)]
        out_switches, back_switches = self._switches[Stroke.OUT], self._switches[Stroke.BACK]
        driven = opposed = switches = 0
        for axis in axes:
            driven |= drives[axis]
            opposed |= opposites[axis]
            switches |= out_switches[axis] | back_switches[axis]
        if opposed and (still_on := self._outputs_on() & opposed):
            for step in self._steps_to_switch_off(still_on):
                step()
        if going_out:
            self._unproven |= switches
        if switches:
            self._closed_contacts()
        earliest_end = self._link.now() + ticks * TICK
        try:
            for index in _indices(driven):
                self._modbus.write_coil(FLASH_ON + index, ticks)
        finally:
            self._pulses_end = max(self._pulses_end, self._link.now() + ticks * TICK)
        idle = driven & ~self._outputs_on()
        if idle and self._link.now() < earliest_end - TICK:
            raise InstrumentError(
                f"output {_numbers(idle)} did not switch on; check that it is in mode 0"
            )

    def arrived(self, axes: Sequence[str], stroke: Stroke) -> list[bool]:
        closed = self._closed_contacts()
        switches, others = self._switches[stroke], self._switches[_opposite(stroke)]
        for axis in axes:
            if closed & switches[axis] and closed & others[axis]:
                raise InstrumentError(
                    f"both limit switches of {axis} are closed; check them and closed_reads"
                )
        proven = closed & ~self._unproven
        return [bool(proven & switches[axis]) for axis in axes]

    def halt(self, axes: Sequence[str]) -> None:
        self._modbus.urgently(*self._steps_to_switch_off(self._outputs_of(axes)))

    def make_safe(self) -> None:
        if driven := self._outputs_of(self._settings.axes):
            all_off = partial(self._modbus.write_coil, ALL_OUTPUTS, OFF)
            self._modbus.urgently(all_off, partial(self._confirm_off, driven))

    def _steps_to_switch_off(self, outputs: int) -> list[Callable[[], None]]:
        writes = [partial(self._modbus.write_coil, index, OFF) for index in _indices(outputs)]
        return [*writes, partial(self._confirm_off, outputs)]

    def _confirm_off(self, outputs: int) -> None:
        # "Off" may not cancel a pulse, so one that is about to end is waited for.
        give_up = min(self._pulses_end + TICK, self._link.now() + _LONGEST_WAIT_FOR_A_PULSE)
        while on := self._outputs_on() & outputs:
            if self._link.now() > give_up:
                raise InstrumentError(
                    f"output {_numbers(on)} is still on after it was switched off; "
                    "a pulse may still be running: cut the actuator's power if it goes on"
                )
            self._link.sleep(TICK)

    def _outputs_of(self, axes: Iterable[str]) -> int:
        return sum({self._drives[stroke][axis] for axis in axes for stroke in Stroke})

    def _outputs_on(self) -> int:
        return self._modbus.read_bits(0, TERMINALS, COILS)

    def _closed_contacts(self) -> int:
        closed = self._modbus.read_bits(0, TERMINALS, INPUTS) ^ self._inverted
        self._unproven &= closed
        return closed


def _opposite(stroke: Stroke) -> Stroke:
    return Stroke.BACK if stroke is Stroke.OUT else Stroke.OUT


def _bit(terminal: int | None) -> int:
    return 0 if terminal is None else 1 << terminal - 1


def _indices(bits: int) -> list[int]:
    return [index for index in range(TERMINALS) if bits >> index & 1]


def _numbers(bits: int) -> str:
    return ", ".join(str(index + 1) for index in _indices(bits))


MODEL = Model("Waveshare relay module as a cycling actuator", ModbusRelaySettings, ModbusRelay)
