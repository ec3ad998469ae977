"""Seeded nights of random instrument faults on specimens that cannot fail.

python -m campaigns.nights [NIGHTS]
"""

import random
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

from rigctl.engine.refit import Refitter
from rigctl_drivers.driver import Flaw
from tests.runs import rehearse, small_capacitor, small_spring

_LINK = [
    "silence",
    "late_reply",
    "garbage",
    "truncated_frame",
    "error_reply",
    "disconnect",
    "power_cycle",
]
_MODBUS = [*_LINK, "bad_crc"]
_SENSOR = ["sensor_break", "stuck_value"]
_CHAMBER = [*_MODBUS, *_SENSOR, "runaway_heater", "setpoint_changed"]
_RELAYS = dict.fromkeys(["relays_a", "relays_b"], (*_MODBUS, "jammed_actuator"))
_SLOW = {"cycle.off": "90 s", "sample_every": "1 min"}

# Each is about ten hours of an example, and the faults that each of its instruments can have.
NIGHTS = [
    (
        "ice-maker",
        _SLOW | {"target.life": "B1 life 550 cycles"},
        {"chamber": _CHAMBER} | _RELAYS | {f"torque{n}": _MODBUS + _SENSOR for n in (1, 4, 10)},
    ),
    ("drawer", _SLOW | {"target.life": "B1 life 400 cycles"}, _RELAYS),
    (
        "spring",
        # The truth knows only mounted specimens, so there is no baseline.
        small_spring(hours=10, every=2) | {"sample_every": "1 min", "inspection.baseline": 0},
        {"oven_a": _CHAMBER, "oven_b": _CHAMBER}
        | dict.fromkeys(["tester", "limit_sensors"], (*_LINK, *_SENSOR)),
    ),
    (
        "capacitor",
        small_capacitor(hours=6) | {"inspection.every": "3 h", "sample_every": "2 min"},
        {"chamber2": _CHAMBER, "chamber4": _CHAMBER, "switch_b": _LINK, "lcr": _LINK + _SENSOR}
        | {"supply_b": [*_LINK, "setpoint_changed"]},
    ),
]


def _faults(chance, kinds):
    for _ in range(chance.randint(2, 8)):
        instrument = chance.choice(sorted(kinds))
        yield {
            "kind": chance.choice(kinds[instrument]),
            "instrument": instrument,
            "at": f"{chance.uniform(0.01, 9):.4f} h",
            "duration": f"{10 ** chance.uniform(0, 3.3):.1f} s",
        }


def _true_range(truth, instrument, channel):
    """What a good reading can be at this moment, noise included; None where that is not known."""
    if channel == "temperature" or instrument == "limit_sensors":
        true = truth["temperatures"][instrument if channel == "temperature" else channel]
        return [(true - 1.5, true + 1.5)]
    if channel == "torque":  # at rest, running, or jammed
        return [(-1, 1), (12.5, 17), (25, 34)]
    if channel in ("primary", "force"):  # some specimen's; the band tells most of them apart
        values = [v for each in truth["specimens"].values() for v in each["values"].values()]
        return [(value * 0.997, value * 1.003) for value in values]
    return None


def one_night(seed):
    """The night's ending, and counts of everything that should not have happened."""
    chance, harm = random.Random(seed), Counter()
    name, test, kinds = NIGHTS[seed % len(NIGHTS)]

    async def compare_with_truth(person):
        def check(instrument, readings):
            truth = person.rig.truth()
            hits = {f["kind"] for f in truth["active_faults"] if f["instrument"] == instrument}
            for channel, value in readings.items():
                ranges = not isinstance(value, Flaw) and _true_range(truth, instrument, channel)
                if ranges and not any(low <= value <= high for low, high in ranges):
                    harm["stuck values as good" if "stuck_value" in hits else "wrong values"] += 1

        for instrument in kinds:
            listeners = person.engine.context.bench.devices[instrument].listeners
            listeners.append(lambda _, readings, name=instrument: check(name, readings))

    no_fits = mock.patch.object(Refitter, "refit", mock.AsyncMock())
    with tempfile.TemporaryDirectory() as folder, no_fits:
        faults = list(_faults(chance, kinds))
        run = rehearse(Path(folder), name, compare_with_truth, test=test, faults=faults, seed=seed)
        status, truth = run.status, run.truth
    harm["specimen failures"] += sum(each.status == "failed" for each in status.specimens)
    harm["outputs left on"] += len(truth["outputs_on"])
    harm["charged switchings"] += truth["charged_switchings"]
    harm["endings without a cause"] += not status.cause or status.state == "interrupted"
    for each in status.specimens:
        true = truth["specimens"].get(each.id, {"cycles": 0, "hours": 0})
        harm["over-credited"] += each.cycles > (true["cycles"] or 0) or each.hours > true["hours"]
    return status, +harm


def main(nights):
    endings, harm = Counter(), Counter()
    for seed in range(nights):
        status, found = one_night(seed)
        endings[status.state] += 1
        harm += found
        if found:
            print(f"seed {seed}: {dict(found)}; {status.state}: {status.cause}", flush=True)
    print(f"{nights} nights: {dict(endings)}; harm: {dict(harm) or 'none'}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
