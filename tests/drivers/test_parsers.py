"""Whatever bytes come back, a driver gives readings or its own error, within its deadline."""

import math
import re
from functools import cache, partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl_drivers.capabilities import Actuator, Source, Stroke, Switch
from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.registry import find_model
from tests.drivers.benches import CASES, in_process
from tests.drivers.scripts import Scripted, build, with_crc

FIELD = re.compile(rb"[-+.\w]+")
ODD_FIELDS = [b"", b"nan", b"inf", b"1e999", b"-1e308", b"9" * 5000, b"\xb2", b"-", b"OFF", b"1.5"]
ODD_WORDS = [b"\xff\xff", b"\x80\x00", b"\x7f\xc0", b"\x7f\x80", b"\x00\x09"]


def calls(driver):
    def read():
        for reading in driver.read(list(driver.channels)):
            assert isinstance(reading, Flaw) or math.isfinite(reading)

    steps = [driver.connect, read]
    if isinstance(driver, Source):
        for name, output in driver.outputs.items():
            steps.append(partial(driver.apply, name, 25.0, 0.05 if output.ramps else None))
    if isinstance(driver, Actuator):
        steps.append(partial(driver.start_stroke, ["arm"], Stroke.OUT, 1.0))
        steps.append(partial(driver.arrived, ["arm"], Stroke.OUT))
    if isinstance(driver, Switch):
        steps.append(partial(driver.select, "101"))
    return [*steps, read, driver.make_safe]


class Recorder:
    def __init__(self, wire):
        self.open, self.clock, self._send, self.replies = wire.open, wire.clock, wire.send, []

    def send(self, data, now):
        chunks = self._send(data, now)
        self.replies.append(b"".join(chunk for _, chunk in chunks))
        return chunks


@cache
def healthy_replies(name):
    with in_process(CASES[name], Recorder) as bench:
        for call in calls(bench.driver):
            call()
        return bench.wire.replies


class Replay(Scripted):
    def __init__(self, replies, numbered):
        super().__init__()
        self.replies, self.numbered = iter(replies), numbered

    def answer(self, data):
        reply = next(self.replies, b"")
        return data[:2] + reply[2:] if self.numbered else reply


def with_field(reply, framing, field):
    """Replies that pass the framing, with `field` in each place that holds a value."""
    if framing is None:
        return [reply[: m.start()] + field + reply[m.end() :] for m in FIELD.finditer(reply)]
    head, size = (9, len(reply) - 9) if framing == "tcp" else (3, len(reply) - 5)
    frame = reply[:head] + (field * size).ljust(size)[:size]
    return [frame if framing == "tcp" else with_crc(frame)]


def damaged(reply, framing):
    noise = st.binary(max_size=30)
    return st.one_of(
        noise,
        noise.map(lambda line: line + b"\r\n"),
        st.builds(lambda i, n: reply[:i] + n + reply[i:], st.integers(0, len(reply)), noise),
        noise.flatmap(lambda field: st.sampled_from(with_field(reply, framing, field))),
    )


def survive(name, replies):
    case = CASES[name]
    driver, link = build(
        case.model, Replay(replies, framing_of(name) == "tcp"), **case.link, **case.keys
    )

    def succeeds(call):
        began = link.now()
        try:
            call()
        except InstrumentError:
            return False
        finally:
            assert link.now() - began <= link.deadline
        return True

    if not all(map(succeeds, calls(driver))):
        succeeds(driver.make_safe)


@cache
def framing_of(name):
    case = CASES[name]
    keys = find_model(case.model).settings.model_validate(case.link | case.keys)
    return getattr(keys, "wire_framing", None)


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_any_reply(name, data):
    replies = list(healthy_replies(name))
    index = data.draw(st.sampled_from([i for i, reply in enumerate(replies) if reply]))
    replies[index] = data.draw(damaged(replies[index], framing_of(name)))
    survive(name, replies)


@pytest.mark.parametrize("name", CASES)
def test_odd_values_in_every_reply(name):
    healthy, framing = healthy_replies(name), framing_of(name)
    for index, reply in enumerate(healthy):
        for field in ODD_WORDS if framing else ODD_FIELDS:
            for odd in with_field(reply, framing, field):
                survive(name, [*healthy[:index], odd, *healthy[index + 1 :]])
