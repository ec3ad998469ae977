"""The servers, through the real pymodbus, pyserial and pyvisa."""

import json
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import pyvisa
import serial
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from rigctl.cli.main import app
from rigctl.config.load import load_rig, load_setup, parse_rig
from rigctl.errors import InputError
from rigctl.simulation.models import lone_instrument
from rigctl.simulation.serving import serve_model, serve_rig
from tests.sim.bench import quiet_room
from tests.simulation.examples import EXAMPLES

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals or signals")
COMMAND = [sys.executable, "-m", "rigctl", "sim", "serve"]


def connect(served):
    return socket.create_connection(("127.0.0.1", served.endpoints["instrument"].port), timeout=20)


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def sim_serve(*arguments):
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.kill()


@pytest.mark.parametrize("framer", [FramerType.SOCKET, FramerType.RTU])
def test_pymodbus_in_either_framing(framer):
    with serve_model("watlow-f4", sim_text=quiet_room(23.5)) as served:
        port = served.endpoints["instrument"].port
        with ModbusTcpClient("127.0.0.1", port=port, framer=framer, timeout=20) as client:
            assert client.read_holding_registers(100).registers == [235]
            assert client.read_holding_registers(0, count=2).registers == [5270, 0]
            assert not client.write_registers(300, [850]).isError()
            assert client.write_register(100, 1).exception_code == 2
            client.write_register(2000, 1)
        assert served.truth()["outputs_on"] == ["instrument.temperature"]


@posix_only
def test_pymodbus_on_a_pseudo_terminal():
    with (
        serve_model("modbus-relay", pty=True) as served,
        ModbusSerialClient(served.link()["port"], timeout=20) as client,
    ):
        client.write_coils(4, [True, False, True])
        assert client.read_coils(0, count=8).bits == [False] * 4 + [True, False, True, False]


def test_clients_share_the_instrument_but_not_their_lines():
    with serve_model("rigol-dp800") as served, connect(served) as slow:
        slow.sendall(b":SOUR1:")
        name = f"TCPIP::127.0.0.1::{served.endpoints['instrument'].port}::SOCKET"
        with pyvisa.ResourceManager("@py").open_resource(
            name, read_termination="\n", timeout=20000
        ) as visa:
            assert visa.query(":APPL CH1,5;*OPC?") == "1"
        slow.sendall(b"VOLT?\n")
        assert slow.recv(99) == b"5.000\n"


def test_a_late_reply_is_late_and_keeps_its_place():
    with serve_model("keysight-e4980a") as served, connect(served) as client:
        served.inject("late_reply", delay="0.2 s", replies=1)
        start = time.monotonic()
        client.sendall(b"*OPT?\n*OPC?\n")
        with client.makefile("rb") as lines:
            assert (lines.readline(), lines.readline()) == (b"001\n", b"1\n")
        assert time.monotonic() - start >= 0.2


def test_a_disconnect_hangs_up_and_the_port_comes_back():
    with serve_model("keysight-e4980a") as served:
        with connect(served) as client:
            client.sendall(b"*OPC?\n")
            assert client.recv(9) == b"1\n"
            served.inject("disconnect")
            assert client.recv(9) == b""
        with connect(served) as client:
            assert client.recv(9) == b""
        served.clear_faults()
        with connect(served) as client:
            client.sendall(b"*OPC?\n")
            assert client.recv(9) == b"1\n"


@posix_only
def test_an_unplugged_terminal_vanishes_and_returns():
    with serve_model("mark10", pty=True) as served:
        port = served.link()["port"]
        with serial.Serial(port, timeout=20) as gauge:
            gauge.write(b"AOUT50\r")
            assert gauge.readline().endswith(b" Nm\r\n")
            served.inject("disconnect", duration="0.1 s")
            with pytest.raises(OSError):
                gauge.read(100_000)
        wait_for(Path(port).exists)
        with serial.Serial(port, timeout=20) as gauge:
            assert gauge.read_until(b"Nm\r\n").endswith(b"Nm\r\n")
    assert not Path(port).parent.exists()


@pytest.mark.parametrize("pty", [False, pytest.param(True, marks=posix_only)])
@pytest.mark.parametrize("example", ["ice-maker", "spring", "capacitor"])
def test_the_copy_of_a_rig_keeps_its_comments_and_leads_to_the_servers(example, pty):
    setup = load_setup(EXAMPLES / example / "test.toml")
    original = setup.texts["rig"]
    with serve_rig(setup, pty=pty) as served:
        copy = served.rig_text(original)
    rig = parse_rig(copy)
    assert rig.file.simulated
    assert sorted(re.findall("#.*", copy)) == sorted(re.findall("#.*", original))
    assert (rig.file.stations, rig.file.interlocks) == (
        setup.rig.file.stations,
        setup.rig.file.interlocks,
    )
    for name, endpoint in served.endpoints.items():
        place = str(endpoint.link) if hasattr(endpoint, "link") else f"127.0.0.1:{endpoint.port}"
        assert rig.instruments[name].settings.endpoint.endswith(place)


@posix_only
def test_serving_one_model_until_ctrl_c():
    with sim_serve("--model", "zaber-ascii", "--pty", "--set", "device=2") as (process, place):
        assert place["device"].startswith("/dev/")
        with serial.Serial(place["device"], timeout=20) as stage:
            stage.write(b"/2 0 home\n")
            assert stage.readline() == b"@02 0 OK BUSY WR 0\r\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


@posix_only
def test_serving_a_rig_with_its_truth_until_terminated(tmp_path):
    copy, truth = tmp_path / "rig.toml", tmp_path / "truth.json"
    with sim_serve(EXAMPLES / "drawer" / "rig.toml", "--write-rig", copy, "--truth", truth) as (
        process,
        places,
    ):
        port = places["instruments"]["relays_b"]["port"]
        assert load_rig(copy).instruments["relays_b"].settings.tcp_address == ("127.0.0.1", port)
        with ModbusTcpClient("127.0.0.1", port=port, framer=FramerType.RTU, timeout=20) as client:
            client.write_coil(0, True, device_id=2)
            wait_for(lambda: json.loads(truth.read_bytes())["outputs_on"] == ["relays_b.arm4"])
            client.write_coil(0, False, device_id=2)
        process.terminate()
        assert process.wait(30) == 0
    last = json.loads(truth.read_bytes())
    assert (last["outputs_on"], last["specimens"]["drawer-4"]["cycles"]) == ([], 1)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([], "say what to serve"),
        (["--model", "watlow-f5"], 'did you mean "watlow-f4"'),
        (["--model", "manual"], "has no simulator"),
        (["rig.toml", "--write-rig", "./rig.toml"], "this file is an input"),
    ],
)
def test_bad_usage(arguments, advice, tmp_path, monkeypatch):
    (tmp_path / "rig.toml").write_bytes((EXAMPLES / "drawer" / "rig.toml").read_bytes())
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=advice):
        app(["sim", "serve", *arguments], standalone_mode=False)


def test_a_port_in_use_is_explained():
    with serve_model("espec") as served, pytest.raises(InputError, match="choose another port"):
        port = served.endpoints["instrument"].port
        with serve_rig(lone_instrument("espec"), port=port):
            pass
