"""Turns a [[faults]] entry into the simulator's schedule for it."""

from collections.abc import Mapping

from rigctl.config.toml import Keys
from rigctl.errors import suggest
from rigctl.simulation.scenario import Scenario
from rigctl.simulation.tables import FaultEntry
from rigctl_drivers.capabilities import Source
from rigctl_drivers.settings import LinkSettings
from rigctl_sim.device import Device
from rigctl_sim.faults import Fault, Kind
from rigctl_sim.injector import Schedule
from rigctl_sim.world import FOREVER

_POWER_CUT = 5.0
_TIMEOUTS_LATE = 1.5


def schedule_of(
    scenario: Scenario, devices: Mapping[str, Device], keys: Keys, entry: FaultEntry
) -> Schedule | None:
    """None, with a complaint, if that instrument cannot have that fault."""
    if entry.instrument not in devices:
        hint = suggest(entry.instrument, devices)
        scenario.complain([*keys, "instrument"], f'"{entry.instrument}" is not simulated; {hint}')
        return None
    if objection := devices[entry.instrument].objection(Fault(entry.kind, "", entry.channel)):
        scenario.complain(keys, objection)
        return None
    value = _value(scenario, keys, entry)
    fault = Fault(entry.kind, entry.instrument, entry.channel, value, entry.replies, entry.obeys)
    duration = entry.duration or (_POWER_CUT if entry.kind is Kind.POWER_CYCLE else FOREVER)
    return Schedule(fault, entry.at, duration, entry.every, entry.until or FOREVER)


def _value(scenario: Scenario, keys: Keys, entry: FaultEntry) -> float | None:
    instrument = scenario.rig.instruments[entry.instrument]
    if entry.kind is Kind.LATE_REPLY and isinstance(instrument.settings, LinkSettings):
        return entry.delay or _TIMEOUTS_LATE * instrument.settings.timeout
    if entry.setpoint is not None and isinstance(instrument.driver, Source):
        outputs = instrument.driver.outputs
        output = outputs.get(entry.channel or "") or next(iter(outputs.values()))
        return scenario.value([*keys, "setpoint"], entry.setpoint, output.dimension)
    return entry.offset
