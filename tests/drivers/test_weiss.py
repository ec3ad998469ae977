import pytest

from rigctl_drivers.driver import Flaw, InstrumentError
from tests.drivers.scripts import Lines, build, connected

REPLIES = {
    "99997¶1¶1": "1¶LabEvent T/210/70/5",
    "99997¶1¶3": "1¶58566",
    "11004¶1¶1": "1¶24.4812",
    "10012¶1": "1¶3",
    "19210¶1": "1¶0",
    "19015¶1": "-9",
    "11002¶1¶1": ["1¶20.0", "1¶30.0"],
    "11001¶1¶1¶30.0": "1",
    "14003¶1¶1": ["1¶0", "1¶1", "1¶0"],
    "14001¶1¶1¶1": "1",
    "14001¶1¶1¶0": "1",
}


@pytest.mark.parametrize("reply_end", ["\r\n", "\r"])
def test_examples(reply_end):
    wire = Lines(REPLIES, "\r", reply_end)
    chamber, _ = build("weiss-simserv", wire, address="127.0.0.1")
    assert chamber.connect() == "Weiss LabEvent T/210/70/5, serial 58566"
    assert chamber.read(["temperature", "alarm"]) == [24.4812, 0]
    chamber.apply("temperature", 30.0)
    chamber.make_safe()
    assert bytes.fromhex("31 31 30 30 34 B6 31 B6 31 0D") in wire.sent
    assert set(wire.commands) == set(REPLIES)
    assert wire.commands.index("19015¶1") < wire.commands.index("14001¶1¶1¶0")


@pytest.mark.parametrize("reply", ["-9", "1", "1¶nan", "1¶2¶3"])
def test_an_error_is_no_temperature(reply):
    wire = Lines(REPLIES | {"11004¶1¶1": reply}, "\r", "\r\n")
    chamber = connected("weiss-simserv", wire, address="127.0.0.1")
    with pytest.raises(InstrumentError):
        chamber.read(["temperature"])


@pytest.mark.parametrize("reply", ["-8", "1¶read failed"])
def test_a_value_that_could_not_be_read_is_a_sensor_fault(reply):
    wire = Lines(REPLIES | {"11004¶1¶1": reply}, "\r", "\r\n")
    chamber = connected("weiss-simserv", wire, address="127.0.0.1")
    assert chamber.read(["temperature", "alarm"]) == [Flaw.SENSOR_FAULT, 0]


@pytest.mark.parametrize(("rate", "sent"), [(2 / 60, "2.0"), (None, "99.0")])
def test_both_gradients_are_set_before_the_setpoint(rate, sent):
    writes = [f"11068¶1¶1¶{sent}", f"11072¶1¶1¶{sent}", "11001¶1¶1¶30.0"]
    gradients = {read: ["1¶0", f"1¶{sent}"] for read in ("11066¶1¶1", "11070¶1¶1")}
    wire = Lines(REPLIES | gradients | dict.fromkeys(writes, "1"), "\r", "\r\n")
    chamber = connected("weiss-simserv", wire, address="127.0.0.1", step_rate="99 K/min")
    chamber.apply("temperature", 30.0, rate)
    assert [command for command in wire.commands if command in writes] == writes
