"""Five public data sets' answers from R's survreg, at the tolerances that come with them."""

import pytest
from pytest import approx

from rigctl_analysis.life import common_shape, compare_distributions, fit_life, same_mechanism
from tests.analysis.life.reference import HEAT, MODELS, answers, life_data

FITS = [(name, dist) for name in MODELS for dist in ("weibull", "lognormal")] + [
    ("solar_step_stress", key)
    for key in ("exponential", "weibull_mode1_only", "weibull_mode2_only")
]


@pytest.mark.parametrize(("name", "key"), FITS)
def test_fit_matches_r(name, key):
    expected, data = answers(name)[key], life_data(name)
    laws, use = MODELS[name]
    dist, _, mode = key.removesuffix("_only").partition("_mode")
    fit = fit_life(data.for_mode(mode) if mode else data, dist, laws, use=use, bounds="wald")

    assert fit.loglik == approx(expected["loglik"], abs=1e-3)
    names = {"b0": "intercept", "sigma": "sigma"} | {f"b{i}": n for i, n in enumerate(laws, 1)}
    for theirs, value in expected["coef"].items():
        sign = -1 if names[theirs] == "voltage" else 1
        assert fit.parameters[names[theirs]].estimate == approx(sign * value, rel=1e-4)
    for theirs, value in expected["se"].items():
        assert fit.parameters[names[theirs]].se == approx(value, rel=1e-3)
    for percent in (10, 50):
        life, want = fit.bx(percent), expected[f"B{percent}"]
        assert life.estimate == approx(want["estimate"], rel=1e-4)
        assert (life.lower, life.upper) == approx((want["lower95"], want["upper95"]), rel=1e-3)


def test_common_sigma_statistic_of_the_ic_device():
    test = common_shape(life_data("ic_device_interval").by_level(HEAT), "lognormal")
    assert test.ratio.statistic == approx(4.719, abs=1e-3)
    assert (test.ratio.degrees_of_freedom, len(test.left_out)) == (1, 3)


def test_an_ordinary_test_draws_no_warning():
    laws, use = MODELS["device_a"]
    assert fit_life(life_data("device_a"), "lognormal", laws, use=use).warnings == ()
    assert same_mechanism(life_data("device_a"), laws, "lognormal").same is True


def test_the_solar_data_cannot_choose_a_distribution():
    comparison = compare_distributions(life_data("solar_step_stress"), HEAT, bounds="wald")
    assert [fit.dist for fit in comparison.fits] == ["exponential", "lognormal", "weibull"]
    assert comparison.fits[0].aic == approx(2 * 198.8743 + 4, abs=2e-3)
    assert "cannot tell exponential from lognormal or weibull" in comparison.warnings[0]
