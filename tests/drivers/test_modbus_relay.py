import pytest

from rigctl_drivers.capabilities import Stroke
from rigctl_drivers.driver import InstrumentError
from tests.drivers.scripts import Registers, build, connected

ARM = {"arm": {"out": 1, "back": 2, "out_switch": 1, "back_switch": 2}}
AT_OUT, AT_BACK = 0b01, 0b10


def relays(wire, **keys):
    return connected("modbus-relay", wire, port="COM3", **{"axes": ARM, **keys})


def test_examples_of_a_pulse_and_the_inputs():
    examples = {
        "01 05 02 00 00 07 8D B0": None,
        "01 01 00 00 00 08 3D CC": "01 01 01 41 91 B8",
        "01 02 00 00 00 08 79 CC": "01 02 01 00 A1 88",
        "01 05 00 FF 00 00 FD FA": None,
    }
    wire = Registers({}, examples)
    driver = relays(wire)
    driver.start_stroke(["arm"], Stroke.OUT, 0.7)
    assert driver.arrived(["arm"], Stroke.OUT) == [False]
    with pytest.raises(InstrumentError, match="output 1 is still on"):
        driver.make_safe()
    assert not wire.unasked


def test_example_of_a_plain_on_which_the_driver_never_sends():
    wire = Registers({}, {"01 05 00 00 FF 00 8C 3A": None})
    driver, link = build("modbus-relay", wire, port="COM3", axes=ARM)
    driver.connect()
    link.devices[0].write_coil(0, 0xFF00)
    assert not wire.unasked


def test_example_of_a_refusal():
    driver = relays(Registers({}, {"01 05 02 00 00 07 8D B0": "01 85 03 02 91"}))
    with pytest.raises(InstrumentError, match="Modbus exception 3"):
        driver.start_stroke(["arm"], Stroke.OUT, 0.7)


def test_a_pulse_whose_reply_is_lost_is_sent_once():
    wire = Registers()
    driver = relays(wire)
    wire.spoil = lambda request, reply: [] if request[1] == 5 else [(0.0, reply)]
    with pytest.raises(InstrumentError):
        driver.start_stroke(["arm"], Stroke.OUT, 2.0)
    driver.connect()
    assert wire.writes == [(0x200, 20)]


def test_the_opposite_output_is_off_first_or_nothing_moves():
    wire = Registers()
    driver = relays(wire)
    driver.start_stroke(["arm"], Stroke.OUT, 1.0)
    driver.start_stroke(["arm"], Stroke.BACK, 1.0)
    assert wire.writes == [(0x200, 10), (0, 0), (0x201, 10)]
    wire.read_only = {1}
    with pytest.raises(InstrumentError, match="still on"):
        driver.start_stroke(["arm"], Stroke.OUT, 1.0)
    assert wire.writes[3:] == [(1, 0)]


def test_a_switch_confirms_only_after_it_was_seen_open():
    wire = Registers()
    driver = relays(wire, axes={"arm": {"out": 1, "out_switch": 1}})
    seen = []
    for at_start in (0, AT_OUT, 0):
        wire.inputs = at_start
        driver.start_stroke(["arm"], Stroke.OUT, 1.0)
        wire.inputs = AT_OUT
        seen += driver.arrived(["arm"], Stroke.OUT)
    assert seen == [True, False, True]


def test_both_switches_closed_is_the_rigs_fault_and_not_the_specimens():
    wire = Registers()
    driver = relays(wire)
    driver.start_stroke(["arm"], Stroke.OUT, 1.0)
    wire.inputs = AT_OUT | AT_BACK
    with pytest.raises(InstrumentError, match="both limit switches of arm"):
        driver.arrived(["arm"], Stroke.OUT)


def test_an_arm_that_rests_at_the_back_has_arrived_there():
    wire = Registers()
    wire.inputs = AT_BACK
    driver = relays(wire)
    driver.start_stroke(["arm"], Stroke.BACK, 1.0)
    assert driver.arrived(["arm"], Stroke.BACK) == [True]


def test_an_output_that_follows_its_input_is_found():
    with pytest.raises(InstrumentError, match="output 2 is in mode 1"):
        relays(Registers({0x1001: 1}))
    wire = Registers()
    wire.read_only = {0x200}
    with pytest.raises(InstrumentError, match="did not switch on"):
        relays(wire).start_stroke(["arm"], Stroke.OUT, 1.0)


@pytest.mark.parametrize("seconds", [0.05, 4000])
def test_a_pulse_that_the_module_cannot_time_is_refused(seconds):
    wire = Registers()
    with pytest.raises(InstrumentError, match="cannot time"):
        relays(wire).start_stroke(["arm"], Stroke.OUT, seconds)
    assert not wire.writes


@pytest.mark.parametrize(("closed_reads", "readings"), [(1, [1, 1]), (0, [0, 0])])
def test_polarity_of_inputs(closed_reads, readings):
    wire = Registers()
    wire.inputs = 0b0100_0000
    inputs = {"lid": {"input": 7}, "door": {"input": 8, "inverted": True}}
    assert relays(wire, inputs=inputs, closed_reads=closed_reads).read(list(inputs)) == readings
