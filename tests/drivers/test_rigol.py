import pytest

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.scpi import take_errors
from tests.drivers.scripts import Lines, build, connected

OUTPUTS = {"bank": {"channel": 1, "current_limit": "0.1 A", "ovp": "8.8 V", "ocp": "1 A"}}
FRESH = {
    "*IDN?": "RIGOL TECHNOLOGIES,DP832,DP8C233203778,00.01.16",
    ":MEAS:ALL? CH1": "2.0000,0.0500,0.100",
    ":OUTP:OVP:QUES? CH1": "NO",
    ":OUTP:OCP:QUES? CH1": "NO",
    ":OUTP:OVP:VAL? CH1": ["33.000", "8.800"],
    ":OUTP:OCP:VAL? CH1": ["3.300", "1.000"],
    ":OUTP:OVP? CH1": ["OFF", "ON"],
    ":OUTP:OCP? CH1": ["OFF", "ON"],
    ":SOUR1:CURR?": ["3.000", "0.100"],
    ":SOUR1:VOLT?": ["0.000", "5.000"],
    ":OUTP? CH1": ["OFF", "ON"],
}


def supply(replies=()):
    wire = Lines(FRESH | dict(replies))
    return connected("rigol-dp800", wire, address="127.0.0.1", outputs=OUTPUTS), wire


def settings_sent(wire):
    return [command for command in wire.commands if "?" not in command]


def test_examples_of_readings():
    driver, wire = supply({":OUTP:OCP:QUES? CH1": "YES"})
    assert driver.connect() == FRESH["*IDN?"]
    assert driver.read(["bank_voltage", "bank_current", "bank_tripped"]) == [2, 0.05, 1]
    assert wire.commands.count(":MEAS:ALL? CH1") == 1


def test_examples_of_commands_that_the_driver_does_not_use():
    error, applied = '-113,"Undefined header; keyword cannot be found"', "CH1:8V/5A,5.000,1.0000"
    wire = Lines(FRESH | {":SYST:ERR?": [error, '0,"No error"'], ":APPL? CH1": applied}, "\r\n")
    driver, link = build("rigol-dp800", wire, port="COM3", outputs=OUTPUTS)
    driver.connect()
    assert take_errors(link.devices[0], ":SYST:ERR?") == [error]
    assert link.devices[0].query_text(":APPL? CH1") == applied


def test_protections_are_armed_before_the_output_goes_on_and_only_once():
    driver, wire = supply()
    driver.apply("bank", 5.0)
    driver.apply("bank", 5.0)
    assert settings_sent(wire) == [
        ":OUTP:OVP:VAL CH1,8.8",
        ":OUTP:OVP CH1,ON",
        ":OUTP:OCP:VAL CH1,1",
        ":OUTP:OCP CH1,ON",
        ":SOUR1:CURR 0.1",
        ":SOUR1:VOLT 5",
        ":OUTP CH1,ON",
    ]


@pytest.mark.parametrize(
    ("replies", "volts"),
    [
        ({":OUTP:OCP? CH1": "OFF"}, 5.0),
        ({":OUTP:OVP:VAL? CH1": "33.000"}, 5.0),
        ({":SOUR1:CURR?": "Command error"}, 5.0),
        ({}, 9.0),
    ],
)
def test_the_output_stays_off_unless_everything_was_taken(replies, volts):
    driver, wire = supply(replies)
    with pytest.raises(InstrumentError):
        driver.apply("bank", volts)
    assert ":OUTP CH1,ON" not in wire.commands


def test_a_trip_holds_until_the_output_is_released():
    driver, wire = supply()
    driver.apply("bank", 5.0)
    wire.replies |= {":OUTP:OCP:QUES? CH1": "YES", ":OUTP? CH1": ["OFF", "OFF", "ON"]}
    with pytest.raises(InstrumentError, match="OCP of bank has tripped"):
        driver.apply("bank", 5.0)
    driver.release("bank")
    driver.apply("bank", 5.0)
    assert settings_sent(wire)[-3:] == [":OUTP CH1,OFF", ":OUTP:OCP:CLEAR CH1", ":OUTP CH1,ON"]


def test_an_output_that_stays_on_is_reported():
    with pytest.raises(InstrumentError, match="still on"):
        supply({":OUTP? CH1": "ON"})[0].make_safe()
