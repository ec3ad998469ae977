import pytest
from pytest import approx

from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.links.modbus_library import crc, rtu_frame
from tests.drivers.scripts import Registers, connected

SERIES_3200 = {"series": 3200, "unit": "°C", "decimals": 1, "rate_decimals": 1}


def oven(wire, **keys):
    return connected("eurotherm", wire, port="COM3", unit_id=2, **{"series": 2400, **keys})


def test_examples_with_one_decimal():
    examples = {"02 03 00 01 00 01 D5 F9": "02 03 02 0D B1 38 A0", "02 06 00 02 00 FA A8 7A": None}
    wire = Registers({525: 1}, examples)
    driver = oven(wire)
    assert driver.read(["temperature"]) == [350.5]
    driver.apply("temperature", 25.0)
    assert not wire.unasked


def test_example_of_a_float():
    wire = Registers({525: 2}, {"02 03 80 02 00 02 4C 38": "02 03 04 43 AF 40 00 DD 56"})
    assert oven(wire, floats=True).read(["temperature"]) == [350.5]


def test_examples_of_frames_that_the_driver_does_not_use():
    examples = {
        "02 10 00 02 00 01 02 0D AC B7 AF": "02 10 00 02 00 01 A0 3A",
    }
    wire = Registers({}, examples)
    device = oven(wire).device
    device.write(2, (3500).to_bytes(2))
    assert not wire.unasked
    assert rtu_frame(2, b"\x07") == bytes.fromhex("02 07 41 12")
    assert crc(bytes.fromhex("02 07 30 D2 24")) == 0


def test_example_in_integer_resolution():
    example = {"02 03 00 01 00 02 95 F8": "02 03 04 00 12 00 16 E8 F8"}
    driver = oven(Registers({525: 1, 12550: 1}, example))
    assert driver.read(["temperature", "temperature_setpoint"]) == [18, 22]


def test_the_examples_status_is_a_sensor_break():
    assert oven(Registers({75: 0x30})).read(["temperature", "alarm"]) == [Flaw.SENSOR_FAULT, 0]


def test_just_below_zero_and_in_fahrenheit():
    assert oven(Registers({1: -5, 525: 1})).read(["temperature"]) == [-0.5]
    assert oven(Registers({1: 617, 516: 1})).read(["temperature"]) == [approx(325)]


@pytest.mark.parametrize("setpoint", [300, 0])
def test_decimals_changed_at_the_panel_are_noticed(setpoint):
    wire = Registers({1: 299, 2: setpoint})
    driver, channels = oven(wire), ["temperature", "temperature_setpoint"]
    assert driver.read(channels) == [299, setpoint]
    wire.words |= {1: 2990, 2: 10 * setpoint, 525: 1}
    assert driver.read(channels) == [299, setpoint]


def test_two_decimals_end_at_327():
    wire = Registers({1: 32767, 525: 2})
    driver = oven(wire)
    assert driver.read(["temperature"]) == [Flaw.OVERLOAD]
    with pytest.raises(InstrumentError, match="fewer decimals"):
        driver.apply("temperature", 350.0)
    assert not wire.writes


def test_a_ramp_costs_one_write_of_rate_and_one_of_setpoint():
    wire = Registers()
    driver = oven(wire, **SERIES_3200)
    for _ in range(50):
        driver.apply("temperature", 325.04, rate=2 / 60)
    assert wire.writes == [(35, 20), (2, 3250)]


def test_the_rate_follows_the_time_unit_of_a_2400():
    wire = Registers({531: 2})
    oven(wire, rate_decimals=0).apply("temperature", 100.0, rate=2 / 60)
    assert wire.words[35] == 120


def test_safe_state_is_manual_with_no_output_and_a_low_setpoint():
    wire = Registers({1026: 3500, 1027: 800})
    oven(wire, series=3500, unit="°C", decimals=1, loop=2).make_safe()
    assert wire.writes == [(1297, 1), (1027, 0), (1026, 200)]
