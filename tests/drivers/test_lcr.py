import pytest
from pytest import approx

from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.links.text import number
from rigctl_drivers.units import Dimension
from tests.drivers.scripts import Lines, build, connected

BOTH = ["primary", "secondary"]
SETTINGS = {
    "FREQ?": "+1.00000E+03",
    "VOLT?": "+1.00000E+00",
    "FUNC:IMP?": "CPD",
    "TRIG:SOUR?": "BUS",
    "BIAS:STAT?": "0",
}
E4980A = {f":{query}": reply for query, reply in SETTINGS.items()} | {
    "*IDN?": "Keysight Technologies,E4980A,MY46516036,A.02.10",
    ":SYST:ERR?": '+0,"No error"',
    "*TRG": "+1.00000E-06,+1.20000E-02,+0",
    "*OPC?": "1",
}
BK894 = SETTINGS | {
    "*IDN?": "B&K Precision,894,12-345-67890,VER1.0.0,Hardware Ver 01.0",
    "*ESR?": "0",
    "*OPC?": "1",
    "FETC?": "+1.00000e-06,+1.20000e-02,00",
}


def e4980a(replies=(), **keys):
    wire = Lines(E4980A | dict(replies))
    return connected("keysight-e4980a", wire, address="127.0.0.1", **keys), wire


def bk894(replies=(), **keys):
    wire = Lines(BK894 | dict(replies))
    return connected("bk-precision-894", wire, port="COM3", **keys), wire


def test_e4980a_examples():
    meter, wire = e4980a({":FUNC:IMP:RANG?": "+1.00000E+03", ":APER?": "MED,1"})
    assert meter.connect() == E4980A["*IDN?"]
    assert set(wire.commands) == {"*IDN?"}
    assert meter.read(BOTH) == [1e-6, 0.012]
    assert {":APER MED,1", ":TRIG:SOUR BUS", ":INIT:CONT ON"} <= set(wire.commands)
    assert meter.meter.query(":FUNC:IMP:RANG?", number) == 1000
    assert meter.meter.query_text(":APER?") == "MED,1"


@pytest.mark.parametrize(
    ("reply", "flaw"),
    [
        ("+9.90000E+37,+9.90000E+37,+1", Flaw.OVERLOAD),
        ("+9.90000E+37,+9.90000E+37,-1", Flaw.SENSOR_FAULT),
        ("+9.90000E+37,+1.20000E-02,+0", Flaw.OVERLOAD),
        ("+1.00000E-06,+1.20000E-02,+3", Flaw.OVERLOAD),
        ("+1.00000E-06,+1.20000E-02,+4,+2", Flaw.SENSOR_FAULT),
    ],
)
def test_a_status_or_overload_is_never_a_number(reply, flaw):
    assert e4980a({"*TRG": reply})[0].read(BOTH) == [flaw, flaw]


def test_894_examples():
    meter, wire = bk894()
    assert meter.connect() == BK894["*IDN?"]
    assert meter.read(BOTH) == [1e-6, 0.012]
    assert wire.commands[-3:] == ["TRIG", "*OPC?", "FETC?"]
    assert wire.times[-1] - wire.times[-3] >= 0.4
    meter, wire = bk894({"FUNC:IMP?": "RX", "FETC?": "3.53343e-07,1.09827e-04,0"}, function="R-X")
    assert meter.read(BOTH) == [3.53343e-07, 1.09827e-04]
    assert "FUNC:IMP RX" in wire.commands


def test_a_setting_changed_at_the_panel_is_put_back_before_measuring():
    meter, wire = e4980a()
    meter.read(BOTH)
    meter.read(BOTH)
    assert wire.commands.count(":FREQ 1000") == 1
    wire.replies[":FREQ?"] = ["+1.20000E+02", "+1.00000E+03"]
    meter.read(BOTH)
    assert wire.commands.count(":FREQ 1000") == 2


@pytest.mark.parametrize(
    ("make", "replies", "message"),
    [
        (bk894, {"FREQ?": "5.0e+05"}, "did not take its frequency"),
        (bk894, {"*ESR?": "16"}, "execution"),
        (bk894, {"BIAS:STAT?": "1"}, "bias is on"),
        (e4980a, {":SYST:ERR?": ['-222,"Data out of range"', "+0,No error"]}, "out of range"),
    ],
)
def test_a_meter_that_is_not_set_up_does_not_measure(make, replies, message):
    with pytest.raises(InstrumentError, match=message):
        make(replies)[0].read(BOTH)


def test_another_model_is_refused():
    with pytest.raises(InstrumentError, match="E4981A"):
        e4980a({"*IDN?": "Keysight Technologies,E4981A,1,A"})


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        ("Cp-D", ["capacitance", "number"]),
        ("Ls-Rs", ["inductance", "resistance"]),
        ("CPG", ["capacitance", "conductance"]),
        ("ZTD", ["resistance", "angle"]),
        ("GB", ["conductance", "conductance"]),
    ],
)
def test_dimensions_follow_the_function(function, kinds):
    meter, _ = build("keysight-e4980a", None, address="127.0.0.1", function=function)
    assert list(meter.channels.values()) == [Dimension(kind) for kind in kinds]


def test_radians_become_degrees():
    meter, _ = e4980a({":FUNC:IMP?": "ZTR", "*TRG": "+1.0E+02,-1.57080E+00,+0"}, function="ZTR")
    assert meter.read(["secondary"]) == [approx(-90, abs=1e-3)]


def test_a_correction_is_waited_for():
    meter, wire = e4980a()
    wire.spoil = lambda request, reply: [(80.0 if request == b"*OPC?\n" else 0.0, reply)]
    meter.correct("short")
    assert wire.commands[-3:] == [":CORR:SHOR", "*OPC?", ":SYST:ERR?"]
