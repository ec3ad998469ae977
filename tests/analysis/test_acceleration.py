import math
import subprocess
import sys

import pytest
from pytest import approx
from scipy.constants import physical_constants

from rigctl_analysis.acceleration import acceleration_factor, log_acceleration
from rigctl_analysis.errors import InvalidInput

BOLTZMANN = physical_constants["Boltzmann constant in eV/K"][0]
ARRHENIUS = math.exp(0.7 / BOLTZMANN * (1 / 298 - 1 / 358))


@pytest.mark.parametrize(
    ("law", "parameter", "test", "use", "expected"),
    [
        ("arrhenius", 0.7, 358, 298, ARRHENIUS),
        ("eyring", 0.7, 358, 298, ARRHENIUS * 358 / 298),
        ("power", 2, 12, 6, 4),
        ("exponential", 0.05, 20, -10, math.exp(1.5)),
        ("peck", 3, 85, 50, 1.7**3),
        ("coffin-manson", 2.5, 160, 40, 32),
        ("sinh", 0.3, 12, 6, math.sinh(3.6) / math.sinh(1.8)),
        ("sinh", 100, 12, 11.99, math.e),
        ("power", 2, 0, 6, 0),
    ],
)
def test_each_law(law, parameter, test, use, expected):
    factor = acceleration_factor({"s": law}, {"s": parameter}, {"s": test}, {"s": use})
    assert factor == approx(expected, rel=1e-6)


def test_the_ice_maker_factor():
    factor = acceleration_factor({"s": "power"}, {"s": 2}, {"s": 1.47}, {"s": 0.69})
    assert factor == approx(4.5388, abs=5e-5)


def test_laws_multiply_to_the_capacitor_factor():
    laws, parameters = {"t": "arrhenius", "v": "power"}, {"t": 0.7459, "v": 3}
    factor = acceleration_factor(laws, parameters, {"t": 398, "v": 32}, {"t": 298, "v": 25})
    assert factor == approx(3099, rel=1e-3)


def test_nothing_ages_while_a_load_is_off():
    logs = log_acceleration({"s": "power"}, {"s": 2}, {"s": [12, 0, -0.01]}, {"s": 6})
    assert logs.tolist() == approx([math.log(4), -math.inf, -math.inf])


@pytest.mark.parametrize(
    ("law", "parameters", "test", "use", "message"),
    [
        ("arrhenious", {"s": 1}, 300, 290, "Choose from arrhenius"),
        ("arrhenius", {"s": 1}, -30, 290, "absolute zero"),
        ("arrhenius", {"s": 8000}, 400, 290, "in eV"),
        ("power", {"s": 1}, 3, 0, "above 0"),
        ("power", {}, 3, 1, "needs the exponent of s"),
        ("power", {"s": 1}, math.nan, 1, "finite"),
        ("sinh", {"s": 0}, 3, 1, "above 0"),
    ],
)
def test_bad_input(law, parameters, test, use, message):
    with pytest.raises(InvalidInput, match=message):
        acceleration_factor({"s": law}, parameters, {"s": test}, {"s": use})


def test_the_slow_parts_of_scipy_stay_unloaded():
    code = (
        "import sys, rigctl_analysis.demonstration, rigctl_analysis.life;"
        "print({'scipy.stats', 'scipy.optimize'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
