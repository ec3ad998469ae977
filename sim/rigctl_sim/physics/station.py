"""A place where specimens are mounted, stressed, cycled and measured."""

import math
from collections.abc import Callable, Mapping, Sequence

import msgspec

from rigctl_sim.chance import Noise
from rigctl_sim.physics.exposure import Exposure
from rigctl_sim.physics.laws import Counts
from rigctl_sim.physics.levels import Level
from rigctl_sim.physics.product import Measurement, Product
from rigctl_sim.physics.specimen import History, Specimen
from rigctl_sim.world import Signal, World


class _Mounted(msgspec.Struct):
    histories: list[History] = []
    positions: list[str] = []
    charged_switchings: int = 0


class Station:
    def __init__(
        self,
        world: World,
        name: str,
        product: Product,
        stresses: Mapping[str, Level],
        swinging: tuple[str, float] | None = None,
    ) -> None:
        self.world, self.name, self.product, self.stresses = world, name, product, stresses
        self.state = world.keep(f"station/{name}", _Mounted())
        self.specimens = {h.id: Specimen(world.seed, product, h) for h in self.state.histories}
        """All that are or have been mounted here."""
        self.positions: dict[int, Specimen] = {}
        ageings = product.ageings
        self._by_stroke = [i for i, a in enumerate(ageings) if a.counts == Counts.STROKES]
        self._shared = [i for i in range(len(product.wearouts)) if i not in self._by_stroke]
        self._next_failures: list[float] = []
        self._swings = swinging is not None
        self._exposure = Exposure(world, name, stresses, ageings, swinging, self._find_failures)
        self._take_stock()

    def mount(self, ids: Sequence[str]) -> None:
        """Replace what is here with new specimens. Mounting the same ones again does nothing."""
        if list(ids) == self.state.positions:
            return
        for specimen in list(self.positions.values()):
            self.take_out(specimen)
        for id in ids:
            self.specimens[id] = Specimen.unaged(self.world.seed, self.product, id, self.world.now)
        self.state.histories = [specimen.history for specimen in self.specimens.values()]
        self.state.positions = list(ids)
        self._exposure.restart()
        self._take_stock()

    def take_out(self, specimen: Specimen) -> None:
        history = specimen.history
        if history.removed_at is None:
            history.damages, history.cycles = self.damages(specimen), self.cycles(specimen)
            history.removed_at = self.world.now
            self._take_stock()

    def stroke(self, position: int) -> None:
        specimen = self.positions.get(position)
        if specimen is None:
            return
        history, rates = specimen.history, self._exposure.rates()
        history.cycles += 1
        if self._shared:
            self._exposure.damages()
        for index in self._by_stroke:
            damage = self.product.ageings[index].after(history.damages[index], rates[index], 1)
            history.damages[index] = damage
            worn = index < len(specimen.lives) and damage >= specimen.lives[index]
            if worn and history.failed_by is None:
                specimen.fail(index, self.world.now, history.cycles)

    def blocks_stroke(self, position: int) -> bool:
        specimen = self.positions.get(position)
        failure = specimen.failure if specimen else None
        return failure is not None and failure.blocks_stroke

    def cycles(self, specimen: Specimen) -> float:
        if not (self._swings and self._holds(specimen)):
            return specimen.history.cycles
        self._exposure.damages()
        return self._exposure.swings

    def damages(self, specimen: Specimen) -> list[float]:
        """Its damage of each kind. Asking also brings every failure here up to date."""
        own = specimen.history.damages
        if not (self._exposure.runs_by_itself and self._holds(specimen)):
            return own
        shared = self._exposure.damages()
        return [own[i] if i in self._by_stroke else damage for i, damage in enumerate(shared)]

    def measure(self, specimen: Specimen, name: str, noise: Noise, effort: float = 1.0) -> float:
        """`effort` is the share of the load that the specimen is being driven against."""
        measurement = self.product.measurements[name]
        nominal = measurement.nominal
        if nominal is None:
            nominal, share = self.stresses["load"].now(), effort
        else:
            share = self._warmth(measurement, specimen)
        value = specimen.value(name, nominal, self.damages(specimen)) * share
        return value + measurement.noise.given(abs(nominal)) * noise.draw()

    def probe(self, position: int, name: str, effort: Callable[[], float] | None) -> Signal:
        """The signal of a sensor that stays on one position."""
        noise = Noise(self.world, f"{self.name}/{position}/{name}")

        def signal() -> float:
            specimen = self.positions.get(position)
            if specimen is None:
                return 0.0
            return self.measure(specimen, name, noise, effort() if effort else 1.0)

        return signal

    def _holds(self, specimen: Specimen) -> bool:
        history = specimen.history
        return history.removed_at is None and history.id in self.specimens

    def _warmth(self, measurement: Measurement, specimen: Specimen) -> float:
        if not (measurement.temperature_coefficient and self._holds(specimen)):
            return 1.0
        excess = self.stresses["temperature"].now() - measurement.nominal_at
        return 1 + measurement.temperature_coefficient * excess

    def _take_stock(self) -> None:
        placed = enumerate(self.specimens[id] for id in self.state.positions)
        self.positions = {index: s for index, s in placed if s.history.removed_at is None}
        sound = [s for s in self.positions.values() if s.history.failed_by is None]
        self._next_failures = [
            min((specimen.lives[index] for specimen in sound), default=math.inf)
            for index in range(len(self.product.wearouts))
        ]

    def _find_failures(
        self, start: float, before: Sequence[float], end: float, after: Sequence[float]
    ) -> None:
        """Specimens are looked at only when the damage has passed the shortest life among them."""
        if all(after[index] < self._next_failures[index] for index in self._shared):
            return
        for specimen in self.positions.values():
            strikes = [
                (max(life - before[index], 0.0) / (after[index] - before[index] or 1.0), index)
                for index in self._shared
                if (life := specimen.lives[index]) <= after[index]
            ]
            if strikes and specimen.history.failed_by is None:
                share, index = min(strikes)
                cycle = self._exposure.swings if self._swings else specimen.history.cycles
                specimen.fail(index, start + share * (end - start), cycle)
        self._take_stock()
