import numpy as np
import pytest
from pytest import approx
from scipy import stats

from campaigns.degradation_oracle import LAWS, Repeated, highest_loglik
from rigctl_analysis.degradation import Readings
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.history import StressHistory
from rigctl_analysis.wiener import FORMS, Form, compare_forms, fit_wiener

USE = {"temperature": 323.15}
DROP_AT_90 = stats.chi2.ppf(0.9, 1) / 2
EVERYTHING = Repeated(Form("clock", "power", True, True), 0.03, specimens=8, step=-8)


def simulate(scenario):
    return scenario.simulate(np.random.default_rng(0))


def estimates(fit):
    return {name: parameter.estimate for name, parameter in fit.parameters.items()}


def figures(estimate):
    return [estimate.estimate, estimate.lower, estimate.upper]


def rows_of(readings, rows, time_factor=1, value=None):
    return Readings(
        readings.time[rows] * time_factor,
        (readings.value if value is None else value)[rows],
        {name: levels[rows] for name, levels in readings.stresses.items()},
        specimen=np.array(readings.specimen)[rows],
    )


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)
def test_every_form_agrees_with_a_dense_likelihood_under_changing_stress(form):
    scenario = Repeated(form, 0.03, specimens=6, step=10)
    readings = simulate(scenario)
    fit = scenario.fit(readings)
    found = estimates(fit)
    assert fit.loglik == approx(scenario.loglik(found, readings), abs=1e-6)
    assert fit.loglik == approx(highest_loglik(scenario, readings, scenario.truth), abs=1e-5)
    assert scenario.failed(found, fit.bx(10, bounds="wald").estimate) == approx(0.1, rel=1e-4)


@pytest.mark.parametrize("scenario", [Repeated(), Repeated(Form("drift", "power")), EVERYTHING])
def test_likelihood_bounds_agree_with_an_independent_optimiser(scenario):
    readings = simulate(scenario)
    fit = scenario.fit(readings)
    life = fit.bx(10)
    for bound in (life.lower, life.upper):
        starts = estimates(fit), scenario.truth
        held = max(highest_loglik(scenario, readings, start, b10_held_at=bound) for start in starts)
        assert fit.loglik - held == approx(DROP_AT_90, abs=1e-3)


@pytest.mark.parametrize("name", EVERYTHING.truth)
def test_fixing_a_parameter_at_its_bound_costs_the_chi_square_quantile(name):
    readings = simulate(EVERYTHING)
    fit = EVERYTHING.fit(readings)
    held = EVERYTHING.fit(readings, {name: fit.parameters[name].upper})
    assert fit.loglik - held.loglik == approx(DROP_AT_90, abs=1e-4)


@pytest.mark.parametrize("sigma", [3.0, 0.1, 1e-3])
def test_life_is_inverse_gaussian_far_into_both_tails(sigma):
    readings = Readings([0, 1], [0, 0.02], specimen="aa")
    fit = fit_wiener(readings, threshold=10, fixed={"mu": 0.02, "sigma": sigma})
    shape = (10 / sigma) ** 2
    life = stats.invgauss(500 / shape, scale=shape)
    for percent in (1e-10, 10, 50, 99.999):
        time = fit.bx(percent).estimate
        assert life.cdf(time) == approx(percent / 100, rel=1e-6)
        assert fit.reliability(time).estimate == approx(life.sf(time), rel=1e-6)
    assert fit.failure_curve([0, 400, 510]) == approx(life.cdf([0, 400, 510]))


def test_row_order_units_and_direction_change_nothing():
    scenario = Repeated(EVERYTHING.form, 0.03, specimens=8)
    readings = simulate(scenario)
    kept = np.random.default_rng(0).permutation(len(readings))[:120]  # ragged, some without time 0
    options = {"form": scenario.form, "laws": LAWS, "use": USE}
    plain = fit_wiener(rows_of(readings, np.sort(kept)), threshold=10, **options)
    changed = rows_of(readings, kept, 3600, value=1e-4 - 1e-7 * readings.value)
    falling = fit_wiener(changed, threshold=1e-4 - 1e-6, **options)
    assert (plain.rising, falling.rising) == (True, False)
    assert figures(falling.bx(10)) == approx([3600 * x for x in figures(plain.bx(10))], rel=1e-5)
    assert falling.mean_path([3.6e6]) == approx(1e-4 - 1e-7 * plain.mean_path([1000]), rel=1e-9)


def test_ragged_paths_have_the_likelihood_of_their_own_readings():
    readings = simulate(Repeated(EVERYTHING.form, specimens=3))
    ragged = rows_of(readings, np.sort(np.random.default_rng(0).permutation(54)[:35]))
    fixed = EVERYTHING.truth
    expected = 0
    for specimen in set(ragged.specimen):
        own = np.array(ragged.specimen) == specimen
        times, level = tuple(ragged.time[own]), ragged.stresses["temperature"][own][0]
        alone = Repeated(EVERYTHING.form, levels=(level,), times=times, specimens=1)
        expected += alone.loglik(fixed, rows_of(ragged, own))
    assert EVERYTHING.fit(ragged, fixed).loglik == approx(expected)


def test_a_step_in_a_tables_stress_column_is_a_history():
    scenario = Repeated(Form(time_scale="power"), times=(0, 100, 300, 600, 900), step=15)
    readings = simulate(scenario)
    kelvin = readings.stresses["temperature"] + 15 * (readings.time > 300)
    table = Readings(
        readings.time, readings.value, {"temperature": kelvin}, specimen=readings.specimen
    )
    assert figures(scenario.fit(table).bx(10)) == approx(figures(scenario.fit(readings).bx(10)))


def test_scatter_that_is_absent_is_estimated_as_zero_and_still_bounded():
    time = np.tile(np.arange(6.0), 12)
    zigzag = 0.1 * (-1) ** (time + np.repeat(np.arange(12), 6))
    readings = Readings(
        time, time + zigzag * np.tile([0, 1, 1, 1, 1, 0], 12), specimen=np.repeat(range(12), 6)
    )
    fit = fit_wiener(readings, Form(unit_drift=True, measurement_error=True), threshold=10)
    for name in ("sigma", "drift_sd"):
        parameter = fit.parameters[name]
        assert (parameter.estimate, parameter.se, parameter.lower) == (0, None, 0)
        assert 0 < parameter.upper < 0.1
        assert any(f"{name} is 0" in warning for warning in fit.warnings)
    life = fit.bx(10)
    assert 9 < life.lower < life.estimate < life.upper < 11


def test_without_diffusion_life_is_the_threshold_over_a_normal_drift():
    fixed = {"mu": 1, "sigma": 0, "drift_sd": 0.3, "error_sd": 0.1}
    readings = Readings([0, 1], [0, 1], specimen="aa")
    fit = fit_wiener(readings, Form("clock", "linear", True, True), threshold=10, fixed=fixed)
    expected = [0, *stats.norm(1, 0.3).sf([10 / 5, 10 / 20])]
    assert fit.failure_curve([0, 5, 20]) == approx(expected)
    assert fit.bx(99.99).estimate == np.inf  # 0.04% drift the other way


def test_the_comparison_finds_the_true_form():
    scenario = Repeated(Form("drift", "power", unit_drift=True), 0.03)
    comparison = compare_forms(simulate(scenario), LAWS, use=USE, threshold=10)
    assert len(comparison.fits) == 16
    assert min(comparison.fits, key=lambda fit: fit.bic).form == scenario.form
    assert [f.aic for f in comparison.fits] == approx(sorted(f.aic for f in comparison.fits))


def test_a_repeated_reading_sinks_only_the_forms_without_measurement_error():
    readings = simulate(
        Repeated(Form(measurement_error=True), levels=(353.15,), times=(0, 9, 9, 900))
    )
    comparison = compare_forms(readings, threshold=10)
    assert all(fit.form.measurement_error for fit in comparison.fits)
    assert "Specimen 0 did not age" in str(comparison.refused["clock-linear"])


def test_time_with_the_stress_off_ages_nothing():
    readings = simulate(Repeated(Form(time_scale="power"), levels=(353.15,)))
    history = StressHistory([20, 27, 2000], {"voltage": [5, 0, 5]})
    paused = Readings(
        readings.time + 7 * (readings.time > 0),
        readings.value,
        specimen=readings.specimen,
        histories=[history] * len(readings),
    )
    form, fixed = Form(time_scale="power"), {"voltage": 3}
    fit = fit_wiener(
        paused, form, {"voltage": "power"}, use={"voltage": 5}, threshold=9, fixed=fixed
    )
    assert figures(fit.bx(10)) == approx(figures(fit_wiener(readings, form, threshold=9).bx(10)))


def test_a_missing_initial_level_is_extrapolated_and_said_to_be():
    readings = simulate(Repeated(times=(300, 600, 1000)))
    falling = rows_of(readings, slice(None), value=100 - readings.value)
    fit = fit_wiener(falling, Form(), LAWS, use=USE, threshold_ratio=0.9)
    assert fit.initial == approx(100, abs=0.2)
    assert any("extrapolated back" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("scenario", "options", "reason"),
    [
        (Repeated(times=(100,)), {}, "read twice"),
        (Repeated(levels=(353.15,)), {}, "one level of temperature.*reliability up to time 1,000"),
        (Repeated(), {"threshold": -5}, "rise from .* away from the threshold"),
        (Repeated(), {"threshold": None, "threshold_ratio": 2}, "start from about 0"),
        (Repeated(times=(0, 100), specimens=1), {}, "too few steps"),
        (Repeated(sigma=0), {}, "no scatter"),
    ],
)
def test_what_cannot_be_shown_is_refused(scenario, options, reason):
    with pytest.raises(CannotFit, match=reason):
        fit_wiener(simulate(scenario), Form(), LAWS, use=USE, **{"threshold": 10} | options)


@pytest.mark.parametrize(
    ("fixed", "reason"),
    [({"q": 1}, "no parameter 'q'"), ({"mu": 0}, "nothing degrades"), ({"sigma": -1}, "0 or more")],
)
def test_bad_settings_are_named(fixed, reason):
    with pytest.raises(InvalidInput, match=reason):
        Repeated().fit(simulate(Repeated()), fixed)
