"""An instrument that speaks in lines of text."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.device import Device
from rigctl_drivers.links.errors import Garbled
from rigctl_drivers.links.link import Link
from rigctl_drivers.settings import LinkSettings

T = TypeVar("T")
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
LINE_ENDS = {"crlf": "\r\n", "cr": "\r", "lf": "\n"}
_NUMBER = re.compile(NUMBER)
_LINE_END = re.compile(r"[\r\n]")


def number(text: str) -> float:
    """Stricter than `float`, which takes "nan", "1_0" and digits of any script."""
    if not _NUMBER.fullmatch(text.strip(" ")) or not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


@dataclass(frozen=True)
class Dialect:
    probe: str
    """A question whose answer looks like no other."""
    probe_answer: str
    """A pattern for the whole of that answer."""
    probe_identifies: bool = True
    line_end: str = "\n"
    prefix: str = ""
    query_pause: float = 0.0
    command_pause: float = 0.0


@dataclass(slots=True)
class Query(Generic[T]):
    """`parse` gives the answer in a line, None to skip the line, or raises ValueError."""

    data: bytes
    parse: Callable[[str], T | None]
    pause: float
    writes: bool = False
    skip: str | None = None
    """The answer to a probe that may still be on its way."""
    alone: bool = False
    """Whether anything after the answer puts it in doubt."""

    def frame(self) -> bytes:
        return self.data

    def find(self, received: bytes) -> T | None:
        *lines, unfinished = _LINE_END.split(received.decode("latin-1"))
        for count, line in enumerate(lines, 1):
            if not (line := line.strip(" ")) or line == self.skip:
                continue
            try:
                answer = self.parse(line)
            except ValueError:
                raise Garbled(f"{line[:60]!a} is no answer to {self._asked!r}") from None
            if answer is not None:
                if self.alone and "".join([*lines[count:], unfinished]).strip():
                    raise Garbled(f"more than one answer came to {self._asked!r}")
                return answer
        return None

    @property
    def _asked(self) -> str:
        return self.data.decode("latin-1").strip()


class TextDevice(Device):
    self_checking = False

    def __init__(self, link: Link, settings: LinkSettings, dialect: Dialect) -> None:
        line = "baud, parity" if settings.is_serial else "the address"
        advice = f"the cable, the power, {line} and that remote control is switched on"
        super().__init__(link, settings.timeout, advice)
        self.dialect = dialect
        self.probe_answer = ""
        """The latest answer to the probe."""

    def query(self, command: str, parse: Callable[[str], T | None], extra_time: float = 0.0) -> T:
        return self._answer(command, parse, extra_time, writes=False)

    def command(self, command: str, parse: Callable[[str], T | None]) -> T:
        """Send a setting that the instrument acknowledges."""
        return self._answer(command, parse, 0.0, writes=True)

    def send(self, command: str) -> None:
        """Send a setting that has no reply."""
        self.tell(Query(self._encoded(command), str, self.dialect.command_pause))

    def query_text(self, command: str, parse: Callable[[str], str | None] = str) -> str:
        """Free text has no form to check it by, so it is asked for twice."""
        first, second = self.query(command, parse), self.query(command, parse)
        if first != second or not first.isprintable():
            raise self._failed(Garbled(f"{command!r} was answered {first!a}, then {second!a}"))
        return first

    def _answer(
        self, command: str, parse: Callable[[str], T | None], extra_time: float, *, writes: bool
    ) -> T:
        pause = self.dialect.command_pause if writes else self.dialect.query_pause
        query = Query(self._encoded(command), parse, pause, writes, self.probe_answer, alone=True)
        answer = self.ask(query, extra_time)
        # Replies name no sender, so a neighbour's late one shows only as one reply too many.
        doubtful = not all(d.in_step for d in self.link.devices)
        if doubtful and self.link.listen().strip():
            raise self._failed(Garbled("two instruments answered at once"))
        return answer

    def _failed(self, error: InstrumentError) -> InstrumentError:
        for device in self.link.devices:
            device.in_step = False  # our late reply could pass for theirs
        return super()._failed(error)

    def _probe(self) -> str | None:
        dialect = self.dialect
        query = Query(self._encoded(dialect.probe), self._probe_answer_in, dialect.query_pause)
        for _ in range(3):
            previous, self.probe_answer = self.probe_answer, self.link.ask(query, self.timeout)
            if not dialect.probe_identifies:
                return None
            # Text has no checksum: a new identity is believed when it is heard twice.
            if self.probe_answer == previous:
                return previous
            self.link.listen()
        raise Garbled(f"the answer to {dialect.probe!r} keeps changing")

    def _probe_answer_in(self, line: str) -> str | None:
        matches = line.isprintable() and re.fullmatch(self.dialect.probe_answer, line)
        return line if matches else None

    def _encoded(self, command: str) -> bytes:
        return (self.dialect.prefix + command + self.dialect.line_end).encode("latin-1")
