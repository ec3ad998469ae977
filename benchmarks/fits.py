"""A Weibull–Arrhenius fit with Wald bounds, beside SurPyval, lifelines and reliability.

Each figure is the median CPU time, from arrays to result, over five data sets with 30% censored.
Ours includes input checks, warnings, and bounds on every parameter and on B10 at use.
"""

import contextlib
import io
import statistics
import sys
import time
import warnings

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability.ALT_fitters import Fit_Weibull_Exponential

from rigctl_analysis.acceleration import KELVIN_PER_EV
from rigctl_analysis.life import LifeData, fit_life

TARGETS = {100: 50, 1_000: 50, 10_000: 25}
"""Units → how many times faster than the fastest peer we mean to be."""


def simulate(units, seed):
    kelvin = np.resize([358.15, 378.15, 398.15], units)
    life = np.exp(0.7 * KELVIN_PER_EV / kelvin - 13) * np.random.default_rng(seed).weibull(2, units)
    end = np.quantile(life, 0.7)
    return np.minimum(life, end), life <= end, kelvin


def with_rigctl(hours, failed, kelvin):
    data = LifeData(hours, failed, stresses={"heat": kelvin})
    fit = fit_life(data, "weibull", {"heat": "arrhenius"}, use={"heat": 323.15}, bounds="wald")
    fit.bx(10)
    return fit.loglik


def with_surpyval(hours, failed, kelvin):
    model = surpyval.AcceleratedLife(surpyval.Weibull, surpyval.life_models.Arrhenius)
    return -model.fit(hours, kelvin[:, None], c=(~failed).astype(int)).neg_ll()


def with_lifelines(hours, failed, kelvin):
    table = pd.DataFrame({"hours": hours, "failed": failed, "heat": KELVIN_PER_EV / kelvin})
    return lifelines.WeibullAFTFitter().fit(table, "hours", "failed").log_likelihood_


def with_reliability(hours, failed, kelvin):
    return Fit_Weibull_Exponential(
        failures=hours[failed],
        failure_stress=kelvin[failed],
        right_censored=hours[~failed],
        right_censored_stress=kelvin[~failed],
        print_results=False,
        show_life_stress_plot=False,
        show_probability_plot=False,
    ).loglik


PEERS = {"SurPyval": with_surpyval, "lifelines": with_lifelines, "reliability": with_reliability}


def measure(fitter, sets):
    """Median milliseconds after one warm-up fit, and each set's log-likelihood."""
    milliseconds, logliks = [], []
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        fitter(*sets[0])
        for columns in sets:
            start = time.process_time()
            logliks.append(fitter(*columns))
            milliseconds.append(1000 * (time.process_time() - start))
    return statistics.median(milliseconds), np.array(logliks)


def main():
    print(f"{'units':>6}{'rigctl':>11}", *(f"{name:>11}" for name in PEERS), " ratio  target")
    met = True
    for units, target in TARGETS.items():
        sets = [simulate(units, seed) for seed in range(5)]
        ours, reached = measure(with_rigctl, sets)
        times, logliks = zip(*(measure(fitter, sets) for fitter in PEERS.values()), strict=True)
        if np.abs(np.max(logliks, axis=0) - reached).max() > 1e-3:
            sys.exit("The best peer reached another log-likelihood: the fits are not comparable.")
        ratio = min(times) / ours
        met &= ratio >= target
        print(
            f"{units:6}{ours:8.2f} ms",
            *(f"{ms:8.0f} ms" for ms in times),
            f"{ratio:5.0f}× {target:6}×",
        )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
