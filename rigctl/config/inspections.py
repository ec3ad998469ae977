"""The ages at which a group is inspected."""

import itertools
import math
from collections.abc import Iterator

from rigctl.config.failures import Inspection
from rigctl.config.groups import MISSION, Group
from rigctl.config.test import TestFile
from rigctl_drivers.units import Dimension


def inspection_points(inspection: Inspection, until: float = math.inf) -> Iterator[float]:
    """The planned ages, in order. Specimens that survive a measurement also get one when new."""
    if inspection.measurement and not inspection.pull:
        yield 0.0
    if every := inspection.every:
        points: Iterator[float] = (every.value * number for number in itertools.count(1))
    else:
        points = iter(sorted({point.value for point in inspection.at}))
    yield from itertools.takewhile(lambda point: point <= until * (1 + 1e-9), points)


def planned_age(test: TestFile, group: Group) -> float:
    """The age at which the group's steps end; infinite where a mission or a duty cycle decides."""
    if group.repeat == MISSION:
        return math.inf
    one_pass = 1.0
    if test.ages_by != "passes":
        one_pass = sum(
            step.duration.value
            if step.duration != MISSION and step.duration.dimension is test.age_dimension
            else math.inf
            for step in group.steps
            if step.cycling or test.age_dimension is Dimension.TIME
        )
    after = test.end.after
    limit = after.value if after and after.dimension is test.age_dimension else math.inf
    return min(one_pass * group.repeat, limit)
