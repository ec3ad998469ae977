import numpy as np
import pytest
from pytest import approx

from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import LifeData, fit_life
from tests.analysis.life.cases import DRAWER_LOADS, POWER

LOADS = DRAWER_LOADS.stresses["load"]


def summary(data, laws=POWER, use=None):
    fit = fit_life(data, "weibull", laws, use=use or {"load": 6})
    life = fit.bx(10)
    return fit.loglik, life.estimate, life.se, life.lower, life.upper


def test_a_steady_history_is_a_constant_stress_and_may_be_mixed_with_one():
    heat = np.resize([300.0, 320.0], 8)
    laws, use = POWER | {"heat": "eyring"}, {"load": 6, "heat": 290}
    steady = [StressHistory([100, 700, 700, 5000], {"load": [load] * 4}) for load in LOADS]
    stresses = {"load": LOADS, "heat": heat}
    constant = LifeData(DRAWER_LOADS.time, stresses=stresses)
    mixed = LifeData(DRAWER_LOADS.time, stresses=stresses, histories=[None, *steady[1:]])
    assert summary(mixed, laws, use) == approx(summary(constant, laws, use), rel=1e-5)


def test_time_with_the_load_off_does_not_count():
    paused = [StressHistory([200, 1200, 9e9], {"load": [load, 0, load]}) for load in LOADS]
    data = LifeData(DRAWER_LOADS.time + 1000, histories=paused)
    assert summary(data) == approx(summary(DRAWER_LOADS), rel=1e-5)


def test_a_failure_noticed_with_the_load_off_is_placed_where_the_load_stopped():
    stopped = [
        StressHistory([time, 9e9], {"load": [load, 0]})
        for time, load in zip(DRAWER_LOADS.time, LOADS, strict=True)
    ]
    data = LifeData(DRAWER_LOADS.time + 50, histories=stopped)
    assert summary(data) == approx(summary(DRAWER_LOADS), rel=1e-5)


def test_a_failure_before_any_load_is_refused():
    history = StressHistory([10, 20], {"load": [0, 5]})
    with pytest.raises(InvalidInput, match=r"Row 2 .* before any stress"):
        fit_life(LifeData([15, 5], histories=history), "weibull", POWER)


def test_exponential_steps_have_a_closed_form():
    history = StressHistory([100, 200], {"load": [5, 10]})
    data = LifeData([40, 100, 110, 130, 160, 200], [1, 1, 1, 1, 1, 0], histories=history)
    fit = fit_life(data, "exponential", POWER)
    assert fit.scale({"load": 5}).estimate == approx((40 + 5 * 100) / 2)
    assert fit.scale({"load": 10}).estimate == approx((10 + 30 + 60 + 100) / 3)


def test_failures_in_one_noisy_step_are_at_one_level():
    history = StressHistory([100, 120, 140, 200], {"load": [5, 10, 10.05, 9.97]})
    with pytest.raises(CannotFit, match="one level of load"):
        fit_life(LifeData([110, 130, 160], histories=history), "weibull", POWER)


def test_long_measured_histories_recover_the_truth_where_setpoints_do_not():
    random, ends = np.random.default_rng(0), np.arange(1, 301) * 10.0
    setpoints = np.resize([378.0, 398.0], 120)
    histories, lives = [], []
    for setpoint, age in zip(setpoints, random.weibull(4, 120), strict=True):
        kelvin = setpoint + random.normal(0, 0.3, 300) - 8 * (ends <= 1000) * (setpoint == 398)
        worn = np.cumsum(10 / 700 * np.exp(0.7 * 11604.518 * (1 / 398 - 1 / kelvin)))
        histories.append(StressHistory(ends, {"heat": kelvin}))
        lives.append(np.interp(age, [0, *worn], [0, *ends]))

    def holds_the_truth(**stress):
        data = LifeData(lives, np.array(lives) < 3000, **stress)
        energy = fit_life(data, "weibull", {"heat": "arrhenius"}, confidence=0.99).parameters[
            "heat"
        ]
        return energy.lower < 0.7 < energy.upper

    assert holds_the_truth(histories=histories)
    assert not holds_the_truth(stresses={"heat": setpoints})
