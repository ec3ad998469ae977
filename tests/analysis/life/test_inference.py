"""Each likelihood-ratio bound is checked by refitting a plainly written likelihood with scipy."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

from campaigns.life_oracle import loglik
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import LifeData, fit_life
from tests.analysis.life.cases import DRAWER_LOADS

USE, HARSH = 6.0, 14.0
LIVES = {
    "power": lambda load, parameter: load**-parameter,
    "sinh": lambda load, parameter: 1 / np.sinh(parameter * load),
}


@dataclass
class Plain:
    data: LifeData
    dist: str
    law: str

    def __post_init__(self):
        self.z10 = (stats.norm if self.dist == "lognormal" else stats.gumbel_l).ppf(0.1)
        histories = self.data.histories or [
            StressHistory(np.inf, {"load": load}) for load in self.data.stresses["load"]
        ]
        rows = list(zip(histories, self.data.time, self.data.last_seen, strict=True))
        self.loads = np.array([history.stresses["load"] for history in histories])
        self.spent = np.array([history.durations(time) for history, time, _ in rows])
        self.spent_to = np.array([history.durations(time) for history, _, time in rows])
        self.last = np.array([history.at(time)["load"] for history, time, _ in rows])

    def __call__(self, log_b10, parameter, log_sigma):
        sigma, life = np.exp(log_sigma), LIVES[self.law]
        with np.errstate(all="ignore"):
            unit = life(USE, parameter) / np.exp(log_b10 - sigma * self.z10)
            rates, last = unit / life(self.loads, parameter), unit / life(self.last, parameter)
        ages = (self.spent * rates).sum(axis=1), (self.spent_to * rates).sum(axis=1)
        return loglik(self.data, self.dist, sigma, *ages, last)

    def best(self, start, held=None, value=None):
        def cost(free):
            return -self(*(free if held is None else np.insert(free, held, value)))

        free = start if held is None else np.delete(start, held)
        options = {"xatol": 1e-5, "fatol": 1e-8}
        return -optimize.minimize(cost, free, method="Nelder-Mead", options=options).fun


def own_histories(seed):
    """Each unit has its own noisy ramp; some fail between inspections, or before the first."""
    random = np.random.default_rng(seed)
    ends, histories, lives = np.arange(1, 9) * 100.0, [], []
    for age in 6000 * random.weibull(1.5, 24):
        loads = np.linspace(8, 14, 8) * random.uniform(0.85, 1.15, 8)
        histories.append(StressHistory(ends, {"load": loads}))
        lives.append(np.interp(age, np.append(0, np.cumsum(100 * (loads / 6) ** 4)), [0, *ends]))
    lives = np.array(lives)
    failed = lives < 800
    inspected = failed & (np.arange(24) % 2 == 0)
    time = np.where(inspected, lives // 250 * 250, lives)
    time_to = np.where(inspected, time + 250, np.nan)
    assert (time == 0).any()
    return LifeData(time, failed, time_to=time_to, histories=histories)


@pytest.mark.parametrize("law", LIVES)
@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
@pytest.mark.parametrize("data", [DRAWER_LOADS, own_histories(0)], ids=["constant", "histories"])
def test_the_likelihood_falls_by_half_chi_squared_at_each_bound(data, dist, law):
    fit = fit_life(data, dist, {"load": law}, use={"load": USE}, confidence=0.9)
    plain = Plain(data, dist, law)
    figures = fit.bx(10), fit.parameters["load"], fit.parameters["sigma"]
    scales = np.log, float, np.log
    top = np.array([scale(f.estimate) for scale, f in zip(scales, figures, strict=True)])
    assert plain(*top) == approx(fit.loglik, abs=1e-8)
    assert plain.best(top * 0.9) == approx(fit.loglik, abs=1e-6)

    for held, (scale, figure) in enumerate(zip(scales, figures, strict=True)):
        for bound in (figure.lower, figure.upper):
            deviance = 2 * (fit.loglik - plain.best(top, held, scale(bound) or 1e-6))
            if bound:
                assert deviance == approx(stats.chi2.ppf(0.9, 1), abs=1e-4)
            else:
                assert deviance < stats.chi2.ppf(0.9, 1)

    factor, parameter = fit.acceleration_factor({"load": HARSH}), figures[1]
    for ours, theirs in ((factor.estimate, parameter.estimate), (factor.upper, parameter.upper)):
        assert ours == approx(LIVES[law](USE, theirs) / LIVES[law](HARSH, theirs), rel=1e-4)


@pytest.mark.parametrize("law", LIVES)
def test_standard_errors_under_histories_match_a_numerical_hessian(law):
    data = own_histories(0)
    fit = fit_life(data, "weibull", {"load": law}, use={"load": USE}, bounds="wald")
    life, parameter, sigma = fit.bx(10), fit.parameters["load"], fit.parameters["sigma"]
    top = np.array([np.log(life.estimate), parameter.estimate, np.log(sigma.estimate)])
    plain = Plain(data, "weibull", law)
    errors = np.sqrt(np.diag(np.linalg.inv(-approx_hess(top, lambda point: plain(*point)))))
    ours = life.se / life.estimate, parameter.se, sigma.se / sigma.estimate
    assert ours == approx(errors, rel=1e-3)
