"""Decides which channels a run records, and in which streams."""

from collections.abc import Iterator

from rigctl.config.groups import Group
from rigctl.config.load import Setup
from rigctl.config.timeline import cycle_period
from rigctl.config.values import STRESSES, Ref
from rigctl.store.records import Channel, StressView
from rigctl_drivers.units import Dimension, base_unit

STROKE_TIME = "stroke_time"


def sample_period(setup: Setup, instrument: str) -> float:
    return setup.rig.instruments[instrument].keys.sample_every or setup.test.sample_every


def periodic_channels(setup: Setup) -> dict[str, list[str]]:
    """By instrument: all that it can read, but for meters and sensors that have their moment."""
    rig = setup.rig
    stations = rig.file.stations.values()
    meters = {ref.instrument for station in stations for ref in station.meters.values()}
    sensors = {
        ref for s in stations for position in s.positions for ref in position.sensors.values()
    }
    needed = {interlock.channel for interlock in rig.file.interlocks}
    for station in stations:
        needed |= {sensor for s in STRESSES if (sensor := rig.stress_sensor(station, s))}
        for source in station.sources.values():
            output = rig.output(source)
            needed |= {Ref(source.instrument, n) for n in (output.setpoint, output.enabled) if n}
    if setup.test.cycle:
        meters |= {ref.instrument for ref in sensors}
    else:
        needed |= sensors
    channels = {
        name: [
            channel
            for channel in instrument.driver.channels
            if Ref(name, channel) in needed
            or not (name in meters or channel in instrument.driver.on_demand)
        ]
        for name, instrument in rig.instruments.items()
    }
    return {name: found for name, found in channels.items() if found}


def cycle_columns(setup: Setup, group: Group) -> Iterator[tuple[str, str, Dimension]]:
    """Specimen, measurement and dimension of each result of one cycle."""
    for specimen, position in zip(group.ids, setup.positions(group), strict=True):
        for measurement, sensor in position.sensors.items():
            yield specimen, measurement, setup.rig.dimension(sensor)
        if position.actuator and setup.rig.axis(position.actuator).confirms:
            yield specimen, STROKE_TIME, Dimension.TIME


def plan_channels(setup: Setup) -> list[Channel]:
    def channel(name: str, dimension: Dimension, slot: int, period: float, *of: str) -> Channel:
        unit, shown_in = base_unit(dimension).symbol, setup.test.unit_for(dimension).symbol
        return Channel(name, dimension.value, unit, shown_in, len(streams), slot, period, *of)

    streams: list[list[Channel]] = []
    for instrument, names in periodic_channels(setup).items():
        refs, period = [Ref(instrument, name) for name in names], sample_period(setup, instrument)
        streams.append(
            [channel(str(r), setup.rig.dimension(r), slot, period) for slot, r in enumerate(refs)]
        )
    for group in setup.test.groups if setup.test.cycle else ():
        period = cycle_period(setup, group)
        stream = [channel(f"{group.name}.cycle", Dimension.CYCLES, 0, period, group.name)]
        for slot, (specimen, name, dimension) in enumerate(cycle_columns(setup, group), start=1):
            stream.append(
                channel(f"{specimen}.{name}", dimension, slot, period, group.name, specimen)
            )
        streams.append(stream)
    return [each for stream in streams for each in stream]


def stress_views(setup: Setup) -> Iterator[StressView]:
    for group in setup.test.groups:
        station = setup.station(group)
        kinds = {name: q.dimension for step in group.steps for name, q in step.stresses.items()}
        for stress, dimension in kinds.items():
            sensor, source = setup.rig.stress_sensor(station, stress), station.sources.get(stress)
            setpoint = setup.rig.output(source).setpoint if source else None
            yield StressView(
                group.name,
                group.station,
                stress,
                dimension.value,
                setup.test.unit_for(dimension).symbol,
                setup.test.tolerance.band(stress),
                str(sensor) if sensor else None,
                f"{source.instrument}.{setpoint}" if source and setpoint else None,
            )
