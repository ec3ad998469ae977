"""Whether life data fail in one way: across stress levels, up the loads, and in the field."""

from collections.abc import Callable
from typing import Any

from rigctl.fits.conditions import Conditions
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life import LifeData, ShapeTest, common_shape, same_mechanism, screen_loads
from rigctl_drivers.units import Dimension

_SIGNIFICANT = 0.05
_LOADS = (Dimension.FORCE, Dimension.TORQUE, Dimension.PRESSURE)


def checks(
    data: LifeData, field: LifeData | None, conditions: Conditions, request: FitRequest, dist: str
) -> tuple[Document, list[str]]:
    """The document's `mechanism`, `screening` and `field_shape_test`, and warnings from them."""
    document: Document = dict.fromkeys(("mechanism", "screening", "field_shape_test"))
    warnings = []
    laws, dist = conditions.laws, "weibull" if dist == "exponential" else dist
    if laws and data.failures:
        check = same_mechanism(data, laws, dist)
        test = check.shape_test and _described(
            check.shape_test, lambda level: conditions.label(dict(zip(laws, level, strict=True)))
        )
        document["mechanism"] = {"same": check.same, "reason": check.reason, "shape_test": test}
        if check.same is False:
            warnings.append(f"The failure mechanism may change with stress. {check.reason}")
        document["screening"] = _screening(data, conditions, dist)
    if field is not None:
        try:
            versus = common_shape({"test": data, "field": field}, dist, laws, fixed=request.fixed)
        except CannotFit as refusal:
            warnings.append(f"The field data could not be compared. {refusal}")
        else:
            document["field_shape_test"] = _described(versus, str)
            if versus.p < _SIGNIFICANT:
                warnings.append(
                    f"The field's shape differs from the test's (p = {versus.p:.2g}): "
                    "the test may not reproduce the way units fail in use."
                )
    return document, warnings


def _described(test: ShapeTest[Any], label: Callable[[Any], str]) -> Document:
    return {
        "statistic": test.ratio.statistic,
        "degrees_of_freedom": test.ratio.degrees_of_freedom,
        "p": test.p,
        "common": test.common,
        "shapes": {label(group): shape for group, shape in test.shapes.items()},
        "left_out": {label(group): why for group, why in test.left_out.items()},
    }


def _screening(data: LifeData, conditions: Conditions, dist: str) -> Document | None:
    """Only where a load, and nothing else, differs between the levels."""
    levels = [level.condition for level in conditions.levels if level.condition]
    varied = [name for name in conditions.laws if len({level[name] for level in levels}) > 1]
    if len(varied) != 1:
        return None
    (name,) = varied
    if name.casefold() != "load" and conditions.units[name].dimension not in _LOADS:
        return None
    screening = screen_loads(data, name, dist)
    return {
        "stress": name,
        "recommended": conditions.written(name, screening.recommended),
        "unit": conditions.units[name].symbol,
        "reason": screening.reason,
    }
