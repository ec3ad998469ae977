import numpy as np
import pytest
from pytest import approx
from scipy import stats

from campaigns.degradation_oracle import LAWS, Destructive, b10, highest_loglik
from rigctl_analysis.addt import PATHS, compare_paths, fit_addt
from rigctl_analysis.degradation import Readings
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.history import StressHistory

SPRING = {"use": {"temperature": 503.15}, "threshold_ratio": 0.8689}
DROP_AT_90 = stats.chi2.ppf(0.9, 1) / 2
SCENARIOS = {
    "power": Destructive(),
    "logarithmic": Destructive("logarithmic", 0.0105),
    "exponential": Destructive("exponential", -9.5),
    "logistic": Destructive("logistic", -9.4),
    "log-sqrt": Destructive("log-sqrt", -6.0, 0.0168),
    "power, rising": Destructive(beta=0.0114, ratio=1.15),
    "logarithmic, rising": Destructive("logarithmic", -0.0105, ratio=1.15),
    "exponential, rising": Destructive("exponential", -9.5, ratio=1.15),
    "log-sqrt, rising": Destructive("log-sqrt", -6.0, 0.0168, ratio=1.15),
    "power, stepped": Destructive(step=15),
    "logarithmic, stepped": Destructive("logarithmic", 0.0105, step=-8),
    "logistic, stepped": Destructive("logistic", -9.4, step=15),
    "log-sqrt, stepped": Destructive("log-sqrt", -6.0, 0.0168, step=-15),
    "no unaged specimens": Destructive("exponential", -9.5, unaged=0),
}


def simulate(scenario):
    return scenario.simulate(np.random.default_rng(0))


def estimates(fit):
    return {name: parameter.estimate for name, parameter in fit.parameters.items()}


def figures(estimate):
    return [estimate.estimate, estimate.lower, estimate.upper]


@pytest.fixture(scope="module")
def springs():
    return simulate(Destructive())


@pytest.mark.parametrize("name", SCENARIOS)
def test_fit_and_bounds_agree_with_an_independent_optimiser(name):
    scenario = SCENARIOS[name]
    readings = simulate(scenario)
    fit = scenario.fit(readings)
    found, life = estimates(fit), fit.bx(10)
    assert fit.rising == (scenario.ratio > 1)
    assert fit.loglik == approx(scenario.loglik(found, readings), abs=1e-6)
    assert fit.loglik == approx(highest_loglik(scenario, readings, scenario.truth), abs=1e-5)
    assert scenario.failed(found, life.estimate) == approx(0.1)
    for bound in (life.lower, life.upper):
        held = highest_loglik(scenario, readings, found, b10_held_at=bound)
        assert fit.loglik - held == approx(DROP_AT_90, abs=1e-4)


@pytest.mark.parametrize("name", ["initial", "beta", "sigma", "temperature"])
def test_fixing_a_parameter_at_its_bound_costs_the_chi_square_quantile(springs, name):
    fit = Destructive().fit(springs)
    for bound in (fit.parameters[name].lower, fit.parameters[name].upper):
        held = Destructive().fit(springs, {name: bound})
        assert fit.loglik - held.loglik == approx(DROP_AT_90, abs=1e-4)
        assert (held.free_parameters, held.parameters[name].se) == (3, None)


def test_curves_and_probabilities_follow_the_papers_formulas(springs):
    scenario = Destructive()
    fit = scenario.fit(springs)
    found, times, hot = estimates(fit), np.array([0.0, 10, 1e3, 1e5]), {"temperature": 598.15}
    assert fit.mean_path(times, hot) == approx(scenario.mean(found, times, 598.15))
    assert fit.failure_curve(times) == approx([scenario.failed(found, time) for time in times])
    assert fit.threshold == approx(0.8689 * found["initial"])
    life = fit.bx(10)
    assert fit.failure_probability(life.lower).upper == approx(0.1, rel=1e-3)
    assert fit.reliability(life.upper).upper == approx(0.9, rel=1e-3)
    assert fit.acceleration_factor(hot).estimate == approx(
        fit.bx(50).estimate / fit.bx(50, hot).estimate
    )


def test_monte_carlo_spreads_as_the_median_lifes_wald_bounds():
    fit = Destructive("exponential", -9.5).fit(simulate(Destructive("exponential", -9.5)))
    for at in (None, {"temperature": 560.0}):
        drawn = fit.monte_carlo([50, 5, 95], at)
        assert list(drawn.values()) == approx(figures(fit.bx(50, at, "wald")), rel=0.005)
    assert fit.monte_carlo([5], draws=99, seed=1) == fit.monte_carlo([5], draws=99, seed=1)


@pytest.mark.parametrize("path", PATHS)
def test_row_order_and_units_change_nothing(springs, path):
    order = np.random.default_rng(0).permutation(len(springs))
    other = Readings(
        springs.time[order] * 60,
        springs.value[order] * 1e-9,
        {"temperature": springs.stresses["temperature"][order]},
    )
    hours = fit_addt(springs, path, LAWS, **SPRING).bx(10)
    minutes = fit_addt(other, path, LAWS, **SPRING, hours_per_unit=1 / 60).bx(10)
    assert figures(minutes) == approx([60 * figure for figure in figures(hours)], rel=1e-5)


def test_negative_values_sink_only_the_path_that_takes_logarithms(springs):
    mirrored = Readings(springs.time, -springs.value, springs.stresses)
    comparison = compare_paths(mirrored, LAWS, **SPRING)
    assert list(comparison.refused) == ["log-sqrt"]
    best = comparison.fits[0]
    assert best.rising
    assert best.name in ("power", "logarithmic")
    upright = fit_addt(springs, best.name, LAWS, **SPRING)
    assert figures(best.bx(10)) == approx(figures(upright.bx(10)), rel=1e-5)


def test_rising_values_sink_only_the_logistic_path():
    readings = simulate(SCENARIOS["power, rising"])
    comparison = compare_paths(readings, LAWS, use=SPRING["use"], threshold=1.6)
    assert (list(comparison.refused), len(comparison.fits)) == (["logistic"], 4)


@pytest.mark.parametrize("path", PATHS)
def test_splitting_a_history_and_idling_change_nothing(springs, path):
    laws, use = {**LAWS, "load": "power"}, {"temperature": 503.15, "load": 2}
    options = {"use": use, "threshold_ratio": 0.8689, "fixed": {"load": 1}}
    steady = Readings(springs.time, springs.value, {**springs.stresses, "load": 2})
    histories = [
        StressHistory([3, 10, 30, 31, 2000], {"temperature": [k] * 5, "load": [0, 2, 0, 2, 2]})
        for k in springs.stresses["temperature"]
    ]
    paused = Readings(springs.time + 23 * (springs.time > 0), springs.value, histories=histories)
    expected = figures(fit_addt(steady, path, laws, **options).bx(10))
    assert figures(fit_addt(paused, path, laws, **options).bx(10)) == approx(expected, rel=1e-5)


def test_measured_stress_recovers_what_setpoints_miss():
    scenario = Destructive("exponential", -9.5, sigma=0.002, step=-8)
    measured = simulate(scenario)
    setpoints = Readings(measured.time, measured.value, measured.stresses)
    truth = b10(scenario, scenario.truth)
    assert scenario.fit(measured).bx(10).estimate == approx(truth, rel=0.03)
    assert scenario.fit(setpoints).bx(10).lower > 1.03 * truth


@pytest.mark.parametrize(
    ("law", "parameter", "speed"),
    [
        ("power", 2.0, lambda x: (x / 5) ** 2),
        ("exponential", 0.1, lambda x: np.exp(0.1 * (x - 5))),
        ("sinh", 0.15, lambda x: np.sinh(0.15 * x) / np.sinh(0.75)),
    ],
)
def test_two_stresses(law, parameter, speed):
    grids = np.meshgrid([0, 100, 300, 1000], [350, 380], [8, 14, 20])
    time, kelvin, load = (np.tile(grid.ravel(), 3) for grid in grids)
    eyring = kelvin / 320 * np.exp(0.4 * 11604.518 * (1 / 320 - 1 / kelvin))
    mean = 50 * np.exp(-np.exp(-12) * eyring * speed(load) * time)
    value = mean + np.random.default_rng(0).normal(0, 1e-4, len(time))
    fit = fit_addt(
        Readings(time, value, {"temperature": kelvin, "load": load}),
        "exponential",
        {"temperature": "eyring", "load": law},
        use={"temperature": 320, "load": 5},
        threshold=25,
    )
    found = estimates(fit)
    assert [found["beta"], found["temperature"], found["load"]] == approx(
        [-12, 0.4, parameter], 1e-4
    )


def test_without_stress_the_logarithmic_path_is_a_straight_line(springs):
    line = stats.linregress(np.log1p(springs.time), springs.value)
    found = estimates(fit_addt(Readings(springs.time, springs.value), "logarithmic", threshold=1))
    assert (found["initial"], found["beta"]) == approx(
        (line.intercept, -line.slope / line.intercept)
    )


def test_one_level_is_refused_with_a_bound_until_the_slope_is_fixed():
    scenario = Destructive(levels=(573.15,), times=(10, 20), pulled=5)
    readings = simulate(scenario)
    with pytest.raises(CannotFit, match="one level of temperature") as refusal:
        scenario.fit(readings)
    assert refusal.value.bound.quantity == "reliability up to time 10"
    assert refusal.value.bound.value == approx(0.1 ** (1 / 10))  # the success-run formula
    warnings = " ".join(scenario.fit(readings, {"temperature": 0.2571}).warnings)
    assert "only 15 readings" in warnings
    assert "No group has reached the threshold" in warnings


def test_extrapolation_is_judged_by_life_not_by_rate(springs):
    """The spring's rate only doubles from 230 to 300 °C, but its life falls 575-fold."""
    fit = Destructive().fit(springs, Destructive().truth)
    life = [0.8689 ** (1 / (-0.0114 * speed)) - 1 for speed in (1, 2.0631)]
    (warning,) = fit.warnings
    assert float(warning.split()[6]) == approx(life[0] / life[1], rel=1e-3)


def test_scatter_wider_than_the_margin_gives_no_life_and_says_so(springs):
    fit = fit_addt(springs, "power", LAWS, use=SPRING["use"], threshold_ratio=0.99)
    assert fit.bx(10).estimate == 0
    assert any("unaged specimens lie beyond" in warning for warning in fit.warnings)


def test_a_life_too_long_for_a_float_keeps_its_lower_bound():
    scenario = Destructive(times=(20, 100), sigma=0.05, use=300.0, beta=-0.0114 / 116)
    life = scenario.fit(simulate(scenario)).bx(10)
    assert life.estimate > 1e300 > life.lower > 0


@pytest.mark.parametrize(
    ("change", "options", "reason"),
    [
        (lambda t, v: (0 * t, v), {}, "read after ageing"),
        (lambda t, v: (t, 0 * v + 1), {}, "no scatter"),
        (lambda t, v: (t, v), {"threshold_ratio": 1.2}, "fall from 1.4.*away from the threshold"),
        (lambda t, v: (t, 1 + 0.01 * (-1) ** np.arange(len(t)) + 1e-7 * t), {}, "no clear change"),
        (lambda t, v: (t, v), {"threshold_ratio": None, "threshold": -1}, "never reaches -1"),
    ],
)
def test_what_cannot_be_shown_is_refused(springs, change, options, reason):
    readings = Readings(*change(springs.time, springs.value), springs.stresses)
    with pytest.raises(CannotFit, match=reason):
        fit_addt(readings, "power", LAWS, **SPRING | options)


def test_degradation_at_one_level_only_gives_no_activation_energy(springs):
    cool = springs.stresses["temperature"] < 590
    value = np.where(cool, 1.42 + 1e-6 * springs.time, springs.value)
    with pytest.raises(CannotFit, match="only one stress level has degraded"):
        fit_addt(Readings(springs.time, value, springs.stresses), "power", LAWS, **SPRING)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"threshold": 1}, "exactly one"),
        ({"threshold_ratio": 1}, "not 1"),
        ({"use": {}}, "use level of temperature"),
        ({"fixed": {"shape": 2}}, "no parameter 'shape'"),
        ({"fixed": {"initial": 0}}, "cannot be 0"),
        ({"fixed": {"beta": -0.01}}, "name one path"),
        ({"paths": ["cubic"]}, "no path called"),
        ({"confidence": 95}, "between 0 and 1"),
    ],
)
def test_bad_settings_are_named(springs, options, reason):
    with pytest.raises(InvalidInput, match=reason):
        compare_paths(springs, LAWS, **SPRING | options)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (([0, 1], [1]), "one entry for each"),
        (([0, -1], [1, 1]), "0 or more"),
        (([0, 1], [1, np.nan]), "finite"),
        (([0, 1], [1, 1], {"temperature": [300, np.nan]}), "needs its temperature"),
    ],
)
def test_bad_readings_are_named(arguments, reason):
    with pytest.raises(InvalidInput, match=reason):
        fit_addt(Readings(*arguments), "power", LAWS, **SPRING)
