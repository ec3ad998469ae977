import pytest

from rigctl_drivers.actuators.zaber_frames import Reply, message, reply_to
from rigctl_drivers.capabilities import Stroke
from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.links.errors import Refused
from tests.drivers.scripts import Scripted, connected

AXES = {"x": {"microstep": "1 µm", "out": "50 mm", "back": "0 mm"}}


class Stage(Scripted):
    def __init__(self, **state):
        super().__init__()
        self.values = {"limit.min": 0, "limit.max": 100000, "system.axiscount": 1, "maxspeed": 9}
        self.status, self.flag, self.position, self.commands = "IDLE", "--", 0, []
        vars(self).update(state)

    def answer(self, data):
        _, axis, number, *words = data.decode()[1:].partition(":")[0].split()
        value = 0
        if words[:1] == ["get"]:
            value = self.values.get(words[1], self.position)
        elif words:
            self.commands.append(" ".join(words))
            self.flag = "--" if words[0] in ("home", "warnings") else self.flag
        reply = f"@01 {axis} {number} OK {self.status} {self.flag} {value}"
        return f"!01 1 IDLE --\r\n{reply}\r\n".encode()


def stage(wire, **keys):
    return connected("zaber-ascii", wire, port="COM3", **{"axes": AXES, **keys})


def test_examples_with_message_ids():
    assert message(1, 1, 9, "get pos") == b"/1 1 09 get pos:23\r\n"
    assert reply_to((1, 1, 9), "", "@01 1 09 OK IDLE -- 1000") == Reply(False, "--", "1000")
    assert reply_to((2, 1, 0), "", "@02 1 00 OK IDLE -- 1200") == Reply(False, "--", "1200")
    with pytest.raises(Refused, match="BADDATA"):
        reply_to((2, 1, 1), "move abs 99999999", "@02 1 01 RJ IDLE -- BADDATA")


@pytest.mark.parametrize(
    ("axis", "line", "reply"),
    [
        (0, "@01 0 OK BUSY WR 0", Reply(True, "WR", "0")),
        (1, "@01 1 OK BUSY -- 0", Reply(True, "--", "0")),
    ],
)
def test_examples_of_home_and_estop_answer_us_only_with_our_id(axis, line, reply):
    assert reply_to((1, axis, 7), "", line) is None
    assert reply_to((1, axis, 7), "", line.replace(" OK", " 06 OK")) is None
    assert reply_to((1, axis, 7), "", line.replace(" OK", " 07 OK")) == reply


def test_a_replys_checksum_is_checked():
    body = "01 1 09 OK IDLE -- 1000"
    checksum = f"{256 - sum(body.encode()) % 256:02X}"
    assert reply_to((1, 1, 9), "", f"@{body}:{checksum}").data == "1000"
    with pytest.raises(ValueError, match="1001"):
        reply_to((1, 1, 9), "", f"@{body[:-1]}1:{checksum}")


@pytest.mark.parametrize(
    ("state", "arrived"),
    [
        ({}, True),
        ({"status": "BUSY"}, False),
        ({"flag": "FS"}, False),
        ({"position": 49000}, False),
    ],
)
def test_arrival_needs_rest_at_the_target_without_a_stall(state, arrived):
    assert stage(Stage(**{"position": 50000, **state})).arrived(["x"], Stroke.OUT) == [arrived]


@pytest.mark.parametrize("flag", ["FD", "FQ", "FE", "WR"])
def test_the_stages_own_fault_is_no_failed_stroke(flag):
    wire = Stage(flag=flag)
    driver = stage(wire)
    with pytest.raises(InstrumentError):
        driver.arrived(["x"], Stroke.OUT)
    with pytest.raises(InstrumentError):
        driver.start_stroke(["x"], Stroke.OUT, 1.0)
    assert not wire.commands


def test_homing_and_speed_come_before_the_move_when_allowed():
    wire = Stage(flag="WR")
    driver = stage(wire, home=True, axes={"x": AXES["x"] | {"speed": "10 mm/s"}})
    assert driver.read(["x_position"]) == [Flaw.SENSOR_FAULT]
    driver.start_stroke(["x"], Stroke.OUT, 1.0)
    assert wire.commands == ["home", "set maxspeed 16384", "move abs 50000"]


def test_a_stroke_beyond_the_travel_is_refused_on_connecting():
    with pytest.raises(InstrumentError, match="0 to 100 mm"):
        stage(Stage(), axes={"x": AXES["x"] | {"out": "101 mm"}})


def test_an_axis_that_does_not_stop_is_reported():
    with pytest.raises(InstrumentError, match="still moving"):
        stage(Stage(status="BUSY")).make_safe()
