"""Builds the simulated twin of each instrument in a rig file."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal

from rigctl.config.values import Ref
from rigctl.errors import Problem
from rigctl.simulation import chambers, generic
from rigctl.simulation.workshop import Workshop
from rigctl_drivers.actuators.modbus_relay import ModbusRelaySettings
from rigctl_drivers.actuators.zaber_ascii import ZaberSettings
from rigctl_drivers.capabilities import Actuator, Stroke
from rigctl_drivers.lcr.meter import LcrSettings
from rigctl_drivers.supplies.rigol_dp800 import RigolSettings
from rigctl_drivers.switches.keysight_34970a import Keysight34970ASettings
from rigctl_drivers.torque.mark10 import Mark10Settings
from rigctl_drivers.units import Dimension
from rigctl_sim.device import Device
from rigctl_sim.instruments.bk_precision_894 import BkPrecision894
from rigctl_sim.instruments.keysight_34970a import CARDS, Keysight34970A
from rigctl_sim.instruments.keysight_e4980a import KeysightE4980A
from rigctl_sim.instruments.lcr_meter import Component
from rigctl_sim.instruments.mark10 import Mark10
from rigctl_sim.instruments.modbus_relay import ModbusRelay
from rigctl_sim.instruments.rigol_dp800 import RigolDP800
from rigctl_sim.instruments.zaber_ascii import ZaberAscii
from rigctl_sim.physics.mechanism import Mechanism
from rigctl_sim.physics.stage import Stage


def build_devices(shop: Workshop) -> dict[str, Device]:
    scenario, devices = shop.plant.scenario, {}
    # Actuators come first, because sensors feel what they do.
    instruments = scenario.rig.instruments.values()
    for instrument in sorted(instruments, key=lambda i: not isinstance(i.driver, Actuator)):
        name, model = instrument.name, instrument.keys.model
        if model in _BUILDERS:
            devices[name] = _BUILDERS[model](shop, name, instrument.settings)
        elif model != "manual":
            message = (
                f'"{model}" comes from another package and has no simulator; to rehearse, use a '
                "copy of the rig file with a built-in model of the same kind in its place"
            )
            scenario.problems.append(Problem("rig file", f"instruments.{name}.model", message))
    return devices


def _modbus_relay(shop: Workshop, name: str, settings: ModbusRelaySettings) -> Device:
    world, plant, test = shop.world, shop.plant, shop.plant.scenario.test
    relay = ModbusRelay(
        world, name, shop.framing(settings), settings.unit_id, settings.closed_reads
    )
    for channel, contact in settings.inputs.items():
        closed = shop.signals.resting_state(Ref(name, channel)) != contact.inverted
        relay.wire_input(contact.input, channel, partial(float, closed))
    usual_stroke = test.cycle.on / 2 if test and test.cycle else 0.5
    stroke_time = plant.scenario.instrument(name).stroke_time or usual_stroke
    for label, axis in settings.axes.items():
        ref = Ref(name, label)
        mechanism = Mechanism(world, name, label, stroke_time, bool(axis.back), plant.place_of(ref))
        plant.axes[ref] = mechanism
        relay.parts.append(mechanism)
        relay.wire_output(axis.out, label, mechanism.drive_out)
        if axis.back:
            relay.wire_output(axis.back, label, mechanism.drive_back)
        if axis.out_switch:
            relay.wire_input(axis.out_switch, f"{label}_out", mechanism.is_out)
        if axis.back_switch:
            relay.wire_input(axis.back_switch, f"{label}_back", mechanism.is_back)
    return relay


def _zaber(shop: Workshop, name: str, settings: ZaberSettings) -> Device:
    stages = {}
    for label, axis in settings.axes.items():
        ref, ends = Ref(name, label), (axis.target(Stroke.BACK), axis.target(Stroke.OUT))
        stages[axis.axis] = Stage(shop.world, name, label, *ends, shop.plant.place_of(ref))
        shop.plant.axes[ref] = stages[axis.axis]
    numbers = range(1, max(stages) + 1)
    fitted = [stages.get(n) or Stage(shop.world, name, f"axis {n}") for n in numbers]
    # Where rigctl may not home the stage, somebody has done so before the run.
    return ZaberAscii(shop.world, name, fitted, settings.device, homed=not settings.home)


def _mark10(shop: Workshop, name: str, settings: Mark10Settings) -> Device:
    is_torque = settings.capacity.dimension is Dimension.TORQUE
    measures: Literal["torque", "force"] = "torque" if is_torque else "force"
    signal, basic = shop.signals.of(Ref(name, measures)), settings.gauge == "basic"
    gauge = Mark10(shop.world, name, signal, measures, settings.capacity.value, basic)
    shop.signals.hold_peaks(Ref(name, measures), gauge.sample, gauge.clear_peaks)
    return gauge


def _component(shop: Workshop, name: str, settings: LcrSettings) -> Component:
    signals, second = shop.signals, Ref(name, "secondary")
    secondary = signals.of(second) if signals.is_wired(second) else None
    return Component(settings.function, signals.of(Ref(name, "primary")), secondary)


def _e4980a(shop: Workshop, name: str, settings: LcrSettings) -> Device:
    return KeysightE4980A(shop.world, name, _component(shop, name, settings))


def _bk894(shop: Workshop, name: str, settings: LcrSettings) -> Device:
    model = 894 if settings.frequency <= 5e5 else 895
    return BkPrecision894(shop.world, name, _component(shop, name, settings), model)


def _dp800(shop: Workshop, name: str, settings: RigolSettings) -> Device:
    loads = {
        output.channel: (label, shop.plant.terminals(Ref(name, label)))
        for label, output in settings.outputs.items()
    }
    return RigolDP800(shop.world, name, loads, shop.is_serial(settings))


def _34970a(shop: Workshop, name: str, settings: Keysight34970ASettings) -> Device:
    used = [*settings.routes, *(each.channel for each in settings.thermocouples.values())]
    cards = {
        slot: _card_for(n - slot for n in used if 0 <= n - slot < 100) for slot in (100, 200, 300)
    }
    unit = Keysight34970A(shop.world, name, cards)
    for route in settings.routes:
        if contact := shop.plant.contact(Ref(name, str(route))):
            unit.wire_route(route, contact)
    for label, thermocouple in settings.thermocouples.items():
        unit.wire_thermocouple(thermocouple.channel, label, shop.signals.of(Ref(name, label)))
    return unit


def _card_for(numbers: Iterable[int]) -> str:
    needed = set(numbers)
    return next((card for card in ("34901A", "34908A") if needed <= set(CARDS[card])), "34904A")


_BUILDERS: dict[str, Callable[[Workshop, str, Any], Device]] = {
    "bk-precision-894": _bk894,
    "espec": chambers.espec,
    "eurotherm": chambers.eurotherm,
    "keysight-34970a": _34970a,
    "keysight-e4980a": _e4980a,
    "mark10": _mark10,
    "modbus-generic": generic.modbus_generic,
    "modbus-relay": _modbus_relay,
    "rigol-dp800": _dp800,
    "scpi-generic": generic.scpi_generic,
    "watlow-f4": chambers.watlow_f4,
    "watlow-f4t": chambers.watlow_f4t,
    "weiss-simserv": chambers.weiss_simserv,
    "zaber-ascii": _zaber,
}
