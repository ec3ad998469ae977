"""What `modbus-generic` and `scpi-generic` share: channels and outputs from the rig file."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from rigctl_drivers.capabilities import Output, Source
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.fields import Table
from rigctl_drivers.links.device import Device
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.settings import AnyUnit, refuse_repeats
from rigctl_drivers.units import Dimension, parse_quantity

Written = str | float
"""A quantity whose dimension is that of the `unit` beside it."""


class Scaled(Table):
    unit: AnyUnit
    """The unit of the instrument's number times `scale` plus `offset`; "" for a plain number."""
    scale: Annotated[float, Field(allow_inf_nan=False)] = 1.0
    """What one count is worth."""
    offset: Annotated[float, Field(allow_inf_nan=False)] = 0.0
    """Added after scaling."""

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would make every value the same; give one count's worth")
        return self

    def to_base(self, raw: float) -> float:
        return self.unit.to_base(raw * self.scale + self.offset)

    def to_raw(self, value: float) -> float:
        return (self.unit.from_base(value) - self.offset) / self.scale

    def value_of(self, key: str, default: float = math.nan) -> float:
        if (written := getattr(self, key)) is None:
            return default
        try:
            return parse_quantity(written, self.unit.dimension).value
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None

    def range_of(self, low_key: str, high_key: str) -> tuple[float, float]:
        low, high = self.value_of(low_key, -math.inf), self.value_of(high_key, math.inf)
        if low >= high:
            raise ValueError(f"{low_key} is not below {high_key}; swap them")
        return low, high


class DeclaredChannel(Scaled):
    plausible_min: Written | None = None
    """A reading below this is a sensor fault."""
    plausible_max: Written | None = None
    """A reading above this is a sensor fault."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        self.range_of("plausible_min", "plausible_max")
        return self

    def converter(self) -> Callable[[float], Reading]:
        """From the instrument's number to a reading."""
        low, high = self.range_of("plausible_min", "plausible_max")
        gain, zero = self.scale * self.unit.scale, self.to_base(0.0)

        def convert(raw: float) -> Reading:
            value = raw * gain + zero
            return value if low <= value <= high and math.isfinite(value) else Flaw.SENSOR_FAULT

        return convert


class DeclaredOutput(Scaled):
    safe: Written
    """The value that makes this output safe."""
    min: Written | None = None
    """The lowest value that a test may set."""
    max: Written | None = None
    """The highest value that a test may set."""
    measured: str | None = None
    """The channel of this instrument that measures what the output sets."""

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        self.value_of("safe")
        self.range_of("min", "max")
        return self

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """How far the value read back may lie from the one written, in the base unit."""


def check_declarations(
    channels: Mapping[str, DeclaredChannel], outputs: Mapping[str, DeclaredOutput]
) -> None:
    if not channels and not outputs:
        raise ValueError("nothing is declared; add a table channels.NAME or outputs.NAME")
    refuse_repeats("the channel name", [*channels, *(f"{name}_setpoint" for name in outputs)])
    for name, output in outputs.items():
        if output.measured is None:
            continue
        channel = channels.get(output.measured)
        if channel is None or channel.unit.dimension is not output.unit.dimension:
            raise ValueError(
                f'outputs.{name}.measured: "{output.measured}" is not a channel of '
                f"{output.unit.dimension} on this instrument; declare it under channels"
            )


class DeclaredSource(Source):
    """Each output NAME is read back as the channel NAME_setpoint."""

    def __init__(
        self,
        device: Device,
        channels: Mapping[str, DeclaredChannel],
        outputs: Mapping[str, DeclaredOutput],
    ) -> None:
        self._device = device
        self._declared_channels = channels
        self._declared_outputs = outputs
        device.allow(0.25 * (len(channels) + 4 * len(outputs)) * device.timeout)

    @abstractmethod
    def _read_output(self, name: str) -> float: ...

    @abstractmethod
    def _write_output(self, name: str, value: float) -> None: ...

    @property
    def channels(self) -> Mapping[str, Dimension]:
        setpoints = {f"{name}_setpoint": o for name, o in self._declared_outputs.items()}
        declared: dict[str, Scaled] = {**self._declared_channels, **setpoints}
        return {name: each.unit.dimension for name, each in declared.items()}

    @property
    def outputs(self) -> Mapping[str, Output]:
        return {
            name: Output(
                output.unit.dimension,
                output.measured,
                f"{name}_setpoint",
                None,
                output.tolerance,
                *output.range_of("min", "max"),
            )
            for name, output in self._declared_outputs.items()
        }

    def apply(self, output: str, value: float, rate: float | None = None) -> None:
        if not abs(self._read_output(output) - value) <= self._declared_outputs[output].tolerance:
            self._write_output(output, value)
            self._confirm(output, value)

    def release(self, output: str) -> None:
        safe = self._declared_outputs[output].value_of("safe")
        self._device.urgently(
            partial(self._write_output, output, safe), partial(self._confirm, output, safe)
        )

    def make_safe(self) -> None:
        self._device.urgently(*(partial(self.release, name) for name in self._declared_outputs))

    def _confirm(self, name: str, value: float) -> None:
        output = self._declared_outputs[name]
        if not abs((found := self._read_output(name)) - value) <= output.tolerance:
            raise Refused(
                f"{name} reads {output.unit.show(found)} after {output.unit.show(value)} was "
                "written; check its declaration and the instrument's own limits"
            )
