import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life import LifeData, fit_life, fit_ranks, plotting_positions
from tests.analysis.life.cases import DRAWER_LOADS, ICE_MAKER_ROUND_1, POWER


def ranks(data):
    return (plotting_positions(data).fraction * (data.units + 0.4) + 0.3).tolist()


def test_the_ice_makers_printed_shape():
    assert fit_ranks(ICE_MAKER_ROUND_1).parameters["shape"].estimate == approx(4.3848, abs=5e-5)


def test_regression_on_x_matches_scipy():
    times = [6000, 6900, 8500, 8700]
    line = stats.linregress(stats.norm.ppf((np.arange(1, 5) - 0.3) / 10.4), np.log(times))
    fit = fit_ranks(ICE_MAKER_ROUND_1, "lognormal", on="x")
    theirs = stats.lognorm(line.slope, scale=np.exp(line.intercept))
    assert (fit.bx(10).estimate, fit.r_squared) == approx((theirs.ppf(0.1), line.rvalue**2))
    assert fit.reliability(7000).estimate == approx(theirs.sf(7000))
    assert fit.loglik == approx(theirs.logpdf(times).sum() + 6 * theirs.logsf(8700))


def test_a_line_needs_two_times():
    with pytest.raises(CannotFit, match="two different times"):
        fit_ranks(LifeData([5], count=3))


def test_adjusted_ranks_are_the_mean_order_numbers():
    # Enumerating the orders in which the two survivors could have failed gives these means.
    data = LifeData([5100, 9500, 15_000, 22_000, 40_000], [1, 0, 1, 0, 1])
    assert ranks(data) == approx([1, 2.25, 4.125])


def test_counts_are_repeated_rows():
    time, failed, count = [3, 1, 2, 2], [1, 1, 0, 1], [3, 2, 4, 1]
    repeated = LifeData(np.repeat(time, count), np.repeat(failed, count))
    assert ranks(LifeData(time, failed, count=count)) == approx(ranks(repeated))


def test_huge_counts_are_thinned():
    points = plotting_positions(LifeData([1, 2], count=10**9))
    assert (len(points.time), points.weight.sum()) == (2000, 2e9)
    assert points.fraction.mean() == approx(0.5)


def test_common_inspections_give_the_kaplan_meier_estimate():
    data = LifeData(
        [0, 10, 10, 20, 30],
        [1, 0, 1, 1, 0],
        time_to=[10, None, 20, 30, None],
        count=[2, 3, 4, 1, 5],
    )
    censored = stats.CensoredData(np.repeat([10, 20, 30], [2, 4, 1]), right=[10] * 3 + [30] * 5)
    assert plotting_positions(data).time.tolist() == [10, 20, 30]
    assert ranks(data) == approx(15 * stats.ecdf(censored).cdf.probabilities, rel=1e-6)


def test_overlapping_intervals_share_their_failures():
    # The likelihood p² (1 − p) × 1 is highest at p = 2/3.
    data = LifeData([0, 2, 0], time_to=[1, 3, 3], count=[2, 1, 3])
    assert ranks(data) == approx([4, 6])


def test_reduced_times_follow_the_fitted_law():
    reduced = fit_life(DRAWER_LOADS, "weibull", POWER, bounds="wald").reduced_data({"load": 12})
    expected = DRAWER_LOADS.time * (DRAWER_LOADS.stresses["load"] / 12) ** 6.8202
    assert plotting_positions(reduced).time == approx(np.sort(expected), rel=1e-4)
