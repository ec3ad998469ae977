"""Waveshare Modbus relay module with 8 outputs and 8 inputs."""

from collections.abc import Callable
from functools import partial

import msgspec

from rigctl_sim.device import Sensor
from rigctl_sim.protocols.modbus import ModbusDevice, bits_reply, bits_written, two_words
from rigctl_sim.protocols.modbus_frames import RTU, ModbusFraming
from rigctl_sim.protocols.registers import U16, Code, ModbusError, RegisterMap, require
from rigctl_sim.world import FOREVER, Signal, World

_COUNT = 8
_ALL, _FLASH_ON, _FLASH_OFF, _MODES, _FORMAT, _UNIT = 0xFF, 0x200, 0x400, 0x1000, 0x2000, 0x4000
_ON, _OFF, _TOGGLE = 0xFF00, 0x0000, 0x5500
_FOLLOWS_INPUT = 1


class _Board(msgspec.Struct, array_like=True):
    unit: int
    on_from: list[float]
    on_until: list[float]
    modes: list[int]
    serial_format: int = 1


class ModbusRelay(ModbusDevice):
    def __init__(
        self,
        world: World,
        name: str,
        framing: ModbusFraming = RTU,
        unit: int = 1,
        closed_reads: int = 1,
    ) -> None:
        fresh = _Board(unit, [0.0] * _COUNT, [0.0] * _COUNT, [0] * _COUNT)
        self._board = board = world.keep(f"panel/{name}", fresh)
        super().__init__(world, name, framing, board.unit, RegisterMap())
        self.functions |= {
            1: partial(self._read_bits, self._is_on),
            2: partial(self._read_bits, lambda index: self._is_closed(index) == bool(closed_reads)),
            5: self._write_coil,
            15: self._write_coils,
        }
        self._loads: dict[int, tuple[str, Callable[[float], None]]] = {}
        self._contacts: dict[int, Sensor] = {}
        for index in range(_COUNT):
            mode = partial(board.modes.__getitem__, index)
            self.registers.add(_MODES + index, U16, mode, partial(self._set_mode, index))
        self.registers.add(_FORMAT, U16, lambda: board.serial_format, self._set_format)
        self.registers.add(_UNIT, U16, lambda: board.unit, self._set_unit)
        self.registers.add_constant(0x8000, 200)

    def wire_output(self, number: int, label: str, drive: Callable[[float], None]) -> None:
        """`drive` is told, at each switching, until when the output is on."""
        self._loads[number - 1] = label, drive

    def wire_input(self, number: int, channel: str, closed: Signal) -> None:
        self._contacts[number - 1] = self.sensor(channel, closed, digital=True)

    def answers_broadcast(self, pdu: bytes) -> bool:
        return pdu[:3] == b"\x03" + _UNIT.to_bytes(2)

    def lose_power(self) -> None:
        for index in range(_COUNT):
            self._switch(index, 0.0)

    def outputs_on(self) -> list[str]:
        on = filter(self._is_on, range(_COUNT))
        return [self._loads[index][0] if index in self._loads else str(index + 1) for index in on]

    def _is_on(self, index: int) -> bool:
        board = self._board
        if board.modes[index] == _FOLLOWS_INPUT:
            return self._is_closed(index)
        return board.on_from[index] <= self.world.now < board.on_until[index]

    def _is_closed(self, index: int) -> bool:
        return index in self._contacts and bool(self._contacts[index].read())

    def _read_bits(self, bit: Callable[[int], bool], pdu: bytes) -> bytes:
        address, count = two_words(pdu)
        require(count > 0)
        if address + count > _COUNT:
            raise ModbusError(Code.ILLEGAL_ADDRESS)
        return bits_reply(pdu, [*map(bit, range(address, address + count))])

    def _write_coil(self, pdu: bytes) -> bytes:
        address, value = two_words(pdu)
        action, index = address & 0xFF00, address & 0xFF
        if action in (_FLASH_ON, _FLASH_OFF) and index < _COUNT:
            require(0 < value <= 0x7FFF)
            end = self.world.now + value / 10
            if action == _FLASH_ON:
                self._switch(index, end)
            else:
                self._switch(index, 0.0)
                self._board.on_from[index], self._board.on_until[index] = end, FOREVER
        elif address < _COUNT or address == _ALL:
            require(value in (_ON, _OFF, _TOGGLE))
            for each in range(_COUNT) if address == _ALL else [address]:
                on = not self._is_on(each) if value == _TOGGLE else value == _ON
                self._switch(each, FOREVER if on else 0.0)
        else:
            raise ModbusError(Code.ILLEGAL_ADDRESS)
        return pdu

    def _write_coils(self, pdu: bytes) -> bytes:
        coils = bits_written(pdu)
        if max(coils) >= _COUNT:
            raise ModbusError(Code.ILLEGAL_ADDRESS)
        for index, on in coils.items():
            self._switch(index, FOREVER if on else 0.0)
        return pdu[:5]

    def _switch(self, index: int, until: float) -> None:
        board = self._board
        if board.modes[index] != _FOLLOWS_INPUT:
            board.on_from[index], board.on_until[index] = 0.0, until
            if index in self._loads:
                self._loads[index][1](until)

    def _set_mode(self, index: int, mode: float) -> None:
        require(mode <= 3)
        self._board.modes[index] = int(mode)

    def _set_format(self, value: float) -> None:
        parity, speed = divmod(int(value), 256)
        require(parity <= 2 and speed <= 7)
        self._board.serial_format = int(value)

    def _set_unit(self, value: float) -> None:
        require(1 <= value <= 255)
        self.unit = self._board.unit = int(value)
