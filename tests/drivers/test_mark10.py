import pytest
from pytest import approx

from rigctl_drivers.driver import Flaw, InstrumentError
from tests.drivers.scripts import Lines, connected

LIST = "V1.00;LBF;CUR;FLTC8;FLTP1;AOUT00;AOFF5;FULL;IPOL0;OPOL0;MIT;POL;B0"
GCL2 = {"LIST": LIST, "RN": "M5I", "RM": "M5I", "RS": "123"}


def gauge(replies, **keys):
    wire = Lines(replies, "\r", "\r\n")
    return connected("mark10", wire, port="COM3", **{"capacity": "10 N·m", **keys}), wire


@pytest.mark.parametrize(
    ("reply", "reading"),
    [
        ("-18.78 lbFin", approx(-2.121855)),
        ("4.285 Nm", 4.285),
        ("  120 Ncm", approx(1.2)),
        ("10.4 Nm", Flaw.OVERLOAD),
        ("OVER", Flaw.OVERLOAD),
    ],
)
def test_examples_of_the_displayed_reading(reply, reading):
    driver, _ = gauge({"LIST": "*10", "?": reply}, gauge="basic")
    assert driver.read(["torque"]) == [reading]


@pytest.mark.parametrize(("reply", "newtons"), [("1.724 N", 1.724), ("500 mN", 0.5)])
def test_examples_of_the_live_reading_and_the_settings(reply, newtons):
    driver, wire = gauge(GCL2 | {"?C": reply}, capacity="50 N", gauge="series-5")
    assert driver.read(["force"]) == [newtons]
    assert {"AOUT0", "FULL", "IPOL0", "OPOL0", "AOFF0"} <= set(wire.commands)


def test_example_of_an_illegal_command():
    driver, _ = gauge(GCL2 | {"?C": "*10"})
    with pytest.raises(InstrumentError, match="illegal command"):
        driver.read(["torque"])


@pytest.mark.parametrize("reply", ["-3.5 Nm", "3.5 Nm"])
def test_a_peak_is_a_size_and_is_cleared_by_reading(reply):
    driver, wire = gauge(GCL2 | {"?CCW": reply}, peak_direction="negative")
    assert driver.read(["peak_torque"]) == [3.5]
    assert wire.commands[-2:] == ["?CCW", "CLR"]
    assert driver.on_demand == {"peak_torque"}


@pytest.mark.parametrize("reply", ["4.285", "4.285 N", "4,285 Nm"])
def test_a_reading_needs_a_unit_of_torque(reply):
    driver, _ = gauge(GCL2 | {"?C": reply})
    with pytest.raises(InstrumentError):
        driver.read(["torque"])


def test_an_inverted_sign_that_stays_is_refused():
    with pytest.raises(InstrumentError, match="IPOL0"):
        gauge(GCL2 | {"LIST": LIST.replace("IPOL0", "IPOL1")})
