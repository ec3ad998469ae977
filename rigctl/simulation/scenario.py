"""A rig, its test and sim.toml taken together, with the problems found in fitting them."""

import math
from dataclasses import dataclass, field

from rigctl.config.rig import Rig
from rigctl.config.test import TestFile
from rigctl.config.toml import Keys, parse_toml, place, validate
from rigctl.config.values import Ref
from rigctl.errors import InputError, Problem
from rigctl.simulation.tables import InstrumentTruth, SimFile, Written
from rigctl_drivers.generic.declared import DeclaredChannel
from rigctl_drivers.units import Dimension, Quantity, UnitError, parse_quantity
from rigctl_sim.physics.product import Amount


def parse_sim(text: str, file: str = "sim.toml") -> SimFile:
    problems: list[Problem] = []
    sim = validate(SimFile, parse_toml(text, file), file, problems)
    if sim is None:
        raise InputError(*problems)
    return sim


@dataclass
class Scenario:
    """Building goes on past a problem, with a harmless value, so that all are listed at once."""

    rig: Rig
    test: TestFile | None
    sim: SimFile
    file: str
    problems: list[Problem] = field(default_factory=list)

    def complain(self, keys: Keys, message: str) -> None:
        self.problems.append(Problem(self.file, place(*keys), message))

    def refuse_if_faulty(self) -> None:
        problems, self.problems = self.problems, []
        if problems:
            raise InputError(*dict.fromkeys(problems))

    def instrument(self, name: str) -> InstrumentTruth:
        return self.sim.instruments.get(name) or InstrumentTruth()

    def span_of(self, channel: Ref) -> tuple[list[float], list[float]]:
        """The floors and ceilings that the rig file puts on a channel's readings."""
        watching = [each for each in self.rig.file.interlocks if each.channel == channel]
        floors = [each.below.value for each in watching if each.below]
        ceilings = [each.above.value for each in watching if each.above]
        settings = self.rig.instruments[channel.instrument].settings
        declared = getattr(settings, "channels", {}).get(channel.name)
        if isinstance(declared, DeclaredChannel):
            low, high = declared.range_of("plausible_min", "plausible_max")
            floors, ceilings = [*floors, low], [*ceilings, high]
        if isinstance(capacity := getattr(settings, "capacity", None), Quantity):
            ceilings.append(capacity.value)
        return list(filter(math.isfinite, floors)), list(filter(math.isfinite, ceilings))

    def value(self, keys: Keys, written: Written, *dimensions: Dimension) -> float:
        try:
            return parse_quantity(written, *dimensions).value
        except UnitError as error:
            self.complain(keys, str(error))
            return 1.0

    def difference(self, keys: Keys, written: Written, dimension: Dimension) -> float:
        is_temperature = dimension is Dimension.TEMPERATURE
        return self.value(
            keys, written, Dimension.TEMPERATURE_DIFFERENCE if is_temperature else dimension
        )

    def amount(
        self, keys: Keys, written: Written, dimension: Dimension, difference: bool
    ) -> Amount:
        """A value in the dimension's units, or a percentage of a sound specimen's."""
        if str(written).rstrip().endswith("%"):
            return Amount(share=self.value(keys, written, Dimension.PERCENT) / 100)
        return Amount((self.difference if difference else self.value)(keys, written, dimension))
