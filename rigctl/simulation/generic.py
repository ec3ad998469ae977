"""Builds generic instruments that have exactly what the rig file declares."""

from collections.abc import Mapping

from rigctl.config.values import Ref
from rigctl.simulation.workshop import LINE_ENDS, Workshop
from rigctl_drivers.generic import declared
from rigctl_drivers.generic.modbus import ModbusGenericSettings, Registers
from rigctl_drivers.generic.scpi import ScpiGenericSettings
from rigctl_sim.device import Device
from rigctl_sim.instruments.declared import DeclaredOutput
from rigctl_sim.instruments.modbus_generic import ModbusGeneric
from rigctl_sim.instruments.scpi_generic import ScpiGeneric
from rigctl_sim.protocols.registers import Layout
from rigctl_sim.protocols.scale import Scale
from rigctl_sim.world import Signal

_LETTERS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}


def modbus_generic(shop: Workshop, name: str, settings: ModbusGenericSettings) -> Device:
    device = ModbusGeneric(shop.world, name, shop.framing(settings), settings.unit_id)
    for label, channel in settings.channels.items():
        device.add_channel(
            label,
            _signal(shop, Ref(name, label), settings.outputs),
            channel.address,
            _layout(channel),
            _scale(channel),
            is_input=channel.table == "input",
            when_broken=next(iter(channel.fault_values), None),
        )
    for label, output in settings.outputs.items():
        twin = _output(shop, device, label, output, switched=False)
        device.add_output(twin, output.address, _layout(output), _scale(output))
    for address in settings.identity_registers:
        device.add_identity(address)
    return device


def scpi_generic(shop: Workshop, name: str, settings: ScpiGenericSettings) -> Device:
    errors, line_end = settings.error_query or "SYST:ERR?", LINE_ENDS[settings.line_end]
    device = ScpiGeneric(shop.world, name, settings.identity_query, errors, line_end)
    for label, channel in settings.channels.items():
        signal = _signal(shop, Ref(name, label), settings.outputs)
        device.add_channel(
            label, signal, channel.query, _scale(channel), channel.field or 1, channel.suffix
        )
    for label, output in settings.outputs.items():
        twin = _output(shop, device, label, output, switched=output.on is not None)
        device.add_output(twin, output.command, output.query, _scale(output))
        if output.on and output.off and output.on_query:
            device.add_switch(twin, output.on, output.off, output.on_query)
    for command in settings.setup:
        device.accept(command)
    return device


def _signal(shop: Workshop, channel: Ref, outputs: Mapping[str, declared.DeclaredOutput]) -> Signal:
    measured = [label for label, output in outputs.items() if output.measured == channel.name]
    level = shop.plant.level(Ref(channel.instrument, measured[0])) if measured else None
    return shop.signals.of(channel, level)


def _output(
    shop: Workshop, device: Device, label: str, output: declared.DeclaredOutput, switched: bool
) -> DeclaredOutput:
    safe = output.value_of("safe")
    actuate = shop.plant.actuate(Ref(device.name, label), safe)
    return DeclaredOutput(device, label, safe, actuate, switched)


def _layout(registers: Registers) -> Layout:
    return Layout(_LETTERS[registers.type], registers.word_order == "low-first")


def _scale(scaled: declared.Scaled) -> Scale:
    return Scale(scaled.scale * scaled.unit.scale, scaled.to_base(0.0))
