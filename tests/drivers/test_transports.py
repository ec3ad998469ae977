"""What only real ports and sockets can show."""

import os
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from rigctl.config.load import parse_rig
from rigctl.simulation.serving import serve_model, serve_rig
from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.ports import find_port
from rigctl_drivers.registry import find_model
from tests.drivers.benches import CASES, over_library
from tests.drivers.scripts import build

pytestmark = pytest.mark.usefixtures("real_links")


def eventually(action):
    give_up = time.monotonic() + 60
    while True:
        try:
            return action()
        except InstrumentError:
            if time.monotonic() > give_up:
                raise
            time.sleep(0.02)


@pytest.fixture
def plug(monkeypatch):
    """Sets the adapters that the system lists: a pseudo-terminal has no USB identity."""

    def set_adapters(*adapters):
        ports = [ListPortInfo(name, skip_link_detection=True) for name, _, _ in adapters]
        for port, (_, serial_number, location) in zip(ports, adapters, strict=True):
            port.serial_number, port.location = serial_number, location
        monkeypatch.setattr(list_ports, "comports", lambda: ports)

    return set_adapters


@pytest.mark.parametrize("key", [{"usb_serial": "a10k"}, {"usb_location": "1-2"}])
def test_an_adapter_that_returns_under_another_name_is_found_and_identified(plug, key):
    case = CASES["dp800-serial"]
    driver, link = build(case.model, None, **case.keys, **key)
    with closing(link), serve_model(case.model, case.keys, pty=True) as second:
        with serve_model(case.model, case.keys, pty=True) as first:
            plug((first.link()["port"], "A10K", "1-2"))
            identity = eventually(driver.connect)
        plug()
        with pytest.raises(InstrumentError):
            driver.read(["bank_on"])
        plug((first.link()["port"], "OTHER", "1-1"), (second.link()["port"], "A10K", "1-2"))
        with pytest.raises(InstrumentError, match="identified again"):
            driver.apply("bank", 5.0)
        assert second.truth()["outputs_on"] == []
        assert eventually(driver.connect) == identity
        driver.apply("bank", 5.0)
        assert second.truth()["outputs_on"]


def test_twin_adapters_are_never_guessed_between(plug):
    plug(("COM3", "0001", "1-1"), ("COM4", "0001", "1-2"))
    with pytest.raises(ConnectionError, match="COM3 and COM4 match"):
        find_port("0001", None)
    assert find_port("0001", "1-2") == "COM4"


def test_a_serial_port_is_locked_while_open():
    case = CASES["relay-rtu"]
    with over_library(case) as bench:
        bench.driver.connect()
        intruder, link = build(case.model, None, **case.keys, **bench.sim.link())
        with closing(link), pytest.raises(InstrumentError, match="no other program"):
            intruder.connect()


@pytest.mark.parametrize("name", ["f4t-tcp", "dp800-tcp"])
def test_nothing_listening_is_a_clear_error(name, capsys):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        driver, link = build(CASES[name].model, None, **CASES[name].keys, address=address)
        with closing(link), pytest.raises(InstrumentError, match=f"cannot use {address}"):
            driver.connect()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", ["f4t-tcp", "dp800-tcp", "weiss", "dp800-serial"])
def test_the_safe_state_is_reached_at_the_first_try_over_a_link_that_died_while_idle(name):
    with over_library(CASES[name], timeout="1 s") as bench:
        bench.start()
        bench.sim.inject("disconnect")
        bench.sim.clear_faults()
        bench.driver.make_safe()
        assert bench.outputs_on == []


def test_a_thread_stuck_in_the_library_sends_nothing_once_abandoned(monkeypatch):
    import serial

    case, stuck, release = CASES["dp800-serial"], threading.Event(), threading.Event()
    with over_library(case) as bench, ThreadPoolExecutor(1) as pool:
        bench.driver.connect()
        real_read = serial.Serial.read

        def read(port, size):
            data = real_read(port, size)
            if data and not stuck.is_set():
                stuck.set()
                release.wait(60)
            return data

        monkeypatch.setattr(serial.Serial, "read", read)
        call = pool.submit(bench.driver.apply, "bank", 5.0)
        assert stuck.wait(60)
        bench.link.abandon()
        successor, link = build(case.model, None, **case.keys, **bench.sim.link())
        with closing(link):
            eventually(successor.connect)
            release.set()
            with pytest.raises(InstrumentError):
                call.result(60)
            assert successor.read(["bank_on", "bank_setpoint"]) == [0, 0]


def test_a_late_device_on_a_shared_pair_spoils_no_neighbours_reading():
    block = """[instruments.t{0}]
model = "modbus-generic"
port = "COM3"
unit_id = {0}
timeout = "{1}"
channels.x = {{ address = 0, type = "int16", unit = "N" }}
"""
    truth = '[channels."t{0}.x"]\nvalue = "{0} N"\nnoise = "0 N"\n'
    rig = parse_rig('name = "bus"\n' + block.format(1, "0.1 s") + block.format(2, "10 s"))
    with serve_rig(rig, truth.format(1) + truth.format(2), pty=True) as served:
        model = find_model("modbus-generic")
        sick_keys, keys = (
            rig.instruments[name].settings.model_copy(update=served.link(name))
            for name in ("t1", "t2")
        )
        with closing(model.make_link(keys)) as link:
            sick, healthy = model.make_driver(sick_keys, link), model.make_driver(keys, link)
            healthy.connect()
            served.inject("late_reply", "t1", delay="0.16 s")
            end = time.monotonic() + 0.8
            while time.monotonic() < end:
                with suppress(InstrumentError):
                    sick.connect()
                    assert sick.read(["x"]) == [1]
                assert healthy.read(["x"]) == [2]
            served.clear_faults()
            assert eventually(lambda: sick.connect() and sick.read(["x"])) == [1]


def test_a_gauge_that_streams_is_silenced():
    with over_library(CASES["mark10"], timeout="0.5 s") as bench:
        port = os.open(bench.sim.link()["port"], os.O_RDWR | os.O_NOCTTY)
        os.write(port, b"AOUT50\r")
        assert select.select([port], [], [], 60)[0]
        os.close(port)
        eventually(bench.driver.connect)
        bench.check_readings()
        assert bench.link.listen(0.1) == b""
