import math

import pytest
from pytest import approx
from scipy import optimize, stats

from rigctl_analysis.bounds import exponentiated, profile_bounds, ratio_test, wald_bounds
from rigctl_analysis.results import Estimate


def test_wald_bounds():
    bounds = wald_bounds(10, 2, 0.95)
    assert (bounds.lower, bounds.upper) == approx(stats.norm.interval(0.95, 10, 2))


@pytest.mark.parametrize("se", [0.01, 1, 300])
def test_profile_bounds_of_a_poisson_mean_whatever_the_first_step(se):
    def drop(mean):
        return mean - 1 - math.log(mean) if mean > 0 else math.inf

    def excess(mean):
        return 2 * drop(mean) - stats.chi2.ppf(0.95, 1)

    bounds = profile_bounds(drop, 1, se, 0.95)
    expected = optimize.brentq(excess, 1e-6, 1), optimize.brentq(excess, 1, 50)
    assert (bounds.lower, bounds.upper) == approx(expected, rel=1e-5)


def test_a_likelihood_that_levels_off_gives_no_bound_on_that_side():
    bounds = profile_bounds(lambda x: x * x / 2 if x < 0 else math.tanh(x * x / 2), 0, 1, 0.95)
    assert (bounds.lower, bounds.upper) == (approx(-1.959964), None)


def test_a_bound_beyond_floating_point_does_not_exist():
    assert exponentiated(Estimate(0, 500, -1, 900)) == Estimate(1, 500, math.exp(-1), None)


def test_ratio_test():
    assert ratio_test(-12, -9, 2).p == approx(stats.chi2.sf(6, 2))
