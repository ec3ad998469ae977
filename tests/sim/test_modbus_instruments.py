"""Example exchanges are quoted from manuals and public drivers, or built from their formats."""

import struct

import pytest

from tests.sim.bench import Bench, quiet_room, steady, with_crc


def low_first(value):
    data = struct.pack(">f", value)
    return (data[2:] + data[:2]).hex()


def f4t_float(bench, address):
    data = bytes.fromhex(bench.pdu(f"03 {address:04x} 0002"))[2:]
    return struct.unpack(">f", data[2:] + data[:2])[0]


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("00 01 00 00 00 06 01 03 6B C2 00 02", "00 01 00 00 00 07 01 03 04 00 00 41 BC"),
        (
            "00 02 00 00 00 0B 01 10 0A DE 00 02 04 99 9A 42 AA",
            "00 02 00 00 00 06 01 10 0A DE 00 02",
        ),
        ("00 03 00 00 00 06 01 03 1A 4A 00 01", "00 03 00 00 00 05 01 03 02 00 0F"),
        ("00 04 00 00 00 06 01 06 40 D2 00 3E", "00 04 00 00 00 06 01 06 40 D2 00 3E"),
        ("00 05 00 00 00 06 01 06 40 B6 00 94", "00 05 00 00 00 06 01 06 40 B6 00 94"),
    ],
)
def test_f4t_examples_on_tcp(request_, reply):
    assert Bench("watlow-f4t", quiet_room(23.5)).frame(request_) == reply


def test_f4t_example_on_rtu():
    bench = Bench("watlow-f4t", quiet_room(23.5), serial=True)
    assert bench.frame("01 03 6B C2 00 02 79 D3") == "01 03 04 00 00 41 BC CB D2"


def test_f4t_word_order_and_fahrenheit():
    sim = quiet_room(-40, fahrenheit="true")
    bench = Bench("watlow-f4t", sim, serial=True, word_order="high-first")
    assert bench.pdu("03 6BC2 0002") == "03 04 C2 20 00 00"
    assert bench.word(14080) == 30
    bench.pdu("10 0ADE 0002 04" + struct.pack(">f", 212).hex())
    bench.set_word(16594, 63)
    bench.wait(9000)
    assert bench.celsius == pytest.approx(100)


@pytest.mark.parametrize(
    ("start_stop", "start", "stop"),
    [
        ("event", (16594, 63), (16594, 62)),
        ("espec-key", (6850, 1457), (6850, 1457)),
        ("control-mode", (2730, 10), (2730, 62)),
    ],
)
def test_f4t_runs_only_as_its_builder_wired_it(start_stop, start, stop):
    bench = Bench("watlow-f4t", serial=True, start_stop=start_stop)
    bench.pdu("10 0ADE 0002 04" + low_first(85))
    assert bench.on == []
    bench.set_word(*start)
    assert bench.on == ["temperature"]
    bench.set_word(*stop)
    assert bench.on == []


def test_f4t_ramps_by_itself():
    bench = Bench("watlow-f4t", quiet_room(20), serial=True)
    bench.pdu("10 0AEE 0002 04" + low_first(2))
    for address, value in ((2796, 57), (2794, 13), (16594, 63)):
        bench.set_word(address, value)
    bench.pdu("10 0ADE 0002 04" + low_first(120))
    bench.wait(600)
    assert (f4t_float(bench, 2810), f4t_float(bench, 27586)) == pytest.approx((40, 40))
    assert f4t_float(bench, 2782) == 120


def test_f4t_refusals():
    bench = Bench("watlow-f4t", serial=True, humidity=False)
    assert bench.pdu("03 70EA 0002") == "83 04"  # no humidity input is fitted
    assert bench.set_word(2782, 1) == "86 03"  # half a float
    assert bench.pdu("10 0ADE 0002 04" + low_first(5000)) == "90 03"
    assert bench.pdu("10 0ADE 0002 04" + low_first(float("nan"))) == "90 03"
    assert bench.set_word(16594, 1) == "86 03"


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 03 00 64 00 01 C5 D5", "01 03 02 00 EB F8 0B"),
        ("01 03 02 5E 00 01 E4 60", "01 03 02 00 01 79 84"),
        ("01 06 01 2C FE 70 08 7B", "01 06 01 2C FE 70 08 7B"),
        ("01 10 01 2C 00 01 02 FE 70 F0 B8", "01 10 01 2C 00 01 C1 FC"),
        ("01 06 07 D0 00 00 89 47", "01 06 07 D0 00 00 89 47"),
        ("01 02 00 01 00 02 A8 0B", "01 82 01 81 60"),
    ],
)
def test_f4_examples(request_, reply):
    assert Bench("watlow-f4", quiet_room(23.5), serial=True).frame(request_) == reply


def test_f4_is_signed_and_reads_zero_where_inactive():
    bench = Bench("watlow-f4", quiet_room(23), serial=True, humidity=False)
    bench.set_word(300, -400)
    bench.set_word(2000, 1)
    bench.wait(9000)
    assert (bench.word(100), bench.celsius) == (-400, -40)
    assert bench.word(319) == 0
    assert bench.set_word(319, 500) == "86 02"
    assert bench.frame("01 03 00 64 00 01 C5 D6") == ""


def oven(celsius, **settings):
    return Bench("eurotherm", quiet_room(celsius), serial=True, **settings)


def test_eurotherm_example_in_whole_degrees():
    bench = oven(18, unit_id=2, decimals=0)
    bench.send(with_crc("02 06 0002 0016"))
    assert bench.frame("02 03 00 01 00 02 95 F8") == "02 03 04 00 12 00 16 E8 F8"


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("02 06 00 02 00 FA A8 7A", "02 06 00 02 00 FA A8 7A"),
        ("02 03 00 01 00 01 D5 F9", "02 03 02 0D B1 38 A0"),
        ("02 03 80 02 00 02 4C 38", "02 03 04 43 AF 40 00 DD 56"),
        ("02 10 00 02 00 01 02 0D AC B7 AF", "02 10 00 02 00 01 A0 3A"),
    ],
)
def test_eurotherm_examples(request_, reply):
    assert oven(350.5, unit_id=2).frame(request_) == reply


def test_eurotherm_example_of_manual_mode_and_sensor_break():
    bench = oven(23, unit_id=2)
    bench.inject("sensor_break")
    assert bench.frame("02 07 41 12") == "02 07 30 D2 24"


def test_eurotherm_quirks():
    bench = oven(350.5, decimals=2)
    assert bench.word(1) == 32767
    assert bench.pdu("04 0001 0001") == ""
    assert bench.pdu("10 0300 0001 02 0001") == "10 03 00 00 01"
    assert bench.set_word(0x300, 1) == "86 02"
    assert bench.set_word(1, 0) == "86 03"
    assert bench.set_word(32772, 0) == "86 03"


def test_eurotherm_keeps_heating_in_manual_mode_until_its_output_is_zeroed():
    bench = oven(23)
    bench.set_word(2, 3000)
    bench.set_word(273, 0)
    bench.wait(9000)
    bench.set_word(273, 1)
    assert bench.on == ["temperature"]
    bench.set_word(3, 0)
    assert bench.on == []


def test_eurotherm_remote_setpoint_spares_its_memory():
    bench = oven(23, series=3200, unit="°C", decimals=1, rate_decimals=1)
    for address, value in ((2, 500), (276, 1), (26, 900), (26, 1000), (273, 0)):
        bench.set_word(address, value)
    bench.wait(9000)
    assert (bench.celsius, bench.word(2)) == (100, 500)
    assert bench.sim.truth()["setpoint_writes"] == {"instrument": 1}


def test_relay_examples():
    bench = Bench("modbus-relay")
    assert bench.frame("01 02 00 00 00 08 79 CC") == "01 02 01 00 A1 88"
    for echoed in ("01 05 00 00 FF 00 8C 3A", with_crc("01 05 0006 FF00").hex(" ").upper()):
        assert bench.frame(echoed) == echoed
    assert bench.frame("01 01 00 00 00 08 3D CC") == "01 01 01 41 91 B8"
    assert bench.frame("01 05 00 FF 00 00 FD FA") == "01 05 00 FF 00 00 FD FA"
    assert bench.on == []
    assert bench.send(with_crc("01 05 0000 1234")).hex(" ").upper() == "01 85 03 02 91"


def test_relay_flash_ends_by_itself_and_closes_the_limit_switch():
    bench = Bench("modbus-relay")
    assert bench.frame("01 05 02 00 00 07 8D B0") == "01 05 02 00 00 07 8D B0"
    bench.wait(0.69)
    assert (bench.pdu("01 0000 0008"), bench.pdu("02 0000 0008")) == ("01 01 01", "02 01 01")
    bench.wait(0.02)
    assert bench.on == []
    bench.wait(0.1)
    assert bench.pdu("02 0000 0008") == "02 01 00"


def test_relay_toggle_flash_off_and_several_outputs():
    bench = Bench("modbus-relay")
    assert bench.pdu("0F 0000 0008 01 A0") == "0F 00 00 00 08"
    bench.pdu("05 0007 5500")
    bench.pdu("05 0405 000A")
    assert bench.on == []
    bench.wait(1)
    assert bench.on == ["6"]
    assert bench.pdu("05 0200 FF00") == "85 03"  # what pymodbus's write_coil would send


def test_relay_in_mode_1_echoes_a_write_but_does_not_move():
    bench = Bench("modbus-relay")
    bench.set_word(0x1000, 1)
    assert bench.pdu("05 0000 FF00") == "05 00 00 FF 00"
    assert bench.on == []


def test_relay_tells_and_changes_its_address():
    bench = Bench("modbus-relay")
    assert bench.word(0x4000) == 1
    bench.set_word(0x4000, 9)
    assert bench.pdu("03 4000 0001") == ""
    assert bench.send(with_crc("00 03 4000 0001")) == with_crc("00 03 02 0009")


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ({"type": "int16", "scale": 0.01}, "FF 6A"),
        ({"type": "uint16", "scale": 0.5, "offset": -10}, "00 11"),
        ({"type": "int32", "scale": 1e-5, "word_order": "low-first"}, "B6 10 FF FD"),
        ({"type": "float32", "word_order": "high-first"}, "BF C0 00 00"),
    ],
)
def test_generic_registers_are_as_declared(layout, words):
    channel = {"address": 7, "unit": "N·m", "table": "input", **layout}
    bench = Bench("modbus-generic", steady("t", "-1.5 N·m"), serial=True, channels={"t": channel})
    count = len(words.split()) // 2
    assert bench.pdu(f"04 0007 {count:04x}") == f"04 {2 * count:02X} {words}"
    assert bench.pdu("03 0007 0001") == "83 02"


def test_rtu_frames_may_come_in_pieces_or_together_and_stale_pieces_are_dropped():
    bench = Bench("watlow-f4", quiet_room(23.5), serial=True)
    request, reply = with_crc("01 03 0064 0001"), with_crc("01 03 02 00EB")
    assert b"".join(bench.send(bytes([byte])) for byte in request) == reply
    assert bench.send(request * 2) == reply * 2
    bench.send(request[:3])
    bench.wait(0.1)
    assert bench.send(request) == reply
