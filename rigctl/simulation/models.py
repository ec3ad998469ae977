"""A rig of one instrument, for trying a driver or another program against its simulator."""

from collections.abc import Mapping

import tomlkit

from rigctl.config.load import parse_rig
from rigctl.config.rig import Rig
from rigctl.errors import InputError, suggest
from rigctl_drivers.registry import model_names

NAME = "instrument"
LINK_KEYS = ("address", "port", "usb_serial", "usb_location", "visa")

_HUMID_CHAMBER = {"humidity": True, "start_stop": "event", "humidity_event": 2}
_SUPPLY_OUTPUT = {"current_limit": "1 A", "ovp": "33 V", "ocp": "3 A"}
_USUAL_SETTINGS: dict[str, dict[str, object]] = {
    "bk-precision-894": {},
    "espec": {"humidity": True},
    "eurotherm": {"series": 2400},
    "keysight-34970a": {
        "routes": ["101:120"],
        "thermocouples": {f"t{n}": {"channel": 300 + n, "type": "K"} for n in range(1, 11)},
    },
    "keysight-e4980a": {},
    "mark10": {"capacity": "5.7 N·m"},
    "modbus-generic": {
        "channels": {"torque": {"address": 0, "type": "int16", "scale": 0.001, "unit": "N·m"}},
        "outputs": {"load": {"address": 10, "type": "int16", "unit": "N", "safe": "0 N"}},
    },
    "modbus-relay": {"axes": {f"axis{n}": {"out": n, "out_switch": n} for n in range(1, 5)}},
    "rigol-dp800": {"outputs": {f"ch{n}": {"channel": n, **_SUPPLY_OUTPUT} for n in (1, 2)}},
    "scpi-generic": {
        "channels": {
            "resistance": {"query": "MEAS:RES?", "unit": "Ω"},
            "voltage": {"query": "MEAS:VOLT:DC?", "unit": "V"},
        }
    },
    "watlow-f4": {**_HUMID_CHAMBER},
    "watlow-f4t": {**_HUMID_CHAMBER},
    "weiss-simserv": {"humidity": True, "idle_humidity": "0 %RH"},
    "zaber-ascii": {
        "axes": {"stage": {"microstep": "0.5 µm", "back": "0 mm", "out": "10 mm"}},
        "home": True,
    },
}


def usual_settings(model: str) -> dict[str, object]:
    if model not in _USUAL_SETTINGS:
        cause = "has no simulator" if model in model_names() else "is not a model"
        raise InputError(f'"{model}" {cause}; {suggest(model, _USUAL_SETTINGS)}')
    return dict(_USUAL_SETTINGS[model])


def lone_instrument(
    model: str, settings: Mapping[str, object] | None = None, serial: bool = False
) -> Rig:
    """`settings` are the keys of its block in a rig file; a link is made up if they name none."""
    block = usual_settings(model)
    block = {"model": model, **(block if settings is None else settings)}
    if not block.keys() & LINK_KEYS:
        block |= {"port": "simulated"} if serial else {"address": "127.0.0.1:1"}
    return parse_rig(tomlkit.dumps({"name": model, "instruments": {NAME: block}}), "settings")
