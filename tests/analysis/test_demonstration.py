"""Expected figures are recomputed from the inputs of Woo, O'Neal and Hassen (2022)."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rigctl_analysis.demonstration import Demonstration, Module, module_budget, round_up
from rigctl_analysis.errors import InvalidInput

DRAWER = Demonstration(bx=1, life=36_500, shape=2)
DRAWER_60 = replace(DRAWER, confidence=0.6)
ICE_MAKER = Demonstration(bx=1, life=65_700, shape=2)
ICE_AF = (1.47 / 0.69) ** 2


@pytest.mark.parametrize(
    ("plan", "units", "af", "cycles"),
    [
        (DRAWER, 6, 4, 37_253),
        (DRAWER_60, 6, 4, 35_570),
        (replace(DRAWER, confidence=0.9), 6, 4, 56_387),
        (replace(DRAWER, shape=4.2), 6, 4, 17_830),
        (replace(DRAWER, failures=1), 6, 4, 57_712),
        (replace(DRAWER_60, failures=1), 6, 4, 57_888),
        (ICE_MAKER, 10, 5, 41_553),
        (ICE_MAKER, 10, ICE_AF, 45_776),
        (replace(ICE_MAKER, confidence=0.6), 10, ICE_AF, 43_708),
    ],
)
def test_mission_units_and_confidence_solve_one_equation(plan, units, af, cycles):
    assert round_up(plan.mission(units, af)) == cycles
    assert plan.units(cycles, af) == plan.units(plan.mission(units, af), af) == units
    assert plan.units(cycles - 1, af) == units + 1
    assert plan.planned_confidence(units, cycles, af) == approx(plan.carried_confidence, abs=1e-4)


def test_the_short_form_is_worth_63_percent():
    assert DRAWER.carried_confidence == approx(0.634, abs=5e-4)


def test_a_whole_mission_is_not_rounded_further():
    assert round_up(Demonstration(bx=1, life=1100, shape=2).mission(100, 1.1)) == 1000


def test_what_the_others_need_after_a_withdrawal_or_a_failure():
    assert round_up(DRAWER_60.remaining([4 * 10_000], [0] * 5, 4)) == 38_708
    one_allowed = replace(DRAWER_60, failures=1)
    assert round_up(one_allowed.remaining([4 * 20_000], [4 * 20_000] * 5, 4)) == 57_192 - 20_000


def test_remaining_with_unequal_units_solves_the_quadratic():
    needed = math.log(0.4) / math.log(0.99) * 36_500**2
    expected = max(np.roots([16 + 9, 2 * (4 * 1000 + 3 * 50_000), 1000**2 + 50_000**2 - needed]))
    assert DRAWER_60.remaining([], [1000, 50_000], [4, 3]) == approx(expected, rel=1e-9)


def test_remaining_when_done_or_out_of_units():
    assert DRAWER_60.remaining([1e6], []) == 0
    assert DRAWER_60.remaining([1e3], []) == DRAWER_60.remaining([], [1e3], 0) == math.inf


def test_demonstrated_life():
    plan = replace(ICE_MAKER, confidence=0.6)
    assert plan.demonstrated_life([5 * 42_000] * 10, 0) == approx(69_549, abs=1)
    assert plan.demonstrated_life([ICE_AF * 42_000] * 10, 0) == approx(63_133, abs=1)
    assert DRAWER_60.demonstrated_life([4 * 22_000] * 6, 0) / 3650 == approx(6.2, abs=0.05)
    assert plan.demonstrated_life([0, 0], 0) == plan.confidence_reached([0, 0], 0) == 0


def test_confidence_reached_is_the_success_run_formula():
    assert DRAWER.confidence_reached([36_500] * 230, 0) == approx(1 - 0.99**230)


def test_a_design_at_target_passes_a_60_percent_test_40_percent_of_the_time():
    assert DRAWER_60.pass_chance(36_500) == approx(0.4)


def test_pass_chance_matches_simulated_verdicts():
    plan = replace(DRAWER_60, failures=1)
    scale = 55_000 / math.sqrt(-math.log(0.99))
    lives = np.sort(scale * np.random.default_rng(0).weibull(2, (40_000, 6)))
    at_second_failure = (np.minimum(lives, lives[:, 1:2]) / 36_500) ** 2
    passed = at_second_failure.sum(axis=1) >= plan.required_exposure
    assert plan.pass_chance(55_000) == approx(passed.mean(), abs=0.007)


def test_the_refrigerator_budget():
    rates, factors = [0.35, 0.24, 0.3, 0.31, 0.15, 0.5], [1, 5, 1, 2, 2, 1]
    budget = module_budget([Module(*row) for row in zip("ABCDEF", rates, factors, strict=True)])
    assert (budget.field_rate, budget.expected_rate) == approx((1.85, 3.27))
    assert (budget.weakest.name, round(budget.weakest.b1_years, 2)) == ("B", 0.83)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: replace(DRAWER, confidence=90), "0.9 for 90%"),
        (lambda: replace(DRAWER, bx=100), "between 0 and 100"),
        (lambda: replace(DRAWER, life=math.nan), "above 0"),
        (lambda: replace(DRAWER, failures=-1), "whole number"),
        (lambda: replace(DRAWER, failures=2).mission(2), "at least 3 units"),
        (lambda: replace(DRAWER, shape=1e-4).mission(2), "too large"),
        (lambda: replace(DRAWER, shape=500).units(1), "too large"),
        (lambda: DRAWER.exposure([-1]), "0 or more"),
        (lambda: module_budget([]), "at least one"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(InvalidInput, match=message):
        action()
