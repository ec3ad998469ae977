"""The schema of rig.toml: what the lab owns."""

import math
import re
from dataclasses import dataclass
from datetime import date, time
from functools import cached_property
from typing import Annotated, Any, Literal, Self, cast

from pydantic import AfterValidator, Field, model_validator

from rigctl.config.values import STRESSES, Count, Limits, Load, Name, Ref, Reference, Stress
from rigctl_drivers.capabilities import Actuator, Axis, Output, Source
from rigctl_drivers.driver import Driver
from rigctl_drivers.fields import Period, Seconds, Table, Volts, in_base_unit, quantity_of
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import InstrumentSettings
from rigctl_drivers.units import DAY, HOUR, Dimension, Quantity


class InstrumentKeys(Table):
    """Keys of every instrument; the rest of its block belongs to its model."""

    model: str
    """The driver, like "watlow-f4t". `rigctl drivers` lists them with their own settings."""
    like: str | None = None
    """An instrument above this one, whose settings are copied where this block is silent."""
    sample_every: Period | None = None
    """How often it is read, if not as often as the test file says."""
    calibration_due: date | None = None
    """The date on which its calibration runs out, like 2027-03-31."""
    stuck_after: Annotated[int, Field(ge=2)] | None = None
    """This many identical readings in a row are a stuck sensor. Only for sensors with noise."""


@dataclass(frozen=True)
class Instrument:
    name: str
    keys: InstrumentKeys
    model: Model
    settings: InstrumentSettings
    driver: Driver
    """Never connected: it is there to be asked for its channels, outputs, axes and routes."""


class Position(Table):
    """The wiring of one specimen's place on a station."""

    actuator: Reference | None = None
    """The axis that cycles it, like "relays.motor1"."""
    sensors: dict[Name, Reference] = Field(default_factory=dict)
    """Its own sensors by measurement, like { torque = "transmitter1.torque" }."""
    route: Reference | None = None
    """The switch channel that connects it to the station's meter, like "switch.101"."""


class Discharge(Table):
    """How to know that specimens hold no charge: a measured voltage, or a bleed resistor."""

    below: Annotated[Volts, Field(gt=0)]
    """The voltage that the meter's input is safe with."""
    channel: Reference | None = None
    """A channel that measures the voltage across the specimens."""
    bleed_resistor: Annotated[float, Field(gt=0), in_base_unit(Dimension.RESISTANCE)] | None = None
    """The resistor fitted across the specimens, if no channel measures them."""
    capacitance: Annotated[float, Field(gt=0), in_base_unit(Dimension.CAPACITANCE)] | None = None
    """The largest capacitance that one bleed resistor has to empty."""
    wait: Period = 120.0
    """The time given to the bleed resistor; with a channel, the longest wait before a hold."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.channel is None and None in (self.bleed_resistor, self.capacitance):
            raise ValueError("give `channel`, or both `bleed_resistor` and `capacitance`")
        return self

    def bleed_time(self, volts: float) -> float:
        time_constant = (self.bleed_resistor or 0.0) * (self.capacitance or 0.0)
        return time_constant * math.log(max(volts / self.below, 1.0))


def _route_range(text: str) -> list[str]:
    match = re.fullmatch(r"([^.]+)\.(\d{1,4})-(\d{1,4})", text)
    if match is None or int(match[2]) > int(match[3]):
        raise ValueError(f'"{text}" is not a range of routes; write it like "switch.101-130"')
    return [f"{match[1]}.{number}" for number in range(int(match[2]), int(match[3]) + 1)]


class Station(Table):
    """A place where one group of specimens at a time is stressed."""

    temperature: Reference | None = None
    """The chamber or oven that sets the temperature."""
    humidity: Reference | None = None
    """The chamber that sets the humidity."""
    voltage: Reference | None = None
    """The output that sets the voltage, like "supply.bank1"."""
    load: Reference | None = None
    """The output that sets the load; of a `manual` instrument if a person changes it."""
    fitted_load: Load | None = None
    """The load that is on the station when a run starts. Any other is asked of a person."""
    measured_by: dict[Stress, Reference] = Field(default_factory=dict)
    """Sensors to believe rather than the source's own, like { temperature = "daq.oven" }."""
    limits: Limits = Field(default_factory=Limits)
    """The setpoints that the station is built for."""
    heat_stays_on: bool | None = None
    """Whether the chamber keeps running during a pause, a hold or a person's task."""
    positions: list[Position] = Field(default_factory=list)
    """One entry per wired specimen."""
    routes: str | None = None
    """Short for positions that have only a route, like "switch.101-130"."""
    meters: dict[Name, Reference] = Field(default_factory=dict)
    """Meters used at inspections, by measurement, like { capacitance = "lcr.primary" }."""
    discharge: Discharge | None = None
    """How discharge is confirmed before a specimen is switched to a meter."""
    capacity: Count | None = None
    """How many specimens fit, where no positions are listed."""

    @model_validator(mode="before")
    @classmethod
    def _expand_routes(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("routes"), str):
            return data
        if "positions" in data:
            raise ValueError("give `routes` or `positions`, not both")
        return data | {"positions": [{"route": route} for route in _route_range(data["routes"])]}

    @cached_property
    def sources(self) -> dict[str, Ref]:
        """The output behind each stress; a bare instrument name means the output so named."""
        named = {stress: getattr(self, stress) for stress in STRESSES}
        return {s: Ref(ref.instrument, ref.name or s) for s, ref in named.items() if ref}


class Interlock(Table):
    """A condition on a channel that the rig must react to."""

    name: Name
    """What messages call it, like "Oven A too hot"."""
    channel: Reference
    """The channel or digital input to watch, like "daq.oven_a"."""
    above: Annotated[Quantity, quantity_of()] | None = None
    """It acts above this value."""
    below: Annotated[Quantity, quantity_of()] | None = None
    """It acts below this value."""
    when: Literal["on", "off"] | None = None
    """It acts when a digital input or an alarm is in this state."""
    kind: Literal["limit", "door", "emergency_stop"] = "limit"
    """A limit's hold ends by itself, a door's waits for a person, an emergency stop trips."""
    action: Literal["warn", "hold", "trip"] | None = None
    """What it does. Without it a door holds, and the others trip."""
    debounce: Seconds = 0.0
    """How long the condition must last."""
    grace: Period | None = None
    """How long the channel may be bad or silent before the run trips. Default: 5 samples."""
    stations: list[str] | None = None
    """The stations that it holds. Default: all."""

    @model_validator(mode="after")
    def _has_condition(self) -> Self:
        if (self.when is None) == (self.above is None and self.below is None):
            raise ValueError("give `above` or `below` for a value, or `when` for a digital input")
        if self.kind == "emergency_stop" and self.effect != "trip":
            raise ValueError("an emergency stop always trips; remove `action`")
        if self.kind == "door" and self.effect == "warn":
            raise ValueError('a door must hold or trip; for a mere warning use kind = "limit"')
        return self

    @property
    def effect(self) -> str:
        return self.action or ("hold" if self.kind == "door" else "trip")


def _variable_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", text):
        raise ValueError(
            "write the NAME of an environment variable and keep the address in that variable: "
            "addresses hold secrets, and this file is stored with every run"
        )
    return text


_Variable = Annotated[str, AfterValidator(_variable_name)]


class Alerts(Table):
    """Where messages go. Addresses hold secrets, so they are read from the environment."""

    send_to: list[_Variable] = Field(default_factory=list)
    """Environment variables that each hold an Apprise URL, like ["RIGCTL_ALERT_MAIL"]."""
    heartbeat: _Variable | None = None
    """An environment variable that holds a URL to fetch regularly, so that silence is an alarm."""
    heartbeat_every: Period = 300.0
    """How often the heartbeat is sent."""
    daily_summary: time = time(8)
    """The local time of the daily summary, like 08:00:00."""
    at_most_per_hour: Count = 20
    """Beyond this many messages an hour, alerts wait and go out together. Trips never wait."""


class Recovery(Table):
    """What may happen with nobody there."""

    restart_after_reboot: bool = False
    """Whether the service may restart heat and motion after a reboot, or only make the rig safe."""
    longest_outage: Period = HOUR
    """After a longer outage the service makes the rig safe and waits for a person."""
    engine_silent_for: Period = 30.0
    """The guard replaces an engine that has given no sign of life for this long."""
    retry_safe_state_for: Period = 7 * DAY
    """How long an ending run keeps trying to reach an instrument that is not known to be safe."""


class RigFile(Table):
    name: Name
    """What the lab calls the rig."""
    simulated: bool = False
    """Set by `sim serve` in its copy of the file, so that runs on it are marked SIMULATED."""
    instruments: dict[Name, dict[str, Any]]
    """One [instruments.NAME] section per instrument."""
    stations: dict[Name, Station] = Field(default_factory=dict)
    """One [stations.NAME] section per place that holds specimens."""
    interlocks: list[Interlock] = Field(default_factory=list)
    """One [[interlocks]] section per safety condition."""
    alerts: Alerts = Field(default_factory=Alerts)
    """Where to call for help."""
    recovery: Recovery = Field(default_factory=Recovery)
    """What may restart by itself."""


@dataclass(frozen=True)
class Rig:
    """A valid rig file, with each instrument's block read by its model."""

    file: RigFile
    instruments: dict[str, Instrument]

    def dimension(self, channel: Ref) -> Dimension:
        return self.instruments[channel.instrument].driver.channels[channel.name]

    def output(self, ref: Ref) -> Output:
        return cast(Source, self.instruments[ref.instrument].driver).outputs[ref.name]

    def axis(self, ref: Ref) -> Axis:
        return cast(Actuator, self.instruments[ref.instrument].driver).axes[ref.name]

    def stress_sensor(self, station: Station, stress: str) -> Ref | None:
        """The channel that shows what the specimens get, if anything measures it."""
        if sensor := station.measured_by.get(cast(Stress, stress)):
            return sensor
        source = station.sources.get(stress)
        if source is None or self.is_manual(source):
            return None
        measured = self.output(source).measured
        return Ref(source.instrument, measured) if measured else None

    @property
    def powered_by_hand(self) -> list[str]:
        """The heat and voltage that only a person can switch off."""
        return [
            str(source)
            for station in self.file.stations.values()
            for stress, source in station.sources.items()
            if stress != "load" and self.is_manual(source)
        ]

    def is_manual(self, ref: Ref) -> bool:
        return self.instruments[ref.instrument].settings.endpoint is None
