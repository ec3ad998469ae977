"""Under each link fault no wrong value is good, and readings return when the fault ends."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module

import pytest

from rigctl_drivers.capabilities import Actuator, Stroke, Switch
from rigctl_drivers.driver import InstrumentError
from tests.drivers.benches import CASES, in_process, over_library

FAULTS = [
    "silence",
    "late_reply",
    "garbage",
    "truncated_frame",
    "bad_crc",
    "error_reply",
    "disconnect",
    "power_cycle",
]


class Poller:
    """Reads as the engine does: after an error, it connects and sets up again."""

    def __init__(self, bench, interval):
        self.bench, self.interval = bench, interval
        self.identity, self.connected = None, False

    def poll(self):
        bench = self.bench
        bench.rest(self.interval)
        try:
            if not self.connected:
                identity = bench.start()
                assert self.identity in (None, identity)
                self.identity, self.connected = identity, True
            bench.check_readings()
        except InstrumentError:
            self.connected = False
        return self.connected

    def until_good(self, times=3):
        for _ in range(times):
            assert any(self.poll() for _ in range(1000)), "readings did not return"


def ride_out(bench, fault, interval, polls, **keys):
    poller = Poller(bench, interval)
    poller.until_good(1)
    bench.sim.inject(fault, "instrument", **keys)
    failures = [poller.poll() for _ in range(polls)].count(False)
    bench.sim.clear_faults()
    poller.until_good()
    assert failures, "the fault went unnoticed"


@pytest.mark.parametrize("name", CASES)
def test_in_process(name):
    spells = [(fault, {}) for fault in FAULTS]
    spells += [(fault, {"replies": n}) for fault in FAULTS[:6] for n in (1, 2, 3)]
    spells += [("late_reply", {"delay": f"{s} s", "replies": 2}) for s in (2.1, 3.3, 7, 30)]
    for fault, keys in spells:
        with in_process(CASES[name]) as bench:
            ride_out(bench, fault, 0.1, 30, **keys)


@pytest.mark.parametrize("fault", FAULTS)
def test_through_the_real_libraries(fault, real_links):
    import_module("pyvisa")  # or pytest's approx meets a numpy that another thread is importing

    def ride(name):
        keys = {"delay": "0.45 s"} if fault == "late_reply" else {}
        with over_library(CASES[name], timeout="0.3 s") as bench:
            ride_out(bench, fault, 0.02, 2, **keys)

    # The links spend their time waiting, so all of them wait together.
    with ThreadPoolExecutor(len(CASES)) as pool:
        outcomes = dict(zip(CASES, [pool.submit(ride, name) for name in CASES], strict=True))
    assert {name: repr(o.exception()) for name, o in outcomes.items() if o.exception()} == {}


def switch_on(bench):
    bench.start()
    if isinstance(bench.driver, Actuator):
        bench.driver.start_stroke(list(bench.driver.axes), Stroke.OUT, 600.0)
    if isinstance(bench.driver, Switch):
        bench.driver.select("102")


class Meddler:
    """Lets a fault begin at the n-th message from now."""

    def __init__(self, wire):
        self.open, self.clock, self._send = wire.open, wire.clock, wire.send
        self.countdown, self.strike = -1, None

    def send(self, data, now):
        if self.countdown == 0:
            self.strike()
        self.countdown -= 1
        return self._send(data, now)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("fault", ["silence", "late_reply", "error_reply"])
def test_the_safe_state_outlasts_one_fault_at_any_step_and_keeps_its_deadline(name, fault):
    for replies in (1, None):
        for step in range(100):
            with in_process(CASES[name], Meddler) as bench:
                switch_on(bench)
                wire = bench.wire
                wire.countdown = step
                wire.strike = partial(bench.sim.inject, fault, "instrument", replies=replies)
                began = bench.link.now()
                try:
                    bench.driver.make_safe()
                except InstrumentError:
                    assert replies is None
                else:
                    assert bench.outputs_on == []
                assert bench.link.now() - began <= bench.link.deadline
                if wire.countdown >= 0:
                    break
