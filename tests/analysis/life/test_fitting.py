import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from campaigns import coverage_life, hard_life
from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.life import LifeData, fit_life
from rigctl_analysis.results import Estimate
from tests.analysis.life.cases import DRAWER_LOADS, ICE_MAKER_LOADS, ICE_MAKER_ROUND_1, POWER


def test_drawer_load_screening():
    fit = fit_life(DRAWER_LOADS, "weibull", POWER)
    assert fit.parameters["load"].estimate == approx(6.8202, abs=5e-5)
    assert fit.parameters["shape"].estimate == approx(2.8538, abs=5e-5)
    assert fit.loglik == approx(-69.3073, abs=5e-5)
    assert fit.scale({"load": 12}).estimate == approx(3081.6, abs=0.05)
    assert (fit.aic, fit.bic) == approx((138.6146 + 6, 138.6146 + 3 * math.log(8)), abs=1e-3)


def test_ice_maker_load_screening():
    fit = fit_life(ICE_MAKER_LOADS, "weibull", POWER)
    assert fit.parameters["load"].estimate == approx(1.1965, abs=5e-5)
    assert fit.parameters["shape"].estimate == approx(10.476, abs=5e-4)
    assert fit.loglik == approx(-41.4780, abs=5e-5)


def test_ice_maker_round_1():
    parameters = fit_life(ICE_MAKER_ROUND_1).parameters
    assert parameters["shape"].estimate == approx(6.8994, abs=5e-5)
    assert parameters["scale"].estimate == approx(9642.1, abs=0.05)


def test_every_kind_of_censoring_at_once_matches_scipy():
    censored = stats.CensoredData(
        uncensored=[12, 30, 30, 41], left=[9, 20], right=[35, 50], interval=[[10, 25], [30, 60]]
    )
    data = LifeData(
        [12, 30, 41, 0, 0, 35, 50, 10, 30, 0],
        [1, 1, 1, 1, 1, 0, 0, 1, 1, 0],
        time_to=[None, 30, None, 9, 20, None, None, 25, 60, None],
        count=[1, 2, 1, 1, 1, 1, 1, 1, 1, 3],
    )
    for dist, theirs, name in (
        ("weibull", stats.weibull_min, "shape"),
        ("lognormal", stats.lognorm, "sigma"),
    ):
        spread, _, scale = theirs.fit(censored, floc=0)
        ours = fit_life(data, dist).parameters
        assert (ours[name].estimate, ours["scale"].estimate) == approx((spread, scale), rel=1e-4)


def test_one_cycle_intervals_give_the_fit_of_exact_times():
    cycles = np.array([2.1e6, 3.4e6, 3.9e6, 5.5e6, 8e6])
    narrow, exact = fit_life(LifeData(cycles - 1, time_to=cycles)), fit_life(LifeData(cycles))
    assert narrow.bx(10).lower == approx(exact.bx(10).lower, rel=1e-5)


def test_one_failure_with_a_fixed_shape_has_a_closed_form():
    fit = fit_life(LifeData([300, 500], [1, 0], count=[1, 9]), fixed={"shape": 2})
    assert fit.scale().estimate == approx(math.sqrt(300**2 + 9 * 500**2))
    assert (fit.parameters["shape"], fit.free_parameters) == (Estimate(2), 1)


def test_a_fixed_law_gives_a_factor_without_bounds():
    fit = fit_life(DRAWER_LOADS, "weibull", POWER, fixed={"load": 2}, use={"load": 6})
    factor = fit.acceleration_factor({"load": 12})
    assert (factor.estimate, factor.lower, factor.upper) == (approx(4), None, None)


@pytest.mark.parametrize("bounds", ["wald", "likelihood"])
def test_reliability_and_bx_bounds_are_one_band(bounds):
    fit = fit_life(DRAWER_LOADS, "weibull", POWER, use={"load": 6}, bounds=bounds)
    life = fit.bx(10)
    reliability = fit.reliability(life.estimate)
    assert reliability.lower < reliability.estimate == approx(0.9)
    if bounds == "likelihood":
        assert fit.reliability(life.lower).lower == approx(0.9, abs=1e-5)
        assert fit.reliability(life.upper).upper == approx(0.9, abs=1e-5)
    assert (fit.reliability(1e-30).lower, fit.reliability(1e300).upper) == approx((1, 0))


def test_five_early_failures_among_105_units():
    data = LifeData([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100])
    censored = stats.CensoredData(uncensored=[1, 2, 3, 4, 5], right=[6] * 100)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    ours = fit_life(data).parameters
    assert (ours["shape"].estimate, ours["scale"].estimate) == approx((shape, scale), rel=1e-4)


def test_hard_sets_reach_the_independent_optimum_in_any_unit_and_order():
    assert {hard_life.judge(seed) for seed in range(60)} == set(hard_life.RIGHT)


@pytest.mark.parametrize("name", ["Weibull", "Lognormal, step stress"])
def test_bounds_cover_the_truth(name):
    tests = 150
    least, most = stats.binom.interval(0.999, tests, 0.9)
    result = coverage_life.coverage(coverage_life.SCENARIOS[name], tests)
    assert result["fitted"] == tests
    assert least <= result["likelihood"] * tests <= most


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dist": "gamma"}, "Choose from weibull"),
        ({"laws": {"heat": "arrhenius"}}, "no stress called heat. They have: load"),
        ({"laws": {"shape": "power"}}, "cannot be called shape"),
        ({"fixed": {"load": 2}}, "no parameter load"),
        ({"dist": "lognormal", "fixed": {"shape": 2}}, "It has: sigma"),
        ({"fixed": {"shape": 0}}, "above 0"),
        ({"laws": POWER, "use": {"heat": 3}}, "give the use load"),
        ({"laws": POWER, "use": {"load": 0}}, "above 0"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"bounds": "bayes"}, "'likelihood' or 'wald'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InvalidInput, match=message):
        fit_life(DRAWER_LOADS, **arguments)


def test_one_inspection_a_unit_is_a_binary_regression():
    # 1 of 10 had failed by 100 h and 2 of 10 by 10,000 h: the line passes through both shares.
    data = LifeData(
        [0, 100, 0, 1e4], [1, 0, 1, 0], time_to=[100, None, 1e4, None], count=[1, 9, 2, 8]
    )
    fit = fit_life(data)
    assert (fit.bx(10).estimate, fit.bx(20).estimate) == approx((100, 1e4))
