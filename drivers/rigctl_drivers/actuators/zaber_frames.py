"""Zaber's ASCII framing, with message ids and checksums."""

import itertools
import re
from functools import partial
from typing import NamedTuple

from rigctl_drivers.links.device import Device
from rigctl_drivers.links.errors import Garbled, Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.text import Query

_REPLY = re.compile(
    r"@(([0-9]{2}) ([0-9]) ([0-9]{2}) (OK|RJ) (IDLE|BUSY) (--|[A-Z]{2}) ([ -9;-~]+))"
    r"(?::([0-9A-F]{2}))?"
)
_HINTS = {
    "BADDATA": "the value is beyond its limits, or the axis is not homed",
    "BADAXIS": "it has no such axis",
    "PARKED": "the axis is parked",
}


class Reply(NamedTuple):
    busy: bool
    warning: str
    data: str


class ZaberDevice(Device):
    """A reply echoes its message id, so a late one is simply passed over."""

    def __init__(self, link: Link, device: int, timeout: float) -> None:
        advice = f"the cable, the power, baud, device ({device}) and that it is set to ASCII"
        super().__init__(link, timeout, advice)
        self._device = device
        self._ids = itertools.cycle(range(100))

    def query(self, axis: int, command: str = "") -> Reply:
        return self.ask(self._message(axis, command, writes=False))

    def command(self, axis: int, command: str) -> Reply:
        return self.ask(self._message(axis, command, writes=True))

    def get(self, axis: int, setting: str) -> tuple[Reply, int]:
        reply = self.query(axis, f"get {setting}")
        if not re.fullmatch(r"-?[0-9]{1,12}", reply.data):
            raise self._failed(Garbled(f"{reply.data!a} is no value of {setting}"))
        return reply, int(reply.data)

    def _probe(self) -> None:
        self.link.ask(self._message(0, "", writes=False), self.timeout)

    def _message(self, axis: int, command: str, *, writes: bool) -> Query[Reply]:
        header = self._device, axis, next(self._ids)
        return Query(message(*header, command), partial(reply_to, header, command), 0.0, writes)


def message(device: int, axis: int, message_id: int, command: str) -> bytes:
    body = f"{device} {axis} {message_id:02} {command}".rstrip()
    return f"/{body}:{_checksum(body)}\r\n".encode("ascii")


def reply_to(header: tuple[int, int, int], command: str, line: str) -> Reply | None:
    """None for alerts, noise and replies to other messages."""
    match = _REPLY.fullmatch(line)
    if not match or tuple(map(int, match.group(2, 3, 4))) != header:
        return None
    if match[9] not in (None, _checksum(match[1])):
        raise ValueError(line)
    if match[5] == "RJ":
        hint = _HINTS.get(match[8], "see the controller's manual")
        raise Refused(f'axis {header[1]} rejected "{command}" with {match[8]}: {hint}')
    return Reply(match[6] == "BUSY", match[7], match[8])


def _checksum(body: str) -> str:
    return f"{-sum(body.encode('ascii')) & 0xFF:02X}"
