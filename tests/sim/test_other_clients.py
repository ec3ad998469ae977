"""Commands recorded from other people's drivers as they worked against `sim serve`."""

import re

import pytest

from tests.sim.bench import Bench

NUMBER = r"[+-]\d\.\d{5}E[+-]\d\d"
READING = rf"{NUMBER},{NUMBER},\+0"
SELECT = ":INSTrument:NSELect 2; "

PYMEASURE_0_16_E4980 = [
    ("FORM ASC", ""),
    (":FETCH?", READING),
    ("FUNCtion:IMPedance:TYPE CSRS", ""),
    ("FUNCtion:IMPedance:TYPE?", "CSRS"),
    (":FREQ:CW 10000", ""),
    (":FREQ:CW?", r"\+1\.00000E\+04"),
    (":VOLT:LEV 0.5", ""),
    (":VOLT:LEV?", r"\+5\.00000E-01"),
    (":CURR:LEV 0.01", ""),
    (":CURR:LEV?", r"\+1\.00000E-02"),
    (":APER SHORT, 4", ""),
    (":APER?", "SHOR,4"),
    ("TRIG:SOUR BUS", ""),
    ("DISP:PAGE LIST", ""),
    ("LIST:MODE SEQ", ""),
    ("LIST:FREQ 1.000000e+02,1.000000e+03", ""),
    ("INIT:CONT ON", ""),
    (":TRIG:IMM", ""),
    (":FETCh:IMPedance:FORMatted?", rf"{READING},\+0,{READING},\+0"),
    (":TRIG:SOUR HOLD", ""),
    ("LIST:FREQ?", r"\+1\.00000E\+02,\+1\.00000E\+03"),
    ("*STB?", "0"),
    ("SYST:ERR?", r'\+0,"No error"'),
]
QCODES_0_58_E4980A = [
    ("*OPT?", "001"),
    (":VOLTage:LEVel?", NUMBER),
    (":FREQuency 2000", ""),
    (":CURRent:LEVel 0.005", ""),
    (":FUNCtion:IMPedance CSD", ""),
    (":FETCH:IMPedance:FORMatted?", READING),
    (":FETCH:IMPedance:CORRected?", f"{NUMBER},{NUMBER}"),
    (":FUNCtion:IMPedance:RANGe 1000", ""),
    (":FUNCtion:IMPedance:RANGe:AUTO?", "0"),
    (":BIAS:STATe 1", ""),
    (":BIAS:VOLTage:LEVel 1.5", ""),
    (":BIAS:VOLTage:LEVel?", r"\+1\.50000E\+00"),
    (":APERture LONG,8", ""),
    (":APERture?", "LONG,8"),
    (":BIAS:RANGe:AUTO?", "1"),
    (":CORRection:OPEN:STATe 1", ""),
    (":CORRection:OPEN:STATe?", "1"),
    (":CORRection:SHORt:STATe?", "0"),
    (":SYSTem:ERRor?", r'\+0,"No error"'),
]
QCODES_0_58_DP832 = [
    ("*OPT?", ".+,.+"),
    (f"{SELECT}:SOURce:VOLTage:LEVel:IMMediate:AMPLitude 12", ""),
    (f"{SELECT}:SOURce:VOLTage:LEVel:IMMediate:AMPLitude?", r"12\.000"),
    (f"{SELECT}:SOURce:CURRent:LEVel:IMMediate:AMPLitude 0.5", ""),
    (f"{SELECT}:VOLTage:PROTection:LEVel 13", ""),
    (f"{SELECT}:VOLTage:PROTection:STATe on", ""),
    (f"{SELECT}:VOLTage:PROTection:STATe?", "ON"),
    (f"{SELECT}:CURRent:PROTection:LEVel 1", ""),
    (f"{SELECT}:CURRent:PROTection:LEVel?", r"1\.0000"),
    (f"{SELECT}:OUTPut:STATe on", ""),
    (f"{SELECT}:OUTPut:STATe?", "ON"),
    (f"{SELECT}:OUTPut:MODE?", "CV"),
    (f"{SELECT}:MEASure:VOLTage:DC?", r"(12\.00|11\.99)\d\d"),
    (f"{SELECT}:MEASure:CURRent:DC?", r"0\.0000"),
    (f"{SELECT}:MEASure:POWer?", r"0\.000"),
    ("SYST:ERR?", '0,"No error"'),
]
ESPEC_PR3J_0_5 = [
    ("HUMI?", r"\d+,OFF,100,0"),
    ("TEMP, S40.0", r"OK:TEMP, S40\.0"),
    ("HUMI, S60", "OK:HUMI, S60"),
    ("TEMP, H 100.0", r"OK:TEMP, H 100\.0"),
    ("HUMI, L5", "OK:HUMI, L5"),
    ("MODE, CONSTANT", "OK:MODE, CONSTANT"),
    ("MODE?", "CONSTANT"),
    ("%?", r"2,[\d.]+,[\d.]+"),
    ("HUMI, SOFF", "OK:HUMI, SOFF"),
]


@pytest.mark.parametrize(
    ("model", "transcript"),
    [
        ("keysight-e4980a", PYMEASURE_0_16_E4980),
        ("keysight-e4980a", QCODES_0_58_E4980A),
        ("rigol-dp800", QCODES_0_58_DP832),
        ("espec", ESPEC_PR3J_0_5),
    ],
)
def test_transcript(model, transcript):
    bench = Bench(model, end="\r\n" if model == "espec" else "\n")
    for command, reply in transcript:
        assert re.fullmatch(reply, bench.ask(command)), command
