import pytest

from rigctl_analysis.errors import CannotFit
from rigctl_analysis.stress_checks import (
    confounding_warnings,
    extrapolation_warnings,
    parameter_warnings,
    require_separable,
)

LAWS = {"temperature": "arrhenius", "voltage": "power"}
HEAT = {"temperature": "arrhenius"}
CAPACITOR = {"temperature": [378, 388, 398, 298], "voltage": [30, 31, 32, 25]}


def test_the_capacitor_plan_is_nearly_confounded_and_then_rests_on_what_is_fixed():
    require_separable(LAWS, CAPACITOR, (), "readings")
    (warning,) = confounding_warnings(LAWS, CAPACITOR)
    assert "temperature and voltage are nearly confounded (correlation 0.995)" in warning
    (caveat,) = confounding_warnings(LAWS, CAPACITOR, {"voltage"})
    assert "estimate for temperature rests on the value fixed for voltage" in caveat
    assert confounding_warnings(LAWS, CAPACITOR, {"voltage", "temperature"}) == []


def test_a_factorial_plan_is_not_confounded():
    plan = {"temperature": [378, 378, 398, 398], "voltage": [30, 32, 30, 32]}
    assert confounding_warnings(LAWS, plan) == []


def test_control_noise_neither_makes_a_level_nor_separates_stresses():
    with pytest.raises(CannotFit, match="one level of temperature"):
        require_separable(HEAT, {"temperature": [397.7, 398.1, 398.4]}, (), "failures")
    noisy = {"temperature": [378.2, 377.9, 398.1, 397.8], "voltage": [30, 30.02, 32.01, 31.98]}
    with pytest.raises(CannotFit, match="confounded"):
        require_separable(LAWS, noisy, (), "failures")


@pytest.mark.parametrize(
    ("ev", "words"), [(-0.3, "rises"), (0.02, "implausible"), (3, "implausible")]
)
def test_odd_activation_energies(ev, words):
    (warning,) = parameter_warnings(LAWS, {"temperature": ev, "voltage": 17})
    assert words in warning


@pytest.mark.parametrize(
    ("ev", "levels", "use", "far"),
    [
        (0.7, [358, 398], 323, False),
        (0.7, [358, 398], 378, False),
        (0.7, [358, 398], 283, True),
        (0.2, [393, 398], 350, True),
    ],
)
def test_far_extrapolation(ev, levels, use, far):
    arguments = ({"temperature": value} for value in (ev, levels, use))
    assert len(extrapolation_warnings(HEAT, *arguments)) == far
