"""What only real time can show: hung libraries, alerts, a failing disk and a stepping clock."""

import email
import email.policy
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trio
from aiosmtpd.controller import Controller

from rigctl.config.load import load_setup
from rigctl.engine import recorder
from rigctl.engine.ending import Ending
from rigctl.guard.drive import drive
from rigctl.guard.launch import new_run
from rigctl.simulation.serving import serve_rig
from rigctl.store.records import Kind
from tests.bench import PATIENT_INTERLOCKS, QUICK_ICE_MAKER, rigctl
from tests.runs import Run, example

SECRET = "s3cr3t-t0ken"


@contextmanager
def on_the_bench(folder, test=(), rig=()):
    path = example(
        folder / "files", "ice-maker", QUICK_ICE_MAKER | dict(test), PATIENT_INTERLOCKS | dict(rig)
    )
    with serve_rig(load_setup(path)) as served:
        rig_file = path.with_name("rig.toml")
        rig_file.write_text(served.rig_text(rig_file.read_text(encoding="utf-8")), encoding="utf-8")
        yield Run(new_run(path, folder / "run").path), served


async def until(condition):
    with trio.fail_after(60):
        while not condition():
            await trio.sleep(0.02)


async def cycles(engine, count):
    await until(lambda: engine.ledger.progress.groups["motor"].credited.cycles >= count)


def test_a_reading_that_is_asked_for_early_is_taken_when_it_is_due(tmp_path):
    times = {}

    async def script(engine):
        await cycles(engine, 1)
        clock, sensor = engine.context.clock, engine.context.bench.devices["torque4"]
        sensor.driver.read = lambda channels: [clock.now()]
        times["due"] = clock.now() + 0.3
        times["stamped"], readings = await sensor.read(["torque"], times["due"])
        times["taken"] = readings["torque"]
        engine.end(Ending("stopped", "enough"))

    with on_the_bench(tmp_path) as (run, _):
        drive(run.path, companion=script)
    assert times["due"] <= times["stamped"] <= times["taken"]


def test_a_runaway_heater_is_switched_off_while_a_call_on_another_link_hangs(tmp_path):
    release, seen = threading.Event(), {}

    async def script(engine):
        await cycles(engine, 1)
        relays = engine.context.bench.devices["relays_a"]
        relays.driver.read = lambda channels: release.wait() and [0.0] * len(channels)
        await until(relays.bus.lock.locked)
        served.inject("runaway_heater", "chamber")
        await until(lambda: not any("chamber" in on for on in served.truth()["outputs_on"]))
        seen["still hanging"] = relays.bus.lock.locked() and relays.failures == 0
        release.set()

    rig = {"interlocks.0.above": "23.2 °C", "interlocks.0.debounce": "0.5 s"}
    with on_the_bench(tmp_path, rig=rig) as (run, served):
        drive(run.path, companion=script)
    assert seen == {"still hanging": True}
    assert (run.status.state, "Chamber too hot" in run.status.cause) == ("tripped", True)


def test_a_call_that_never_returns_is_given_up_and_the_link_opened_anew(tmp_path):
    release = threading.Event()

    async def script(engine):
        await cycles(engine, 1)
        sensor = engine.context.bench.devices["torque4"]
        sensor.bus.link.deadline = 1.0
        sensor.driver.read = lambda _: release.wait()
        await cycles(engine, 5)
        release.set()
        engine.end(Ending("stopped", "enough"))

    with on_the_bench(tmp_path) as (run, _):
        drive(run.path, companion=script)
    assert run.failed == {}
    query = (
        "SELECT count(*) FROM readings WHERE channel = 'motor-4.torque' AND quality = 'no_reply'"
    )
    assert run.sql(query)[0][0] >= 1


class Inbox:
    """A loopback web server and mail server that keep what they are sent."""

    def __init__(self):
        self.requests, self.mails = [], []
        requests = self.requests

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                requests.append((self.path, body.decode()))
                self.send_response(200)
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self.web = HTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
        self.web.server_bind()  # bound but not listening: connections are refused
        with HTTPServer(("127.0.0.1", 0), Handler) as probe:
            self.mail = Controller(self, hostname="127.0.0.1", port=probe.server_port)

    async def handle_DATA(self, _server, _session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def open_web(self):
        self.web.server_activate()
        threading.Thread(target=self.web.serve_forever, daemon=True).start()


@pytest.fixture
def inbox(monkeypatch):
    inbox = Inbox()
    inbox.mail.start()
    web = f"127.0.0.1:{inbox.web.server_port}"
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("LAB_HOOK", f"json://{web}/{SECRET}")
    monkeypatch.setenv("LAB_PULSE", f"http://{web}/pulse/{SECRET}")
    monkeypatch.setenv(
        "LAB_MAIL", f"mailto://127.0.0.1:{inbox.mail.port}?from=rig@lab.test&to=kim@lab.test"
    )
    yield inbox
    inbox.mail.stop()
    inbox.web.shutdown()
    inbox.web.server_close()


ALERTS = {"send_to": ["LAB_HOOK", "LAB_MAIL"], "heartbeat": "LAB_PULSE", "heartbeat_every": "0.5 s"}


def test_alerts_arrive_even_at_a_server_that_was_down_and_secrets_stay_out(tmp_path, inbox):
    async def script(engine):
        await cycles(engine, 1)
        engine.ledger.log(Kind.FAILURE, "<b>motor-1</b> failed", alert=True)
        await until(lambda: inbox.mails and any("LAB_HOOK" in e.message for e in run.events()))
        inbox.open_web()
        await until(lambda: any("pulse" in path for path, _ in inbox.requests))
        served.inject("input", "relays_a", channel="emergency_stop")

    with on_the_bench(tmp_path, rig={"alerts": ALERTS}) as (run, served):
        drive(run.path, companion=script)
    posts = " ".join(body for path, body in inbox.requests if "pulse" not in path)
    assert (posts.count("motor-1</b> failed"), posts.count("Tripped: Emergency stop")) == (1, 1)
    assert "SIMULATED" in inbox.mails[-1]["Subject"]
    assert "Tripped" in inbox.mails[-1].get_body().get_content()
    assert inbox.mails[0].get_content_type() == "text/plain"
    for file in run.path.rglob("*.*"):
        assert SECRET.encode() not in file.read_bytes()
    tried = rigctl("alert-test", tmp_path / "files" / "rig.toml")
    assert (tried.returncode, tried.stdout.count("delivered")) == (0, 3)


def test_a_flood_of_alerts_is_held_back_and_goes_out_with_the_next_grave_one(tmp_path, inbox):
    async def script(engine):
        for number in range(4):
            engine.ledger.log(Kind.WARNING, f"warning {number}", alert=True)
            await until(lambda: inbox.mails)
            await trio.sleep(0.6)
        assert len(inbox.mails) == 1
        engine.end(Ending("tripped", "too hot"))

    inbox.open_web()
    with on_the_bench(
        tmp_path, rig={"alerts": {"send_to": ["LAB_MAIL"], "at_most_per_hour": 1}}
    ) as (run, _):
        drive(run.path, companion=script)
    last = inbox.mails[-1].get_body(["plain"]).get_content()
    assert all(text in last for text in ("warning 1", "warning 3", "too hot"))


def limit_database(engine, *, full):
    """SQLite's own page limit gives the very error of a full disk."""
    raw = engine._recorder._writer._connection.connection.driver_connection
    raw.execute(f"PRAGMA max_page_count={1 if full else 10**9}")


def test_a_full_disk_is_buffered_at_first_and_then_trips_with_the_database_intact(
    tmp_path, monkeypatch
):
    async def fill(engine, text):
        async with engine._recorder._turn:
            limit_database(engine, full=True)
        engine.ledger.log(Kind.NOTE, text * 10_000)
        await until(lambda: engine._recorder._failing_since)

    async def make_room(engine):
        async with engine._recorder._turn:
            limit_database(engine, full=False)

    async def script(engine):
        await cycles(engine, 1)
        await fill(engine, "a")
        await cycles(engine, 4)
        await make_room(engine)
        await until(lambda: run.status.specimens[0].cycles >= 4)
        monkeypatch.setattr(recorder, "MOST_BUFFERED_VALUES", 100)
        await fill(engine, "b")
        await until(lambda: not (run.path / "reserve").exists())
        await make_room(engine)

    monkeypatch.setattr(recorder, "LOW_DISK_BYTES", 10**18)
    with on_the_bench(tmp_path) as (run, served):
        drive(run.path, companion=script)
        assert served.truth()["outputs_on"] == []
    assert (run.status.state, "disk is full" in run.status.cause) == ("tripped", True)
    assert "make room" in run.events("warning")[0].message
    assert run.sql("PRAGMA integrity_check") == [("ok",)]
    numbers = run.sql("SELECT value FROM readings WHERE channel = 'motor.cycle' ORDER BY elapsed_s")
    assert [number for (number,) in numbers] == list(range(1, len(numbers) + 1))


def test_a_clock_step_is_recorded_and_changes_no_exposure(tmp_path, monkeypatch):
    async def script(engine):
        await cycles(engine, 1)
        real = time.time
        monkeypatch.setattr(time, "time", lambda: real() + 86400)
        await until(lambda: run.events("clock"))
        engine.end(Ending("stopped", "enough"))

    with on_the_bench(tmp_path) as (run, _):
        drive(run.path, companion=script)
    assert "+86400 s" in run.events("clock")[0].message
    assert run.status.specimens[0].hours * 3600 < run.status.elapsed_s < 600
    assert "motor: " in run.events("summary")[0].message
