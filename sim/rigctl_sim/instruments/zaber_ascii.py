"""Zaber motion controllers: the ASCII protocol."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from rigctl_sim.device import Device
from rigctl_sim.physics.stage import Stage
from rigctl_sim.protocols.framing import Lines, text_of
from rigctl_sim.world import World

_LINES = Lines(rb"\r\n?|\n")
_SPEED_UNITS = 1.6384
_BY_SEVERITY = ("FO", "FS", "WR", "NI")
_WHOLE = re.compile(r"-?[0-9]{1,10}")
_AXIS_SETTINGS = {"maxspeed": 153_600, "accel": 205, "resolution": 64}
_LONGEST_TRAVEL = 4_000_000


class _Rejection(Exception):
    pass


@dataclass(frozen=True)
class _Command:
    device: int
    axis: int
    id: int | None
    words: list[str]


class _Axis(msgspec.Struct):
    settings: dict[str, int]
    flags: set[str]


class _Controller(msgspec.Struct):
    axes: list[_Axis]
    checksums: int = 0


class ZaberAscii(Device):
    """Stops and homing are over by the next command, though their own reply says BUSY."""

    def __init__(
        self,
        world: World,
        name: str,
        stages: Sequence[Stage],
        address: int = 1,
        homed: bool = False,
    ) -> None:
        super().__init__(world, name, _LINES)
        self._stages, self._address = stages, address
        self.parts += stages
        axes = [
            _Axis(_AXIS_SETTINGS | _limits(stage), set() if homed else {"WR"}) for stage in stages
        ]
        self._controller = world.keep(f"panel/{name}", _Controller(axes))

    def hears(self, request: bytes) -> bool:
        command = _parse(request)
        return command is not None and command.device in (0, self._address)

    def answer(self, request: bytes) -> bytes:
        command = _parse(request)
        assert command
        self._note_stalls()
        was_moving = any(self._stages[index].is_moving for index in self._addressed(command))
        try:
            data = self._run(command)
        except _Rejection as rejection:
            return self._reply(command, "RJ", str(rejection))
        verb = command.words[0] if command.words else ""
        busy = verb in ("home", "move") or (was_moving and verb in ("stop", "estop"))
        reply = self._reply(command, "OK", data or "0", busy)
        for index in self._addressed(command) if verb == "home" else ():
            self._finish_homing(index)
        return reply

    def refuse(self, request: bytes) -> bytes:
        command = _parse(request)
        assert command
        return self._reply(command, "RJ", "AGAIN")

    def lose_power(self) -> None:
        for stage, axis in zip(self._stages, self._controller.axes, strict=True):
            stage.stop()
            stage.take_stall()
            axis.flags = {"WR"}

    def outputs_on(self) -> list[str]:
        return [stage.name for stage in self._stages if stage.is_moving]

    def _addressed(self, command: _Command) -> list[int]:
        return [index for index in range(len(self._stages)) if command.axis in (0, index + 1)]

    def _note_stalls(self) -> None:
        for stage, axis in zip(self._stages, self._controller.axes, strict=True):
            if stage.take_stall():
                axis.flags.add("FS")

    def _flags(self, command: _Command) -> list[str]:
        axes = [self._controller.axes[index] for index in self._addressed(command)]
        return [flag for flag in _BY_SEVERITY if any(flag in axis.flags for axis in axes)]

    def _reply(self, command: _Command, verdict: str, data: str, busy: bool = False) -> bytes:
        busy = busy or any(self._stages[index].is_moving for index in self._addressed(command))
        id = "" if command.id is None else f" {command.id:02}"
        status = f"{'BUSY' if busy else 'IDLE'} {[*self._flags(command), '--'][0]}"
        body = f"{self._address:02} {command.axis}{id} {verdict} {status} {data}"
        checksum = f":{_checksum(body):02X}" if self._controller.checksums else ""
        return f"@{body}{checksum}\r\n".encode()

    def _run(self, command: _Command) -> str | None:
        addressed = self._addressed(command)
        if not addressed:
            raise _Rejection("BADAXIS")
        if command.id is not None and command.id > 99:
            raise _Rejection("BADMESSAGEID")
        match command.words:
            case []:
                return None
            case ["get", "system.axiscount" | "comm.checksum"] if command.axis:
                raise _Rejection("DEVICEONLY")
            case ["get", "system.axiscount"]:
                return str(len(self._stages))
            case ["get", "comm.checksum"]:
                return str(self._controller.checksums)
            case ["set", "comm.checksum", "0" | "1" as value]:
                self._controller.checksums = int(value)
                return None
            case ["warnings"] | ["warnings", "clear"]:
                flags = self._flags(command)
                for index in addressed if "clear" in command.words else ():
                    self._controller.axes[index].flags.discard("FS")
                return " ".join([f"{len(flags):02}", *flags])
        replies = [self._run_on_axis(index, command.words) for index in addressed]
        return " ".join(filter(None, replies))

    def _run_on_axis(self, index: int, words: list[str]) -> str | None:
        stage, axis = self._stages[index], self._controller.axes[index]
        match words:
            case ["get", "pos"]:
                return str(round(stage.position()))
            case ["get", name] if name in axis.settings:
                return str(axis.settings[name])
            case ["set", "pos", value]:
                stage.stop(at=_whole(value))
                axis.flags.discard("WR")
            case ["set", name, value] if name in axis.settings:
                if _whole(value) < {"maxspeed": 1, "resolution": 1, "accel": 0}.get(name, -(10**9)):
                    raise _Rejection("BADDATA")
                axis.settings[name] = _whole(value)
            case ["stop"] | ["estop"]:
                stage.stop()
            case ["driver", "disable"]:
                stage.stop()
                axis.flags.add("FO")
            case ["home"] | ["move", *_] if "FO" in axis.flags:
                raise _Rejection("DRIVERDISABLED")
            case ["home"]:
                stage.stop()
            case ["move", "abs" | "rel" | "vel" as how, value]:
                self._move(stage, axis, how, _whole(value))
            case _:
                raise _Rejection("BADCOMMAND")
        return None

    def _move(self, stage: Stage, axis: _Axis, how: str, value: int) -> None:
        lowest, highest, speed = (axis.settings[k] for k in ("limit.min", "limit.max", "maxspeed"))
        target = value + (round(stage.position()) if how == "rel" else 0)
        if how == "vel":
            target = highest if value > 0 else lowest if value < 0 else round(stage.position())
            speed = abs(value) or speed
        if "WR" in axis.flags or not lowest <= target <= highest:
            raise _Rejection("BADDATA")
        (axis.flags.add if stage.is_moving else axis.flags.discard)("NI")
        stage.move_to(target, speed / _SPEED_UNITS)

    def _finish_homing(self, index: int) -> None:
        stage, axis = self._stages[index], self._controller.axes[index]
        if stage.motion.jammed:
            axis.flags.add("FS")
        else:
            stage.stop(at=0.0)
            axis.flags -= {"WR", "NI"}


def _limits(stage: Stage) -> dict[str, int]:
    ends = (0, _LONGEST_TRAVEL, int(stage.back), int(stage.out))
    return {"limit.min": min(ends), "limit.max": max(ends)}


def _parse(request: bytes) -> _Command | None:
    """None for what a controller ignores: no leading slash, or a wrong checksum."""
    text = text_of(request)
    body, colon, checksum = text[1:].partition(":")
    if not text.startswith("/") or (colon and checksum.upper() != f"{_checksum(body):02X}"):
        return None
    words = body.split()
    numbers: list[int] = []
    while words and len(numbers) < 3 and re.fullmatch("[0-9]{1,3}", words[0]):
        numbers.append(int(words.pop(0)))
    device, axis = [*numbers, 0, 0][:2]
    return _Command(device, axis, numbers[2] if len(numbers) == 3 else None, words)


def _checksum(body: str) -> int:
    return -sum(body.encode("latin-1")) & 0xFF


def _whole(text: str) -> int:
    if not _WHOLE.fullmatch(text):
        raise _Rejection("BADDATA")
    return int(text)
