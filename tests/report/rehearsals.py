"""Short finished runs of every kind, made once for all the tests that only read them."""

from pathlib import Path

import pytest

from rigctl.guard.control import send
from rigctl.store import inbox
from tests.runs import SHORT_ICE_MAKER, rehearse, small_capacitor, small_spring

LATCH_TEST = Path(__file__).parents[2] / "examples" / "ci" / "rig" / "test.toml"
SCRIPT = "<script>alert('x')</script>"
FORMULA = "=1+1"
NOTE = f'=HYPERLINK("x") {SCRIPT} ]]> & $\\frac$ {{{{7*7}}}}'
LABELS = [FORMULA, SCRIPT, "#N/A", "007", "@sum", "-5"]
GROUP = "=<b>/[g]:*$\\x$"

_MADE = {}


def _passed(folder):
    faults = [
        {
            "kind": "temperature_offset",
            "instrument": "chamber",
            "offset": "8 K",
            "at": "30 min",
            "duration": "5 min",
        },
        {"kind": "silence", "instrument": "chamber", "at": "8 min", "duration": "35 s"},
    ]
    return rehearse(folder, "ice-maker", test=SHORT_ICE_MAKER, faults=faults)


def _failed(folder):
    sim = {"failures.0.scale": "120 cycles"}
    return rehearse(folder, "ice-maker-round1", test=SHORT_ICE_MAKER, sim=sim)


def _step_stress(folder):
    lengths = {f"groups.0.steps.{n}.duration": f"{c} cycles" for n, c in enumerate((600, 50, 100))}
    test, sim = lengths | {"working_hours": None}, {"failures.0.scale": "150 cycles"}
    return rehearse(folder, "drawer-step-stress", test=test, sim=sim)


def _thermal(folder):
    test = {"sample_every": "2 min", "inspection.every": "4 cycles"}
    test |= {f"groups.{n}.{key}": v for n in "01" for key, v in (("repeat", 24), ("specimens", 6))}
    return rehearse(folder, "thermal-cycling", test=test, sim={"failures.0.scale": "22 cycles"})


def _addt(folder):
    run = rehearse(folder, "spring", test=small_spring())
    send(run.reader, inbox.Correct(author="Kim", specimen="A-1", value="1.3 kgf", reason="misread"))
    return run


def _awkward(folder):
    test = {
        "name": f"{FORMULA} {SCRIPT}",
        "target.life": "B1 life 100 cycles",
        "groups.0.name": GROUP,
        "groups.0.specimens": LABELS,
        "failure_rules.0.mode": f"={SCRIPT}",
    }
    rig = {"name": SCRIPT, "instruments.chamber.calibration_due": "2020-01-31"}
    run = rehearse(folder, "ice-maker", test=test, rig=rig, sim={"failures.0.scale": "60 cycles"})
    send(run.reader, inbox.Note(author="=Kim", text=NOTE))
    send(run.reader, inbox.Note(author="Kim", text="bell \x07 and \ufffe"))
    return run


RECIPES = {
    "passed": _passed,
    "failed": _failed,
    "step-stress": _step_stress,
    "thermal": _thermal,
    "addt": _addt,
    "wiener": lambda folder: rehearse(folder, "capacitor", test=small_capacitor()),
    "doe": lambda folder: rehearse(folder, "capacitor-doe", test={"sample_every": "10 min"}),
    "awkward": _awkward,
}


@pytest.fixture
def finished(tmp_path_factory):
    def run(kind):
        if kind not in _MADE:
            _MADE[kind] = RECIPES[kind](tmp_path_factory.mktemp(kind))
        return _MADE[kind]

    return run
