import pytest
from pytest import approx

from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.links.errors import Refused
from tests.drivers.scripts import Registers, build, connected, low_first

F4T = {6730: 15, 14080: 15, 16594: 62, 1356: 61, 2794: 62, **low_first(2776, 180.0)}
F4 = {0: 5270, 901: 1, 606: 1, 616: 0}


def f4t(wire, **keys):
    link = {"address": "127.0.0.1"} if wire.tcp else {"port": "COM3"}
    return connected("watlow-f4t", wire, **link, **{"start_stop": "event", **keys})


def f4(wire, **keys):
    return connected("watlow-f4", wire, port="COM3", **{"start_stop": "event", **keys})


def test_f4t_examples_over_tcp():
    examples = {
        "00 01 00 00 00 06 01 03 6B C2 00 02": "00 01 00 00 00 07 01 03 04 00 00 41 BC",
        "00 02 00 00 00 0B 01 10 0A DE 00 02 04 99 9A 42 AA": "00 02 00 00 00 06 01 10 0A DE 00 02",
        "00 03 00 00 00 06 01 03 1A 4A 00 01": "00 03 00 00 00 05 01 03 02 00 0F",
        "00 04 00 00 00 06 01 06 40 D2 00 3E": None,
        "00 05 00 00 00 06 01 06 40 B6 00 94": None,
    }
    wire = Registers(F4T, examples, tcp=True)
    chamber = f4t(wire)
    assert chamber.read(["temperature"]) == [23.5]
    chamber.apply("temperature", 85.3)
    chamber.make_safe()
    assert not wire.unasked
    assert wire.writes[-2:] == [(16566, 148), (16594, 62)]


def test_f4t_example_over_rtu():
    wire = Registers(F4T, {"01 03 6B C2 00 02 79 D3": "01 03 04 00 00 41 BC CB D2"})
    assert f4t(wire).read(["temperature"]) == [23.5]


def test_f4t_uses_the_unit_of_its_own_port():
    wire = Registers(F4T | {14080: 30} | low_first(27586, -22.0))
    chamber = f4t(wire)
    assert chamber.read(["temperature"]) == [approx(-30)]
    chamber.apply("temperature", 100.0, rate=5 / 60)
    wanted = low_first(2782, 212.0) | low_first(2798, 9.0) | {2796: 57, 2794: 13}
    assert wanted.items() <= wire.words.items()


def test_f4t_notices_the_wrong_word_order():
    with pytest.raises(InstrumentError, match="word_order"):
        f4t(Registers(F4T), word_order="high-first")


@pytest.mark.parametrize(
    "words", [{500: 65}, {500: 61} | low_first(27586, 9999), {500: 61, 27587: 0x7FC0}]
)
def test_f4t_sensor_fault_is_no_number(words):
    chamber = f4t(Registers(F4T | words), temperature_error_register=500)
    assert chamber.read(["temperature"]) == [Flaw.SENSOR_FAULT]


@pytest.mark.parametrize(
    ("words", "alarm"),
    [
        ({}, 0),
        ({1356: 88}, 0),
        ({1356: 8}, 1),
        ({11490: 28}, 1),
        ({11504: 32}, 1),
        ({11528: 65}, 1),
    ],
)
def test_f4t_alarms_and_limit_module(words, alarm):
    assert f4t(Registers(F4T | {11528: 61} | words), limit_slot=5).read(["alarm"]) == [alarm]


def test_f4t_cascade_registers():
    wire = Registers(F4T | low_first(4182, -5.5))
    chamber = f4t(wire, cascade=True)
    chamber.apply("temperature", 40.0)
    assert low_first(4042, 40.0).items() <= wire.words.items()
    assert chamber.read(["temperature"]) == [-5.5]


def test_f4t_toggle_whose_reply_is_lost_is_pressed_once():
    wire = Registers(F4T | {33718: 63})
    chamber = f4t(wire, start_stop="espec-key")

    def lose_the_press(request, reply):
        if request[1:4] != bytes.fromhex("06 1A C2"):
            return [(0.0, reply)]
        wire.words[33718] = 125 - wire.words[33718]
        return []

    wire.spoil = lose_the_press
    chamber.make_safe()
    assert wire.writes.count((6850, 1457)) == 1
    assert wire.words[33718] == 62


def test_a_setpoint_that_is_not_taken_starts_nothing():
    wire = Registers(F4T)
    wire.read_only = {2782}
    with pytest.raises(InstrumentError, match="reads 0 °C after 85 °C"):
        f4t(wire).apply("temperature", 85.0)
    assert wire.words[16594] == 62


def test_a_chamber_that_does_not_stop_is_reported():
    wire = Registers(F4T | {16594: 63})
    wire.read_only = {16594}
    with pytest.raises(InstrumentError, match="did not stop"):
        f4t(wire).make_safe()


def test_humidity_alone_does_not_start_the_chamber():
    wire = Registers(F4T)
    f4t(wire, humidity=True, humidity_event=2).apply("humidity", 85.0)
    assert (wire.words[16594], wire.words[16596]) == (62, 63)


def test_f4_examples():
    examples = {
        "01 03 00 64 00 01 C5 D5": "01 03 02 00 EB F8 0B",
        "01 03 02 5E 00 01 E4 60": "01 03 02 00 01 79 84",
        "01 06 01 2C FE 70 08 7B": None,
        "01 06 07 D0 00 00 89 47": None,
    }
    wire = Registers(F4, examples)
    chamber = f4(wire)
    assert chamber.read(["temperature"]) == [23.5]
    chamber.apply("temperature", -40.0)
    assert chamber.read(["temperature_setpoint"]) == [-40.0]
    chamber.make_safe()
    assert not wire.unasked


def test_f4_examples_of_functions_that_the_driver_does_not_use():
    examples = {
        "01 10 01 2C 00 01 02 FE 70 F0 B8": "01 10 01 2C 00 01 C1 FC",
        "01 02 00 01 00 02 A8 0B": "01 82 01 81 60",
    }
    wire = Registers(F4, examples)
    device = f4(wire).device
    device.write(300, (-400).to_bytes(2, signed=True))
    with pytest.raises(Refused, match="does not support the function"):
        device.read_bits(1, 2, function=2)
    assert not wire.unasked


def test_f4_follows_the_display_and_flags_a_broken_sensor():
    wire = Registers(F4 | {100: -1})
    chamber = f4(wire)
    assert chamber.read(["temperature"]) == [-0.1]
    wire.words |= {901: 0, 606: 0, 100: 212}
    assert chamber.read(["temperature"]) == [approx(100)]
    wire.words[101] = 1
    assert chamber.read(["temperature"]) == [Flaw.SENSOR_FAULT]


def test_f4_without_a_run_event_goes_to_its_idle_setpoints_without_connect():
    wire = Registers(F4 | {300: 1500, 319: 85})
    keys = {"idle_temperature": "25 °C", "humidity": True, "idle_humidity": "30 %RH"}
    chamber, _ = build("watlow-f4", wire, port="COM3", start_stop="idle-setpoint", **keys)
    chamber.make_safe()
    assert (wire.words[300], wire.words[319]) == (250, 30)
    assert "running" not in chamber.channels
