import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pydantic import ValidationError

from rigctl_drivers.keys import list_keys
from rigctl_drivers.registry import find_model, model_names

MANUAL = Path(__file__).parents[2] / "docs" / "instruments.md"
F4T = {"start_stop": "event"}
X = {"port": "COM3"}
REGISTER = {"address": 0, "type": "int16", "unit": "V"}


def settings(model, keys):
    return find_model(model).settings.model_validate(keys)


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        ("watlow-f4t", F4T, "say how the instrument is connected"),
        ("watlow-f4t", X, "start_stop"),
        ("watlow-f4t", F4T | X | {"address": "localhost"}, "keep one"),
        ("watlow-f4t", F4T | {"address": "http://localhost"}, "not a host and port"),
        ("watlow-f4t", F4T | {"address": "localhost:70000"}, "1 to 65535"),
        ("watlow-f4t", F4T | {"visa": "GPIB0::1::INSTR"}, "does not go through VISA"),
        ("watlow-f4t", F4T | X | {"framing": "tcp"}, "carries RTU"),
        ("watlow-f4t", F4T | X | {"unit_id": 0}, "every device"),
        ("watlow-f4t", F4T | X | {"timeout": 1}, "unit is missing"),
        ("watlow-f4", X | {"start_stop": "idle-setpoint"}, "idle_temperature"),
        ("watlow-f4", X | F4T | {"humidity": True}, "humidity has no safe state"),
        ("espec", {"address": "localhost"}, "needs a TCP port"),
        ("weiss-simserv", X, "TCP only"),
        ("eurotherm", X | {"series": 3500}, "add unit and decimals"),
        ("eurotherm", X | {"series": 3200, "unit": "°C", "decimals": 1}, "wear out"),
        ("modbus-relay", X | {"axes": {"a": {"out": 1}, "b": {"out": 1}}}, "output 1 is used 2"),
        ("modbus-relay", X | {"axes": {"a.b": {"out": 1}}}, "cannot be a name"),
        ("mark10", X | {"capacity": "5 V"}, "torque or force"),
        ("modbus-generic", X | {"outputs": {"v": REGISTER}}, "safe"),
        ("modbus-generic", X | {"outputs": {"v": REGISTER | {"safe": "0 A"}}}, "safe: .*voltage"),
        ("modbus-generic", X | {"outputs": {"v": REGISTER | {"safe": "99 kV"}}}, "does not fit"),
        ("modbus-generic", X | {"channels": {"v": REGISTER | {"type": "int32"}}}, "word_order"),
        ("modbus-generic", X | {"channels": {"v": REGISTER | {"scale": 0}}}, "scale of 0"),
        ("scpi-generic", X | {"channels": {"v": {"query": "A\nB", "unit": "V"}}}, "one line"),
        ("scpi-generic", X | {"setup": ["*OPC?"]}, "nobody would read"),
        ("keysight-34970a", X | {"routes": ["120:101"]}, "backwards"),
        (
            "keysight-34970a",
            X | {"routes": ["101:110"], "thermocouples": {"a": {"channel": 120, "type": "K"}}},
            "different cards",
        ),
        ("manual", X | {"outputs": {"load": "kgf"}}, "Extra inputs"),
    ],
)
def test_bad_settings_are_refused_with_the_fix(model, keys, message):
    with pytest.raises(ValidationError, match=message):
        settings(model, keys)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"address": "LocalHost"}, {"visa": "TCPIP0::127.0.0.1::5025::SOCKET"}),
        ({"port": "com12"}, {"port": r"\\.\COM12"}),
        ({"port": "COM3"}, {"visa": "ASRL3::INSTR"}),
        ({"usb_serial": "a10k"}, {"usb_serial": "A10K"}),
    ],
)
def test_spellings_of_one_endpoint_are_equal(one, other):
    endpoint = settings("keysight-e4980a", one).endpoint
    assert endpoint == settings("keysight-e4980a", other).endpoint
    assert endpoint != settings("keysight-e4980a", {"port": "COM9"}).endpoint


@pytest.mark.parametrize(
    ("model", "keys", "conflict"),
    [
        ("watlow-f4", F4T | {"unit_id": 2, "timeout": "3 s"}, "None"),
        ("watlow-f4", F4T, "its own unit_id"),
        ("watlow-f4", F4T | {"unit_id": 2, "baud": 19200}, "differ in baud"),
        ("espec", {}, "different protocols"),
    ],
)
def test_what_can_share_a_bus(model, keys, conflict):
    assert conflict in str(settings("watlow-f4t", F4T | X).bus_conflict(settings(model, keys | X)))


@pytest.mark.parametrize(
    ("keys", "framing"),
    [({"address": "localhost"}, "rtu"), ({"address": "localhost:502"}, "tcp"), (X, "rtu")],
)
def test_a_relay_module_speaks_rtu_as_shipped(keys, framing):
    assert settings("modbus-relay", keys | {"axes": {"a": {"out": 1}}}).wire_framing == framing


@pytest.mark.parametrize("model", model_names())
def test_every_key_has_help_and_every_model_is_in_the_manual(model):
    assert [key.name for key in list_keys(find_model(model).settings) if not key.help] == []
    assert f"\n| `{model}` |" in MANUAL.read_text(encoding="utf-8")


def test_the_manuals_samples_build_without_loading_a_library():
    samples = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    blocks = list(tomllib.loads("".join(samples))["instruments"].values())
    assert len(blocks) > 10
    script = f"""
import sys
from rigctl_drivers.registry import find_model
for block in {blocks!a}:
    model = find_model(block.pop("model"))
    settings = model.settings.model_validate(block)
    model.make_driver(settings, model.make_link(settings)).channels
print(sorted({{"pymodbus", "pyvisa", "serial", "numpy"}} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("[]", "")
