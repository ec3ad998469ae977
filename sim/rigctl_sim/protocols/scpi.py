"""What SCPI instruments share: compound lines, the error queue and the common commands."""

import re
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache

import msgspec

from rigctl_sim.device import Device
from rigctl_sim.protocols.framing import Framing, Lines, text_of
from rigctl_sim.protocols.scpi_syntax import Call, ScpiError, header_pattern, split_arguments
from rigctl_sim.world import World

Handler = Callable[[Call], str | None]
LINES = Lines(rb"\n")
OVERLOAD = 9.9e37
_POWER_ON = 0x80
_ERRORS_QUEUED = 0x04
_EVENT_BITS = {1: 0x20, 2: 0x10, 4: 0x04}
_DEVICE_ERROR = 0x08
_ASKS_FOR_ERRORS = re.compile(r":?SYST(EM)?:ERR(OR)?\?|\*ESR\?", re.I)


class _Status(msgspec.Struct, array_like=True):
    errors: list[tuple[int, str]] = []
    events: int = _POWER_ON


class ScpiDevice(Device):
    queue_depth = 20
    undefined_header = "Undefined header"
    no_error = '+0,"No error"'

    def __init__(self, world: World, name: str, identity: str, framing: Framing = LINES) -> None:
        super().__init__(world, name, framing)
        self.status = world.keep(f"status/{name}", _Status())
        self._handlers: list[tuple[re.Pattern[str], bool, Handler]] = []
        self._compile = lru_cache(maxsize=512)(self._parse)
        self.on("*IDN?", lambda call: identity)
        self.on("*OPC?", lambda call: "1")
        self.on("*ESR?", self._take_events)
        self.on("*STB?", lambda call: str(_ERRORS_QUEUED if self.status.errors else 0))
        self.on("*WAI", lambda call: None)
        self.on("*CLS", lambda call: self.clear_status())
        self.on("*RST", lambda call: self.reset())

    @abstractmethod
    def reset(self) -> None: ...

    def on(self, notation: str, handler: Handler) -> None:
        """Define a command, or a query if the notation ends in "?"."""
        self._handlers.append((header_pattern(notation), notation.endswith("?"), handler))

    def hears(self, request: bytes) -> bool:
        return bool(text_of(request))

    def answer(self, request: bytes) -> bytes:
        replies = []
        try:
            for handler, call in self._compile(request):
                if (reply := handler(call)) is not None:
                    replies.append(reply)
        except ScpiError as error:
            self.report(error)
        return f"{';'.join(replies)}\n".encode() if replies else b""

    def refuse(self, request: bytes) -> bytes:
        """SCPI has no error reply: the error is queued, and a query goes unanswered."""
        self.report(ScpiError(-200, "Execution error"))
        return self.answer(request) if _ASKS_FOR_ERRORS.fullmatch(text_of(request)) else b""

    def lose_power(self) -> None:
        self.reset()
        self.clear_status()
        self.status.events = _POWER_ON

    def report(self, error: ScpiError) -> None:
        errors = self.status.errors
        self.status.events |= _EVENT_BITS.get(-error.code // 100, _DEVICE_ERROR)
        if len(errors) < self.queue_depth:
            errors.append((error.code, error.text))
        else:
            errors[-1] = -350, "Error queue overflow"

    def take_error(self, call: Call) -> str:
        errors = self.status.errors
        return '{:+},"{}"'.format(*errors.pop(0)) if errors else self.no_error

    def clear_status(self) -> None:
        self.status.errors, self.status.events = [], 0

    def _take_events(self, call: Call) -> str:
        events, self.status.events = self.status.events, 0
        return str(events)

    def _parse(self, request: bytes) -> list[tuple[Handler, Call]]:
        """After a ";", a header with no leading colon starts from the one before it."""
        steps, path = [], ""
        for unit in filter(str.strip, text_of(request).upper().split(";")):
            header, arguments = [*unit.split(maxsplit=1), ""][:2]
            if header.startswith("*"):
                header = f":{header}"
            else:
                header = header if header.startswith(":") else f"{path}:{header}"
                path = header.rpartition(":")[0]
            handler, suffix = self._find(header)
            steps.append((handler, Call(split_arguments(arguments), suffix)))
        return steps

    def _find(self, header: str) -> tuple[Handler, int | None]:
        for pattern, is_query, handler in self._handlers:
            if is_query == header.endswith("?") and (
                m := pattern.fullmatch(header.removesuffix("?"))
            ):
                return handler, int(m[1]) if pattern.groups and m[1] else None
        return self._undefined, None

    def _undefined(self, call: Call) -> None:
        raise ScpiError(-113, self.undefined_header)
