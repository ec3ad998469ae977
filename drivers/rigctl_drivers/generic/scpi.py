"""Any instrument that answers text queries, from the commands that the rig file declares."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rigctl_drivers.capabilities import Output
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.fields import Seconds
from rigctl_drivers.generic.declared import (
    DeclaredChannel,
    DeclaredOutput,
    DeclaredSource,
    Written,
    check_declarations,
)
from rigctl_drivers.links import scpi
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.text import LINE_ENDS, NUMBER, Dialect, TextDevice, number
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import Name
from rigctl_drivers.units import Dimension, parse_quantity

_ANY_IDENTITY = rf"(?!{NUMBER}(?:[ ,;]|$)).*[A-Za-z]{{2}}.*"
_WORDS = {"ON": 1.0, "OFF": 0.0}


def _check_command(command: str) -> str:
    if not re.fullmatch(r"[ -~]*[!-~][ -~]*", command):
        raise ValueError(f"{command!a} is not a command; write one line of plain ASCII")
    return command


def _check_silent(command: str) -> str:
    if "?" in command:
        raise ValueError(f'"{command}" is a query, whose reply nobody would read; remove it')
    return command


Query = Annotated[str, AfterValidator(_check_command)]
Command = Annotated[Query, AfterValidator(_check_silent)]


class ScpiChannel(DeclaredChannel):
    query: Query
    """The query, as in "MEAS:RES?". Channels with the same query share one reply."""
    field: int | None = Field(None, ge=1)
    """Which of the reply's comma-separated values, counted from 1, if it has several."""
    suffix: str = ""
    """Text that follows the number in the reply, such as a unit."""
    on_demand: bool = False
    """Read only when a test asks for a measurement, as for a meter behind a switch."""

    def number_in(self, reply: str) -> float:
        fields = reply.split(",")
        if len(fields) < self.field if self.field else len(fields) > 1:
            raise ValueError(reply)
        text = fields[(self.field or 1) - 1].strip(" ")
        if not text.endswith(self.suffix):
            raise ValueError(reply)
        return _number(text.removesuffix(self.suffix))


class ScpiOutput(DeclaredOutput):
    command: Command
    """The command that sets it, with {value} for the number, as in "VOLT {value}"."""
    query: Query
    """The query that reads the setting back."""
    resolution: Written | None = None
    """The instrument's step, if it rounds the setting."""
    on: Command | None = None
    """A command that switches the output on, after its value is set."""
    off: Command | None = None
    """A command that switches the output off, before its safe value is set."""
    on_query: Query | None = None
    """The query that tells whether the output is on; gives the channel NAME_on."""

    @model_validator(mode="after")
    def _check_commands(self) -> Self:
        if "{value}" not in self.command:
            raise ValueError('command has no place for the number; write it like "VOLT {value}"')
        if 0 < [self.on, self.off, self.on_query].count(None) < 3:
            raise ValueError("a switched output needs on, off and on_query; give all three")
        if not self.tolerance > 0:
            raise ValueError("resolution must be above zero")
        return self

    @property
    def tolerance(self) -> float:
        if self.resolution is None:
            return abs(self.scale * self.unit.scale) * 0.000501
        kind = self.unit.dimension
        kind = Dimension.TEMPERATURE_DIFFERENCE if kind is Dimension.TEMPERATURE else kind
        return 0.501 * parse_quantity(self.resolution, kind).value


class ScpiGenericSettings(scpi.ScpiSettings):
    channels: dict[Name, ScpiChannel] = Field(default_factory=dict)
    """What to read, by name."""
    outputs: dict[Name, ScpiOutput] = Field(default_factory=dict)
    """What a test may set, by name. They go to their safe values in this order."""
    setup: tuple[Command, ...] = ()
    """Commands sent before the first reading or setting after each connection, also by
    `check --connect`. They must change no output."""
    identity_query: Query = "*IDN?"
    """A query whose answer never changes and is not a number."""
    error_query: Query | None = None
    """The query that takes an entry from the error queue, as in "SYST:ERR?"."""
    line_end: Literal["crlf", "cr", "lf"] = "lf"
    """What ends a line."""
    pause: Seconds = 0.0
    """The time that the instrument needs after each command."""

    @model_validator(mode="after")
    def _check_declarations(self) -> Self:
        check_declarations(self.channels, self.outputs)
        if clashes := {f"{name}_on" for name in self.outputs} & set(self.channels):
            raise ValueError(f"{min(clashes)} is the name of an output's state; rename the channel")
        return self

    @property
    def reply_end(self) -> str:
        return LINE_ENDS[self.line_end][-1]


class ScpiGeneric(DeclaredSource):
    def __init__(self, settings: ScpiGenericSettings, link: Link) -> None:
        dialect = Dialect(
            settings.identity_query,
            _ANY_IDENTITY,
            line_end=LINE_ENDS[settings.line_end],
            command_pause=settings.pause,
        )
        self._scpi = TextDevice(link, settings, dialect)
        super().__init__(self._scpi, settings.channels, settings.outputs)
        commands = len(settings.setup) + 2 * len(settings.outputs)
        link.deadline += settings.pause * commands
        self._settings = settings
        self._converters = {name: each.converter() for name, each in settings.channels.items()}
        self._switched = {
            f"{name}_on": o.on_query for name, o in settings.outputs.items() if o.on_query
        }
        self._set_up = False

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return {**super().channels, **dict.fromkeys(self._switched, Dimension.STATE)}

    @property
    def on_demand(self) -> frozenset[str]:
        return frozenset(name for name, each in self._settings.channels.items() if each.on_demand)

    @property
    def outputs(self) -> Mapping[str, Output]:
        return {
            name: replace(output, enabled=f"{name}_on")
            if f"{name}_on" in self._switched
            else output
            for name, output in super().outputs.items()
        }

    def connect(self) -> str:
        self._set_up = False
        self._scpi.synchronise()
        return self._scpi.probe_answer

    def read(self, channels: Sequence[str]) -> list[Reading]:
        self._send_set_up()
        declared = self._settings.channels
        found: dict[str, Reading] = {}
        for name in channels:
            if name in self._switched:
                found[name] = float(self._scpi.query(self._switched[name], scpi.state))
            elif name not in declared:
                found[name] = self._read_output(name.removesuffix("_setpoint"))
            elif name not in found:
                query = declared[name].query
                sharing = [n for n in channels if n in declared and declared[n].query == query]
                found |= self._scpi.query(query, partial(self._readings, sharing))
        return [found[name] for name in channels]

    def apply(self, output: str, value: float, rate: float | None = None) -> None:
        self._send_set_up()
        super().apply(output, value)
        declared = self._settings.outputs[output]
        if (
            declared.on
            and declared.on_query
            and not self._scpi.query(declared.on_query, scpi.state)
        ):
            self._switch(declared.on, declared.on_query, on=True)

    def release(self, output: str) -> None:
        declared = self._settings.outputs[output]
        steps = [partial(super().release, output)]
        if declared.off and declared.on_query:
            steps.insert(0, partial(self._switch, declared.off, declared.on_query, on=False))
        self._scpi.urgently(*steps)

    def _switch(self, command: str, query: str, *, on: bool) -> None:
        self._scpi.send(command)
        if self._scpi.query(query, scpi.state) != on:
            raise Refused(f'"{command}" had no effect; check the command and the panel')

    def _read_output(self, name: str) -> float:
        output = self._settings.outputs[name]
        return output.to_base(self._scpi.query(output.query, _number))

    def _write_output(self, name: str, value: float) -> None:
        output = self._settings.outputs[name]
        self._scpi.send(output.command.replace("{value}", f"{output.to_raw(value):.10g}"))

    def _readings(self, names: list[str], reply: str) -> dict[str, Reading]:
        raw = {name: self._settings.channels[name].number_in(reply) for name in names}
        return {
            name: self._converters[name](value) if abs(value) < scpi.OVERLOAD else Flaw.OVERLOAD
            for name, value in raw.items()
        }

    def _send_set_up(self) -> None:
        if self._set_up:
            return
        error_query = self._settings.error_query
        if error_query:
            scpi.take_errors(self._scpi, error_query)
        for command in self._settings.setup:
            self._scpi.send(command)
            if error_query:
                scpi.check_errors(self._scpi, error_query, f'taking "{command}"')
        self._set_up = True


def _number(text: str) -> float:
    return _WORDS[text] if text in _WORDS else number(text)


MODEL = Model("Any SCPI instrument, from declared commands", ScpiGenericSettings, ScpiGeneric)
