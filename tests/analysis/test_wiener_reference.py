"""The GaAs laser and carbon-film resistor data against R."""

import json

import numpy as np
import pytest
from pytest import approx

from rigctl_analysis.degradation import Readings
from rigctl_analysis.wiener import Form, compare_forms, fit_wiener
from tests.shared_data import reference_file

LAWS = {"temperature": "arrhenius"}
USE = {"temperature": 323.15}


def load(name, earliest=0):
    table = np.loadtxt(reference_file(f"{name}.csv"), delimiter=",", skiprows=1, encoding="utf-8")
    specimen, time, value, celsius = table[table[:, 1] >= earliest].T
    answers = json.loads(reference_file("answers.json").read_text(encoding="utf-8"))["sets"][name]
    return Readings(time, value, {"temperature": celsius + 273.15}, specimen=specimen), answers


def assert_reproduces(fit, expected):
    parameters = {name.replace("temperature", "E"): p for name, p in fit.parameters.items()}
    assert fit.observations == expected["increments"]
    assert fit.loglik == approx(expected["loglik"], abs=1e-3)
    assert {name: p.estimate for name, p in parameters.items()} == approx(expected["coef"], 1e-4)
    assert {name: p.se for name, p in parameters.items()} == approx(expected["se"], rel=1e-3)
    for percent in (10, 50):
        life, answer = fit.bx(percent, bounds="wald"), expected[f"B{percent}"]
        assert life.estimate == approx(answer["estimate"], rel=1e-4)
        assert (life.lower, life.upper) == approx((answer["lower95"], answer["upper95"]), rel=1e-3)


def test_laser():
    readings, answers = load("gaas_laser")
    fit, expected = fit_wiener(readings, threshold=10), answers["linear"]
    assert_reproduces(fit, expected)
    assert fit.mean_life().estimate == approx(expected["mean_life_h"], rel=1e-4)
    failed = expected["fraction_failed_at_4000h"]
    assert fit.failure_probability(4000).estimate == approx(failed, rel=1e-4)
    assert fit.reliability(4000).estimate == approx(1 - failed, rel=1e-6)
    assert "better with unit-to-unit drift" in fit.warnings[0]


def test_unit_drift_explains_the_three_lasers_in_fifteen_that_failed():
    best = compare_forms(load("gaas_laser")[0], threshold=10).fits[0]
    assert best.form == Form(unit_drift=True)
    assert sum(specimen.failed for specimen in best.remaining_life()) == 3
    failed = best.failure_probability(4000)
    assert 0.05 < failed.lower < 3 / 15 < failed.upper


@pytest.mark.parametrize("acceleration", ["clock", "drift"])
@pytest.mark.parametrize("time_scale", ["linear", "power"])
def test_resistors(acceleration, time_scale):
    readings, answers = load("carbon_film_resistors")
    fit = fit_wiener(readings, Form(acceleration, time_scale), LAWS, use=USE, threshold=5)
    assert_reproduces(fit, answers[f"{acceleration}_{time_scale}"])
    assert any("better with power time" in w for w in fit.warnings) == (time_scale == "linear")


def test_resistors_without_rows_at_time_zero():
    readings, answers = load("carbon_film_resistors", earliest=1)
    fit = fit_wiener(readings, Form(), LAWS, use=USE, threshold=5)
    assert_reproduces(fit, answers["clock_linear_without_time0_rows"])
    assert any("initial level is taken to be 0," in warning for warning in fit.warnings)
