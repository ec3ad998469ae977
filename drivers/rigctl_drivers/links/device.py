"""One instrument on a link: whether its replies can be trusted, and when to try it again.

Instruments answer in the order they were asked. So after anything unexpected, a device is asked
a probe: a question whose answer looks like no other. Whatever comes before that answer is old.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TypeVar

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.errors import Garbled, LinkDown, NoReply, Refused
from rigctl_drivers.links.link import Link, Message, Question

T = TypeVar("T")
_QUIET = 0.05
_LONGEST_BACKOFF = 10  # in timeouts: a dead device takes a tenth of its bus
_ANSWERS_TO_RECOVER = 16
_TIMEOUTS_WHEN_URGENT = 3
_TIMEOUTS_PER_CALL = 12
_LINK_ERRORS = (LinkDown, NoReply, Garbled, Refused)


class Device(ABC):
    self_checking = True
    """Whether a reply shows that it is whole and whose it is, so that stray bytes do no harm."""

    def __init__(self, link: Link, timeout: float, advice: str) -> None:
        self.link = link
        self.timeout = timeout
        self.in_step = False
        self._advice = advice
        self._connected_at = self._probed_at = -1  # in losses of the link
        self._identity: object = None
        self._foreign = False
        self._failures = self._answers = 0
        self._retry_at = 0.0
        self._last_error = ""
        self._urgent = False
        self._timeouts_left = 0
        link.devices.append(self)
        self.allow(0.0)

    @abstractmethod
    def _probe(self) -> object:
        """Ask the probe. Returns its answer if that names the instrument, otherwise None."""

    def allow(self, seconds: float) -> None:
        """Declare that a call of the driver may spend this long on pauses and slow commands."""
        needed = 5.0 + _TIMEOUTS_PER_CALL * self.timeout + seconds
        self.link.deadline = max(self.link.deadline, needed)

    def synchronise(self) -> None:
        """The first step of a driver's `connect`, and the only way on to a re-found port."""
        self._get_in_step()
        self._connected_at = self.link.losses

    def ask(self, question: Question[T], extra_time: float = 0.0) -> T:
        self._prepare(question if question.writes else None)
        try:
            answer = self.link.ask(question, self.timeout + extra_time)
        except InstrumentError as error:
            raise self._failed(error) from None
        self._answers += 1
        return answer

    def tell(self, command: Message) -> None:
        """Send a command that has no reply."""
        self._prepare(command)
        try:
            self.link.send(command.frame(), command.pause)
        except InstrumentError as error:
            raise self._failed(error) from None

    def urgently(self, *steps: Callable[[], object]) -> None:
        """Try every step towards a safe state, whatever the backoff; then raise what failed.

        The steps must be safe to repeat: if the link lost one but works again, they are run twice.
        """
        if self._urgent:
            errors = _try_each(steps)
        else:
            self._urgent, self._timeouts_left = True, _TIMEOUTS_WHEN_URGENT
            try:
                errors = _try_each(steps)
                lost = any(isinstance(error, _LINK_ERRORS) for error in errors)
                if lost and not _try_each([self._get_in_step]):
                    errors = _try_each(steps)
            finally:
                self._urgent = False
        if errors:
            raise type(errors[0])("; ".join(dict.fromkeys(map(str, errors))))

    def _prepare(self, write: Message | None) -> None:
        link = self.link
        if self._connected_at != link.losses and not self._urgent:
            raise LinkDown(f"the instrument on {link.name} must be identified again")
        if self.in_step and self._probed_at == link.losses:
            try:
                stray = link.listen()
            except LinkDown as error:
                raise self._failed(error) from None
            trusted = not stray or self.self_checking or stray.isspace()
            if trusted and not (write and self._foreign):
                return
        try:
            self._get_in_step()
        except (NoReply, Garbled):
            if self._urgent and write and not self._foreign:
                # It may hear us though we cannot hear it.
                link.listen()
                link.send(write.frame(), max(write.pause, min(_QUIET, self.timeout)))
            raise
        if self._foreign:
            raise InstrumentError(f"another instrument answers on {link.name}; check the cables")

    def _get_in_step(self) -> None:
        link = self.link
        self.in_step = False
        if self._urgent:
            if self._timeouts_left <= 0:
                raise NoReply(self._last_error)
        elif (wait := self._retry_at - link.now()) > 0:
            raise NoReply(f"{self._last_error} (next try in {wait:.1f} s)")
        try:
            end, quiet = link.now() + self.timeout, min(_QUIET, self.timeout)
            heard = link.listen(0.0 if self._answers else quiet)
            while heard and link.now() < end:
                heard = link.listen(quiet)
            identity = self._probe()
        except InstrumentError as error:
            raise self._failed(error) from None
        if identity is not None:
            self._identity = self._identity or identity
            self._foreign = identity != self._identity
        self.in_step, self._probed_at, self._retry_at = True, link.losses, 0.0

    def _failed(self, error: InstrumentError) -> InstrumentError:
        self.in_step = False
        if isinstance(error, Refused):
            return error
        if not isinstance(error, LinkDown):
            error = type(error)(f"{error} on {self.link.name}; check {self._advice}")
        if self._answers >= _ANSWERS_TO_RECOVER:
            self._failures = 0
        backoff = min(2 ** min(self._failures, 8) - 1, _LONGEST_BACKOFF)
        self._retry_at = self.link.now() + backoff * self.timeout
        self._failures, self._answers = self._failures + 1, 0
        self._timeouts_left -= 1
        self._last_error = str(error)
        return error


def _try_each(steps: Iterable[Callable[[], object]]) -> list[InstrumentError]:
    errors = []
    for step in steps:
        try:
            step()
        except InstrumentError as error:
            errors.append(error)
    return errors
