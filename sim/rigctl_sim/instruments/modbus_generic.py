"""A Modbus instrument with whatever registers it is told to have."""

import zlib
from functools import partial

from rigctl_sim.instruments.declared import DeclaredOutput
from rigctl_sim.protocols.modbus import ModbusDevice
from rigctl_sim.protocols.modbus_frames import RTU, ModbusFraming
from rigctl_sim.protocols.registers import Code, Layout, ModbusError, RegisterMap
from rigctl_sim.protocols.scale import Scale
from rigctl_sim.world import Signal, World


class ModbusGeneric(ModbusDevice):
    def __init__(
        self, world: World, name: str, framing: ModbusFraming = RTU, unit: int = 1
    ) -> None:
        super().__init__(world, name, framing, unit, RegisterMap())
        self.input_registers = RegisterMap()
        self.functions[4] = partial(self.read_registers, registers=self.input_registers)
        self._outputs: list[DeclaredOutput] = []

    def add_channel(
        self,
        channel: str,
        signal: Signal,
        address: int,
        layout: Layout,
        scale: Scale,
        is_input: bool = False,
        when_broken: float | None = None,
    ) -> None:
        """A broken sensor reads the number `when_broken`, or else gives exception 04."""
        sensor = self.sensor(channel, signal)

        def read() -> float:
            value = sensor.read()
            if value is not None:
                return scale.number(value)
            if when_broken is None:
                raise ModbusError(Code.DEVICE_FAILURE)
            return when_broken

        (self.input_registers if is_input else self.registers).add(address, layout, read)

    def add_output(
        self, output: DeclaredOutput, address: int, layout: Layout, scale: Scale
    ) -> None:
        self._outputs.append(output)
        self.registers.add(
            address,
            layout,
            lambda: scale.number(output.setting.value),
            lambda number: output.write(scale.value(number)),
        )

    def add_identity(self, address: int) -> None:
        if address not in self.registers:
            self.registers.add_constant(
                address, zlib.crc32(f"{self.name}/{address}".encode()) >> 16
            )

    def lose_power(self) -> None:
        for output in self._outputs:
            output.reset()

    def outputs_on(self) -> list[str]:
        return [output.name for output in self._outputs if output.is_on]
