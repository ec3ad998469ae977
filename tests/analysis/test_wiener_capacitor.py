"""The degradation test of Huang and Zhou, Rev. Sci. Instrum. 96, 034706 (2025), simulated."""

import numpy as np
import pytest
from pytest import approx

from rigctl_analysis.degradation import Readings
from rigctl_analysis.wiener import Form, fit_wiener

LAWS = {"temperature": "arrhenius", "voltage": "power"}
TRUTH = {"mu": -5.678e-5, "sigma": 0.004044, "temperature": 0.7459, "voltage": 3}
NOISY = Form(measurement_error=True)


def capacitors(seed=0):
    random = np.random.default_rng(seed)
    kelvin, volts = np.repeat([298.0, 378, 388, 398], 30), np.repeat([25.0, 30, 31, 32], 30)
    age = 20 * np.exp(0.7459 * 11604.518 * (1 / 298 - 1 / kelvin)) * (volts / 25) ** 3
    steps = random.normal(TRUTH["mu"] * age, TRUTH["sigma"] * np.sqrt(age), (5, 120))
    values = (
        100 + np.vstack([np.zeros(120), steps.cumsum(axis=0)]) + random.normal(0, 0.02, (6, 120))
    )
    stresses = {"temperature": np.tile(kelvin, 6), "voltage": np.tile(volts, 6)}
    time = np.repeat(np.arange(0, 101, 20), 120)
    return Readings(time, values.ravel(), stresses, specimen=np.tile(range(120), 6))


def fit(readings, form, **fixed):
    use = {"temperature": 298, "voltage": 25}
    return fit_wiener(readings, form, LAWS, use=use, threshold_ratio=0.8, fixed=fixed)


def test_the_true_parameters_give_the_printed_life_and_acceleration_factor():
    known = fit(capacitors(), Form(), **TRUTH)
    assert known.bx(10).estimate == approx(300_000, rel=1e-3)
    factor = known.acceleration_factor({"temperature": 398, "voltage": 32})
    assert (factor.estimate, factor.se) == (approx(3099, rel=1e-3), None)


@pytest.mark.parametrize(("form", "hours"), [(NOISY, 300_000), (Form(), 108_000)])
def test_meter_noise_needs_measurement_error(form, hours):
    fits = [fit(capacitors(seed), form, voltage=3) for seed in range(8)]
    logs = np.log([one.bx(10, bounds="wald").estimate / hours for one in fits])
    assert abs(logs.mean()) < 3 * logs.std(ddof=1) / np.sqrt(len(logs))
    warned = [any("better with measurement error" in w for w in one.warnings) for one in fits]
    assert warned == [not form.measurement_error] * len(fits)


def test_the_confounded_stresses_are_warned_of_also_when_one_is_fixed():
    assert any("nearly confounded" in w for w in fit(capacitors(), NOISY).warnings)
    assert any("fixed for temp" in w for w in fit(capacitors(), NOISY, temperature=0.75).warnings)
