"""The ways in which a question to an instrument can fail."""

from rigctl_drivers.driver import InstrumentError


class LinkDown(InstrumentError):
    """The port or connection cannot be used at all."""


class NoReply(InstrumentError):
    """Nothing that answers the question arrived in time."""


class Garbled(InstrumentError):
    """What arrived cannot be the answer to the question."""


class Refused(InstrumentError):
    """The instrument answered with an error of its own."""
