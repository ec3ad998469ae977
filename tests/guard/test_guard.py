"""Guard and engine as real processes, in real time, through pymodbus and pyserial."""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tests.bench import background, kill_with_children, rigctl, served, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and terminals")
SIX_CYCLES = {"target.life": "B1 life 9 cycles"}


def test_a_short_test_runs_on_instruments_and_leaves_them_off(tmp_path):
    with served(tmp_path, test=SIX_CYCLES, pty=True) as bench:
        checked = rigctl("check", bench.test, "--rig", bench.rig, "--connect")
        assert (checked.returncode, bench.truth["outputs_on"]) == (0, []), checked.stderr
        assert "chamber (watlow-f4t): Watlow F4T" in checked.stdout
        done = rigctl("run", bench.test, "--rig", bench.rig, "--out", bench.out)
        assert done.returncode == 0, done.stdout + done.stderr
        truth, status = bench.truth, bench.run.status
    assert truth["outputs_on"] == []
    assert (status.verdict, status.simulated, status.fit is None) == ("passed", True, False)
    assert 6 == status.mission.done <= truth["specimens"]["motor-1"]["cycles"]
    assert not (bench.out / "run.db-wal").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_in_the_safe_state(tmp_path, number):
    with served(tmp_path) as bench, bench.start() as guard:
        bench.wait_for_cycles(1)
        assert bench.truth["outputs_on"]
        guard.send_signal(number)
        assert guard.wait(90) == 3
        assert (bench.run.status.state, bench.truth["outputs_on"]) == ("stopped", [])
    assert bench.run.reader.folder.stop_latch.exists() == (number == signal.SIGINT)


def test_operators_commands_reach_a_live_run_which_keeps_others_off_its_rig(tmp_path):
    with served(tmp_path) as bench, bench.start() as guard:
        bench.wait_for_cycles(1)
        second = rigctl("run", bench.test, "--rig", bench.rig, "--out", tmp_path / "second")
        assert (second.returncode, str(bench.out) in second.stderr) == (2, True)
        assert not (tmp_path / "second").exists()
        assert "read back" in rigctl("pause", bench.out).stdout
        assert bench.run.status.state == "paused"
        assert not [output for output in bench.truth["outputs_on"] if "relays" in output]
        assert rigctl("backup", bench.out, "--out", tmp_path / "copy").returncode == 0
        assert "is a backup" in rigctl("status", tmp_path / "copy").stdout
        assert rigctl("continue", bench.out).returncode == 0
        bench.wait_for_cycles(bench.run.status.specimens[0].cycles + 1)
        with background("status", bench.out, "--watch") as watcher:
            assert rigctl("safe", bench.rig).returncode == 0
            assert (guard.wait(90), watcher.wait(90)) == (3, 0)
            assert "rigctl safe" in watcher.stdout.read()
        assert bench.truth["outputs_on"] == []


def test_a_frozen_engine_is_replaced_and_one_that_keeps_dying_trips(tmp_path):
    with (
        served(tmp_path, rig={"recovery.engine_silent_for": "4 s"}) as bench,
        bench.start() as guard,
    ):
        bench.wait_for_cycles(1)
        engine, cycles = bench.engine, bench.run.status.specimens[0].cycles
        engine.suspend()
        bench.wait_for_cycles(cycles + 3)
        assert not engine.is_running()
        assert bench.run.events("outage")
        while bench.run.reader.progress().state != "tripped":
            for child in psutil.Process(guard.pid).children():
                if "rigctl.guard.engine_process" in child.cmdline():
                    child.kill()
            time.sleep(0.3)
        assert guard.wait(90) == 3
        assert "failed 5 times" in bench.run.status.cause
        assert bench.truth["outputs_on"] == []


def test_a_dead_run_is_interrupted_and_a_reboot_restarts_nothing_unasked(tmp_path):
    with served(tmp_path) as bench, bench.start() as guard:
        bench.wait_for_cycles(1)
        kill_with_children(guard)
        wait_for(lambda: bench.run.status.state == "interrupted", 5)
        assert bench.truth["outputs_on"]
        assert "does not allow a restart" in " ".join(
            rigctl("resume", bench.out, "--unattended").stdout.split()
        )
        assert (bench.run.status.state, bench.truth["outputs_on"]) == ("stopped", [])


def test_an_engine_without_its_guard_says_so_and_stop_ends_it_even_frozen(tmp_path):
    with served(tmp_path) as bench, bench.start() as guard:
        bench.wait_for_cycles(1)
        engine = bench.engine
        try:
            guard.kill()
            wait_for(
                lambda: any("guard has gone" in e.message for e in bench.run.events() if e.alert)
            )
            engine.suspend()
            assert rigctl("stop", bench.out).returncode == 0
        finally:
            with suppress(psutil.NoSuchProcess):
                engine.kill()
        assert (bench.run.status.state, bench.truth["outputs_on"]) == ("stopped", [])


def test_a_blocked_console_stalls_nothing(tmp_path):
    unread, full = os.pipe()
    os.set_blocking(full, False)
    with suppress(BlockingIOError):
        while True:
            os.write(full, bytes(4096))
    os.set_blocking(full, True)
    try:
        with served(tmp_path, test=SIX_CYCLES) as bench, bench.start(stdout=full):
            wait_for(lambda: bench.run.status.state == "finished")
            assert bench.truth["outputs_on"] == []
    finally:
        os.close(unread)
        os.close(full)
