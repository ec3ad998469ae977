import pytest

from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.links.scpi import numbers
from tests.drivers.scripts import Lines, build

REPLIES = {
    "*IDN?": "HEWLETT-PACKARD,34970A,0,13-2-2",
    "*OPC?": "1",
    "ROUT:DONE?": "1",
    "SYST:ERR?": '+0,"No error"',
    "DIAG:REL:CYCL? (@103,113)": "+76289,+11055",
}
CLOSED = "ROUT:CLOS? (@103,113)"


def unit(replies, **keys):
    wire = Lines(REPLIES | replies)
    driver, link = build("keysight-34970a", wire, port="COM3", **keys)
    assert driver.connect() == REPLIES["*IDN?"]
    return driver, wire, link


@pytest.mark.parametrize(
    ("reply", "reading"), [("+3.65640000E+01", 36.564), ("+9.90000000E+37", Flaw.SENSOR_FAULT)]
)
def test_examples_of_a_thermocouple(reply, reading):
    driver, wire, _ = unit({"READ?": reply}, thermocouples={"air": {"channel": 304, "type": "B"}})
    assert driver.read(["air"]) == [reading]
    order = ["CONF:TEMP TC,B,(@304)", "TEMP:TRAN:TC:CHEC ON,(@304)", "ROUT:SCAN (@304)", "READ?"]
    assert [command for command in wire.commands if command in order] == order


def test_a_scan_comes_in_ascending_order():
    sensors = {"top": {"channel": 305, "type": "K"}, "bottom": {"channel": 301, "type": "K"}}
    driver, _, _ = unit({"READ?": "-1.00000000E+01,+5.00000000E+01"}, thermocouples=sensors)
    assert driver.read(["top", "bottom"]) == [50, -10]


def test_break_before_make():
    driver, wire, _ = unit({CLOSED: ["0,0", "0,1"]}, routes=[103, 113])
    driver.select("113")
    confirm = ["ROUT:DONE?", CLOSED]
    assert wire.commands[2:] == ["ROUT:OPEN (@103,113)", *confirm, "ROUT:CLOS (@113)", *confirm]


def test_example_of_two_closed_channels_keeps_a_third_from_closing():
    driver, wire, _ = unit({CLOSED: "1,1"}, routes=[103, 113])
    with pytest.raises(InstrumentError, match=r"\[103, 113\] are closed"):
        driver.select("103")
    assert "ROUT:CLOS (@103)" not in wire.commands


def test_example_of_a_query_that_the_driver_does_not_use():
    _, _, link = unit({}, routes=[103])
    assert link.devices[0].query("DIAG:REL:CYCL? (@103,113)", numbers(2)) == [76289, 11055]
