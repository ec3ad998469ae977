"""How often 90% bounds on B10 at use hold the truth, and how often equal shapes seem to differ.

python -m campaigns.coverage_life [TESTS]
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy import stats

from campaigns.life_oracle import KELVIN_PER_EV
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import LifeData, common_shape, fit_life
from rigctl_analysis.results import Floats

LEVELS = np.array([358.15, 378.15, 398.15])
USE = 323.15
LAWS = {"temperature": "arrhenius"}
STEP_HOURS = np.array([1200.0, 400.0, 150.0])
LIVES = {
    "weibull": stats.weibull_min(2.0),
    "lognormal": stats.lognorm(0.6),
    "exponential": stats.expon(),
}


def scale(temperature: Floats | float) -> Floats:
    """0.7 eV, and 1,000 h at the middle level."""
    return np.asarray(1000 * np.exp(0.7 * KELVIN_PER_EV * (1 / temperature - 1 / LEVELS[1])))


@dataclass(frozen=True)
class Scenario:
    dist: str
    units: int
    stepped: bool = False
    inspect_every: float | None = None

    def simulate(self, random: np.random.Generator) -> LifeData:
        """Three levels for 2,000 h, or all units through three steps."""
        ages = np.asarray(LIVES[self.dist].ppf(random.random(self.units)))
        if self.stepped:
            ends, worn = np.cumsum(STEP_HOURS), np.cumsum(STEP_HOURS / scale(LEVELS))
            time = np.interp(ages, np.append(0, worn), np.append(0, ends))
            history = StressHistory(ends, {"temperature": LEVELS})
            return LifeData(time, ages < worn[-1], histories=history)
        temperature = LEVELS[np.arange(self.units) % 3]
        life = ages * scale(temperature)
        failed, time, time_to = life < 2000, np.minimum(life, 2000), None
        if self.inspect_every:
            time = time // self.inspect_every * self.inspect_every
            time_to = np.where(failed, time + self.inspect_every, np.nan)
        return LifeData(time, failed, time_to=time_to, stresses={"temperature": temperature})


SCENARIOS = {
    "Weibull": Scenario("weibull", 105),
    "Lognormal": Scenario("lognormal", 105),
    "Exponential": Scenario("exponential", 105),
    "Weibull, inspected every 100 h": Scenario("weibull", 105, inspect_every=100),
    "Weibull, step stress": Scenario("weibull", 105, stepped=True),
    "Lognormal, step stress": Scenario("lognormal", 105, stepped=True),
    "Weibull, very small": Scenario("weibull", 9),
    "Lognormal, very small": Scenario("lognormal", 9),
    "Weibull, step stress, very small": Scenario("weibull", 9, stepped=True),
}


def coverage(scenario: Scenario, tests: int) -> dict[str, float]:
    """Shares are of the tests that gave a fit."""
    random = np.random.default_rng(0)
    truth = float(scale(USE) * LIVES[scenario.dist].ppf(0.1))
    rows: list[list[float]] = []
    for _ in range(tests):
        data = scenario.simulate(random)
        try:
            fit = fit_life(
                data, scenario.dist, LAWS, use={"temperature": USE}, confidence=0.9, bounds="wald"
            )
        except CannotFit:
            continue
        both = fit.bx(10, bounds="likelihood"), fit.bx(10)
        held = [(life.lower or 0) <= truth <= (life.upper or np.inf) for life in both]
        rows.append([data.failures, *held, (both[0].lower or 0) > truth])
    names = ("failures", "likelihood", "wald", "overclaimed")
    return {"fitted": len(rows), **dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))}


def false_alarms(failures: int, tests: int) -> tuple[float, float]:
    """Three Weibull groups of one shape, at 5%: with Bartlett's correction, and without."""
    random = np.random.default_rng(0)
    results = [
        common_shape({group: LifeData(random.weibull(2, failures)) for group in range(3)})
        for _ in range(tests)
    ]
    return sum(r.p < 0.05 for r in results) / tests, sum(r.ratio.p < 0.05 for r in results) / tests


def main(tests: int) -> None:
    print(f"{'':34}fitted  failures  likelihood   Wald  lower bound too high")
    for name, scenario in SCENARIOS.items():
        row = coverage(scenario, tests)
        print(
            f"{name:34}{row['fitted']:6}{row['failures']:10.1f}{row['likelihood']:12.1%}"
            f"{row['wald']:7.1%}{row['overclaimed']:8.1%}"
        )
    for failures in (3, 10):
        corrected, plain = false_alarms(failures, tests)
        print(f"Shape test, {failures} failures a group: {corrected:.1%} ({plain:.1%} uncorrected)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
