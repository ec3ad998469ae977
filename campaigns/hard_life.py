"""Small, heavily censored life tests against an independent optimiser.

python -m campaigns.hard_life [SETS]
"""

import sys
from collections import Counter

import numpy as np
from scipy import stats

from campaigns.life_oracle import KELVIN_PER_EV, Regression
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life import LifeData, LifeFit, fit_life

LAWS = {"temperature": "arrhenius", "voltage": "power"}
USE = {"temperature": 323.15, "voltage": 3.0}
REACHED = "reached the optimum"
ONE_LEVEL = "refused: failures do not span the stresses"
NO_OPTIMUM = "refused: no finite optimum"
RIGHT = (REACHED, ONE_LEVEL, NO_OPTIMUM)


def hard_set(seed: int) -> tuple[LifeData, str]:
    """6 to 24 units, 50 to 85% censored; one or two stresses; a quarter seen at inspections."""
    random = np.random.default_rng(seed)
    units, stresses = int(random.integers(6, 25)), 1 + seed % 2
    dist = ("weibull", "lognormal")[seed // 2 % 2]
    index = np.arange(units)
    temperature, voltage = 358.15 + 20 * (index % 3), 5.0 + 5 * (index // 3 % 2)
    noise = (
        random.normal(size=units) if dist == "lognormal" else np.log(random.exponential(size=units))
    )
    location = -13 + 0.7 * KELVIN_PER_EV / temperature - 1.5 * np.log(voltage) * (stresses - 1)
    life = np.exp(location + noise / np.exp(random.uniform(np.log(0.5), np.log(8))))
    share, end = random.uniform(0.15, 0.5), np.empty(units)
    for group in [index % 3 == k for k in range(3)] if random.random() < 0.5 else [index >= 0]:
        end[group] = np.quantile(life[group], share)
    failed, time = life <= end, np.minimum(life, end)
    time_to = np.full(units, np.nan)
    if random.random() < 0.25:
        gap = end / random.integers(2, 12)
        time = np.where(failed, life // gap * gap, end)
        time_to = np.where(failed, time + gap, np.nan)
    columns = dict(list({"temperature": temperature, "voltage": voltage}.items())[:stresses])
    return LifeData(time, failed, time_to=time_to, stresses=columns), dist


def attempt(data: LifeData, dist: str) -> LifeFit | None:
    try:
        return fit_life(data, dist, {n: LAWS[n] for n in data.stresses}, use=USE, confidence=0.9)
    except CannotFit:
        return None


def disguised(data: LifeData) -> LifeData:
    """The same data in seconds rather than hours, last row first."""
    return LifeData(
        data.time[::-1] * 3600,
        data.failed[::-1],
        time_to=data.time_to[::-1] * 3600,
        stresses={name: values[::-1] for name, values in data.stresses.items()},
    )


def judge(seed: int) -> str:
    data, dist = hard_set(seed)
    fit, twin, oracle = (
        attempt(data, dist),
        attempt(disguised(data), dist),
        Regression(data, dist, USE),
    )
    if (fit is None) != (twin is None):
        return "WRONG: the refusal depends on the unit or the order"
    if not oracle.failures_span_the_stresses():
        return ONE_LEVEL if fit is None else "WRONG: fitted against the one-stress rule"
    if oracle.can_climb_for_ever() or oracle.is_best_at_infinite_sigma():
        return NO_OPTIMUM if fit is None else "WRONG: fitted without a finite optimum"
    if fit is None or twin is None:
        return "WRONG: refused a finite optimum"
    if abs(fit.loglik - oracle.best()) > 1e-5:
        return "WRONG: differs from the independent optimum"
    ours, theirs = fit.bx(10), twin.bx(10)
    for bound, far in ((ours.lower, 1e-100), (ours.upper, 1e100)):
        excess = 2 * (fit.loglik - oracle.best(bound or far)) - stats.chi2.ppf(0.9, 1)
        if (abs(excess) if bound else excess) > 1e-3:
            return "WRONG: a bound on B10 differs from the independent profile"
    for a, b in zip(
        (ours.estimate, ours.lower, ours.upper),
        (theirs.estimate, theirs.lower, theirs.upper),
        strict=True,
    ):
        if (a or b) and not (a and b and abs(np.log(b / a / 3600)) < 1e-4):
            return "WRONG: B10 or its bounds depend on the unit or the order"
    return REACHED


def main(sets: int) -> int:
    outcomes = [judge(seed) for seed in range(sets)]
    for outcome, count in Counter(outcomes).most_common():
        seeds = [seed for seed, other in enumerate(outcomes) if other == outcome]
        print(f"{count:5}  {outcome}", "" if outcome in RIGHT else seeds)
    return int(any(outcome not in RIGHT for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1000))
