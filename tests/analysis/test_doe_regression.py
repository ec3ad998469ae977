"""The capacitor tables are from Huang and Zhou, Rev. Sci. Instrum. 96, 034706 (2025)."""

from itertools import combinations, product

import numpy as np
import pytest
from pytest import approx
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.outliers_influence import variance_inflation_factor

from rigctl_analysis.doe import fastest_corner, regress
from rigctl_analysis.errors import CannotFit, InvalidInput

FIELD_LIFE = [240] * 4 + [210] * 5 + [180, 180, 150, 120, 60, 30]
FIELD = {
    "temperature": [298, 299, 299, 298, 305, 308, 303, 308, 303, 318, 319, 323, 328, 333, 335],
    "humidity": [85, 90, 85, 90, 90, 85, 85, 85, 90, 90, 95, 60, 60, 75, 90],
    "vibration": [10, 15, 10, 15, 25, 25, 40, 25, 30, 60, 60, 80, 150, 200, 200],
    "voltage": [22, 20, 22, 20, 25, 24, 25, 23, 25, 21, 21, 22, 25, 30, 32],
    "power factor": [0.25] * 9 + [0.35, 0.35, 0.5, 0.55, 0.6, 0.65],
    "harmonics": [3, 5, 3, 5, 3, 5, 3, 5, 3, 3, 3, 5, 5, 5, 5],
}
SCREENING_LOSS = [0.18, 0.26, 0.32, 0.2, 0.24, 0.21, 0.34, 0.23]
SCREENING = {
    "temperature": [298, 308, 308, 298, 308, 298, 308, 298],
    "voltage": [20, 20, 25, 20, 20, 25, 25, 25],
    "vibration": [15, 10, 15, 15, 10, 10, 15, 10],
}
FACTORIAL_LOSS = [0.38, 0.46, 0.52, 0.53, 0.44, 0.41, 0.58, 0.56]
FACTORIAL = {
    "temperature": [308, 318, 308, 308, 318, 308, 318, 318],
    "voltage": [25, 25, 28, 28, 25, 25, 28, 28],
}


def of_terms(fit, attribute):
    return [getattr(term, attribute) for term in fit.terms.values()]


def test_field_regression():
    fit = regress(FIELD_LIFE, FIELD)
    expected = [982.4601, -1.7871, -0.6047, -0.0590, -4.7733, -193.79, -1.8478]
    assert of_terms(fit, "coef") == approx(expected, rel=3e-5, abs=5e-5)
    assert of_terms(fit, "vif")[1:] == approx([11.52, 1.87, 39.21, 4.25, 33.24, 1.42], abs=5e-3)
    assert fit.r2 == approx(0.99860, abs=5e-6)
    assert "temperature, vibration, power factor are unreliable" in fit.warnings[0]


def test_screening_design():
    fit = regress(SCREENING_LOSS, SCREENING, coded=True)
    assert of_terms(fit, "coef") == approx([0.2475, 0.0425, 0.0275, 0.0125])
    assert of_terms(fit, "effect")[1:] == approx([0.085, 0.055, 0.025])
    assert of_terms(fit, "se") == approx([0.005] * 4)
    assert of_terms(fit, "p")[1:] == approx([0.0011, 0.0053, 0.0668], abs=5e-5)
    assert fit.s == approx(0.014142, abs=5e-7)
    assert (fit.r2, fit.r2_adj, fit.r2_pred) == approx((0.9645, 0.9379, 0.8581), abs=5e-5)
    reduced = regress(SCREENING_LOSS, SCREENING, coded=True, drop_above=0.05)
    assert reduced.dropped == approx({"vibration": 0.0668}, abs=5e-5)


def test_full_factorial_and_its_fastest_corner():
    fit = regress(FACTORIAL_LOSS, FACTORIAL, coded=True, interactions=True)
    assert of_terms(fit, "coef") == approx([0.485, 0.025, 0.0625, -0.0025])
    assert of_terms(fit, "p")[1:] == approx([0.0092, 0.0003, 0.6619], abs=5e-5)
    reduced = regress(
        FACTORIAL_LOSS, FACTORIAL, coded=True, interactions=True, drop=["voltage*temperature"]
    )
    corner = fastest_corner(reduced)
    assert (corner.settings, corner.warnings) == ({"temperature": 318, "voltage": 28}, ())
    assert corner.response == approx(0.485 + 0.025 + 0.0625)
    wider = fastest_corner(reduced, {"temperature": (None, 398), "voltage": (None, 32)})
    assert wider.settings == {"temperature": 398, "voltage": 32}
    assert len(wider.warnings) == 2


@pytest.mark.parametrize("seed", range(5))
def test_unbalanced_data_agree_with_statsmodels(seed):
    rng = np.random.default_rng(seed)
    x = {"a": rng.uniform(300, 400, 20), "b": rng.normal(size=20), "c": rng.uniform(0, 0.1, 20)}
    y = 0.01 * x["a"] * x["b"] + rng.normal(size=20)
    pairs = [x[first] * x[second] for first, second in combinations(x, 2)]
    matrix = np.column_stack([np.ones(20), *x.values(), *pairs])
    oracle = OLS(y, matrix).fit()
    fit = regress(y, x, interactions=True)
    for ours, theirs in [("coef", "params"), ("se", "bse"), ("t", "tvalues"), ("p", "pvalues")]:
        assert of_terms(fit, ours) == approx(getattr(oracle, theirs))
    vifs = [variance_inflation_factor(matrix, i) for i in range(1, 7)]
    assert of_terms(fit, "vif")[1:] == approx(vifs)
    assert (fit.r2, fit.r2_adj) == approx((oracle.rsquared, oracle.rsquared_adj))
    assert fit.r2_pred == approx(1 - oracle.get_influence().ess_press / oracle.centered_tss)
    assert fit.overall.p == approx(oracle.f_pvalue)

    corners = list(product(*[(column.min(), column.max()) for column in x.values()]))
    predicted = oracle.get_prediction([[1, a, b, c, a * b, a * c, b * c] for a, b, c in corners])
    for largest, pick in [(True, np.argmax), (False, np.argmin)]:
        corner, best = fastest_corner(fit, largest=largest), pick(predicted.predicted_mean)
        assert tuple(corner.settings.values()) == corners[best]
        assert (corner.lower, corner.upper) == approx(predicted.conf_int()[best])


def test_centre_points_reveal_curvature():
    a, b = [-1, 1, -1, 1, 0, 0, 0], [-1, -1, 1, 1, 0, 0, 0]
    y = [10.1, 12.0, 13.9, 16.1, 15.0, 15.2, 14.9]
    fit = regress(y, {"a": a, "b": b}, coded=True)
    plane = np.column_stack([np.ones(7), a, b])
    curved = OLS(y, np.column_stack([plane, [0, 0, 0, 0, 1, 1, 1]])).fit()
    cells = OLS(y, np.eye(5)[[0, 1, 2, 3, 4, 4, 4]]).fit()
    assert fit.curvature.p == approx(curved.pvalues[3])
    assert fit.lack_of_fit.p == approx(cells.compare_f_test(OLS(y, plane).fit())[1])
    assert "curvature" in fit.warnings[0]


def test_interactions_of_a_half_fraction_are_named_as_aliases_not_estimated():
    fit = regress(SCREENING_LOSS, SCREENING, coded=True, interactions=True)
    assert list(fit.terms) == ["constant", *SCREENING]
    assert fit.terms["vibration"].aliases == ("temperature*voltage",)
    assert "temperature*voltage is left out" in fit.warnings[0]


def test_a_saturated_design_has_no_p_values_but_lenths_margin():
    a, b, c = np.array(list(product((-1, 1), repeat=3))).T
    x = dict(zip("abcdefg", [a, b, c, a * b, a * c, b * c, a * b * c], strict=True))
    y = np.array([9, 0.1, -0.2, 0.3, 0.4, -0.5, 0.6]) @ np.array(list(x.values()))
    fit = regress(y, x, coded=True, drop_above=0.05)
    assert of_terms(fit, "p") == [None] * 8
    assert (fit.s, fit.r2_adj, fit.r2_pred) == (None, None, None)
    assert fit.lenth_margin == approx(3.764 * 1.5 * 0.35, rel=1e-3)  # t(0.975; 7/3) · 1.5 · median
    assert "no p-values" in fit.warnings[0]


def test_an_exact_response_has_no_p_values():
    fit = regress([0.1, 0.2, 0.3, 0.4], {"a": [1, 2, 3, 4]})
    assert of_terms(fit, "p") == [None, None]
    assert "no scatter" in fit.warnings[0]


def test_dropping_keeps_the_factors_of_a_significant_interaction():
    a, b = np.array(list(product((-1, 1), repeat=2)) * 2).T
    y = 5 * a * b + np.repeat([0.1, -0.1], 4)
    fit = regress(y, {"a": a, "b": b}, interactions=True, drop_above=0.05)
    assert list(fit.terms) == ["constant", "a", "b", "a*b"]


@pytest.mark.parametrize(
    ("y", "x", "options", "reason"),
    [
        ([1, 2, 4, 3], {"a": [1, 2, 1, 2], "b": [5, 7, 5, 7]}, {}, "b is confounded with a"),
        ([1, 2, 4], {"a": [1, 1, 1]}, {}, "a is 1 in every run"),
        ([2, 2, 2], {"a": [1, 2, 3]}, {}, "response is 2 in every run"),
        ([1, 2], {"a": [1, 2], "b": [2, 1]}, {}, "at least 4 runs"),
        ([1, np.nan, 2], {"a": [1, 2, 3]}, {}, "lacks a number"),
        ([1, 3, 2], {"a": [1, 2, 3]}, {"drop": ["z"]}, "no term 'z'"),
        ([1, 3, 2], {"constant": [1, 2, 3]}, {}, "Rename"),
    ],
)
def test_data_that_cannot_give_a_regression_are_refused(y, x, options, reason):
    with pytest.raises((CannotFit, InvalidInput), match=reason):
        regress(y, x, **options)
