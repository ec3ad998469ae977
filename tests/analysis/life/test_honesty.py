import math

import pytest
from pytest import approx
from scipy import stats

from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.life import LifeData, compare_distributions, fit_life, fit_weibayes
from tests.analysis.life.cases import DRAWER_LOADS, ICE_MAKER_ROUND_1, POWER

UNFAILED = LifeData([42_000], False, count=10, stresses={"load": 1.47})
ONE_LEVEL = LifeData(
    [300, 420, 500, 500], [1, 1, 0, 0], count=[1, 1, 3, 5], stresses={"load": [12, 12, 12, 9]}
)


def refusal(*arguments, **options):
    with pytest.raises(CannotFit) as caught:
        fit_life(*arguments, **options)
    return caught.value


def test_no_failures_still_bound_the_reliability():
    error = refusal(UNFAILED, confidence=0.9)
    assert "no failures" in error.reason
    assert error.bound.value == approx(0.1**0.1)
    assert "90% confidence (one-sided), reliability up to time 42,000 is at least 0.794" in str(
        error
    )


def test_no_failures_with_everything_fixed_bound_the_life_at_use():
    fixed, use = {"shape": 2, "load": 2}, {"load": 0.69}
    bound = refusal(UNFAILED, "weibull", POWER, fixed=fixed, use=use, confidence=0.6).bound
    assert bound.value == approx(63_133 * math.sqrt(math.log(0.9) / math.log(0.99)), rel=2e-5)


def test_time_at_a_milder_stress_than_use_earns_no_bound():
    assert refusal(UNFAILED, "weibull", POWER, use={"load": 2}).bound is None


def test_failures_at_one_level_are_refused_until_the_slope_is_fixed():
    error = refusal(ONE_LEVEL, "weibull", POWER, use={"load": 6})
    assert "one level of load" in error.reason
    assert "fixed exponent" in error.remedy
    exact = stats.binomtest(8, 10, alternative="greater").proportion_ci(0.95)
    assert error.bound.value == approx(exact.low)
    assert fit_life(ONE_LEVEL, "weibull", POWER, fixed={"load": 2}).free_parameters == 2


@pytest.mark.parametrize(
    ("data", "laws", "words"),
    [
        (LifeData([]), {}, "no failures"),
        (LifeData([100]), {}, "too few distinct failure times"),
        (LifeData([100, 100, 90], [1, 1, 0]), {}, "too few distinct failure times"),
        (LifeData([900, 100], stresses={"load": [1, 2]}), POWER, "too few distinct"),
        (LifeData([0, 0], time_to=[5, 8]), {}, "first inspection"),
        (LifeData([0, 50], [1, 0], time_to=[5, None], count=4), {}, "does not converge"),
        (LifeData([10, 20], [1, 0], time_to=[20, None], count=5), {}, "does not converge"),
        (
            LifeData([50, 80, 0], time_to=[None, None, 9], stresses={"load": [1, 1, 2]}),
            POWER,
            "does not converge",
        ),
        (
            LifeData([9, 8, 3, 2], stresses={"load": [1, 1, 2, 2], "heat": [300, 300, 350, 350]}),
            POWER | {"heat": "arrhenius"},
            "confounded",
        ),
        (
            LifeData([90, 110, 80, 95], stresses={"load": [1, 1, 2, 2]}),
            {"load": "sinh"},
            "no faster than 1 / load",
        ),
    ],
)
@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
def test_data_without_a_fit(data, laws, words, dist):
    assert words in refusal(data, dist, laws).reason


def test_warnings():
    def said(data, laws, **options):
        return " ".join(fit_life(data, "weibull", laws, bounds="wald", **options).warnings)

    backwards = LifeData(DRAWER_LOADS.time[::-1], stresses=DRAWER_LOADS.stresses)
    assert "Life rises with load" in said(backwards, POWER)
    assert "Far extrapolation" in said(DRAWER_LOADS, POWER, use={"load": 3})
    assert "only 8 failures" in said(DRAWER_LOADS, POWER)
    assert "levels of load, but it has no law" in said(DRAWER_LOADS, {})
    assert "2 modes" in said(LifeData([1, 2, 3], modes=["a", "b", "a"]), {})


def test_one_refusal_does_not_sink_a_comparison():
    comparison = compare_distributions(LifeData([100, 90], [1, 0]))
    assert [fit.dist for fit in comparison.fits] == ["exponential"]
    assert set(comparison.refused) == {"weibull", "lognormal"}
    assert "assumes a shape of 1" in comparison.warnings[0]
    assert len(compare_distributions(ICE_MAKER_ROUND_1, fixed={"shape": 2}).fits) == 3
    with pytest.raises(CannotFit, match="no failures"):
        compare_distributions(UNFAILED)


def test_weibayes_without_failures_gives_the_ice_makers_bound_and_no_estimate():
    fit = fit_weibayes(
        UNFAILED, POWER, fixed={"shape": 2, "load": 2}, use={"load": 0.69}, confidence=0.6
    )
    assert (fit.bx(1).estimate, fit.bx(1).lower) == (None, approx(63_133, abs=1))
    assert fit.reliability(63_133).lower == approx(0.99)


def test_weibayes_with_failures():
    fit = fit_weibayes(LifeData([300, 500], [1, 0], count=[2, 8]), fixed={"shape": 2})
    total = 2 * 300**2 + 8 * 500**2
    assert fit.scale.estimate == approx(math.sqrt(total / 2))
    assert fit.scale.lower == approx(math.sqrt(2 * total / stats.chi2.ppf(0.95, 6)))


def test_weibayes_says_what_to_fix():
    with pytest.raises(InvalidInput, match="fix shape and load"):
        fit_weibayes(UNFAILED, POWER, fixed={})
