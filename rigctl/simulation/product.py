"""Turns the failures and measurements of sim.toml into the simulator's specimens."""

import math
from collections.abc import Iterator
from typing import Literal

from rigctl.config.rig import Station
from rigctl.config.toml import Keys
from rigctl.config.values import STRESSES, Conditions, Ref
from rigctl.errors import suggest
from rigctl.simulation.plausible import plausible_value, symptoms
from rigctl.simulation.scenario import Scenario
from rigctl.simulation.tables import Accelerated, Failure, MeasurementTruth, ResponseTruth
from rigctl_drivers.units import HOUR, Dimension, Quantity
from rigctl_sim.physics import degradation
from rigctl_sim.physics.laws import Acceleration, Ageing, Counts, Law
from rigctl_sim.physics.product import Measurement, Product, Wearout


def measured_channels(station: Station) -> Iterator[tuple[str, Ref]]:
    yield from station.meters.items()
    for position in station.positions:
        yield from position.sensors.items()


def levels_of(conditions: Conditions) -> dict[str, float]:
    levels = {stress: quantity.value for stress, quantity in conditions.stresses.items()}
    swing = getattr(conditions, "swing", None)
    return levels if swing is None else levels | {"swing": swing}


def check_measurement_names(scenario: Scenario) -> None:
    stations = scenario.rig.file.stations.values()
    known = list(dict.fromkeys(name for s in stations for name, _ in measured_channels(s)))
    named: list[Keys] = [["measurements", name] for name in scenario.sim.measurements]
    for index, failure in enumerate(scenario.sim.failures):
        named += [["failures", index, "reads", name] for name in failure.reads or ()]
    for keys in named:
        if (name := str(keys[-1])) not in known:
            scenario.complain(keys, f'no station measures "{name}"; {suggest(name, known)}')


class ProductMaker:
    """The specimens as one station's sensors and meters see them."""

    def __init__(self, scenario: Scenario, station: Station) -> None:
        self._scenario, self._station, self._test = scenario, station, scenario.test
        self._channels = dict(measured_channels(station))
        self._dimensions = {
            name: scenario.rig.dimension(ref) for name, ref in self._channels.items()
        }
        source, fitted = station.sources.get("load"), station.fitted_load
        load = scenario.rig.output(source) if source else fitted
        self._load_dimension = load.dimension if load else None

    def make(self) -> Product:
        failures = enumerate(self._scenario.sim.failures)
        wearouts = [self._wearout(["failures", index], failure) for index, failure in failures]
        return Product(wearouts, {name: self._measurement(name) for name in self._dimensions})

    def _wearout(self, keys: Keys, failure: Failure) -> Wearout:
        counts, scale = self._span([*keys, "scale"], failure.scale, "swing" in failure.laws)
        reads, blocks = symptoms(failure.mode, self._test.failure_rules if self._test else [])
        if failure.reads is not None or failure.blocks_stroke is not None:
            blocks = bool(failure.blocks_stroke)
            reads = {
                name: self._scenario.amount([*keys, "reads", name], written, dimension, False)
                for name, written in (failure.reads or {}).items()
                if (dimension := self._dimensions.get(name))
            }
        ageing = Ageing(counts, self._acceleration(keys, failure, counts))
        return Wearout(failure.mode, failure.shape, scale, ageing, reads, blocks)

    def _span(self, keys: Keys, span: Quantity, swings: bool = False) -> tuple[Counts, float]:
        if span.dimension is Dimension.TIME:
            return Counts.HOURS, span.value / HOUR
        return self._counts(keys, "cycles", swings), span.value

    def _counts(self, keys: Keys, unit: Literal["hours", "cycles"], swings: bool) -> Counts:
        if unit == "hours":
            return Counts.HOURS
        if self._test and self._test.ages_by == "time":
            self._scenario.complain(keys, "nothing cycles in this test; count in hours")
        passes = self._test is not None and self._test.ages_by == "passes"
        return Counts.SWINGS if swings or passes else Counts.STROKES

    def _acceleration(self, keys: Keys, table: Accelerated, counts: Counts) -> Acceleration:
        complain, laws = self._scenario.complain, []
        references = (levels_of(self._test.use) if self._test else {}) | levels_of(table.at)
        load = table.at.load
        if load and self._load_dimension and (fault := load.misfit(self._load_dimension)):
            complain([*keys, "at", "load"], fault)
        for stress, law in table.laws.items():
            here, reference = [*keys, "laws", stress], references.get(stress)
            form = "power" if law.law == "peck" or law.law == "coffin-manson" else law.law
            if law.parameter is None:
                key = "activation_energy" if law.is_thermal else "exponent"
                complain(here, f"the simulator must know the truth; add `{key}`")
            elif law.is_thermal != (stress == "temperature") and form != "exponential":
                complain(here, "use arrhenius or eyring for temperature, and for nothing else")
            elif stress == "swing" and counts != Counts.SWINGS:
                complain(
                    here, "a law on swing needs a life in cycles; count in cycles or remove it"
                )
            elif reference is None and self._test:
                complain([*keys, "at"], f"say at which {stress} these figures hold; add `{stress}`")
            elif reference == 0 and form == "power":
                complain([*keys, "at", stress], "a power law cannot start from zero; use another")
            elif reference is not None:
                laws.append(Law(stress, form, law.parameter, reference))
        return Acceleration(laws)

    def _measurement(self, name: str) -> Measurement:
        scenario, dimension, keys = self._scenario, self._dimensions[name], ["measurements", name]
        table = scenario.sim.measurements.get(name) or MeasurementTruth()
        driven = any(p.actuator and name in p.sensors for p in self._station.positions)
        nominal: float | None
        if table.nominal is not None:
            nominal = scenario.value([*keys, "nominal"], table.nominal, dimension)
        else:
            nominal = None if driven and dimension is self._load_dimension else self._usual(name)
        return Measurement(
            nominal,
            scenario.amount([*keys, "noise"], table.noise, dimension, True),
            table.spread,
            table.change_per_kelvin,
            scenario.sim.room.temperature,
            self._degradation(keys, table, dimension, nominal),
        )

    def _usual(self, name: str) -> float:
        test = self._test
        rules = test.rules_on(name) if test else []
        floors = [rule.below.value for rule in rules if rule.below]
        ceilings = [rule.above.value for rule in rules if rule.above]
        inspection = test.inspection if test else None
        if inspection and inspection.measurement == name and inspection.plausible:
            floors.append(inspection.plausible[0].value)
            ceilings.append(inspection.plausible[1].value)
        floor, ceiling = self._scenario.span_of(self._channels[name])
        return plausible_value(self._dimensions[name], floors + floor, ceilings + ceiling)

    def _degradation(
        self, keys: Keys, table: MeasurementTruth, dimension: Dimension, nominal: float | None
    ) -> degradation.Degradation | None:
        if path := table.path:
            counts = self._counts([*keys, "path", "counts"], path.counts, "swing" in path.laws)
            rate = self._acceleration([*keys, "path"], path, counts)
            return degradation.Path(path.shape, path.beta, counts, rate)
        if wiener := table.wiener:
            counts = self._counts(
                [*keys, "wiener", "counts"], wiener.counts, "swing" in wiener.laws
            )
            return degradation.Wiener(
                counts,
                self._acceleration([*keys, "wiener"], wiener, counts),
                wiener.drift,
                wiener.scatter,
                wiener.drift_spread,
                wiener.time_exponent,
                wiener.acceleration,
            )
        if table.response and not nominal:
            self._scenario.complain([*keys, "nominal"], "a response needs it; give one above zero")
        if table.response and nominal:
            return self._response([*keys, "response"], table.response, dimension, nominal)
        return None

    def _response(
        self, keys: Keys, table: ResponseTruth, dimension: Dimension, nominal: float
    ) -> degradation.LinearResponse:
        scenario, levels, terms = self._scenario, {}, {}
        for stress, pair in table.levels.items():
            here = [*keys, "levels", stress]
            low, high = (scenario.value(here, text, *STRESSES[stress]) for text in pair)
            if math.isclose(low, high):
                scenario.complain(here, "the two levels are the same; give a low and a high one")
            levels[str(stress)] = low, high
        for term, written in table.terms.items():
            here = [*keys, "terms", term]
            stresses = () if term == "constant" else tuple(s.strip() for s in term.split("*"))
            for unknown in set(stresses) - set(levels):
                hint = suggest(unknown, ["constant", *levels])
                scenario.complain(here, f'"{unknown}" has no levels; {hint}')
            terms[stresses] = (
                scenario.amount(here, written, dimension, True).given(nominal) / nominal
            )
        scatter = scenario.amount([*keys, "scatter"], table.scatter or "0 %", dimension, True)
        counts, duration = self._span([*keys, "after"], table.after)
        return degradation.LinearResponse(
            counts, duration, levels, terms, scatter.given(nominal) / nominal
        )
