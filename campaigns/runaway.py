"""How long a runaway heater stays on, in real time, while a call on another link hangs.

python -m campaigns.runaway [TRIALS]
"""

import random
import sys
import tempfile
import time
from pathlib import Path

from rigctl.config.load import load_setup
from rigctl.simulation.serving import serve_rig
from tests.bench import PATIENT_INTERLOCKS, QUICK_ICE_MAKER, Bench, wait_for
from tests.runs import example

PERIOD_S, DEBOUNCE_S, LIMIT = 1.0, 1.5, 25.0
_RIG = PATIENT_INTERLOCKS | {
    "interlocks.0.above": f"{LIMIT} °C",
    "interlocks.0.debounce": f"{DEBOUNCE_S} s",
    # The relays come first in the safe state, and a silent one keeps its link for a minute.
    "instruments.relays_a.timeout": "60 s",
    "instruments.relays_b.timeout": "60 s",
}
_SIM = 'instruments.chamber = { heating_rate = "60 K/min", noise = "0 K" }'


def one_trial(folder, delay):
    """The seconds from the true temperature passing the limit to the chamber being off."""
    test = QUICK_ICE_MAKER | {"sample_every": f"{PERIOD_S} s"}
    bench = Bench(folder, example(folder / "files", "ice-maker", test, _RIG))
    with serve_rig(load_setup(bench.test), _SIM) as served:
        original = bench.test.with_name("rig.toml").read_text(encoding="utf-8")
        bench.rig.write_text(served.rig_text(original), encoding="utf-8")
        with bench.start():
            bench.wait_for_cycles(1)
            served.inject("silence", "relays_a")
            time.sleep(delay)
            served.inject("runaway_heater", "chamber")
            wait_for(lambda: served.truth()["temperatures"]["chamber"] > LIMIT)
            too_hot = time.monotonic()
            wait_for(lambda: not any("chamber" in on for on in served.truth()["outputs_on"]))
            return time.monotonic() - too_hot


def main(trials):
    seconds = []
    for trial in range(trials):
        with tempfile.TemporaryDirectory() as folder:
            seconds.append(one_trial(Path(folder), random.Random(trial).uniform(0, PERIOD_S)))
    allowed = PERIOD_S + DEBOUNCE_S + 1
    print(f"off after {min(seconds):.2f} to {max(seconds):.2f} s; {allowed} s allowed")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
