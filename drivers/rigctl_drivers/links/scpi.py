"""An instrument that speaks SCPI."""

import re
from collections.abc import Callable, Mapping
from typing import ClassVar, TypeVar

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.text import Dialect, TextDevice, number
from rigctl_drivers.settings import LinkSettings

T = TypeVar("T")
OVERLOAD = 9e37
"""SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37."""
IDENTITY = r"[A-Za-z][^,:]*(,[^,]*){3,}"
_STATES = {"1": True, "+1": True, "ON": True, "YES": True}
_STATES |= {"0": False, "+0": False, "OFF": False, "NO": False}
_ERROR = re.compile(r"([+-]?[0-9]+), ?(\"?[A-Za-z].*|\"\")")
_LONGEST_ERROR_QUEUE = 32


class ScpiSettings(LinkSettings):
    protocol: ClassVar[str] = "SCPI"
    default_tcp_port: ClassVar[int | None] = 5025


class ScpiDevice(TextDevice):
    def __init__(
        self, link: Link, settings: LinkSettings, line_end: str = "\n", command_pause: float = 0.0
    ) -> None:
        dialect = Dialect("*IDN?", IDENTITY, line_end=line_end, command_pause=command_pause)
        super().__init__(link, settings, dialect)

    def identify(self, model: str) -> str:
        """The answer to *IDN?, whose second field must match the pattern `model`."""
        self.synchronise()
        if not re.fullmatch(model, self.probe_answer.split(",")[1].strip()):
            raise InstrumentError(
                f"{self.link.name} answers as {self.probe_answer}; check the model and the cables"
            )
        return self.probe_answer


def check_errors(device: TextDevice, query: str, doing: str) -> None:
    """Empty the instrument's error queue, and raise what was in it."""
    if errors := take_errors(device, query):
        raise Refused(f"the instrument reported {'; '.join(errors[:3])} while {doing}")


def take_errors(device: TextDevice, query: str) -> list[str]:
    errors: list[str] = []
    while len(errors) < _LONGEST_ERROR_QUEUE and (error := device.query(query, _error)):
        errors.append(error)
    return errors


def one_of(answers: Mapping[str, T]) -> Callable[[str], T]:
    def parse(line: str) -> T:
        if line not in answers:
            raise ValueError(line)
        return answers[line]

    return parse


state = one_of(_STATES)
done = one_of({"1": True, "+1": True})


def numbers(*counts: int) -> Callable[[str], list[float]]:
    """A parser for a list of numbers of one of these lengths."""

    def parse(line: str) -> list[float]:
        if len(fields := line.split(",")) not in counts:
            raise ValueError(line)
        return [number(field) for field in fields]

    return parse


def _error(line: str) -> str:
    if not (match := _ERROR.fullmatch(line)):
        raise ValueError(line)
    return line if int(match[1]) else ""
