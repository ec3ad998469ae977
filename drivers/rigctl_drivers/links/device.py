"""One instrument on a link: whether its replies can be trusted, and when to try it again.

Instruments answer in the order they were asked. So after anything unexpected, a device is asked
a probe: a question whose answer looks like no other. Whatever comes before that answer is old.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.errors import Garbled, LinkDown, NoReply, Refused
from rigctl_drivers.links.link import Link, Question

T = TypeVar("T")
_QUIET = 0.05
_LONGEST_BACKOFF = 10  # in timeouts: a dead device takes a tenth of its bus
_ANSWERS_TO_RECOVER = 16
_TIMEOUTS_WHEN_URGENT = 2
_TIMEOUTS_PER_CALL = 12


class Device(ABC):
    self_checking = True
    """Whether a reply shows that it is whole and whose it is, so that stray bytes do no harm."""

    def __init__(self, link: Link, timeout: float, advice: str) -> None:
        self.link = link
        self.timeout = timeout
        self.in_step = False
        self._advice = advice
        self._identified_at = link.losses
        self._identity: object = None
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
        identity = self._get_in_step()
        self._identity = self._identity or identity
        self._identified_at = self.link.losses

    def ask(self, question: Question[T], extra_time: float = 0.0) -> T:
        self._prepare(question.frame if question.writes else None, question.pause)
        try:
            answer = self.link.ask(question, self.timeout + extra_time)
        except InstrumentError as error:
            raise self._failed(error) from None
        self._answers += 1
        return answer

    def tell(self, frame: bytes, pause: float) -> None:
        """Send a command that has no reply."""
        self._prepare(lambda: frame, pause)
        try:
            self.link.send(frame, pause)
        except InstrumentError as error:
            raise self._failed(error) from None

    def urgently(self, *steps: Callable[[], object]) -> None:
        """Try every step towards a safe state, whatever the backoff; then raise what failed."""
        outermost = not self._urgent
        if outermost:
            self._urgent, self._timeouts_left = True, _TIMEOUTS_WHEN_URGENT
        errors = []
        try:
            for step in steps:
                try:
                    step()
                except InstrumentError as error:
                    errors.append(error)
        finally:
            self._urgent = not outermost
        if errors:
            raise type(errors[0])("; ".join(dict.fromkeys(map(str, errors))))

    def _prepare(self, write: Callable[[], bytes] | None, pause: float) -> None:
        link = self.link
        refound = self._identified_at != link.losses
        if refound and not self._urgent:
            raise LinkDown(f"{link.name} was lost; the instrument must be identified again")
        if self.in_step and not refound:
            try:
                stray = link.listen()
            except LinkDown as error:
                failure = self._failed(error)
                if not self._urgent:
                    raise failure from None
                refound = True
            else:
                if not stray or self.self_checking or stray.isspace():
                    return
        try:
            identity = self._get_in_step()
        except (NoReply, Garbled):
            if self._urgent and write:
                # It may hear us though we cannot hear it.
                link.listen()
                link.send(write(), max(pause, min(_QUIET, self.timeout)))
            raise
        if refound and identity and self._identity not in (None, identity):
            raise LinkDown(f"another instrument now answers on {link.name}; check the cables")

    def _get_in_step(self) -> object:
        link = self.link
        self.in_step = False
        if self._urgent:
            if self._timeouts_left <= 0:
                raise NoReply(self._last_error)
        elif (wait := self._retry_at - link.now()) > 0:
            raise NoReply(f"{self._last_error} (next try in {wait:.1f} s)")
        try:
            end = link.now() + self.timeout
            quiet = min(_QUIET, self.timeout) if self._failures else 0.0
            while link.listen(quiet) and link.now() < end:
                quiet = min(_QUIET, self.timeout)
            identity = self._probe()
        except InstrumentError as error:
            raise self._failed(error) from None
        self.in_step, self._retry_at = True, 0.0
        return identity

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
