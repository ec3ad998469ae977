"""Rigol DP800 series DC supplies."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from rigctl_drivers.capabilities import Output, Source
from rigctl_drivers.driver import InstrumentError, Reading
from rigctl_drivers.fields import Table, in_base_unit
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.scpi import ScpiDevice, ScpiSettings, numbers, one_of, state
from rigctl_drivers.links.text import number
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import Name, refuse_repeats
from rigctl_drivers.units import Dimension

FINEST_STEP = 0.001
RESOLUTION = 0.00501  # allows for a model that rounds to two decimals
COMMAND_TIME = 0.118
CHANNELS = {
    "voltage": Dimension.VOLTAGE,
    "current": Dimension.CURRENT,
    "setpoint": Dimension.VOLTAGE,
    "on": Dimension.STATE,
    "tripped": Dimension.STATE,
    "limiting": Dimension.STATE,
}
PROTECTIONS = ("OVP", "OCP")
_measurement = numbers(3)
_is_limiting = one_of({"CC": True, "CV": False, "UR": False})

Amperes = Annotated[float, Field(gt=0), in_base_unit(Dimension.CURRENT)]


class SupplyOutput(Table):
    channel: int = Field(ge=1, le=3)
    """The supply's channel."""
    current_limit: Amperes
    """The supply holds the current here."""
    ovp: Annotated[float, Field(gt=0), in_base_unit(Dimension.VOLTAGE)]
    """Above this voltage the supply switches the output off."""
    ocp: Amperes
    """Above this current the supply switches the output off."""


class RigolSettings(ScpiSettings):
    default_tcp_port: ClassVar[int | None] = 5555

    outputs: dict[Name, SupplyOutput] = Field(min_length=1)
    """The channels in use, by name. Other channels are never touched."""

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        refuse_repeats("channel", [output.channel for output in self.outputs.values()])
        return self


class RigolDp800(Source):
    """A tripped protection stays tripped until its output has been released."""

    def __init__(self, settings: RigolSettings, link: Link) -> None:
        self._supply = ScpiDevice(link, settings, "\r\n" if settings.is_serial else "\n")
        self._supply.allow(40 * COMMAND_TIME)
        self._outputs = settings.outputs
        self._released = set(settings.outputs)

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return {f"{name}_{what}": kind for name in self._outputs for what, kind in CHANNELS.items()}

    @property
    def outputs(self) -> Mapping[str, Output]:
        return {
            name: Output(
                Dimension.VOLTAGE,
                f"{name}_voltage",
                f"{name}_setpoint",
                f"{name}_on",
                RESOLUTION,
                lowest=0.0,
                highest=output.ovp,
            )
            for name, output in self._outputs.items()
        }

    def connect(self) -> str:
        return self._supply.identify(r"DP8\w+")

    def read(self, channels: Sequence[str]) -> list[Reading]:
        query = self._supply.query
        measured: dict[int, list[float]] = {}
        readings: list[Reading] = []
        for channel in channels:
            name, _, what = channel.rpartition("_")
            n = self._outputs[name].channel
            match what:
                case "voltage" | "current":
                    measured[n] = measured.get(n) or query(f":MEAS:ALL? CH{n}", _measurement)
                    value = measured[n][0 if what == "voltage" else 1]
                case "setpoint":
                    value = query(f":SOUR{n}:VOLT?", number)
                case "on":
                    value = self._is_on(n)
                case "tripped":
                    value = bool(self._tripped(n))
                case _:
                    value = self._is_on(n) and query(f":OUTP:MODE? CH{n}", _is_limiting)
            readings.append(float(value))
        return readings

    def apply(self, output: str, value: float, rate: float | None = None) -> None:
        limits = self._outputs[output]
        n = limits.channel
        if not 0 <= value <= limits.ovp:
            raise InstrumentError(f"{value:g} V is outside 0 V to ovp ({limits.ovp:g} V)")
        for protection in self._tripped(n):
            if output not in self._released:
                raise InstrumentError(f"{protection} of {output} has tripped; check for a short")
            self._supply.send(f":OUTP:{protection}:CLEAR CH{n}")
        # A power cut disarms the protections, so they are checked before every change.
        for protection, level in zip(PROTECTIONS, (limits.ovp, limits.ocp), strict=True):
            header = f":OUTP:{protection}"
            self._ensure(f"{header}:VAL CH{n},", f"{header}:VAL? CH{n}", level)
            self._ensure_on(f"{header} CH{n},ON", f"{header}? CH{n}")
        self._ensure(f":SOUR{n}:CURR ", f":SOUR{n}:CURR?", limits.current_limit)
        self._ensure(f":SOUR{n}:VOLT ", f":SOUR{n}:VOLT?", value)
        self._released.discard(output)
        self._ensure_on(f":OUTP CH{n},ON", f":OUTP? CH{n}")

    def release(self, output: str) -> None:
        n = self._outputs[output].channel

        def confirm() -> None:
            if self._is_on(n):
                raise Refused(f"{output} is still on; switch channel {n} off at the panel")
            self._released.add(output)

        self._supply.urgently(partial(self._supply.send, f":OUTP CH{n},OFF"), confirm)

    def make_safe(self) -> None:
        self._supply.urgently(*(partial(self.release, name) for name in self._outputs))

    def _is_on(self, n: int) -> bool:
        return self._supply.query(f":OUTP? CH{n}", state)

    def _tripped(self, n: int) -> list[str]:
        return [p for p in PROTECTIONS if self._supply.query(f":OUTP:{p}:QUES? CH{n}", state)]

    def _ensure(self, command: str, query: str, value: float) -> None:
        if abs(self._supply.query(query, number) - value) > FINEST_STEP / 2:
            self._supply.send(f"{command}{value:.6g}")
            if abs((found := self._supply.query(query, number)) - value) > RESOLUTION:
                raise Refused(
                    f"{query} gives {found:g} after {value:g} was set; check the channel's range"
                )

    def _ensure_on(self, command: str, query: str) -> None:
        if not self._supply.query(query, state):
            self._supply.send(command)
            if not self._supply.query(query, state):
                raise Refused(f"{command} did not hold; check the panel, and for a short circuit")


MODEL = Model("Rigol DP800 series DC supply", RigolSettings, RigolDp800)
