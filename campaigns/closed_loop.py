"""Do the bounds cover the simulator's truth, from config through wire, engine and database?

python -m campaigns.closed_loop [SEEDS]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

from rigctl.engine.refit import Refitter
from tests.runs import rehearse

_STEPS = [
    {"load": "9 kgf", "duration": "160 cycles"},
    {"load": "12 kgf", "duration": "20 cycles"},
    {"load": "14 kgf", "duration": "60 cycles"},
]
# The examples, with lives or sampling scaled so that a run takes seconds.
TESTS = {
    "step-stress": (
        "drawer-step-stress",
        {
            "groups": [
                {"name": f"set{n}", "station": "frame", "specimens": 6, "steps": _STEPS}
                for n in range(6)
            ],
            "cycle.readings": 1,
            "sample_every": "1 min",
            "working_hours": None,
        },
        {"failures.0.scale": "36 cycles", "operator.delay": "1 min"},
    ),
    "ADDT": ("spring", {"sample_every": "30 min"}, {}),
    "Wiener": ("capacitor", {"sample_every": "5 min"}, {}),
}


def one_test(kind, seed):
    """Where the true B10 lies against the final fit's 90 % bounds, and the fit."""
    name, test, sim = TESTS[kind]
    only_the_final_fit = mock.patch.object(Refitter, "is_due", lambda _: False)
    with tempfile.TemporaryDirectory() as folder, only_the_final_fit:
        run = rehearse(Path(folder), name, test=test, sim=sim, seed=seed)
        fit, truth = run.status.fit, run.truth["life_at_use"]["B10"]
    if fit is None:
        return "no fit", {}
    lower, upper = (fit["life"]["B10"][side] for side in ("lower", "upper"))
    if truth < (lower or 0):
        return "below", fit
    return "above" if upper is not None and truth > upper else "covered", fit


def main(seeds):
    for kind in TESTS:
        results = [one_test(kind, seed) for seed in range(seeds)]
        places = Counter(place for place, _ in results)
        paths = Counter(fit["model"] for _, fit in results if fit and kind == "ADDT")
        share = places["covered"] / seeds
        print(
            f"{kind}: {share:.1%} of {seeds} covered", dict(places), dict(paths) or "", flush=True
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
