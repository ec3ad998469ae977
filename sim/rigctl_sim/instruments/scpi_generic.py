"""A text instrument that knows whatever queries and commands it is told to know."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

import msgspec

from rigctl_sim.device import Device
from rigctl_sim.instruments.declared import DeclaredOutput
from rigctl_sim.protocols.framing import Lines, text_of
from rigctl_sim.protocols.scale import Scale
from rigctl_sim.protocols.scpi import OVERLOAD
from rigctl_sim.protocols.scpi_syntax import short_form
from rigctl_sim.world import Signal, World

_LINES = Lines(rb"\r\n?|\n")
_NUMBER = r"([+-]?(?:[0-9]{1,20}\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]{1,2})?)"
_QUEUE_DEPTH = 20


class _Queue(msgspec.Struct):
    errors: list[str] = []


class ScpiGeneric(Device):
    def __init__(
        self,
        world: World,
        name: str,
        identity_query: str = "*IDN?",
        error_query: str = "SYST:ERR?",
        line_end: str = "\n",
    ) -> None:
        super().__init__(world, name, _LINES)
        self._line_end, self._error_query = line_end, _canonical(error_query)
        self._errors = errors = world.keep(f"status/{name}", _Queue()).errors
        self._outputs: list[DeclaredOutput] = []
        self._setters: list[tuple[re.Pattern[str], Callable[[float], None]]] = []
        self._fields: dict[str, dict[int, Callable[[], str]]] = {}
        serial = name.encode("ascii", "replace").decode()
        self._lines: dict[str, Callable[[], str | None]] = {
            "*CLS": errors.clear,
            "*RST": self._reset,
            "*OPC?": lambda: "1",
            _canonical(identity_query): lambda: f"rigctl,simulated meter,{serial},1.0",
            self._error_query: lambda: errors.pop(0) if errors else '+0,"No error"',
        }

    def accept(self, command: str) -> None:
        self._lines.setdefault(_canonical(command), lambda: None)

    def add_channel(
        self,
        channel: str,
        signal: Signal,
        query: str,
        scale: Scale,
        field: int = 1,
        suffix: str = "",
    ) -> None:
        sensor = self.sensor(channel, signal)

        def show() -> str:
            value = sensor.read()
            overloaded = value is None or abs(value) >= OVERLOAD
            return f"{OVERLOAD if overloaded else scale.number(value or 0.0):+.8E}{suffix}"

        fields = self._fields.setdefault(_canonical(query), {})
        fields[field] = show
        self._lines[_canonical(query)] = partial(_join, fields)

    def add_output(self, output: DeclaredOutput, command: str, query: str, scale: Scale) -> None:
        """`command` has "{value}" where the number goes."""
        self._outputs.append(output)
        pattern = _NUMBER.join(
            map(re.escape, _canonical(command.replace("{value}", "\0")).split("\0"))
        )
        self._setters.append((re.compile(pattern), lambda n: output.write(scale.value(n))))
        self._lines[_canonical(query)] = lambda: f"{scale.number(output.setting.value):+.8E}"

    def add_switch(self, output: DeclaredOutput, on: str, off: str, query: str) -> None:
        self._lines[_canonical(on)] = partial(output.switch, True)
        self._lines[_canonical(off)] = partial(output.switch, False)
        self._lines[_canonical(query)] = lambda: str(int(output.setting.enabled))

    def hears(self, request: bytes) -> bool:
        return bool(text_of(request))

    def answer(self, request: bytes) -> bytes:
        line = _canonical(text_of(request))
        if line in self._lines:
            reply = self._lines[line]()
            return b"" if reply is None else (reply + self._line_end).encode("latin-1", "replace")
        for pattern, write in self._setters:
            if match := pattern.fullmatch(line):
                write(float(match[1]))
                return b""
        self._report('-113,"Undefined header"')
        return b""

    def refuse(self, request: bytes) -> bytes:
        self._report('-200,"Execution error"')
        return self.answer(request) if _canonical(text_of(request)) == self._error_query else b""

    def lose_power(self) -> None:
        self._reset()
        self._errors.clear()

    def outputs_on(self) -> list[str]:
        return [output.name for output in self._outputs if output.is_on]

    def _reset(self) -> None:
        for output in self._outputs:
            output.reset()

    def _report(self, error: str) -> None:
        if len(self._errors) < _QUEUE_DEPTH:
            self._errors.append(error)


def _join(fields: dict[int, Callable[[], str]]) -> str:
    return ",".join(fields[n]() if n in fields else "+0" for n in range(1, max(fields) + 1))


@lru_cache(maxsize=512)
def _canonical(line: str) -> str:
    """Equal for the long and short forms of a command, in any case."""
    spaced = " ".join(line.upper().split()).removeprefix(":").replace(", ", ",")
    return re.sub("[A-Z]+", lambda word: short_form(word[0]), spaced)
