"""What each channel of a simulated instrument sees."""

from collections import defaultdict
from collections.abc import Callable

from rigctl.config.values import STRESSES, Ref
from rigctl.errors import suggest
from rigctl.simulation.plant import Plant
from rigctl.simulation.plausible import plausible_value
from rigctl.simulation.tables import ChannelTruth
from rigctl_drivers.units import Dimension
from rigctl_sim.chance import Noise
from rigctl_sim.physics.fixture import Fixture
from rigctl_sim.physics.levels import Level
from rigctl_sim.protocols.scpi import OVERLOAD
from rigctl_sim.world import Signal

_OPEN_CIRCUIT = {Dimension.RESISTANCE: OVERLOAD, Dimension.CAPACITANCE: 1e-14}
_NOISE = {Dimension.TEMPERATURE: 0.1, Dimension.HUMIDITY: 0.3}
_RELATIVE_NOISE = 1e-3


class Signals:
    """A channel is a specimen's own sensor, a meter, or a free sensor that follows a stress."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._scenario, self._rig = plant, plant.scenario, plant.scenario.rig
        self._fixtures: dict[Ref, Fixture] = {}
        self._probes: dict[Ref, list[tuple[str, int, str]]] = defaultdict(list)
        self._made: set[str] = set()
        for name, station in self._rig.file.stations.items():
            for measurement, channel in station.meters.items():
                fixture = self.fixture(channel)
                fixture.measurements[plant.stations[name]] = measurement
                if plant.routes[name] not in fixture.routes:
                    fixture.routes.append(plant.routes[name])
            for index, position in enumerate(station.positions):
                for measurement, channel in position.sensors.items():
                    self._probes[self._input(channel)].append((name, index, measurement))

    def fixture(self, channel: Ref) -> Fixture:
        channel = self._input(channel)
        if channel not in self._fixtures:
            empty = _OPEN_CIRCUIT.get(self._rig.dimension(channel), 0.0)
            self._fixtures[channel] = Fixture(
                self._plant.world, str(channel), self._plant.find, empty
            )
        return self._fixtures[channel]

    def is_wired(self, channel: Ref) -> bool:
        listed = str(channel) in self._scenario.sim.channels
        return listed or channel in self._fixtures or channel in self._probes

    def of(self, channel: Ref, follows: Level | None = None) -> Signal:
        """`follows` is what the channel measures by its instrument's own declaration."""
        probes = [self._probe(*place) for place in self._probes.get(channel, ())]
        if probes:
            return probes[0] if len(probes) == 1 else lambda: sum(probe() for probe in probes)
        if channel in self._fixtures:
            return self._fixtures[channel].signal
        return self._free_sensor(channel, follows)

    def hold_peaks(
        self, channel: Ref, sample: Callable[[], object], clear: Callable[[], None]
    ) -> None:
        """A gauge sees every stroke, and is cleared by whoever puts a specimen on it."""
        for station, index, _ in self._probes.get(channel, ()):
            if axis := self._rig.file.stations[station].positions[index].actuator:
                self._plant.axes[axis].watchers.append(sample)
        if channel in self._fixtures:
            self._fixtures[channel].watchers.append(clear)

    def resting_state(self, channel: Ref) -> bool:
        """A digital input rests in the state that leaves its interlock alone."""
        return any(i.channel == channel and i.when == "off" for i in self._rig.file.interlocks)

    def check_names(self) -> None:
        """After all instruments are built: every [channels] section must have been used."""
        for name in self._scenario.sim.channels.keys() - self._made:
            message = "no free sensor is so named (a specimen's belongs under [measurements])"
            self._scenario.complain(
                ["channels", name], f"{message}; {suggest(name, sorted(self._made))}"
            )

    def _input(self, channel: Ref) -> Ref:
        """A gauge's peak channel and its live one are the same input."""
        is_gauge = self._rig.instruments[channel.instrument].keys.model == "mark10"
        return Ref(channel.instrument, channel.name.removeprefix("peak_")) if is_gauge else channel

    def _probe(self, station: str, index: int, measurement: str) -> Signal:
        actuator = self._rig.file.stations[station].positions[index].actuator
        axis = self._plant.axes.get(actuator) if actuator else None
        return self._plant.stations[station].probe(
            index, measurement, axis.effort if axis else None
        )

    def _free_sensor(self, channel: Ref, follows: Level | None) -> Signal:
        scenario, dimension, keys = (
            self._scenario,
            self._rig.dimension(channel),
            ["channels", str(channel)],
        )
        self._made.add(str(channel))
        table = scenario.sim.channels.get(str(channel)) or ChannelTruth()
        if table.follows is not None:
            follows = self._named_stress(channel, table.follows)
        if table.value is not None:
            follows, value = None, scenario.value([*keys, "value"], table.value, dimension)
        else:
            follows = follows or self._likely_stress(channel)
            value = 0.0 if follows else plausible_value(dimension, *scenario.span_of(channel))
        if table.offset is not None:
            value += scenario.difference([*keys, "offset"], table.offset, dimension)
        fixed, share = _NOISE.get(dimension, 0.0), 0.0 if dimension in _NOISE else _RELATIVE_NOISE
        if table.noise is not None:
            amount = scenario.amount([*keys, "noise"], table.noise, dimension, True)
            fixed, share = amount.fixed, amount.share
        draw = Noise(self._plant.world, f"channel/{channel}").draw

        def signal() -> float:
            level = value + follows.now() if follows else value
            return level + (fixed + share * abs(level)) * draw()

        return signal

    def _stresses(self, dimension: Dimension) -> dict[tuple[str, str], Level]:
        kinds = [stress for stress, dimensions in STRESSES.items() if dimension in dimensions]
        return {
            (name, stress): station.stresses[stress]
            for name, station in self._plant.stations.items()
            for stress in kinds
            if stress in station.stresses
        }

    def _named_stress(self, channel: Ref, name: str) -> Level | None:
        stresses = self._stresses(self._rig.dimension(channel))
        choices = {".".join(key): level for key, level in stresses.items()}
        if name not in choices:
            message = (
                f'"{name}" is not a stress that this channel can see; {suggest(name, choices)}'
            )
            self._scenario.complain(["channels", str(channel), "follows"], message)
        return choices.get(name)

    def _likely_stress(self, channel: Ref) -> Level | None:
        """By the rig file's word; else a climate sensor goes by its name or the only chamber."""
        file, dimension = self._rig.file, self._rig.dimension(channel)
        stresses = self._stresses(dimension)
        for (name, stress), level in stresses.items():
            station = file.stations[name]
            confirms_discharge = station.discharge and station.discharge.channel == channel
            if confirms_discharge or self._rig.stress_sensor(station, stress) == channel:
                return level
        if dimension not in _NOISE:
            return None
        hints = {
            channel.name,
            *(s for i in file.interlocks if i.channel == channel for s in i.stations or ()),
        }
        chambers = {
            (name, source.instrument): level
            for (name, stress), level in stresses.items()
            if (source := file.stations[name].sources.get(stress))
        }
        likely = [level for names, level in chambers.items() if hints.intersection(names)]
        candidates = likely or list(chambers.values())
        return candidates[0] if len(candidates) == 1 else None
