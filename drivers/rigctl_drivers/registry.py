"""The instrument models that a rig file can name, our own and those of installed packages."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from rigctl_drivers.driver import Driver, InstrumentError
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.wire import Wire
from rigctl_drivers.settings import InstrumentSettings

_BUILT_IN = {
    "bk-precision-894": "lcr.bk_precision_894",
    "espec": "chambers.espec",
    "eurotherm": "chambers.eurotherm",
    "keysight-34970a": "switches.keysight_34970a",
    "keysight-e4980a": "lcr.keysight_e4980a",
    "manual": "generic.manual",
    "mark10": "torque.mark10",
    "modbus-generic": "generic.modbus",
    "modbus-relay": "actuators.modbus_relay",
    "rigol-dp800": "supplies.rigol_dp800",
    "scpi-generic": "generic.scpi",
    "watlow-f4": "chambers.watlow_f4",
    "watlow-f4t": "chambers.watlow_f4t",
    "weiss-simserv": "chambers.weiss_simserv",
    "zaber-ascii": "actuators.zaber_ascii",
}


class ModelError(InstrumentError, ValueError):
    """No such model, or its package is broken. The message gives the cause and the fix."""


@dataclass(frozen=True)
class Model:
    summary: str
    settings: type[InstrumentSettings]
    driver: Callable[[Any, Link], Driver]

    def make_link(self, settings: InstrumentSettings, wire: Wire | None = None) -> Link:
        """A link that opens when first used: to `wire` if given, otherwise as the settings say."""
        kind, _, name = (settings.endpoint or "").partition(":")
        return Link(name, settings.make_transport, wire, tcp=kind == "tcp")

    def make_driver(self, settings: InstrumentSettings, link: Link) -> Driver:
        return self.driver(settings, link)


def model_names() -> list[str]:
    return sorted({*_BUILT_IN, *_plug_ins()})


def find_model(name: str) -> Model:
    if name in _BUILT_IN:
        model: Model = import_module(f"rigctl_drivers.{_BUILT_IN[name]}").MODEL
        return model
    if name not in _plug_ins():
        close = difflib.get_close_matches(name.lower(), model_names(), n=1)
        fix = f'did you mean "{close[0]}"?' if close else "`rigctl drivers` lists the models"
        raise ModelError(f'there is no model "{name}"; {fix}')
    entry = _plug_ins()[name]
    package = entry.dist.name if entry.dist else entry.module
    try:
        loaded = entry.load()
    except (Exception, SystemExit) as error:
        raise ModelError(
            f'the driver for "{name}" does not load ({type(error).__name__}: {error}); '
            f"repair or reinstall the package {package}"
        ) from error
    if not isinstance(loaded, Model):
        raise ModelError(
            f'the entry point for "{name}" is not a rigctl_drivers.registry.Model; '
            f"correct {entry.value} in the package {package}"
        )
    return loaded


@cache
def _plug_ins() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="rigctl.drivers")}
