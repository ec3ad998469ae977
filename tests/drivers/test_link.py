"""Resynchronising, backoff and re-found ports, on virtual time."""

import random

import pytest

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.registry import find_model
from tests.drivers.scripts import Lines, Registers, build, with_crc

CHANNELS = {
    name: {"address": at, "type": "int16", "unit": ""} for name, at in [("a", 7), ("b", 50)]
}
QUERIES = {name: {"query": f"{name.upper()}?", "unit": ""} for name in "ab"}
RELAY = {"port": "COM3", "axes": {"motor": {"out": 1}}}
TRUTH = {"a": 7, "b": 50}


def transmitter(wire, link=None, **keys):
    model = find_model("modbus-generic")
    where = {"address": "127.0.0.1"} if wire.tcp else {"port": "COM3"}
    settings = model.settings.model_validate({"channels": CHANNELS, **where, **keys})
    link = link or model.make_link(settings, wire)
    return model.make_driver(settings, link), link


def meter(protocol):
    if protocol == "text":
        wire = Lines({"*IDN?": "ACME,1,2,3", "A?": "7", "B?": "50"})
        return wire, *build("scpi-generic", wire, port="COM3", channels=QUERIES)
    wire = Registers({7: 7, 50: 50}, tcp=protocol == "tcp")
    return wire, *transmitter(wire)


class SlowInOrder:
    """Delays replies at random, by up to twenty timeouts, and loses some."""

    def __init__(self, wire, seed):
        self.wire, self.dice, self.free_at = wire, random.Random(seed), 0.0

    def __call__(self, request, reply):
        now, luck = self.wire.times[-1], self.dice.random()
        if luck < 0.05:
            return []
        delay = self.dice.uniform(0, self.dice.choice([2, 5, 20])) if luck < 0.25 else 0.01
        self.free_at = max(now + delay, self.free_at + self.dice.choice([0.001, 0.2]))
        return [(self.free_at - now, reply)]


@pytest.mark.parametrize("protocol", ["rtu", "tcp", "text"])
def test_no_pattern_of_late_replies_gives_another_questions_answer(protocol):
    wire, driver, link = meter(protocol)
    wire.spoil = SlowInOrder(wire, seed=1)
    good, errors, lost = 0, 0, True
    for turn in range(6000):
        name = "ab"[turn % 2]
        try:
            if lost:
                driver.connect()
            assert driver.read([name]) == [TRUTH[name]]
            good, lost = good + 1, False
        except InstrumentError:
            errors, lost = errors + 1, True
            wire.time = link.now() + 1
    assert min(good, errors) > 500


@pytest.mark.parametrize("protocol", ["rtu", "tcp", "text"])
def test_a_reply_in_single_bytes_is_put_together(protocol):
    wire, driver, _ = meter(protocol)
    wire.spoil = lambda _, reply: [(0.01 * i, reply[i : i + 1]) for i in range(len(reply))]
    driver.connect()
    assert driver.read(["a", "b"]) == [7, 50]


def test_rtu_passes_over_noise_and_frames_for_others():
    wire, driver, _ = meter("rtu")
    driver.connect()
    others = with_crc(b"\x02\x03\x02\x00\x63") + with_crc(b"\x01\x04\x02\x00\x63")
    wire.spoil = lambda _, reply: [(0.0, b"\x00\x01\x03\x02" + others + reply + b"\xff")]
    assert driver.read(["a"]) == [7]


def test_every_flipped_bit_of_an_rtu_reply_is_caught():
    wire, driver, link = meter("rtu")
    for bit in range(7 * 8):
        wire.spoil, wire.time = None, link.now() + 20
        driver.connect()
        wire.spoil = lambda _, reply, bit=bit: [(0, (int.from_bytes(reply) ^ 1 << bit).to_bytes(7))]
        with pytest.raises(InstrumentError, match="damaged"):
            driver.read(["a"])


def test_a_dead_device_leaves_its_neighbour_most_of_the_bus_and_returns_by_itself():
    wire = Registers({7: 7})
    healthy, link = transmitter(wire)
    dead, _ = transmitter(wire, link, unit_id=2)
    healthy.connect()
    wire.spoil = lambda request, reply: [] if request[0] == 2 else [(0.01, reply)]
    wasted = 0.0
    while wire.time < 600:
        assert healthy.read(["a"]) == [7]
        before = link.now()
        with pytest.raises(InstrumentError, match=r"unit_id \(2\)"):
            dead.connect()
        wasted += link.now() - before
        wire.time = link.now() + 0.1
    assert wasted < 0.11 * 600
    wire.spoil, wire.time = None, link.now() + 10
    dead.connect()
    assert dead.read(["a"]) == [7]


def test_the_safe_state_is_written_during_backoff_even_if_nothing_answers():
    wire = Registers()
    relays, _ = build("modbus-relay", wire, **RELAY)
    wire.spoil, wire.coils = lambda *_: [], 1
    for _ in range(3):
        with pytest.raises(InstrumentError) as caught:
            relays.connect()
    assert "next try" in str(caught.value)
    with pytest.raises(InstrumentError, match="no reply"):
        relays.halt(["motor"])
    assert wire.coils == 0
    wire.spoil = None
    relays.make_safe()


def test_every_instrument_on_a_refound_port_must_be_identified_again():
    wire = Registers()
    outputs = {"v": {"address": 1, "type": "int16", "unit": "V", "safe": "0 V"}}
    first, link = transmitter(wire)
    second, _ = transmitter(wire, link, unit_id=2, outputs=outputs)
    first.connect(), second.connect()
    wire.unplugged = True
    with pytest.raises(InstrumentError, match="cannot use COM3"):
        first.read(["a"])
    wire.unplugged = False
    first.connect()
    with pytest.raises(InstrumentError, match="identified again"):
        second.apply("v", 5.0)
    assert not wire.writes
    second.connect()
    second.apply("v", 5.0)
    assert wire.writes == [(1, 5)]


def test_another_instrument_on_the_port_gets_no_write():
    wire = Registers({0x8000: 100})
    relays, _ = build("modbus-relay", wire, **RELAY)
    identity = relays.connect()
    wire.unplugged = True
    with pytest.raises(InstrumentError):
        relays.make_safe()
    wire.unplugged, wire.words[0x8000] = False, 200
    with pytest.raises(InstrumentError, match="another instrument"):
        relays.make_safe()
    assert relays.connect() != identity
    with pytest.raises(InstrumentError, match="another instrument"):
        relays.halt(["motor"])
    assert not wire.writes
    wire.words[0x8000] = 100
    relays.make_safe()
    assert wire.writes == [(0xFF, 0)]


def test_one_damaged_identity_is_not_believed():
    wire, driver, _ = meter("text")
    wire.replies["*IDN?"] = ["ACME,1,7,3", "ACME,1,2,3"]
    assert driver.connect() == "ACME,1,2,3"


def test_an_abandoned_link_sends_nothing_more():
    wire = Registers()
    relays, link = build("modbus-relay", wire, **RELAY)
    relays.connect()
    wire.sent.clear()
    link.abandon()
    with pytest.raises(InstrumentError, match="given up"):
        relays.make_safe()
    assert not wire.sent
