"""What LCR meters share: their settings, and the meaning of a reading."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from rigctl_drivers.driver import Driver, Flaw, Reading
from rigctl_drivers.fields import Period, in_base_unit
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.scpi import (
    OVERLOAD,
    ScpiDevice,
    ScpiSettings,
    done,
    numbers,
    one_of,
    state,
)
from rigctl_drivers.links.text import number
from rigctl_drivers.units import Dimension

Standard = Literal["open", "short"]
Function = Literal[
    "CPD", "CPQ", "CPG", "CPRP", "CSD", "CSQ", "CSRS", "LPD", "LPQ", "LPG",
    "LPRP", "LSD", "LSQ", "LSRS", "RX", "ZTD", "ZTR", "GB", "YTD", "YTR",
]  # fmt: skip
CORRECTIONS: dict[Standard, str] = {"open": "CORR:OPEN", "short": "CORR:SHOR"}
_PRIMARY = {
    "C": Dimension.CAPACITANCE,
    "L": Dimension.INDUCTANCE,
    "R": Dimension.RESISTANCE,
    "Z": Dimension.RESISTANCE,
    "G": Dimension.CONDUCTANCE,
    "Y": Dimension.CONDUCTANCE,
}
_SECONDARY = {
    ("TD", "TR"): Dimension.ANGLE,
    ("D", "Q"): Dimension.NUMBER,
    ("G", "B"): Dimension.CONDUCTANCE,
    ("RP", "RS", "X"): Dimension.RESISTANCE,
}
_OVERLOADED = (1, 3)
_LONGEST_CORRECTION = 300.0
_function = one_of({code: code for code in get_args(Function)})
_trigger_source = one_of({source: source for source in ("INT", "BUS", "EXT", "HOLD")})
_result = numbers(3, 4)  # the fourth field is the comparator's bin


def _function_code(written: object) -> object:
    return written.replace("-", "").upper() if isinstance(written, str) else written


class LcrSettings(ScpiSettings):
    function: Annotated[Function, BeforeValidator(_function_code)] = "CPD"
    """The pair to measure, as `primary` and `secondary`; "Cp-D" may be written for "CPD"."""
    frequency: Annotated[float, Field(ge=20), in_base_unit(Dimension.FREQUENCY)] = 1000.0
    """The test frequency."""
    level: Annotated[float, Field(gt=0), in_base_unit(Dimension.VOLTAGE)] = 1.0
    """The test voltage."""
    averages: int = Field(1, ge=1, le=256)
    """Measurements averaged into one reading."""
    open_correction: bool = False
    """Apply the open correction that `rigctl correct` stored in the meter."""
    short_correction: bool = False
    """Apply the short correction that `rigctl correct` stored in the meter."""
    measuring_time: Period = 0.4
    """The longest that one measurement takes, before averaging."""


class LcrMeter(Driver):
    """One `read` is one measurement of whatever is connected."""

    root = ""
    """What goes before every command."""
    models: str
    """A pattern for the model in the answer to *IDN?."""

    def __init__(self, settings: LcrSettings, meter: ScpiDevice) -> None:
        self.meter = meter
        self.measuring_time = settings.measuring_time * settings.averages
        self._settings = settings
        self._set_up = False
        meter.allow(self.measuring_time + 5)

    @abstractmethod
    def prepare(self) -> None:
        """Send the part of the set-up that is this model's own."""

    @abstractmethod
    def trigger(self) -> str:
        """Start a measurement, and return the query that fetches it."""

    @property
    def channels(self) -> Mapping[str, Dimension]:
        function = self._settings.function
        secondary = next(kind for ends, kind in _SECONDARY.items() if function.endswith(ends))
        return {"primary": _PRIMARY[function[0]], "secondary": secondary}

    @property
    def on_demand(self) -> frozenset[str]:
        return frozenset(self.channels)

    def connect(self) -> str:
        self._set_up = False
        return self.meter.identify(self.models)

    def read(self, channels: Sequence[str]) -> list[Reading]:
        if not channels:
            return []
        # After a power cut or a hand on the panel, a meter gives good numbers of the wrong thing.
        if not self._set_up or self._differences():
            self._send_set_up()
        first, second, status, *_ = self.meter.query(self.trigger(), _result, self.measuring_time)
        if status or max(abs(first), abs(second)) >= OVERLOAD:
            overloaded = not status or status in _OVERLOADED
            return [Flaw.OVERLOAD if overloaded else Flaw.SENSOR_FAULT] * len(channels)
        if self._settings.function.endswith("TR"):
            second = math.degrees(second)
        return [first if channel == "primary" else second for channel in channels]

    def make_safe(self) -> None:
        self.meter.urgently(lambda: self.send("BIAS:STAT 0"), self._confirm_no_bias)

    def correct(self, standard: Standard) -> None:
        """Measure the open or shorted fixture. This can take minutes, beyond a link's deadline."""
        self._send_set_up()
        self.send(CORRECTIONS[standard])
        self.meter.query("*OPC?", done, _LONGEST_CORRECTION)
        self.check_errors(f"measuring the {standard} correction")
        self._set_up = False

    @abstractmethod
    def check_errors(self, doing: str) -> None: ...

    def send(self, command: str) -> None:
        self.meter.send(self.root + command)

    def _send_set_up(self) -> None:
        settings, self._set_up = self._settings, False
        self.meter.send("*CLS")
        self._confirm_no_bias()
        self.send(f"FUNC:IMP {settings.function}")
        self.send(f"FREQ {settings.frequency:.10g}")
        self.send(f"VOLT {settings.level:.10g}")
        self.send("FUNC:IMP:RANG:AUTO ON")
        self.send(f"CORR:OPEN:STAT {'ON' if settings.open_correction else 'OFF'}")
        self.send(f"CORR:SHOR:STAT {'ON' if settings.short_correction else 'OFF'}")
        self.send("TRIG:SOUR BUS")
        self.prepare()
        self.check_errors("being set up")
        if differences := self._differences():
            raise Refused(f"the meter did not take its {differences}; check what this model allows")
        self._set_up = True

    def _differences(self) -> str:
        settings, query, root = self._settings, self.meter.query, self.root
        frequency, level = query(f"{root}FREQ?", number), query(f"{root}VOLT?", number)
        same = {
            "function": query(f"{root}FUNC:IMP?", _function) == settings.function,
            "frequency": math.isclose(frequency, settings.frequency, rel_tol=1e-3),
            "level": math.isclose(level, settings.level, rel_tol=0.01),
            "trigger source": query(f"{root}TRIG:SOUR?", _trigger_source) == "BUS",
        }
        return ", ".join(name for name, agrees in same.items() if not agrees)

    def _confirm_no_bias(self) -> None:
        if self.meter.query(f"{self.root}BIAS:STAT?", state):
            raise Refused("the meter's DC bias is on; switch it off at the panel")
