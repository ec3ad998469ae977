from itertools import pairwise

import pytest

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.registry import find_model
from tests.drivers.scripts import Lines, build, connected

REPLIES = {
    "TYPE?": "T,T,S2,160.0",
    "ROM?": "P3ARCCN 30.00STD",
    "MON?": "24.1,100,CONSTANT,0",
    "TEMP?": "26.4,0.0,140.0,-50.0",
    "HUMI?": "25,85,100,0",
    "MODE?": "STANDBY",
    "TEMP,S-40.0": "OK:TEMP,S-40.0",
    "MODE,CONSTANT": "OK:MODE,CONSTANT",
    "MODE,STANDBY": "OK:MODE,STANDBY",
}


def wire_with(replies=(), prefix=""):
    return Lines({prefix + k: v for k, v in (REPLIES | dict(replies)).items()}, "\r\n", "\r\n")


def test_examples_of_queries_take_three_transactions():
    wire = wire_with(prefix="1,")
    chamber, _ = build("espec", wire, port="COM3", station=1, humidity=True)
    assert "T,T,S2,160.0" in chamber.connect()
    wire.sent.clear()
    assert dict(zip(chamber.channels, chamber.read(list(chamber.channels)), strict=True)) == {
        "temperature": 24.1,
        "temperature_setpoint": 0,
        "humidity": 100,
        "humidity_setpoint": 85,
        "running": 1,
        "alarm": 0,
    }
    assert wire.commands == ["1,MON?", "1,TEMP?", "1,HUMI?"]


def test_examples_of_settings_keep_their_pauses():
    wire = wire_with(
        {
            "TEMP?": ["26.4,0.0,140.0,-50.0", "26.4,-40.0,140.0,-50.0"],
            "MODE?": ["STANDBY", "STANDBY", "CONSTANT", "STANDBY"],
        }
    )
    chamber = connected("espec", wire, port="COM3")
    chamber.apply("temperature", -40.0)
    chamber.make_safe()
    settings = [command for command in wire.commands if "?" not in command]
    assert settings == ["TEMP,S-40.0", "MODE,CONSTANT", "MODE,STANDBY"]
    for command, (sent, following) in zip(wire.commands, pairwise(wire.times), strict=False):
        assert following - sent >= (0.3 if "?" in command else 0.5)


@pytest.mark.parametrize("reply", ["-5.0,,OFF,2", "-5.0,OFF,2", "OK:MON?\r\n-5.0,,STANDBY,1"])
def test_forms_without_humidity_and_with_echo(reply):
    chamber = connected("espec", wire_with({"MON?": reply}), port="COM3")
    assert chamber.read(["temperature", "running", "alarm"]) == [-5, 0, 1]


def test_a_stop_that_the_panel_blocks_is_reported():
    wire = wire_with({"MODE,STANDBY": "NA:PROTECT ON", "MODE?": "CONSTANT"})
    with pytest.raises(InstrumentError, match="remote protection"):
        connected("espec", wire, port="COM3").make_safe()


def test_a_neighbours_late_reply_is_not_taken_though_it_names_no_sender():
    wire = wire_with(prefix="1,")
    wire.replies |= wire_with({"MON?": "85.0,,CONSTANT,0"}, prefix="2,").replies
    first, link = build("espec", wire, port="COM3", station=1)
    settings = find_model("espec").settings.model_validate({"port": "COM3", "station": 2})
    second = find_model("espec").make_driver(settings, link)
    outcomes = set()
    for delay in range(105, 260, 5):
        wire.time, wire.spoil = link.now() + 100, None
        first.connect(), second.connect()
        wire.spoil = lambda ask, reply, late=delay / 100: [(late if ask[0] == 49 else 0.2, reply)]
        with pytest.raises(InstrumentError):
            first.read(["temperature"])
        try:
            outcomes.update(second.read(["temperature"]))
        except InstrumentError:
            outcomes.add("gap")
    assert outcomes == {85.0, "gap"}
