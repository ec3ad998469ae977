import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from rigctl import api
from rigctl.examples import example_folder
from rigctl.store.folder import is_held
from rigctl_analysis.life import LifeData, fit_life
from tests.cli.analysis_commands import document, nearly
from tests.report.rehearsals import LATCH_TEST, finished

__all__ = ["finished"]


def test_a_test_tells_its_plan():
    test = api.load_test(example_folder("ice-maker") / "test.toml")
    assert test.mission == {"motor": 43_708}  # from the study's inputs, at 60 %
    assert test.duration_s == pytest.approx(43_708 * 8, rel=0.01)


def test_the_manuals_script_runs(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[1] / "docs" / "ci-and-api.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"```python\n(from rigctl import api.*?)```", manual, re.S)
    shutil.copytree(LATCH_TEST.parent, tmp_path / "rig")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(script, names)
    run = names["run"]
    assert (run.state, run.verdict, run.exit_code, run.simulated) == ("finished", "passed", 0, True)
    assert (run.path / "report.html").is_file()
    assert (tmp_path / "latch.xlsx").is_file()


def test_readings_are_arrays_in_the_tests_unit(finished):
    stored = finished("passed")
    run = api.open_run(stored.path)
    elapsed_s, values, unit = run.readings("motor-1.torque", end_s=1700)
    query = "SELECT elapsed_s, value / 10 FROM readings WHERE channel = ? AND elapsed_s <= 1700"
    expected = stored.sql(query, "motor-1.torque")
    assert (unit, len(values) > 10) == ("kN·cm", True)
    np.testing.assert_allclose(np.column_stack([elapsed_s, values]), expected)
    assert np.isnan(run.readings("chamber.temperature").values).any()
    assert run.status()["specimens"] == document("status {}", stored.path)["specimens"]


def test_evidence_goes_straight_into_the_statistics(finished):
    run = api.open_run(finished("failed").path)
    table = run.evidence()
    fit = fit_life(LifeData(table["time [cycles]"], table["status"] == "failed"), "weibull", {})
    shape = run.fit()["parameters"]["shape"]["estimate"]
    assert fit.parameters["shape"].estimate == pytest.approx(shape)


def test_histories_hold_the_steps(finished):
    run = api.open_run(finished("step-stress").path)
    steps = run.histories()
    own = steps["specimen"] == "drawer-1"
    assert list(steps["load [kgf]"][own][:2]) == [9, 12]
    assert steps["stress_until [cycles]"][own][0] == pytest.approx(600, abs=3)
    assert len(run.evidence()["specimen"]) == 6


def test_fit_is_the_commands(finished):
    run = api.open_run(finished("thermal").path)
    fit = run.fit(bx=[1, 50], confidence=0.8, fixed={"swing": 2})
    flags = "--bx 1 --bx 50 --confidence 0.8 --fix swing=2"
    assert fit == nearly(document(f"fit life {{}} {flags}", run.path))


def test_bad_input_says_what_to_do(finished, tmp_path):
    run, test, out = (
        api.open_run(finished("failed").path),
        api.load_test(LATCH_TEST),
        tmp_path / "r",
    )
    flood, silence = ({"kind": kind, "instrument": "oven"} for kind in ("flood", "silence"))
    with ThreadPoolExecutor(1) as pool:
        for call, message in [
            (lambda: run.readings("chamber.temp"), 'did you mean "chamber.temperature"'),
            (lambda: run.events("failures"), 'did you mean "failure"'),
            (lambda: run.fit(confidence=90), "onfidence"),
            (lambda: run.fit(bounds="exact"), "likelihood"),
            (lambda: api.open_run(tmp_path), "not a run folder"),
            (lambda: test.run(out, sim=True, faults=[flood]), "kind"),
            (lambda: test.run(out, faults=[silence]), "sim=True"),
            (lambda: pool.submit(test.run, out).result(), "main thread"),
        ]:
            with pytest.raises(api.InputError, match=message):
                call()
    assert not out.exists()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_instruments_are_driven_under_a_guard_and_an_interrupt_stops_them(rigctl_bench, tmp_path):
    test, out = api.load_test(LATCH_TEST, rig=rigctl_bench(LATCH_TEST).rig_file), tmp_path / "run"
    guarded = []

    def interrupt():
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline:
            time.sleep(0.2)
            if (out / "engine.pid").exists() and "step: " in (out / "run.log").read_text("utf-8"):
                guarded.append(is_held(out / "guard.lock"))
                guarded.append(int((out / "engine.pid").read_text("ascii")) != os.getpid())
                break
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    run = test.run(out, report=False)
    assert guarded == [True, True]
    assert (run.state, run.exit_code, run.status()["safe"]) == ("stopped", 3, True)
    assert run.simulated  # served instruments are no bench


def test_the_plugin_costs_nothing_until_it_is_used():
    script = (
        "import pytest, sys; before = set(sys.modules); import rigctl.pytest_plugin;"
        "print(*sorted(set(sys.modules) - before))"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert loaded.stdout.split() == ["rigctl", "rigctl.pytest_plugin"]


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_an_instrument_can_be_served_as_a_serial_port(rigctl_instrument):
    import serial

    with serial.Serial(rigctl_instrument("rigol-dp800", pty=True).device, timeout=20) as port:
        port.write(b"*IDN?\r\n")
        assert port.readline().startswith(b"RIGOL")
