"""The physical side of a rig: its chambers, supplies and stations, joined as the rig file says."""

from collections.abc import Callable
from dataclasses import replace

from rigctl.config import rig as config
from rigctl.config.values import CLIMATE, Ref
from rigctl.simulation.product import ProductMaker
from rigctl.simulation.scenario import Scenario
from rigctl_drivers.chambers.chamber import ChamberSettings
from rigctl_drivers.units import Dimension
from rigctl_sim.instruments.declared import Actuate
from rigctl_sim.physics.chamber import AIR, MOISTURE, Chamber, Loop, Response
from rigctl_sim.physics.fixture import Routes
from rigctl_sim.physics.levels import Level, Terminals
from rigctl_sim.physics.mechanism import Mechanism, Place
from rigctl_sim.physics.specimen import Specimen
from rigctl_sim.physics.stage import Stage
from rigctl_sim.physics.station import Station
from rigctl_sim.world import World

_SAFE_VOLTS = 1.0
_LEAST_SWING = 0.1
"""A reversal counts once it is this share of the planned swing."""


class Plant:
    def __init__(self, scenario: Scenario, world: World) -> None:
        self.scenario, self.world, self._rig = scenario, world, scenario.rig
        self.axes: dict[Ref, Mechanism | Stage] = {}
        """Filled by the actuators as they are built."""
        self.chambers: dict[str, Chamber] = {}
        self._loops: dict[Ref, Loop] = {}
        self._levels: dict[Ref, Level] = {}
        for name, instrument in self._rig.instruments.items():
            if isinstance(instrument.settings, ChamberSettings):
                self._add_chamber(name, instrument.settings.humidity)
        planned = self._rig.file.stations
        self.stations = {name: self._station(name, station) for name, station in planned.items()}
        self.routes = {
            name: Routes(self.stations[name], s.discharge.below if s.discharge else _SAFE_VOLTS)
            for name, s in planned.items()
        }

    def level(self, output: Ref) -> Level:
        """What an instrument's output sets."""
        if output not in self._levels:
            self._levels[output] = self._new_level(output)
        return self._levels[output]

    def terminals(self, output: Ref) -> Terminals:
        level = self.level(output)
        assert isinstance(level, Terminals)
        return level

    def actuate(self, output: Ref, safe: float) -> Actuate:
        """How a generic instrument's output acts. At its safe value a heater is off."""
        level = self.level(output)
        if isinstance(level, Terminals):
            return lambda volts: level.drive(volts or None)
        if loop := self._loops.get(output):

            def control(setpoint: float | None) -> None:
                loop.set_setpoint(safe if setpoint is None else setpoint)
                loop.switch(abs(loop.control.setpoint - safe) > 1e-6)

            return control
        return lambda value: level.step_to(safe if value is None else value)

    def place_of(self, axis: Ref) -> Place | None:
        for name, station in self._rig.file.stations.items():
            for index, position in enumerate(station.positions):
                if position.actuator == axis:
                    return Place(self.stations[name], index)
        return None

    def contact(self, route: Ref) -> Callable[[float], None] | None:
        for name, station in self._rig.file.stations.items():
            for index, position in enumerate(station.positions):
                if position.route == route:
                    return self.routes[name].contact(index)
        return None

    def find(self, id: str) -> tuple[Station, Specimen]:
        """One that was never mounted is new, and is measured as on the first group's station."""
        for station in self.stations.values():
            if id in station.specimens:
                return station, station.specimens[id]
        groups = self.scenario.test.groups if self.scenario.test else []
        own = [group.station for group in groups if id in group.ids]
        station = self.stations[[*own, *(group.station for group in groups), *self.stations][0]]
        return station, Specimen.unaged(self.world.seed, station.product, id)

    def _responses(self, instrument: str) -> tuple[Response, Response]:
        truth, room = self.scenario.instrument(instrument), self.scenario.sim.room
        stations = self._rig.file.stations.values()
        served = [s for s in stations if s.temperature and s.temperature.instrument == instrument]
        limits = [q.value for station in served for q in station.limits.temperature or ()]
        air = Response(
            ambient=room.temperature,
            lowest=min([AIR.lowest, *limits]),
            highest=max([AIR.highest, *limits]),
            noise=truth.noise,
            lag=truth.lag,
            rise_rate=truth.heating_rate,
            fall_rate=truth.cooling_rate,
            drift_time=truth.drift_time,
            start=truth.starts_at,
        )
        noise = MOISTURE.noise * truth.noise / AIR.noise
        return air, replace(
            air, ambient=room.humidity, lowest=0.0, highest=100.0, noise=noise, start=None
        )

    def _add_chamber(self, name: str, humid: bool) -> None:
        air, moisture = self._responses(name)
        self.chambers[name] = Chamber(self.world, name, air, moisture if humid else None)
        for stress, loop in self.chambers[name].loops.items():
            self._levels[Ref(name, stress)] = loop.level

    def _new_level(self, output: Ref) -> Level:
        dimension, name = self._rig.output(output).dimension, str(output)
        stations = self._rig.file.stations.values()
        station = next((s for s in stations if output in s.sources.values()), None)
        if dimension is Dimension.VOLTAGE:
            truth = self.scenario.instrument(output.instrument)
            return Terminals(
                self.world, name, truth.bleed_time or _bleed_time(station), truth.resistance
            )
        if dimension in CLIMATE:
            response = self._responses(output.instrument)[CLIMATE.index(dimension)]
            if self._rig.is_manual(output):
                return Level(self.world, name, response.ambient)
            self._loops[output] = Loop(self.world, name, response)
            return self._loops[output].level
        fitted = station.fitted_load if station else None
        return Level(self.world, name, fitted.value if fitted else 0.0)

    def _station(self, name: str, planned: config.Station) -> Station:
        room = self.scenario.sim.room
        stresses = {stress: self.level(source) for stress, source in planned.sources.items()}
        fixed = {"temperature": room.temperature, "humidity": room.humidity}
        if planned.fitted_load:
            fixed["load"] = planned.fitted_load.value
        for stress, value in fixed.items():
            if stress not in stresses:
                stresses[stress] = Level(self.world, f"station/{name}/{stress}", value)
        product = ProductMaker(self.scenario, planned).make()
        return Station(self.world, name, product, stresses, self._swinging(name, stresses))

    def _swinging(self, station: str, stresses: dict[str, Level]) -> tuple[str, float] | None:
        """The stress that a repeated group cycles, and the least reversal of it that counts."""
        test = self.scenario.test
        groups = [g for g in test.groups if g.station == station and g.repeat != 1] if test else []
        for stress in stresses:
            plans = (
                [s.stresses[stress].value for s in g.steps if stress in s.stresses] for g in groups
            )
            if spans := [max(plan) - min(plan) for plan in plans if len(set(plan)) > 1]:
                return stress, _LEAST_SWING * min(spans)
        return None


def _bleed_time(station: config.Station | None) -> float:
    discharge = station.discharge if station else None
    if discharge is None:
        return 0.1
    if discharge.bleed_resistor and discharge.capacitance:
        return discharge.bleed_resistor * discharge.capacitance
    return discharge.wait / 20
