"""Example exchanges are quoted from manuals and public drivers, or built from their formats."""

import math

import pytest

from rigctl_sim.physics.impedance import FUNCTIONS, impedance, pair
from tests.sim.bench import Bench, steady

MICROFARAD = steady("primary", "1 µF")


def test_e4980a_examples():
    bench = Bench("keysight-e4980a", MICROFARAD)
    assert bench.send(b"*IDN?\n") == b"Keysight Technologies,E4980A,MY46516036,A.02.10\n"
    bench.tell(":FUNC:IMP:RANG 1000", ":APER MED,1", ":TRIG:SOUR BUS", ":INIT")
    assert bench.ask(":FUNC:IMP:RANG?") == "+1.00000E+03"
    assert bench.ask(":APER?") == "MED,1"
    assert bench.ask("*TRG") == "+1.00000E-06,+1.20000E-02,+0"
    bench.inject("sensor_break")
    bench.tell(":TRIG:IMM")
    assert bench.ask(":FETC?") == "+9.90000E+37,+9.90000E+37,+1"


def test_e4980a_must_be_armed_after_a_reset_and_has_one_kind_of_level():
    bench = Bench("keysight-e4980a")
    bench.tell("*RST;*CLS;:TRIG:SOUR BUS", "*TRG", ":CURR 0.01", ":VOLT?")
    assert [bench.ask(":SYST:ERR?")[:4] for _ in range(3)] == ["-211", "-221", '+0,"']
    assert bench.ask("*ESR?") == "16"


@pytest.mark.parametrize(
    "command",
    [
        ":FREQ 2000",
        "freq:cw 2e3",
        ":FREQuency:CW 2 KHZ",
        "*CLS; FREQUENCY +2000.0\r",
        ":FUNC:IMP CPD;:FREQ 2000",
    ],
)
def test_long_and_short_forms(command):
    bench = Bench("keysight-e4980a")
    bench.tell(command)
    assert bench.ask(":FREQ?;:SYSTem:ERRor?") == '+2.00000E+03;+0,"No error"'


@pytest.mark.parametrize(
    ("command", "code"),
    [(":FREQU 2000", -113), (":FUNC:IMP CPD;FREQ 2000", -113), (":FREQ", -109), (":FREQ 1", -222)],
)
def test_wrong_forms_change_nothing(command, code):
    bench = Bench("keysight-e4980a")
    bench.tell(command)
    assert bench.ask(":FREQ?;:SYST:ERR?").startswith(f"+1.00000E+03;{code},")


def test_a_header_after_a_semicolon_continues_the_path():
    bench = Bench("keysight-e4980a")
    assert bench.ask(":BIAS:STAT ON;VOLT 1.5;STAT?;VOLT?") == "1;+1.50000E+00"
    assert bench.on == ["bias"]


def test_series_and_parallel_forms_follow_the_textbook():
    dissipation, omega = 0.2, 2 * math.pi * 1000
    ohms = impedance("CPD", 1e-6, dissipation, 1000)
    series = 1e-6 * (1 + dissipation**2)
    assert pair("CSRS", ohms, 1000) == pytest.approx((series, dissipation / omega / series))
    assert pair("CPRP", ohms, 1000)[1] == pytest.approx(1 / (dissipation * omega * 1e-6))
    assert pair("ZTD", ohms, 1000)[1] == pytest.approx(math.degrees(math.atan(dissipation)) - 90)
    for function in FUNCTIONS.split():
        assert impedance(function, *pair(function, ohms, 1000), 1000) == pytest.approx(ohms)


def test_bk894_examples():
    bench = Bench("bk-precision-894", MICROFARAD)
    assert bench.ask("*IDN?") == "B&K Precision,894,12-345-67890,VER1.0.0,Hardware Ver 01.0"
    assert bench.ask("FETC?") == "+1.00000e-06,+1.20000e-02,00"
    bench.tell("FUNC:IMP RX")
    assert bench.ask("FUNC:IMP?") == "RX"
    assert bench.ask("*OPC?") == "1"


def test_bk894_example_of_a_shorting_bar_in_the_manuals_format():
    sim = steady("primary", "3.53343e-07 H") + steady("secondary", "1.09827e-04 Ω")
    bench = Bench("bk-precision-894", sim, function="LSRS")
    bench.tell("FUNC:IMP LSRS", "FREQ 20")
    assert list(map(float, bench.ask("FETC?").split(","))) == [3.53343e-07, 1.09827e-04, 0]


def test_bk894_has_no_error_queue_and_fetches_the_last_result():
    bench = Bench("bk-precision-894")
    assert bench.ask("*ESR?") == "128"
    bench.tell("SYST:ERR?", "TRIG:SOUR BUS")
    assert bench.ask("*ESR?") == "32"
    assert bench.ask("FETC?").endswith(",-1")
    bench.tell("TRIG")
    assert bench.ask("FETC?") == bench.ask("FETC?")


def supply(ohms, **keys):
    return Bench("rigol-dp800", f'[instruments.instrument]\nresistance = "{ohms} Ω"', **keys)


def test_dp800_examples():
    bench = supply(40)
    assert bench.ask("*IDN?") == "RIGOL TECHNOLOGIES,DP832,DP8C233203778,00.01.16"
    bench.tell(":APPL CH1,5,1")
    assert bench.ask(":APPL? CH1") == "CH1:30V/3A,5.000,1.0000"  # the example is a DP831A's
    bench.tell(":SOUR1:VOLT 2", ":OUTP CH1,ON", ":OUTP:OVP:VAL CH1,8.8")
    volts, rest = bench.ask(":MEAS:ALL? CH1").split(",", 1)
    assert (len(volts), float(volts)) == (6, pytest.approx(2, abs=0.002))
    assert rest == "0.0500,0.100"
    assert bench.ask(":OUTP:OVP:VAL? CH1") == "8.800"
    bench.tell(":OUTP:OCP:VAL CH1,0.01", ":OUTP:OCP CH1,ON", ":NONSENSE")
    assert bench.ask(":OUTP:OCP:QUES? CH1") == "YES"
    assert bench.ask(":SYST:ERR?") == '-113,"Undefined header; keyword cannot be found"'


def test_dp800_one_way_of_clearing_a_trip_switches_the_output_on():
    bench = supply(1000)
    trip = (":APPL CH2,12", ":VOLT:PROT:LEV 10", ":VOLT:PROT:STAT ON", ":OUTP CH2,ON")
    bench.tell(*trip, ":SOUR2:VOLT 5", ":OUTP:OVP:CLEAR CH2")
    assert bench.on == []
    bench.tell(*trip, ":SOUR2:VOLT 5", ":SOUR2:VOLT:PROT:CLE")
    assert bench.on == ["ch2"]
    bench.tell("*RST")
    assert bench.ask(":OUTP? CH2;:OUTP:OVP? CH2;:SOUR2:CURR?") == "OFF;OFF;3.0000"


def test_dp800_limits_current_and_wants_crlf_on_serial():
    bench = supply(10, serial=True, end="\r\n")
    bench.tell(":APPL CH1,30,0.5", ":OUTP CH1,ON")
    assert bench.ask(":OUTP:MODE? CH1") == "CC"
    assert float(bench.ask(":MEAS? CH1")) == pytest.approx(5, abs=0.01)
    assert bench.send(b"*IDN?\n") == b""


def test_34970a_examples():
    bench = Bench("keysight-34970a", steady("t4", "36.564 °C"))
    assert bench.ask("*IDN?") == "HEWLETT-PACKARD,34970A,0,13-2-2"
    bench.device.unit.operations |= {103: 76288, 113: 11054}
    bench.tell("ROUT:CLOS (@103,113)", "CONF:TEMP TC,B,(@304)", "ROUT:SCAN (@304)")
    assert bench.ask("ROUT:CLOS? (@103,113)") == "1,1"
    assert bench.ask("READ?") == "+3.65640000E+01"
    assert bench.ask("DIAG:REL:CYCL? (@103,113)") == "+76289,+11055"
    bench.inject("sensor_break")
    assert 15 < float(bench.ask("READ?")) < 30  # unchecked, an open wire looks plausible
    bench.tell("TEMP:TRAN:TC:CHEC ON,(@304)")
    assert bench.ask("READ?") == "+9.90000000E+37"
    assert bench.ask("SYST:ERR?") == '+0,"No error"'


def test_34970a_scans_in_ascending_order_and_closes_exclusively():
    bench = Bench("keysight-34970a", steady("t1", "10 °C") + steady("t2", "20 °C"))
    assert (
        bench.ask("MEASure:TEMPerature? TCouple,K,(@302,301)") == "+1.00000000E+01,+2.00000000E+01"
    )
    bench.tell("ROUT:CLOS (@101,201)", "ROUTe:CLOSe:EXCLusive (@102:104)")
    assert bench.on == ["201", "104"]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("ROUT:CLOS (@401)", "+111"),
        ("ROUT:CLOS (@150)", "+112"),
        ("READ?", "+113"),
        ("ROUT:SCAN (@301);:ROUT:CLOS (@302)", "+301"),
        ("ROUT:CLOS 101", "+309"),
    ],
)
def test_34970a_errors(command, code):
    bench = Bench("keysight-34970a")
    bench.tell(command)
    assert bench.ask("SYST:ERR?").startswith(code)


def test_34970a_error_queue_overflows_at_ten():
    bench = Bench("keysight-34970a")
    bench.tell(*["NONSENSE"] * 12)
    assert [bench.ask("SYST:ERR?")[:4] for _ in range(11)] == ["-113"] * 9 + ["-350", '+0,"']


def test_generic_meter_answers_what_is_declared():
    channels = {"r": {"query": "MEAS:FRES? (@1)", "unit": "kΩ", "field": 2, "suffix": " K"}}
    output = {"command": "VOLT {value}", "query": "VOLT?", "unit": "V", "safe": "0 V"}
    switched = output | {"on": "OUTP ON", "off": "OUTP OFF", "on_query": "OUTP?"}
    bench = Bench("scpi-generic", steady("r", "1500 Ω"), channels=channels, outputs={"v": switched})
    assert bench.ask(":measure:fresistance? (@1)") == "+0,+1.50000000E+00 K"
    bench.tell("VOLTage 1.2e1", "OUTP ON", "MEAS:CURR?")
    assert (float(bench.ask("VOLT?")), bench.ask("OUTP?"), bench.on) == (12, "1", ["v"])
    assert bench.ask("SYST:ERR?").startswith("-113")
