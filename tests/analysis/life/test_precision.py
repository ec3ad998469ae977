import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rigctl_analysis.errors import CannotFit
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import PlannedGroup, expected_precision
from tests.analysis.life.cases import POWER


def precision(groups, **options):
    supposed = {"truth": {"load": 2, "sigma": 0.5}, "life": 1000, "use": {"load": 5}}
    return expected_precision(groups, "lognormal", POWER, **supposed, **options)


def test_without_censoring_the_precision_is_that_of_linear_regression():
    groups = [PlannedGroup(20, 1e9, {"load": 10}), PlannedGroup(20, 1e9, {"load": 20})]
    result = precision(groups, bx=50, fixed=["sigma"], confidence=0.9, runs=300)
    se = 0.5 * math.sqrt(1 / 40 + 9 / 40)  # use lies three half-ranges from the centre
    reach = stats.norm.ppf(0.95) * se
    assert result.median_bounds_ratio == approx(math.exp(2 * reach), rel=1e-4)
    assert np.log(np.array(result.estimates) / 1000) == approx([-reach, 0, reach], abs=0.09)
    assert (result.fitted, result.coverage) == (1, approx(0.9, abs=0.05))


def test_steps_and_inspections():
    steps = StressHistory([400, 500], {"load": [10, 20]})
    result = precision([PlannedGroup(60, 500, steps, inspect_every=30)], bx=50, runs=30)
    share = stats.lognorm.cdf(400 * 4 + 100 * 16, 0.5, scale=1000)
    assert result.expected_failures == approx([60 * share])
    assert result.estimates[0] < 1000 < result.estimates[2]


def test_a_thin_test_often_gives_no_fit_and_the_seed_repeats_it():
    groups = [PlannedGroup(5, 270, {"load": 10}), PlannedGroup(5, 1e9, {"load": 20})]
    result = precision(groups, bounds="wald", runs=200)
    failing = stats.lognorm.cdf(4 * 270, 0.5, scale=1000 * math.exp(0.5 * stats.norm.ppf(0.9)))
    assert result.fitted == approx(1 - (1 - failing) ** 5, abs=0.1)
    assert "gave no fit" in result.warnings[-1]
    assert precision(groups, runs=5) == precision(groups, runs=5)


def test_hopeless_plans_are_refused():
    with pytest.raises(CannotFit, match="planned units are at one level"):
        precision([PlannedGroup(50, 1e4, {"load": 10})])
    with pytest.raises(CannotFit, match="None of 5"):
        precision([PlannedGroup(3, 1, {"load": load}) for load in (6, 7)], runs=5)
