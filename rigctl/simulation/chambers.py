"""Builds each model of chamber controller, set up as the rig file says the real one is."""

from typing import Literal

from rigctl.simulation.workshop import LINE_ENDS, Workshop
from rigctl_drivers.chambers.espec import EspecSettings
from rigctl_drivers.chambers.eurotherm import EurothermSettings
from rigctl_drivers.chambers.watlow_f4 import WatlowF4Settings
from rigctl_drivers.chambers.watlow_f4t import WatlowF4TSettings
from rigctl_drivers.chambers.weiss_simserv import WeissSettings
from rigctl_sim.instruments.espec import Espec
from rigctl_sim.instruments.eurotherm import Eurotherm, EurothermBuild
from rigctl_sim.instruments.watlow_f4 import F4Build, WatlowF4
from rigctl_sim.instruments.watlow_f4t import F4TBuild, WatlowF4T
from rigctl_sim.instruments.weiss_simserv import WeissSimServ

_F4T_RUN_BY: dict[str, Literal["event", "key", "mode"]] = {
    "event": "event",
    "espec-key": "key",
    "control-mode": "mode",
}


def watlow_f4t(shop: Workshop, name: str, settings: WatlowF4TSettings) -> WatlowF4T:
    usual = F4TBuild()
    build = F4TBuild(
        run_by=_F4T_RUN_BY[settings.start_stop],
        run_event=settings.run_event,
        humidity_event=settings.humidity_event,
        low_word_first=settings.word_order == "low-first",
        fahrenheit=shop.plant.scenario.instrument(name).fahrenheit,
        cascade=settings.cascade,
        inputs=(settings.temperature_register or usual.inputs[0], settings.humidity_register),
        input_errors=(settings.temperature_error_register, settings.humidity_error_register),
        limit_slot=settings.limit_slot or usual.limit_slot,
    )
    chamber = shop.plant.chambers[name]
    return WatlowF4T(shop.world, name, chamber, shop.framing(settings), settings.unit_id, build)


def watlow_f4(shop: Workshop, name: str, settings: WatlowF4Settings) -> WatlowF4:
    build = F4Build(
        run_event=settings.run_event if settings.start_stop == "event" else None,
        humidity_event=settings.humidity_event,
        fahrenheit=shop.plant.scenario.instrument(name).fahrenheit,
        alarm_input=settings.alarm_input or 1,
        alarm_reads=settings.alarm_reads,
    )
    chamber = shop.plant.chambers[name]
    return WatlowF4(shop.world, name, chamber, shop.framing(settings), settings.unit_id, build)


def eurotherm(shop: Workshop, name: str, settings: EurothermSettings) -> Eurotherm:
    unit = settings.unit or ("F" if shop.plant.scenario.instrument(name).fahrenheit else "C")
    units = [getattr(other, "unit_id", None) for other in shop.neighbours(settings)]
    build = EurothermBuild(
        series=settings.series,
        degrees="F" if "F" in unit else "K" if "K" in unit else "C",
        decimals=1 if settings.decimals is None else settings.decimals,
        rate_decimals=settings.rate_decimals,
        loop=settings.loop,
        shares_unit=settings.unit_id in units,
    )
    chamber = shop.plant.chambers[name]
    return Eurotherm(shop.world, name, chamber, shop.framing(settings), settings.unit_id, build)


def espec(shop: Workshop, name: str, settings: EspecSettings) -> Espec:
    chamber = shop.plant.chambers[name]
    return Espec(shop.world, name, chamber, settings.station, LINE_ENDS[settings.line_end])


def weiss_simserv(shop: Workshop, name: str, settings: WeissSettings) -> WeissSimServ:
    chamber_id = settings.chamber_id if shop.neighbours(settings) else None
    chamber = shop.plant.chambers[name]
    return WeissSimServ(shop.world, name, chamber, settings.humidity_switch, chamber_id)
