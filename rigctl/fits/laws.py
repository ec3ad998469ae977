"""The acceleration laws by name: what each needs of its stress, and in which unit it takes it."""

from rigctl_drivers.units import ZERO_CELSIUS, Dimension, Unit, parse_unit

LAWS = ("arrhenius", "power", "exponential", "eyring", "peck", "coffin-manson", "sinh")

_DIMENSIONS = {
    "arrhenius": Dimension.TEMPERATURE,
    "eyring": Dimension.TEMPERATURE,
    "peck": Dimension.HUMIDITY,
    "coffin-manson": Dimension.TEMPERATURE_DIFFERENCE,
}
_KELVIN = parse_unit("K", Dimension.TEMPERATURE)


def law_dimension(law: str) -> Dimension | None:
    return _DIMENSIONS.get(law)


def model_unit(shown: Unit) -> Unit:
    """Laws take temperatures in kelvin, and other stresses in the unit that the user wrote."""
    return _KELVIN if shown.dimension is Dimension.TEMPERATURE else shown


def as_written(value: float, unit: Unit) -> float:
    """A base-unit value in `unit`, without the rounding error of the way there and back."""
    return float(f"{unit.from_base(value):.13g}")


def why_impossible(law: str, value: float, unit: Unit) -> str | None:
    """The rest of a sentence about a stress, given in its base unit, that the law cannot take."""
    if unit.dimension is Dimension.TEMPERATURE:
        return (
            None if value > -ZERO_CELSIUS else "is not above absolute zero; check it and its unit"
        )
    if law != "exponential" and value <= 0:
        return f"is not above zero, as the {law} law needs; correct it, or use the exponential law"
    return None
