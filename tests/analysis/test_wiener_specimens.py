"""Remaining life, and the check that every stress level shares one mechanism."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from campaigns.degradation_oracle import Repeated
from rigctl_analysis.degradation import Readings
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.wiener import Form, fit_wiener


def test_remaining_life_is_inverse_gaussian_from_each_specimens_own_start():
    readings = Readings([0, 10, 0, 5, 10], [100, 95, 110, 87, 89], specimen="aabbb")
    fit = fit_wiener(readings, threshold_ratio=0.8, fixed={"mu": -0.5, "sigma": 1})
    sound, failed = fit.remaining_life()
    expected = stats.invgauss(30 / 15**2, scale=15**2).ppf([0.5, 0.025, 0.975])
    assert (sound.specimen, sound.time, sound.value, sound.failed) == ("a", 10, 95, False)
    assert [sound.median, sound.lower, sound.upper] == approx(expected)
    assert (failed.failed, failed.upper) == (True, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_remaining_life_allows_for_own_drift_and_reading_error(sign):
    """Against simulated futures, drawn from the dense conditional normal distribution."""
    scenario = Repeated(Form("clock", "power", True, True), 0.02, 0.4, levels=(380.0,), specimens=1)
    truth, random = scenario.truth, np.random.default_rng(0)
    readings = scenario.simulate(random)
    mean, covariance = scenario.moments(truth, 380.0)
    age, difference = mean / truth["mu"], np.diff(np.eye(6), axis=0)
    links = difference @ np.column_stack([truth["drift_sd"] ** 2 * age, 0.4**2 * np.eye(6)[-1]])
    gains = np.linalg.solve(difference @ covariance @ difference.T, links).T
    drift, error = random.multivariate_normal(
        [truth["mu"], 0] + gains @ difference @ (readings.value - mean),
        np.diag([truth["drift_sd"] ** 2, 0.4**2]) - gains @ links,
        400_000,
    ).T
    distance = 10 - readings.value[-1] + error
    further = random.wald(distance / drift, (distance / truth["sigma"]) ** 2)
    hours = (age[-1] + further) ** (1 / 0.7) - age[-1] ** (1 / 0.7)

    fit = fit_wiener(
        Readings(
            readings.time, sign * readings.value, readings.stresses, specimen=readings.specimen
        ),
        scenario.form,
        {"temperature": "arrhenius"},
        use={"temperature": scenario.use},
        threshold=sign * 10,
        fixed=truth | {"mu": sign * truth["mu"]},
    )
    (left,) = fit.remaining_life()
    expected = np.percentile(hours, [50, 2.5, 97.5])
    assert [left.median, left.lower, left.upper] == approx(expected, rel=0.005)


def test_the_mechanism_tests_are_likelihood_ratios_between_levels_fitted_alone():
    scenario = Repeated()
    readings = scenario.simulate(np.random.default_rng(0))
    fit = scenario.fit(readings)
    check = fit.same_mechanism()
    steps, hours = np.diff(readings.value.reshape(3, 20, 6)), np.diff(scenario.times)

    def loglik(mu, sigma):
        mean, sd = np.outer(mu, hours), np.outer(sigma, np.sqrt(hours))
        return stats.norm.logpdf(steps, mean[:, None], sd[:, None]).sum()

    mu = steps.sum(axis=2).mean(axis=1) / 1000
    sigma = np.sqrt(((steps - mu[:, None, None] * hours) ** 2 / hours).mean(axis=(1, 2)))
    tied = -optimize.minimize(
        lambda x: -loglik(np.exp(x[:3]), np.exp(x[:3] / 2 + x[3])), [*np.log(mu), 0]
    ).fun
    assert [level.mu for level in check.levels] == approx(mu)
    assert [level.sigma for level in check.levels] == approx(sigma)
    assert check.scatter.statistic == approx(2 * (loglik(mu, sigma) - tied), abs=1e-5)
    assert check.law.statistic == approx(2 * (tied - fit.loglik), abs=1e-5)
    assert (check.scatter.degrees_of_freedom, check.law.degrees_of_freedom) == (2, 1)


@pytest.mark.parametrize(
    ("extra", "sign"),
    [
        (lambda time, random: random.normal(0, 2, len(time)), "scatter changes"),
        (lambda time, random: 0.02 * time, "do not follow the acceleration law"),
    ],
)
def test_a_second_mechanism_at_the_top_stress_is_found(extra, sign):
    random = np.random.default_rng(0)
    readings = Repeated().simulate(random)
    value = readings.value + (readings.stresses["temperature"] > 390) * extra(readings.time, random)
    changed = Readings(readings.time, value, readings.stresses, specimen=readings.specimen)
    check = Repeated().fit(changed).same_mechanism()
    assert not check.same
    assert any(sign in warning for warning in check.warnings)


def test_one_level_has_no_mechanism_check():
    readings = Repeated(levels=(353.15,)).simulate(np.random.default_rng(0))
    with pytest.raises(CannotFit, match="these readings have 1"):
        fit_wiener(readings, threshold=10).same_mechanism()
