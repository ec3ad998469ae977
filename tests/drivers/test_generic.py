import pytest
from pytest import approx

from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.units import Dimension
from tests.drivers.scripts import Lines, Registers, build, connected

HIGH, LOW = {"word_order": "high-first"}, {"word_order": "low-first"}
IDN = {"*IDN?": "ACME,123,456,1.0"}


@pytest.mark.parametrize(
    ("declared", "words", "reading"),
    [
        ({"type": "int16", "scale": 0.1}, [0xFFFB], -0.5),
        ({"type": "uint16", "scale": 0.1}, [0xFFFB], approx(6553.1)),
        ({"type": "uint16", "scale": 0.1, "plausible_max": "500 °C"}, [0xFFFB], Flaw.SENSOR_FAULT),
        ({"type": "int16", "fault_values": [-32768]}, [0x8000], Flaw.SENSOR_FAULT),
        ({"type": "int16", "offset": 12, "unit": "°F"}, [200], approx(100)),
        ({"type": "int32", **HIGH}, [0xFFFE, 0x0000], -131072),
        ({"type": "uint32", **LOW}, [0x0001, 0x0002], 131073),
        ({"type": "float32", **LOW}, [0x0000, 0xC1BC], -23.5),
        ({"type": "float32", **HIGH}, [0x7FC0, 0x0000], Flaw.SENSOR_FAULT),
        (
            {"type": "int16", "table": "input", "unit": "kN·cm", "scale": 0.001},
            [1470],
            approx(14.7),
        ),
    ],
)
def test_sign_scale_and_word_order(declared, words, reading):
    wire = Registers(enumerate(words, 7))
    channels = {"x": {"address": 7, "unit": "°C", **declared}}
    assert connected("modbus-generic", wire, port="COM3", channels=channels).read(["x"]) == [
        reading
    ]
    assert wire.sent[-1][1] == (4 if "table" in declared else 3)


def test_modbus_outputs_are_written_on_change_and_made_safe_past_a_refusal():
    outputs = {
        "a": {"address": 1, "type": "int16", "scale": 0.1, "unit": "V", "safe": "0 V"},
        "b": {"address": 2, "type": "float32", **LOW, "unit": "N", "safe": "-23.5 N"},
    }
    wire = Registers()
    driver = connected("modbus-generic", wire, port="COM3", outputs=outputs)
    driver.apply("a", -1.0)
    driver.apply("a", -1.01)
    with pytest.raises(InstrumentError, match="does not fit"):
        driver.apply("a", 4000.0)
    assert wire.writes == [(1, 0xFFF6)]
    wire.read_only = {1}
    with pytest.raises(InstrumentError, match="a reads -1 V after 0 V"):
        driver.make_safe()
    assert wire.writes[-1] == (2, 0x0000, 0xC1BC)


def test_scpi_fields_share_a_reply_and_set_up_comes_once_per_connection():
    channels = {
        "r": {"query": "READ?", "field": 1, "unit": "mΩ"},
        "t": {"query": "READ?", "field": 2, "unit": "°C", "suffix": "C"},
    }
    wire = Lines(IDN | {"READ?": ["+1.25E+01,-3.5 C", "+9.9E+37,20 C"]})
    driver = connected("scpi-generic", wire, port="COM3", channels=channels, setup=["CONF:FRES"])
    assert driver.read(["t", "r"]) == [-3.5, 0.0125]
    assert driver.read(["r"]) == [Flaw.OVERLOAD]
    assert wire.commands[2:] == ["CONF:FRES", "READ?", "READ?"]
    driver.connect()
    driver.read(["r"])
    assert wire.commands[-2:] == ["CONF:FRES", "READ?"]


def test_a_decimal_comma_is_not_read_as_its_whole_part():
    channels = {"r": {"query": "READ?", "unit": "Ω"}}
    driver = connected("scpi-generic", Lines(IDN | {"READ?": "1,5"}), port="x", channels=channels)
    with pytest.raises(InstrumentError, match="no answer"):
        driver.read(["r"])


def test_a_refused_set_up_command_is_named():
    errors = ['0,"No error"', '-113,"Undefined header"', '0,"No error"']
    keys = {"setup": ["CONF:TYPO"], "error_query": "SYST:ERR?"}
    channels = {"r": {"query": "READ?", "unit": "Ω"}}
    wire = Lines(IDN | {"SYST:ERR?": errors})
    with pytest.raises(InstrumentError, match=r"Undefined header.*CONF:TYPO"):
        connected("scpi-generic", wire, port="COM3", channels=channels, **keys).read(["r"])


def test_a_switched_scpi_output_is_set_before_on_and_off_before_safe():
    output = {"command": "VOLT {value}", "query": "VOLT?", "unit": "V", "safe": "0 V"}
    output |= {"on": "OUTP ON", "off": "OUTP OFF", "on_query": "OUTP?"}
    wire = Lines(IDN | {"VOLT?": ["0", "12.5", "0"], "OUTP?": ["0", "1", "0"]})
    driver = connected("scpi-generic", wire, port="COM3", outputs={"v": output})
    driver.apply("v", 12.5)
    driver.make_safe()
    sent = [command for command in wire.commands if "?" not in command]
    assert sent == ["VOLT 12.5", "OUTP ON", "OUTP OFF", "VOLT 0"]
    assert driver.outputs["v"].enabled == "v_on"


def test_a_manual_instrument_declares_and_never_pretends():
    person, _ = build("manual", None, outputs={"load": "kgf"}, channels={"torque": "N·m"})
    assert person.outputs["load"].dimension is Dimension.FORCE
    assert person.channels == {"torque": Dimension.TORQUE}
    with pytest.raises(InstrumentError, match="only a person"):
        person.apply("load", 10.0)
    with pytest.raises(InstrumentError, match="only a person"):
        person.read(["torque"])
