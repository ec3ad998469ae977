import pint
import pytest

from rigctl_drivers.units import Dimension, UnitError, parse_quantity


@pytest.fixture(scope="module")
def pints():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("ours", "dimension", "theirs", "base"),
    [
        ("°F", Dimension.TEMPERATURE, "degF", "degC"),
        ("K", Dimension.TEMPERATURE, "kelvin", "degC"),
        ("°F/min", Dimension.TEMPERATURE_RATE, "delta_degF/min", "K/s"),
        ("kgf", Dimension.FORCE, "kilogram_force", "N"),
        ("lbf", Dimension.FORCE, "pound_force", "N"),
        ("kN·cm", Dimension.TORQUE, "kN*cm", "N*m"),
        ("kN*cm", Dimension.TORQUE, "kN*cm", "N*m"),
        ("Nm", Dimension.TORQUE, "N*m", "N*m"),
        ("ozf-in", Dimension.TORQUE, "ounce_force*inch", "N*m"),
        ("lbf ft", Dimension.TORQUE, "pound_force*foot", "N*m"),
        ("uF", Dimension.CAPACITANCE, "microfarad", "farad"),
        ("mΩ", Dimension.RESISTANCE, "milliohm", "ohm"),
        ("MOhm", Dimension.RESISTANCE, "megaohm", "ohm"),
        ("psi", Dimension.PRESSURE, "psi", "Pa"),
        ("Days", Dimension.TIME, "day", "s"),
        ("years", Dimension.TIME, "common_year", "s"),
        ("cycles per day", Dimension.CYCLE_RATE, "1/day", "1/s"),
        ("h/day", Dimension.DUTY, "hour/day", "dimensionless"),
    ],
)
def test_conversions_agree_with_pint(pints, ours, dimension, theirs, base):
    expected = pints.Quantity(85.5, theirs).to(base).magnitude
    assert parse_quantity(f"85.5 {ours}", dimension).value == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("5 MV", Dimension.VOLTAGE),
        ("1,234 h", Dimension.TIME),
        ("nan V", Dimension.VOLTAGE),
        (5, Dimension.TIME),
    ],
)
def test_what_could_be_misread_is_refused(text, dimension):
    with pytest.raises(UnitError):
        parse_quantity(text, dimension)
