import pytest
from scipy import stats

from rigctl.errors import InputError
from rigctl.simulation.schema import with_faults
from tests.sim.bench import Bench, quiet_room, with_crc

READ, REPLY = with_crc("01 03 0064 0001"), with_crc("01 03 02 00EB")


def chamber(*faults, noise=False, serial=True):
    entries = [{"instrument": "instrument", **fault} for fault in faults]
    return Bench(
        "watlow-f4", with_faults("" if noise else quiet_room(23.5), entries), serial=serial
    )


def heat(bench, tenths):
    bench.set_word(300, tenths)
    bench.set_word(2000, 1)


@pytest.mark.parametrize(
    ("kind", "is_spoilt"),
    [
        ("silence", lambda reply: reply == b""),
        ("power_cycle", lambda reply: reply == b""),
        ("garbage", lambda reply: reply and reply != with_crc(reply[:-2])),
        ("truncated_frame", lambda reply: reply and reply != REPLY and REPLY.startswith(reply)),
        ("bad_crc", lambda reply: len(reply) == len(REPLY) and reply != with_crc(reply[:-2])),
        ("error_reply", lambda reply: reply == with_crc("01 83 04")),
    ],
)
def test_a_link_fault_lasts_exactly_as_scheduled(kind, is_spoilt):
    bench = chamber({"kind": kind, "at": "10 s", "duration": "5 s"})
    for second in range(20):
        reply = bench.send(READ)
        assert is_spoilt(reply) if 10 <= second < 15 else reply == REPLY
        bench.wait(1)


@pytest.mark.parametrize("kind", ["garbage", "truncated_frame", "bad_crc"])
def test_spoilt_text_is_never_a_clean_line(kind):
    bench = Bench("scpi-generic")
    bench.inject(kind)
    for _ in range(200):
        reply = bench.send(b"MEAS:RES?\n")
        assert reply and not (reply.isascii() and reply.endswith(b"\n"))


def test_a_late_reply_holds_up_the_next():
    bench = chamber({"kind": "late_reply", "delay": "3 s", "replies": 1})
    delays, replies = zip(*(bench.wire.send(READ, now)[0] for now in (0, 1, 4)), strict=True)
    assert (delays, replies) == (pytest.approx((3, 2, 0), abs=1e-4), (REPLY,) * 3)
    assert 1 + delays[1] > delays[0]


@pytest.mark.parametrize(("obeys", "on"), [(False, []), (True, ["temperature"])])
def test_a_silent_instrument_may_still_obey(obeys, on):
    bench = chamber({"kind": "silence", "obeys": obeys})
    assert bench.set_word(2000, 1) == ""
    assert bench.on == on


@pytest.mark.parametrize(("kind", "serial"), [("disconnect", True), ("power_cycle", False)])
def test_a_cut_connection_must_be_opened_again(kind, serial):
    bench = chamber({"kind": kind, "at": "1 s", "duration": "5 s"}, serial=serial)
    bench.wait(2)
    with pytest.raises(ConnectionError):
        bench.wire.open(2)
    bench.wait(10)
    with pytest.raises(ConnectionError):
        bench.send(READ)
    bench.wire.open(12)
    assert bench.send(READ if serial else bytes.fromhex("0001 0000 0006 01 03 0064 0001"))


def test_a_power_cycle_drops_the_outputs():
    bench = chamber({"kind": "power_cycle", "at": "1 h"})
    heat(bench, 850)
    bench.wait(7200)
    assert (bench.on, bench.word(300)) == ([], 235)


def test_a_fault_acts_at_its_own_time_though_nobody_looks():
    bench = chamber({"kind": "runaway_heater", "at": "2 h"})
    heat(bench, 850)
    bench.wait(7200 + 600)
    assert bench.celsius == pytest.approx(85 + 10 * 5)
    bench.set_word(2000, 0)
    bench.wait(600)
    assert bench.celsius < 135


def test_an_offset_is_real_and_shows():
    bench = chamber({"kind": "temperature_offset", "offset": "-8 K", "duration": "2 h"})
    heat(bench, 850)
    bench.wait(7000)
    assert (bench.celsius, bench.word(100), bench.word(300)) == (77, 770, 850)
    bench.wait(7000)
    assert bench.celsius == 85


def test_a_stuck_sensor_repeats_itself_while_the_chamber_moves():
    bench = chamber({"kind": "stuck_value", "channel": "temperature", "at": "1 min"}, noise=True)
    heat(bench, 850)
    readings = set()
    for _ in range(20):
        bench.wait(120)
        readings.add(bench.word(100))
    assert (len(readings), bench.celsius) == (1, 85)
    assert readings.pop() == pytest.approx(280, abs=3)


def test_a_broken_sensor_is_flagged_and_cuts_the_heater():
    bench = chamber({"kind": "sensor_break", "channel": "temperature"})
    heat(bench, 850)
    bench.wait(600)
    assert (bench.word(101), bench.word(105), bench.celsius) == (1, 0, 23.5)


def test_a_setpoint_changed_at_the_panel_stays_changed():
    bench = chamber({"kind": "setpoint_changed", "at": "1 min", "setpoint": "40 °C"})
    heat(bench, 850)
    bench.wait(7200)
    assert (bench.word(300), bench.word(319), bench.celsius) == (400, 450, 40)


def test_an_alarm_and_a_door():
    bench = chamber({"kind": "alarm"})
    assert bench.word(201) == 1
    relay = Bench("modbus-relay", inputs={"door": {"input": 8, "inverted": True}})
    assert relay.pdu("02 0000 0008") == "02 01 80"
    relay.inject("input", channel="door")
    assert relay.pdu("02 0000 0008") == "02 01 00"


def test_a_jam_hits_every_axis_unless_one_is_named():
    for keys, closed in (({}, "00"), ({"channel": "axis1"}, "02")):
        bench = Bench("modbus-relay")
        bench.inject("jammed_actuator", **keys)
        bench.pdu("0F 0000 0008 01 03")
        bench.wait(2)
        assert bench.pdu("02 0000 0008") == f"02 01 {closed}"


def test_random_faults_come_at_the_stated_rate_however_they_are_polled():
    fault = {"kind": "silence", "every": "99 s", "duration": "1 s", "until": "200000 s"}
    seldom, often = chamber(fault), chamber(fault)
    seldom.wait(400_000)
    for _ in range(4000):
        often.wait(100)
        often.send(READ)
    (count,) = seldom.sim.truth()["fault_counts"]
    assert often.sim.truth()["fault_counts"] == [count]
    assert stats.poisson.ppf(0.0005, 2000) < count < stats.poisson.ppf(0.9995, 2000)


def test_a_fault_that_cannot_happen_is_refused():
    with pytest.raises(InputError, match=r"cannot have the fault jammed_actuator.*runaway_heater"):
        chamber().inject("jammed_actuator")
