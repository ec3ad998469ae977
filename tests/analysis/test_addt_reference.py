"""Adhesive Bond B against R, and the spring of Lee, Lim, Kim and Bae, Appl. Sci. 2021, 11, 2537."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from rigctl_analysis.addt import PATHS, compare_paths, fit_addt
from rigctl_analysis.addt.monte_carlo import crossing_percentiles, draw_parameters
from rigctl_analysis.degradation import Readings
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.usage import years_of_use
from tests.shared_data import reference_file

LAWS = {"temperature": "arrhenius"}
PERCENTS = [1, 5, 10, 20, 30, 40, 50]


@pytest.fixture(scope="module")
def bond():
    time, value, celsius = np.loadtxt(
        reference_file("adhesive_bond_b.csv"), delimiter=",", skiprows=1, encoding="utf-8"
    ).T
    return Readings(time, value, {"temperature": celsius + 273.15})


@pytest.fixture(scope="module")
def answers():
    everything = json.loads(reference_file("answers.json").read_text(encoding="utf-8"))
    return everything["sets"]["adhesive_bond_b"]["sqrt_time"]


def at(celsius):
    return {"temperature": celsius + 273.15}


def test_bond_parameters(bond, answers):
    fit = fit_addt(bond, "log-sqrt", LAWS, use=at(50), threshold=40)
    initial, beta, sigma, energy = fit.parameters.values()
    estimates = [math.log(initial.estimate), beta.estimate, energy.estimate, sigma.estimate]
    errors = [initial.se / initial.estimate, beta.se, energy.se, sigma.se]
    assert fit.loglik == approx(answers["loglik_of_ln_value"], abs=1e-3)
    assert estimates == approx(list(answers["coef"].values()), rel=1e-4)
    assert errors == approx(list(answers["se_observed_information"].values()), rel=1e-3)


@pytest.mark.parametrize("percent", [10, 50])
def test_bond_life(bond, answers, percent):
    life = fit_addt(bond, "log-sqrt", LAWS, use=at(25), threshold=40, bounds="wald").bx(percent)
    expected = answers[f"B{percent}"]
    assert life.estimate == approx(expected["estimate"], rel=1e-4)
    assert (life.lower, life.upper) == approx((expected["lower95"], expected["upper95"]), rel=1e-3)


def test_bond_thermal_index(bond, answers):
    index = fit_addt(bond, "log-sqrt", LAWS, use=at(25), threshold_ratio=0.7).thermal_index(1e5)
    assert index.estimate - 273.15 == approx(answers["thermal_index_degC_70pct_100000h"], rel=1e-4)
    # The index is at its bound just where the median life is at its own.
    for kelvin, side in [(index.lower, "lower"), (index.upper, "upper")]:
        there = fit_addt(bond, "log-sqrt", LAWS, use={"temperature": kelvin}, threshold_ratio=0.7)
        assert getattr(there.bx(50), side) == approx(1e5, rel=1e-4)


def test_log_sqrt_ranks_first_on_the_bond_only_with_the_jacobian(bond):
    fits = compare_paths(bond, LAWS, use=at(25), threshold=40).fits
    assert (len(fits), fits[0].name) == (5, "log-sqrt")
    raw = 34.966473 - np.log(bond.value).sum()
    assert (fits[0].aic, fits[0].bic) == approx((8 - 2 * raw, 4 * math.log(82) - 2 * raw))
    assert [fit.raw_loglik for fit in fits] == sorted((f.raw_loglik for f in fits), reverse=True)


def test_spring_closed_form_percentiles_and_years_of_use():
    printed = {"initial": 1, "beta": -0.01141984, "sigma": 0.0167937, "temperature": 0.2571}
    readings = Readings([0, 1000], [1, 0.85], at(300))
    fit = fit_addt(readings, "power", LAWS, use=at(230), threshold=0.8689, fixed=printed)
    hours = [4694, 14256, 25925, 53775, 91351, 144033, 220914]
    assert [fit.bx(percent).estimate for percent in PERCENTS] == approx(hours, abs=1)
    assert years_of_use(fit.bx(10), 4).estimate == approx(25925 / 1460, abs=1e-3)


def test_spring_monte_carlo():
    means = {"initial": 1.0, "beta": -0.0114, "temperature": 0.2571}
    covariance = np.array([[1.02e-6, 2.65e-5], [2.65e-5, 6.98e-4]])
    drawn = draw_parameters(means, ["beta", "temperature"], covariance, 100_000, seed=0)
    assert np.cov(drawn["beta"], drawn["temperature"]) == approx(covariance, rel=0.02)
    hours = crossing_percentiles(PATHS["power"], Threshold(0.8689, None), -1, drawn, 0, PERCENTS)
    exact = [27460, 47056, 64221, 95952, 130573, 172189, 225696]
    # Three standard errors of these percentiles of 100,000 draws are 1.3% to 2.6%.
    assert list(hours.values()) == approx(exact, rel=0.026)
