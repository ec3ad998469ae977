"""Example exchanges are quoted from manuals and public drivers, or built from their formats."""

import pytest

from tests.sim.bench import Bench, quiet_room, steady


def espec(celsius=23, humidity=45, **settings):
    sim = quiet_room(celsius).replace("[room]", f'[room]\nhumidity = "{humidity} %RH"')
    return Bench("espec", sim, end="\r\n", **settings)


def test_espec_monitor_example():
    bench = espec(24.1, 100, station=1)
    assert bench.ask("1,MODE,CONSTANT") == "OK:1,MODE,CONSTANT"
    assert bench.send(b"1,MON?\r\n") == b"24.1,100,CONSTANT,0\r\n"
    assert bench.ask("2,MON?") == ""


def test_espec_examples():
    bench = espec(26.4, 25)
    for setting in ("TEMP, S0.0 H140.0 L-50.0", "HUMI,S85"):
        assert bench.ask(setting) == f"OK:{setting}"
    assert bench.ask("TEMP?") == "26.4,0.0,140.0,-50.0"
    assert bench.ask("HUMI?") == "25,85,100,0"
    assert bench.ask("TYPE?") == "T,T,S2,400.0"  # the example's chamber ends at 160.0
    assert bench.ask("TEMP,S-40.0") == "OK:TEMP,S-40.0"
    assert bench.ask("MODE,STANDBY") == "OK:MODE,STANDBY"


def test_espec_refusals_and_power_on():
    bench = Bench("espec", end="\r\n", humidity=False)
    assert bench.ask("*IDN?") == "NA:CMD_ERR"
    assert bench.ask("TEMP,Shot") == "NA:PARA ERR"
    assert bench.ask("TEMP,S900") == "NA:DATA OUT OF RANGE"
    assert bench.ask("HUMI?") == "NA:CONT NOT READY-1"
    bench.ask("POWER,ON")
    assert bench.ask("MON?").split(",")[1:] == ["", "CONSTANT", "0"]
    assert bench.on == ["temperature"]


def test_weiss_examples():
    bench = Bench("weiss-simserv", quiet_room(24.4812), end="\r")
    assert bench.send(b"11001\xb61\xb61\xb630.0\r") == b"1\r\n"
    assert bench.ask("10012¶1") == "1¶1"
    assert bench.ask("14001¶1¶1¶1") == "1"
    assert bench.send(bytes.fromhex("31 31 30 30 34 B6 31 B6 31 0D")) == b"1\xb624.4812\r\n"
    assert bench.ask("99997¶1¶1") == "1¶LabEvent T/210/70/5"
    assert bench.ask("10012¶1") == "1¶3"
    assert bench.ask("14001¶1¶1¶0") == "1"
    assert bench.on == []


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        ("", -1),
        ("11004", -2),
        ("11004¶100¶1", -3),
        ("12345¶1", -5),
        ("11004¶1", -6),
        ("11004¶1¶9", -8),
    ],
)
def test_weiss_errors(request_, code):
    assert Bench("weiss-simserv", end="\r").ask(request_) == str(code)


def test_weiss_refuses_the_separator_in_utf8_and_follows_its_gradient():
    bench = Bench("weiss-simserv", quiet_room(20), end="\r")
    assert bench.send("11004¶1¶1\r".encode()) == b"-5\r\n"
    for command in ("11068¶1¶1¶1.5", "11001¶1¶1¶80", "14001¶1¶1¶1"):
        assert bench.ask(command) == "1"
    bench.wait(600)
    assert bench.ask("11004¶1¶1") == "1¶35.0000"


def gauge(kind, value, capacity, **settings):
    return Bench("mark10", steady(kind, value), end="\r", capacity=capacity, **settings)


def test_mark10_examples():
    torque = gauge("torque", "-18.78 lbf·in", "50 lbf·in")
    torque.tell("LBIN")
    assert torque.send(b"?\r") == b"-18.78 lbFin\r\n"
    assert gauge("torque", "4.285 N·m", "5.7 N·m").send(b"?\r\n") == b"4.285 Nm\r\n"
    force = gauge("force", "1.724 N", "10 N")
    assert force.send(b"?C\r") == b"1.724 N\r\n"
    force.tell("LB", "FLTC8", "FLTP1")
    assert force.ask("LIST") == "V1.00;LBF;CUR;FLTC8;FLTP1;AOUT00;AOFF5;FULL;IPOL0;OPOL0;MIT;POL;B0"
    assert force.send(b"XYZ\r") == b"*10\r\n"


def test_mark10_errors_signs_and_zeroing():
    bench = gauge("torque", "2 N·m", "5 N·m")
    errors = [bench.ask(each) for each in ("?PC", "AOUT3", "FLTC11", "X" * 26)]
    assert errors == ["*11", "*21", "*22", "*51"]
    bench.tell("NUM", "IPOL1")
    assert bench.ask("?CW") == "-2.000"
    bench.tell("Z")
    assert bench.ask("?C") == "0.000"
    assert gauge("torque", "6 N·m", "5 N·m").ask("?") == "OVER"
    assert gauge("torque", "2 N·m", "5 N·m", gauge="basic").ask("?C") == "*10"


def test_mark10_streams_until_told_not_to():
    bench = gauge("torque", "2 N·m", "5 N·m")
    bench.tell("AOUT10")
    bench.wait(0.55)
    assert bench.send(b"AOUT0\r") == b"2.000 Nm\r\n" * 5
    bench.wait(1)
    assert bench.ask("RV") == "V1.00"


def test_zaber_examples():
    first = Bench("zaber-ascii", end="\r\n")
    assert first.send(b"/1 0 home\r\n") == b"@01 0 OK BUSY WR 0\r\n"
    first.ask("/1 1 move abs 1000")
    first.wait(1)
    assert first.ask("/1 1 09 get pos:23") == "@01 1 09 OK IDLE -- 1000"
    first.ask("/1 1 move abs 90000")
    assert first.ask("/1 1 estop") == "@01 1 OK BUSY -- 0"
    second = Bench("zaber-ascii", end="\r\n", device=2)
    second.ask("/2 1 set pos 1200")
    assert second.ask("/2 1 0 get pos") == "@02 1 00 OK IDLE -- 1200"
    assert second.ask("/2 1 1 move abs 99999999") == "@02 1 01 RJ IDLE -- BADDATA"


def test_zaber_rejections_and_checksums():
    bench = Bench("zaber-ascii")
    assert bench.ask("/1 1 move abs 10") == "@01 1 RJ IDLE WR BADDATA"
    assert bench.ask("/1 1 fly") == "@01 1 RJ IDLE WR BADCOMMAND"
    assert bench.ask("/1 2 stop").endswith("BADAXIS")
    bench.tell("/1 1 09 get pos:24", "/3 get pos")
    body, checksum = bench.ask("/set comm.checksum 1")[1:].split(":")
    assert (sum(body.encode()) + int(checksum, 16)) % 256 == 0


def test_zaber_moves_at_its_speed_and_stalls_when_jammed():
    bench = Bench("zaber-ascii", home=False)
    bench.ask("/1 1 set maxspeed 16384")
    bench.ask("/1 1 move abs 20000")
    bench.wait(1)
    assert bench.ask("/1 1 get pos") == "@01 1 OK BUSY -- 10000"
    bench.inject("jammed_actuator")
    bench.wait(5)
    assert bench.ask("/1 1 get pos") == "@01 1 OK IDLE FS 10000"
    assert bench.ask("/1 1 warnings clear") == "@01 1 OK IDLE -- 01 FS"
