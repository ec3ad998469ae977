"""A whole simulated rig: wires for the drivers, and hands for the simulated operator."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from rigctl.config.load import Setup
from rigctl.config.rig import Rig
from rigctl.config.toml import validate
from rigctl.config.values import Ref
from rigctl.errors import InputError, suggest
from rigctl.simulation import truth
from rigctl.simulation.faults import schedule_of
from rigctl.simulation.instruments import build_devices
from rigctl.simulation.plant import Plant
from rigctl.simulation.product import check_measurement_names
from rigctl.simulation.scenario import Scenario, parse_sim
from rigctl.simulation.signals import Signals
from rigctl.simulation.tables import FaultEntry
from rigctl.simulation.workshop import Workshop
from rigctl_drivers.settings import LinkSettings
from rigctl_sim.bus import Bus, Wire
from rigctl_sim.chance import Noise
from rigctl_sim.injector import Injector
from rigctl_sim.world import SnapshotError, World

_TIMING_KEYS = {"at", "every", "until"}


class SimulatedRig:
    """Raises `InputError` for a sim text that does not fit. A `seed` of None is the text's own."""

    def __init__(
        self,
        setup: Setup | Rig,
        sim_text: str,
        seed: int | None,
        clock: Callable[[], float],
        snapshot: bytes | None = None,
        *,
        file: str = "sim.toml",
        all_on_tcp: bool = False,
    ) -> None:
        sim = parse_sim(sim_text, file)
        rig, test = (setup.rig, setup.test) if isinstance(setup, Setup) else (setup, None)
        self._scenario = Scenario(rig, test, sim, file)
        self.seed = sim.seed if seed is None else seed
        self.operator_delay = sim.operator.delay if sim.operator.answers else None
        """Seconds that the simulated person takes over a task; None if nobody answers."""
        try:
            self.world = World(self.seed, clock, snapshot)
            self._build(all_on_tcp)
        except SnapshotError as error:
            raise InputError(
                f"the simulator's saved state is damaged ({error}); start anew"
            ) from None

    def _build(self, all_on_tcp: bool) -> None:
        scenario, world = self._scenario, self.world
        instruments = scenario.rig.instruments
        for name in scenario.sim.instruments.keys() - instruments.keys():
            hint = suggest(name, instruments)
            scenario.complain(["instruments", name], f"the rig has no such instrument; {hint}")
        check_measurement_names(scenario)
        self._plant = Plant(scenario, world)
        self._signals = Signals(self._plant)
        shop = Workshop(world, self._plant, self._signals, all_on_tcp)
        self._devices = build_devices(shop)
        self._signals.check_names()
        schedules = [
            schedule_of(scenario, self._devices, ["faults", index], entry)
            for index, entry in enumerate(scenario.sim.faults)
        ]
        scenario.refuse_if_faulty()
        self.buses = self._join_buses(shop)
        """By instrument; the same object for all that share a link."""
        self._wires = {bus: Wire(bus) for bus in self.buses.values()}
        self._injector = Injector(world, self._devices.values(), [s for s in schedules if s])
        self._eye = Noise(world, "operator")

    def _join_buses(self, shop: Workshop) -> dict[str, Bus]:
        instruments = self._scenario.rig.instruments
        buses: dict[str, Bus] = {}
        for name in self._devices:
            settings = instruments[name].settings
            if name not in buses and isinstance(settings, LinkSettings):
                names = [
                    n
                    for n in self._devices
                    if instruments[n].settings.endpoint == settings.endpoint
                ]
                devices = [self._devices[each] for each in names]
                # Several on one address sit behind a converter, which outlives each of them.
                networked = not settings.is_serial and len(devices) == 1
                buses |= dict.fromkeys(names, Bus(shop.world, devices, networked))
        return buses

    def wire(self, instrument: str) -> Wire:
        return self._wires[self.buses[instrument]]

    def mount(self, station: str, specimen_ids: Sequence[str]) -> None:
        """New specimens onto the positions in order. The same ones again change nothing."""
        self.world.advance()
        self._plant.stations[station].mount(specimen_ids)

    def set_by_hand(self, station: str, stress: str, value: float) -> None:
        """Conditions that no law can name, such as vibration, have no effect."""
        self.world.advance()
        if level := self._plant.stations[station].stresses.get(stress):
            level.step_to(value)

    def take_out(self, specimen_id: str) -> None:
        self.world.advance()
        station, specimen = self._plant.find(specimen_id)
        station.take_out(specimen)

    def present(self, specimen_id: str, channel: Ref) -> None:
        """Put the specimen on a meter, where it stays until the next one."""
        self.world.advance()
        self._signals.fixture(channel).present(specimen_id)

    def read_by_eye(self, specimen_id: str, measurement: str) -> float:
        self.world.advance()
        station, specimen = self._plant.find(specimen_id)
        return station.measure(specimen, measurement, self._eye)

    def looks_failed(self, specimen_id: str) -> str | None:
        """The mode of failure that a person would see."""
        self.world.advance()
        station, specimen = self._plant.find(specimen_id)
        station.damages(specimen)
        return specimen.failure.mode if specimen.failure else None

    def inject(self, kind: str, instrument: str, **keys: object) -> None:
        """Begin a fault now. The keywords are the keys of a [[faults]] entry."""
        scenario, table = self._scenario, {"kind": kind, "instrument": instrument, **keys}
        entry = validate(FaultEntry, table, scenario.file, scenario.problems, ["fault"])
        for key in _TIMING_KEYS.intersection(keys):
            scenario.complain(["fault", key], "this fault begins now; schedule others in sim.toml")
        schedule = schedule_of(scenario, self._devices, ["fault"], entry) if entry else None
        scenario.refuse_if_faulty()
        assert schedule
        self._injector.begin(schedule.fault, schedule.duration)

    def clear_faults(self) -> None:
        self._injector.end_all()

    def snapshot(self) -> bytes:
        """The whole hidden state, as JSON."""
        return self.world.snapshot()

    def truth(self) -> dict[str, Any]:
        """For tests only."""
        self.world.advance()
        faults = {"fault_counts": self._injector.counts, "life_at_use": self._lives}
        return truth.state_of(self._plant, self._devices) | faults

    @cached_property
    def _lives(self) -> dict[str, float | None]:
        test, percents = self._scenario.test, {1.0, 10.0, 50.0}
        if test:
            percents |= {test.model.bx, test.target.life.percent if test.target else test.model.bx}
        return {f"B{p:g}": truth.life_at_use(self._plant, p) for p in sorted(percents)}
