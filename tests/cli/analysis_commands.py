"""Runs the analysis commands in process through the real entry point, and holds the case data.

The tables are from Woo, O'Neal and Hassen (Appl. Sci. 2022, 12, 4497 and 7484) and from Huang and
Zhou (Rev. Sci. Instrum. 96, 034706, 2025).
"""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

import pytest

from rigctl.cli.main import main
from tests.shared_data import reference_file


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def rigctl(command, *paths):
    """Each {} in the command stands for the next path."""
    files = iter(paths)
    words = [str(next(files)) if word == "{}" else word for word in shlex.split(command)]
    out, err, code = io.StringIO(), io.StringIO(), 0
    with mock.patch("sys.argv", ["rigctl", *words]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    return Outcome(code, out.getvalue(), err.getvalue())


def document(command, *paths):
    outcome = rigctl(f"{command} --json", *paths)
    assert (outcome.code, outcome.err) == (0, "")
    return json.loads(outcome.out, parse_constant=_not_json)


def text(command, *paths):
    """What the terminal shows, with single spaces between words."""
    outcome = rigctl(command, *paths)
    assert (outcome.code, outcome.err) == (0, "")
    return " ".join(outcome.out.split())


def refusal(command, *paths):
    outcome = rigctl(command, *paths)
    assert (outcome.code, outcome.out) == (2, "")
    return outcome.err


def nearly(value):
    """A document whose numbers compare equal to those that differ by rounding alone."""
    if isinstance(value, dict):
        return {key: nearly(item) for key, item in value.items()}
    if isinstance(value, list):
        return [nearly(item) for item in value]
    return pytest.approx(value, rel=1e-5) if isinstance(value, float) else value


def _not_json(word):
    raise AssertionError(f"{word} is not JSON")


def answers(name):
    return json.loads(reference_file("answers.json").read_text(encoding="utf-8"))["sets"][name]


def table(folder, content, name="table.csv"):
    (folder / name).write_text(content, encoding="utf-8")
    return folder / name


def _failures(heading, times_by_load):
    rows = [f"{time},failed,{load}" for load, times in times_by_load.items() for time in times]
    return "\n".join([f"time [cycles],status,{heading}", *rows, ""])


DRAWER_LOADS = _failures(
    "load [kgf]", {9: [14000, 19000, 21000], 12: [3800, 4800], 14: [550, 650, 800]}
)
ICE_MAKER_LOADS = _failures("torque [kN*cm]", {0.8: [12000], 1: [10000, 12000], 1.47: [6000, 7000]})
ICE_MAKER_ROUND_1 = """time [cycles],status,count
6000,failed,1
6900,failed,1
8500,failed,1
8700,failed,1
8700,survived,6
"""
BUDGET = """module,field rate [%/year],factor
A,0.35,1
B,0.24,5
C,0.3,1
D,0.31,2
E,0.15,2
Others,0.5,1
"""
CAPACITOR_FIELD = """\
life [day],temperature [K],humidity [%RH],vibration [Hz],voltage [V],power factor,harmonics
240,298,85,10,22,0.25,3
240,299,90,15,20,0.25,5
240,299,85,10,22,0.25,3
240,298,90,15,20,0.25,5
210,305,90,25,25,0.25,3
210,308,85,25,24,0.25,5
210,303,85,40,25,0.25,3
210,308,85,25,23,0.25,5
210,303,90,30,25,0.25,3
180,318,90,60,21,0.35,3
180,319,95,60,21,0.35,3
150,323,60,80,22,0.5,5
120,328,60,150,25,0.55,5
60,333,75,200,30,0.6,5
30,335,90,200,32,0.65,5
"""
CAPACITOR_SCREENING = """temperature [K],voltage [V],vibration [mm/s^2],loss [uF]
298,20,15,0.18
308,20,10,0.26
308,25,15,0.32
298,20,15,0.2
308,20,10,0.24
298,25,10,0.21
308,25,15,0.34
298,25,10,0.23
"""
CAPACITOR_FACTORIAL = """temperature [K],voltage [V],loss [uF]
308,25,0.38
318,25,0.46
308,28,0.52
308,28,0.53
318,25,0.44
308,25,0.41
318,28,0.58
318,28,0.56
"""
