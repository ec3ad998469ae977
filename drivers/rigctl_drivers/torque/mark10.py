"""Mark-10 torque and force gauges."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.driver import Driver, Flaw, InstrumentError, Reading
from rigctl_drivers.fields import quantity_of
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.text import Dialect, TextDevice
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import LinkSettings
from rigctl_drivers.units import Dimension, Quantity, parse_unit

SET_UP = ("AOUT0", "FULL", "IPOL0", "OPOL0", "AOFF0")
PEAK_QUERIES = {
    (Dimension.TORQUE, "positive"): "?CW",
    (Dimension.TORQUE, "negative"): "?CCW",
    (Dimension.FORCE, "positive"): "?PC",
    (Dimension.FORCE, "negative"): "?PT",
}
UNITS = {
    label.lower() if len(label) > 2 else label: parse_unit(label, Dimension.TORQUE, Dimension.FORCE)
    for labels in ("lbFin lbFft ozFin kgFm kgFmm gFcm Nm Ncm Nmm", "lbF ozF kgF gF N kN mN")
    for label in labels.split()
}
ERRORS = {
    "*10": "illegal command",
    "*11": "not applicable",
    "*12": "invalid specifier",
    "*21": "invalid specifier",
    "*22": "value too large",
    "*51": "command too long",
}
_READING = re.compile(r"(-?) *([0-9]+(?:\.[0-9]+)?) +([A-Za-z]+)")
_GCL2 = Dialect("LIST", r"V[^;]*(;[^;]*){4,}", probe_identifies=False, line_end="\r")
# A basic gauge knows no question but "?": its refusal of another is the one distinct answer.
_BASIC = Dialect("LIST", rf"\*10|{_GCL2.probe_answer}", probe_identifies=False, line_end="\r")


class Mark10Settings(LinkSettings):
    baud: int = Field(115200, gt=0)
    """The serial port's speed; 9600 through a Mark-10 test stand."""
    capacity: Annotated[Quantity, quantity_of(Dimension.TORQUE, Dimension.FORCE)]
    """The sensor's capacity, as a torque or a force. A reading beyond it is an overload."""
    gauge: Literal["m5i", "series-5", "basic"] = "m5i"
    """The TT series and Series 4 are "basic": they give only what their display shows."""
    peak_direction: Literal["positive", "negative"] = "positive"
    """Which peak to read: "positive" is clockwise or compression."""

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        if self.capacity.value <= 0:
            raise ValueError("capacity must be above zero; copy it from the sensor's label")
        if self.gauge == "series-5" and self.capacity.dimension is Dimension.TORQUE:
            raise ValueError('a Series 5 gauge measures force; give a force, or gauge = "m5i"')
        return self


class Mark10(Driver):
    """The peak channel gives the size of the peak since it was last read."""

    def __init__(self, settings: Mark10Settings, link: Link) -> None:
        self._basic = settings.gauge == "basic"
        self._gauge = TextDevice(link, settings, _BASIC if self._basic else _GCL2)
        self._capacity = settings.capacity
        self._live = settings.capacity.dimension.value
        self._peak = f"peak_{self._live}"
        self._peak_query = PEAK_QUERIES[settings.capacity.dimension, settings.peak_direction]

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return dict.fromkeys([self._live, *self.on_demand], self._capacity.dimension)

    @property
    def on_demand(self) -> frozenset[str]:
        return frozenset() if self._basic else frozenset([self._peak])

    def connect(self) -> str:
        self._gauge.synchronise()
        if self._basic:
            return "Mark-10 gauge"
        for command in (*SET_UP, "CLR"):
            self._gauge.send(command)
        self._gauge.synchronise()
        listed = self._gauge.probe_answer.split(";")
        if missing := {"AOUT00", "FULL", "IPOL0", "OPOL0"}.difference(listed):
            raise Refused(f"the gauge did not take {', '.join(sorted(missing))}; leave its menu")
        name, model, serial = (self._gauge.query_text(q, _text) for q in ("RN", "RM", "RS"))
        return f"Mark-10 {name} {model}, serial {serial}"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        return [self._read_peak() if name == self._peak else self._read_live() for name in channels]

    def make_safe(self) -> None:
        """A gauge drives nothing."""

    def _read_live(self) -> Reading:
        return self._gauge.query("?" if self._basic else "?C", self._reading)

    def _read_peak(self) -> Reading:
        peak = self._gauge.query(self._peak_query, self._reading)
        self._gauge.send("CLR")
        return peak if isinstance(peak, Flaw) else abs(peak)

    def _reading(self, line: str) -> Reading:
        if _text(line).strip("- ").upper() == "OVER":
            return Flaw.OVERLOAD
        if not (match := _READING.fullmatch(line)):
            raise ValueError(line)
        if (unit := UNITS.get(match[3]) or UNITS.get(match[3].lower())) is None:
            raise ValueError(line)
        if unit.dimension is not self._capacity.dimension:
            raise InstrumentError(
                f"the gauge reads {unit.dimension} ({line}) but its capacity is {self._capacity}"
            )
        value = unit.to_base(float(match[1] + match[2]))
        return value if abs(value) <= self._capacity.value else Flaw.OVERLOAD


def _text(line: str) -> str:
    if line in ERRORS:
        raise Refused(f"the gauge answered {line}, {ERRORS[line]}; check the setting `gauge`")
    return line


MODEL = Model("Mark-10 torque or force gauge", Mark10Settings, Mark10)
