"""Evidence as a run gives it: named specimens, and stresses that wander about their setpoints."""

import math
import random

from rigctl.fits.evidence import (
    DestructiveEvidence,
    Life,
    LifeEvidence,
    Reading,
    RepeatedEvidence,
    Segment,
)
from rigctl.fits.request import FitRequest
from rigctl_drivers.units import parse_unit

HOURS = parse_unit("h")
ABOUT = {
    "time_unit": HOURS,
    "stress_units": {"temperature": parse_unit("K"), "load": parse_unit("kgf")},
    "notes": ["=The chamber was not read for 2 h."],
    "simulated": True,
}
REQUEST = FitRequest(
    laws={"temperature": "arrhenius", "load": "power"},
    use={"temperature": 40.0, "load": 50.0},
    fixed={"load": 2.0},
    bounds="wald",
    threshold_ratio=0.8,
    path="exponential",
)


def _specimens(draw):
    for number in range(12):
        celsius = (80.0, 120.0)[number % 2]
        history = (
            Segment(30.0, {"temperature": celsius - 8 + draw.random(), "load": 100.0}),
            Segment(30.0, {"temperature": 500.0, "load": 100.0}),
            Segment(35.0, {"temperature": 25.0, "load": 0.0}),
            Segment(math.inf, {"temperature": celsius + draw.random(), "load": 120.0}),
        )
        fields = {"specimen": f"={number}", "group": f"+{celsius}", "history": history}
        yield {**fields, "stresses": {"temperature": celsius}}, celsius / 8e4


def life():
    draw, rows = random.Random(1), []
    for number, (fields, rate) in enumerate(_specimens(draw)):
        time = 40 + draw.weibullvariate(1e-4 / rate**2, 2)
        found = time + 10 if number % 3 == 0 else None
        failed = number != 4
        rows.append(Life(time=time, failed=failed, time_to=found, mode="@crack" * failed, **fields))
    return LifeEvidence(rows=rows, **ABOUT)


def destructive():
    draw = random.Random(2)
    rows = [Reading(time=0, value=draw.gauss(10, 0.05)) for _ in range(3)]
    for number, (fields, rate) in enumerate(_specimens(draw), start=1):
        value = draw.gauss(10 * math.exp(-rate * 25 * number), 0.05)
        rows.append(Reading(time=25.0 * number, value=value, **fields))
    return DestructiveEvidence(rows=rows, value_unit=parse_unit("N·cm"), **ABOUT)


def repeated():
    draw = random.Random(3)
    rows = [
        Reading(time=time, value=draw.gauss(10 - 10 * rate * time, 0.03), **fields)
        for fields, rate in _specimens(draw)
        for time in (0.0, 50.0, 100.0, 150.0)
    ]
    return RepeatedEvidence(rows=rows, value_unit=parse_unit("µF"), **ABOUT)
