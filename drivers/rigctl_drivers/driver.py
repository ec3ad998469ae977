"""What every driver offers the engine. All values are in the base units of `units`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import StrEnum

from rigctl_drivers.units import Dimension


class InstrumentError(Exception):
    """The instrument did not do as asked. The message gives the cause and what to check."""


class Flaw(StrEnum):
    """Why a reading has no number."""

    NO_REPLY = "no_reply"
    SENSOR_FAULT = "sensor_fault"
    OVERLOAD = "overload"
    STUCK = "stuck"


Reading = float | Flaw


class Driver(ABC):
    """Plain blocking code for one instrument. Constructing a driver does no I/O.

    Every method raises `InstrumentError`, and nothing else, when the instrument or link fails.
    """

    @property
    @abstractmethod
    def channels(self) -> Mapping[str, Dimension]:
        """What `read` can give, known from the settings alone."""

    @property
    def on_demand(self) -> frozenset[str]:
        """Channels not to poll: reading one clears a peak, or measures whatever is connected."""
        return frozenset()

    @abstractmethod
    def connect(self) -> str:
        """Prove the link, learn the instrument's set-up and return its identity.

        Changes no output. Called again after every loss of contact.
        """

    @abstractmethod
    def read(self, channels: Sequence[str]) -> list[Reading]:
        """One fresh reading per channel, in order."""

    @abstractmethod
    def make_safe(self) -> None:
        """Put every output in its declared safe state and read it back.

        Works without `connect`, and goes on past a refused step before it raises.
        """
