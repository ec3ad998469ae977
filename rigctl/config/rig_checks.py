"""Checks that the parts of a rig file refer to things that exist, and fit together."""

from collections.abc import Collection, Iterator
from typing import Literal

from rigctl.config.rig import Interlock, Rig, Station
from rigctl.config.toml import Keys, place
from rigctl.config.values import STRESSES, Ref
from rigctl.errors import Problem, suggest
from rigctl_drivers.capabilities import Actuator, Source, Switch
from rigctl_drivers.units import Dimension

Faults = Iterator[tuple[Keys, str]]
_Kind = Literal["channel", "output", "axis", "route"]


def rig_problems(rig: Rig, file: str) -> Iterator[Problem]:
    users: dict[tuple[_Kind, Ref], str] = {}
    for name, station in rig.file.stations.items():
        dangling = False
        for keys, kind, ref in _references(station):
            here, is_own = place("stations", name, *keys), kind != "channel" or "sensors" in keys
            if fault := _dangling(rig, kind, ref):
                dangling = True
                yield Problem(file, here, fault)
            elif is_own and (first := users.setdefault((kind, ref), here)) != here:
                yield Problem(
                    file, here, f'{first} already uses "{ref}"; each needs its own {kind}'
                )
        if not dangling:
            for keys, fault in _station_faults(rig, station):
                yield Problem(file, place("stations", name, *keys), fault)
    names = [interlock.name for interlock in rig.file.interlocks]
    for index, interlock in enumerate(rig.file.interlocks):
        if interlock.name in names[:index]:
            yield Problem(file, place("interlocks", index, "name"), "used twice; rename one")
        for keys, fault in _interlock_faults(rig, interlock):
            yield Problem(file, place("interlocks", index, *keys), fault)


def _references(station: Station) -> Iterator[tuple[Keys, _Kind, Ref]]:
    for stress, ref in station.sources.items():
        yield [stress], "output", ref
    for stress, ref in station.measured_by.items():
        yield ["measured_by", stress], "channel", ref
    for measurement, ref in station.meters.items():
        yield ["meters", measurement], "channel", ref
    if station.discharge and station.discharge.channel:
        yield ["discharge", "channel"], "channel", station.discharge.channel
    for index, position in enumerate(station.positions):
        if position.actuator:
            yield ["positions", index, "actuator"], "axis", position.actuator
        if position.route:
            yield (
                ["routes"] if station.routes else ["positions", index, "route"],
                "route",
                position.route,
            )
        for measurement, ref in position.sensors.items():
            yield ["positions", index, "sensors", measurement], "channel", ref


def _dangling(rig: Rig, kind: _Kind, ref: Ref) -> str | None:
    if ref.instrument not in rig.instruments:
        hint = suggest(ref.instrument, rig.instruments)
        return f'there is no instrument "{ref.instrument}"; {hint}'
    driver = rig.instruments[ref.instrument].driver
    names: Collection[str] = {
        "channel": driver.channels,
        "output": driver.outputs if isinstance(driver, Source) else (),
        "axis": driver.axes if isinstance(driver, Actuator) else (),
        "route": driver.routes if isinstance(driver, Switch) else (),
    }[kind]
    if ref.name in names:
        return None
    hint = suggest(str(ref), [f"{ref.instrument}.{name}" for name in names])
    if ref.name == "humidity" and "temperature" in names:
        hint = "if it controls humidity, add `humidity = true` to its section"
    return f'"{ref.instrument}" has no {kind} "{ref.name}"; {hint}'


def _station_faults(rig: Rig, station: Station) -> Faults:
    for stress, dimensions in STRESSES.items():
        if source := station.sources.get(stress):
            found = rig.output(source).dimension
            if found not in dimensions:
                yield [stress], f'"{source}" sets a {found}; name an output for {stress}'
            if getattr(station.limits, stress) is None:
                yield ["limits", stress], f"missing; add the lowest and highest {stress} allowed"
        if (sensor := station.measured_by.get(stress)) and rig.dimension(sensor) not in dimensions:
            yield (
                ["measured_by", stress],
                f'"{sensor}" does not measure {stress}; name one that does',
            )
    if station.temperature and station.heat_stays_on is None:
        yield ["heat_stays_on"], "missing; say whether the chamber keeps running in a pause"
    watched = [
        *station.measured_by.values(),
        *(ref for position in station.positions for ref in position.sensors.values()),
    ]
    for ref in filter(rig.is_manual, watched):
        yield [], f'"{ref}" is read by a person; list it under `meters`, for inspections'
    routed = any(position.route for position in station.positions)
    if routed and station.voltage and rig.is_manual(station.voltage):
        yield (
            ["voltage"],
            "rigctl must be able to switch this off to route specimens; name a supply",
        )
    elif routed and station.voltage and not station.discharge:
        yield ["discharge"], "missing; a charged specimen must never be switched to a meter"
    channel = station.discharge.channel if station.discharge else None
    if channel and (rig.is_manual(channel) or rig.dimension(channel) is not Dimension.VOLTAGE):
        yield ["discharge", "channel"], f'"{channel}" measures no voltage; name one that does'


def _interlock_faults(rig: Rig, interlock: Interlock) -> Faults:
    for station in interlock.stations or ():
        if station not in rig.file.stations:
            yield ["stations"], f'no station "{station}"; {suggest(station, rig.file.stations)}'
    if fault := _dangling(rig, "channel", interlock.channel):
        yield ["channel"], fault
        return
    if rig.is_manual(interlock.channel):
        yield ["channel"], "a manual instrument cannot be watched; name a connected one"
    dimension = rig.dimension(interlock.channel)
    if interlock.when and dimension is not Dimension.STATE:
        yield ["when"], f'"{interlock.channel}" is a {dimension}; use `above` or `below`'
    for key, limit in (("above", interlock.above), ("below", interlock.below)):
        if limit and (fault := limit.misfit(dimension)):
            yield [key], fault
