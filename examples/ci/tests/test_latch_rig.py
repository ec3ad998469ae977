"""The test plan and the rig's safety, on virtual time."""

from pathlib import Path

import pytest

TEST = Path(__file__).parents[1] / "rig" / "test.toml"


def test_a_sound_design_passes(rigctl_simulate):
    run = rigctl_simulate(TEST)
    assert run.verdict == "passed"
    assert run.readings("oven.temperature").values.max() == pytest.approx(80, abs=3)


def test_a_stuck_latch_fails_the_design(rigctl_simulate):
    jam = {"kind": "jammed_actuator", "instrument": "relays", "channel": "latch3", "at": "40 min"}
    run = rigctl_simulate(TEST, faults=[jam])
    assert run.verdict == "failed"
    assert [event.specimen for event in run.events("failure")] == ["latch-3"]


def test_a_runaway_heater_trips_the_rig(rigctl_simulate):
    runaway = {"kind": "runaway_heater", "instrument": "oven", "at": "35 min"}
    run = rigctl_simulate(TEST, faults=[runaway])
    assert (run.state, run.verdict, run.exit_code) == ("tripped", None, 3)
    assert "Oven too hot" in run.status()["cause"]


def test_the_run_outlasts_a_short_silence(rigctl_simulate):
    silence = {"kind": "silence", "instrument": "oven", "at": "35 min", "duration": "40 s"}
    run = rigctl_simulate(TEST, faults=[silence])
    assert run.events("instrument_back")
    assert run.verdict == "passed"
