"""Keysight 34970A and 34972A: routes to a meter, and thermocouples."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rigctl_drivers.capabilities import Switch
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.fields import Celsius, Period, Table
from rigctl_drivers.links import scpi
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.scpi import ScpiDevice, ScpiSettings, done, numbers
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import Name, refuse_repeats
from rigctl_drivers.units import Dimension

JUNCTIONS = {"internal": "INT", "external": "EXT", "fixed": "FIX"}


def _check_channel(channel: int) -> int:
    if channel // 100 not in (1, 2, 3) or not 1 <= channel % 100 <= 48:
        raise ValueError(f"{channel} is no channel; write slot and number, as in 101 or 220")
    return channel


def _expand(written: object) -> object:
    """Reads [101, "103:105"] as 101, 103, 104, 105."""
    items = written.split(",") if isinstance(written, str) else written
    if not isinstance(items, list | tuple):
        return written
    channels: list[object] = []
    for item in items:
        if span := re.fullmatch(r" *([0-9]{3}) *[:-] *([0-9]{3}) *", str(item)):
            if int(span[1]) > int(span[2]):
                raise ValueError(f'"{item}" runs backwards; put the lower channel first')
            channels += range(int(span[1]), int(span[2]) + 1)
        else:
            channels.append(item)
    return channels


Channel = Annotated[int, AfterValidator(_check_channel)]


class Thermocouple(Table):
    channel: Channel
    """Slot and number, as in 301."""
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"]
    """The thermocouple's type."""
    junction: Literal["internal", "external", "fixed"] = "internal"
    """The reference junction. Only the 34901A card is known to have an internal one."""
    plausible_min: Celsius = -200.0
    """A temperature below this is a sensor fault."""
    plausible_max: Celsius = 1800.0
    """A temperature above this is a sensor fault."""


class Keysight34970ASettings(ScpiSettings):
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "xon-xoff"
    """The serial port's flow control."""
    routes: Annotated[tuple[Channel, ...], BeforeValidator(_expand)] = ()
    """The channels that route specimens to a meter, as in [101, 102] or ["101:120"]."""
    thermocouples: dict[Name, Thermocouple] = Field(default_factory=dict)
    """Temperatures to read, by name."""
    channel_time: Period = 0.2
    """The longest that scanning one thermocouple takes."""

    @model_validator(mode="after")
    def _check_cards(self) -> Self:
        scanned = [each.channel for each in self.thermocouples.values()]
        if not scanned and not self.routes:
            raise ValueError("nothing is wired to the unit; add routes or thermocouples")
        refuse_repeats("channel", [*self.routes, *scanned])
        if shared := {n // 100 for n in scanned} & {n // 100 for n in self.routes}:
            raise ValueError(
                f"slot {min(shared)}00 has routes and thermocouples, and a scan opens every "
                "channel of its card; put them on different cards"
            )
        return self


class Keysight34970A(Switch):
    def __init__(self, settings: Keysight34970ASettings, link: Link) -> None:
        self._unit = ScpiDevice(link, settings)
        self._routes = sorted(settings.routes)
        # A scan answers in ascending order of channel, whatever order it was given.
        self._sensors = dict(sorted(settings.thermocouples.items(), key=lambda s: s[1].channel))
        self._scan_time = settings.channel_time * len(self._sensors)
        self._unit.allow(3 * self._scan_time + 5)
        self._configured = False

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return dict.fromkeys(self._sensors, Dimension.TEMPERATURE)

    @property
    def routes(self) -> Sequence[str]:
        return [str(route) for route in self._routes]

    def connect(self) -> str:
        self._configured = False
        return self._unit.identify("3497[02]A")

    def read(self, channels: Sequence[str]) -> list[Reading]:
        if not channels:
            return []
        if not self._configured:
            self._configure()
        values = self._unit.query("READ?", numbers(len(self._sensors)), self._scan_time)
        scan = {
            name: value if each.plausible_min <= value <= each.plausible_max else Flaw.SENSOR_FAULT
            for (name, each), value in zip(self._sensors.items(), values, strict=True)
        }
        return [scan[channel] for channel in channels]

    def select(self, route: str | None) -> None:
        if route is not None and route not in self.routes:
            raise InstrumentError(f"{route} is not one of this switch's routes; add it to routes")
        self._open_all()
        self._expect_closed([])
        if route is not None:
            self._unit.send(f"ROUT:CLOS (@{route})")
            self._expect_closed([int(route)])

    def make_safe(self) -> None:
        self._unit.urgently(self._open_all, partial(self._expect_closed, []))

    def _open_all(self) -> None:
        if self._routes:
            self._unit.send(f"ROUT:OPEN {_listed(self._routes)}")

    def _expect_closed(self, wanted: list[int]) -> None:
        if not self._routes:
            return
        self._unit.query("ROUT:DONE?", done)
        states = self._unit.query(f"ROUT:CLOS? {_listed(self._routes)}", numbers(len(self._routes)))
        closed = [route for route, state in zip(self._routes, states, strict=True) if state]
        if closed != wanted:
            scpi.check_errors(self._unit, "SYST:ERR?", "switching")
            raise Refused(f"channels {closed} are closed instead of {wanted}; check the cards")

    def _configure(self) -> None:
        send = self._unit.send
        send("*CLS")
        for sensor in self._sensors.values():
            channel = _listed([sensor.channel])
            send(f"CONF:TEMP TC,{sensor.type},{channel}")
            send(f"TEMP:TRAN:TC:RJUN:TYPE {JUNCTIONS[sensor.junction]},{channel}")
            send(f"TEMP:TRAN:TC:CHEC ON,{channel}")
            send(f"UNIT:TEMP C,{channel}")
        send(f"ROUT:SCAN {_listed(sensor.channel for sensor in self._sensors.values())}")
        self._unit.query("*OPC?", done, self._scan_time)
        scpi.check_errors(self._unit, "SYST:ERR?", "setting up the thermocouples")
        self._configured = True


def _listed(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


MODEL = Model(
    "Keysight 34970A or 34972A switch and thermocouple scanner",
    Keysight34970ASettings,
    Keysight34970A,
)
