"""How often 90% bounds on B10 at use hold the truth, and how often one mechanism seems like two.

python -m campaigns.coverage_degradation [TESTS]
"""

import sys

import numpy as np

from campaigns.degradation_oracle import Destructive, Repeated, Scenario, b10
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.wiener import Form, WienerFit

SCENARIOS: dict[str, Scenario] = {
    "ADDT power": Destructive(),
    "ADDT logarithmic": Destructive("logarithmic", 0.0105),
    "ADDT exponential": Destructive("exponential", -9.5),
    "ADDT logistic": Destructive("logistic", -9.4),
    "ADDT log-sqrt": Destructive("log-sqrt", -6.0, 0.0168),
    "ADDT power, 64 readings": Destructive(times=tuple(range(100, 1001, 100)), unaged=4),
    "ADDT power, stress changes": Destructive(step=8),
    "ADDT power, very small": Destructive(times=(100, 1000), pulled=2, unaged=2),
    "Wiener clock": Repeated(),
    "Wiener drift": Repeated(Form("drift")),
    "Wiener power time": Repeated(Form(time_scale="power")),
    "Wiener unit drift": Repeated(Form(unit_drift=True)),
    "Wiener measurement error": Repeated(Form(measurement_error=True)),
    "Wiener all three, stress changes": Repeated(Form("clock", "power", True, True), 0.03, step=-8),
    "Wiener clock, very small": Repeated(
        levels=(353.15, 393.15), times=(0, 400, 1000), specimens=2
    ),
}


def coverage(scenario: Scenario, tests: int) -> dict[str, float]:
    """Shares are of the tests that gave a fit."""
    random = np.random.default_rng(0)
    truth = b10(scenario, scenario.truth)
    rows = []
    for _ in range(tests):
        try:
            fit = scenario.fit(scenario.simulate(random))
        except CannotFit:
            continue
        both = fit.bx(10), fit.bx(10, bounds="wald")
        held = [(life.lower or 0) <= truth <= (life.upper or np.inf) for life in both]
        rows.append([*held, (both[0].lower or 0) > truth])
    names = ("likelihood", "wald", "overclaimed")
    return {"fitted": len(rows), **dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))}


def false_alarms(scenario: Scenario, tests: int) -> float:
    random = np.random.default_rng(0)
    fits = (scenario.fit(scenario.simulate(random)) for _ in range(tests))
    return sum(isinstance(f, WienerFit) and not f.same_mechanism().same for f in fits) / tests


def main(tests: int) -> None:
    print(f"{'':34}fitted  likelihood   Wald  lower bound too high")
    for name, scenario in SCENARIOS.items():
        row = coverage(scenario, tests)
        print(
            f"{name:34}{row['fitted']:6}{row['likelihood']:12.1%}{row['wald']:7.1%}"
            f"{row['overclaimed']:8.1%}",
            flush=True,
        )
    print(f"Mechanism check, false alarms: {false_alarms(SCENARIOS['Wiener clock'], tests):.1%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
