"""Interlocks, lost instruments, outside changes and the safe state, on virtual time."""

import pytest

from rigctl.engine.cycling import Cycler
from rigctl.engine.ending import Ending
from rigctl.errors import InputError
from rigctl.guard.control import send
from rigctl.guard.launch import clear_to_resume
from rigctl.results.evidence import run_evidence
from rigctl.store import inbox
from tests.runs import HOUR, SHORT_ICE_MAKER, prepare, rehearse, small_capacitor, small_spring

NOBODY = {"operator": {"answers": False}}


def at_cycle_50(kind, instrument, **keys):
    async def script(person):
        await person.until_cycle(50)
        person.rig.inject(kind, instrument, **keys)

    return script


def test_a_runaway_heater_trips_after_its_debounce_and_latches(tmp_path):
    faults = [{"kind": "runaway_heater", "instrument": "oven_b", "at": "5 h", "duration": "2 h"}]
    run = rehearse(tmp_path, "spring", test=small_spring(hours=20), faults=faults)
    status = run.status
    assert (status.state, status.safe, run.truth["outputs_on"]) == ("tripped", True, [])
    assert "Oven B too hot" in status.cause
    ((first_seen,),) = run.sql(
        "SELECT min(elapsed_s) FROM readings WHERE channel = 'limit_sensors.oven_b' AND value > 340"
    )
    assert run.events("tripped")[0].elapsed_s == pytest.approx(first_seen + 10, abs=0.01)
    with pytest.raises(InputError, match="acknowledge"):
        clear_to_resume(run.reader)
    assert (run.drive().status.state, run.truth["outputs_on"]) == ("tripped", [])
    send(run.reader, inbox.Acknowledge(author="Kim"))
    clear_to_resume(run.reader)


def test_a_spike_shorter_than_the_debounce_does_nothing(tmp_path):
    rig = {"interlocks.1.debounce": "40 s"}
    script = at_cycle_50("input", "relays_a", channel="door", duration="35 s")
    run = rehearse(tmp_path, "ice-maker", script, test=SHORT_ICE_MAKER, rig=rig)
    assert run.sql("SELECT max(value) FROM readings WHERE channel = 'relays_a.door'") == [(1,)]
    assert run.events("interlock", "hold") == []


@pytest.mark.parametrize("kind", ["sensor_break", "silence"])
def test_a_bad_or_silent_safety_input_trips_after_its_grace(tmp_path, kind):
    rig = {"interlocks.0.grace": "3 min", "recovery.retry_safe_state_for": "1 h"}
    script = at_cycle_50(kind, "chamber", duration="10 min")
    run = rehearse(tmp_path, "ice-maker", script, test=SHORT_ICE_MAKER, rig=rig)
    assert (run.status.state, run.status.safe, run.failed) == ("tripped", True, {})
    assert "no good reading for 240 s" in run.status.cause


def test_a_door_holds_until_it_is_shut_and_a_person_says_continue_even_across_a_resume(tmp_path):
    async def open_the_door(person):
        await person.until_cycle(50)
        person.rig.inject("input", "relays_a", channel="door", duration="2 min")
        await person.wait(60)
        await person.say(inbox.Continue)
        await person.wait(120)
        person.engine.end(Ending("interrupted", "a crash"))

    async def come_back(person):
        strokes = person.rig.truth()["strokes"]
        await person.wait(120)
        assert person.rig.truth()["strokes"] == strokes
        await person.say(inbox.Continue)

    run = rehearse(tmp_path, "ice-maker", open_the_door, test=SHORT_ICE_MAKER, sim=NOBODY)
    assert "Door open" in run.events("refused")[0].message
    assert run.specimens["motor-1"].cycles < 60
    assert run.drive(come_back).status.verdict == "passed"


def test_an_emergency_stop_trips_and_needs_a_continue_after_the_resume(tmp_path):
    script = at_cycle_50("input", "relays_a", channel="emergency_stop", duration="31 s")
    run = rehearse(tmp_path, "ice-maker", script, test=SHORT_ICE_MAKER, sim=NOBODY)
    assert (run.status.state, run.truth["outputs_on"]) == ("tripped", [])
    assert run.status.groups[0].waits_for_continue


@pytest.mark.parametrize(("action", "holds"), [("warn", 0), ("hold", 1)])
def test_a_limit_warns_or_holds_and_recovers_by_itself(tmp_path, action, holds):
    alarm = {"name": "Alarm", "channel": "chamber.alarm", "when": "on", "action": action}
    script = at_cycle_50("alarm", "chamber", duration="5 min")
    run = rehearse(
        tmp_path, "ice-maker", script, test=SHORT_ICE_MAKER, rig={"interlocks": [alarm]}, sim=NOBODY
    )
    assert [len(run.events(kind)) for kind in ("interlock", "hold")] == [2, holds]
    assert run.status.verdict == "passed"


def test_an_over_torque_interlock_sees_the_readings_taken_in_a_stroke(tmp_path):
    limit = {"name": "Over-torque", "channel": "torque2.torque", "above": "2.5 kN·cm"}
    script = at_cycle_50("jammed_actuator", "relays_a", channel="motor2")
    run = rehearse(tmp_path, "ice-maker", script, test=SHORT_ICE_MAKER, rig={"interlocks": [limit]})
    assert (run.status.state, run.failed) == ("tripped", {})


def test_a_lost_instrument_holds_only_the_group_that_needs_it(tmp_path):
    faults = [{"kind": "silence", "instrument": "oven_b", "at": "5 h", "duration": "3 h"}]
    run = rehearse(tmp_path, "spring", test=small_spring(hours=20), faults=faults)
    assert [event.kind for event in run.events("instrument_lost", "instrument_back")] == [
        "instrument_lost",
        "instrument_back",
    ]
    due = {event.group_name: event.elapsed_s / HOUR for event in run.events("task")}
    assert due["A"] < 22 < 23 < due["B"]
    ((gap,),) = run.sql(
        "SELECT count(*) FROM readings"
        " WHERE channel = 'oven_b.temperature' AND quality = 'no_reply'"
    )
    assert gap == pytest.approx(36, abs=2)
    assert "not known for 3 h" in run_evidence(run.path)[0].notes[0]


def test_an_unreachable_instrument_is_tried_until_it_is_safe_and_the_rest_are_safe_at_once(
    tmp_path,
):
    seen = {}

    async def stop_while_unplugged(person):
        await person.wait(3 * HOUR)
        person.rig.inject("disconnect", "supply_a", duration="40 min")
        person.engine.end(Ending("stopped", "a test"))
        await person.wait(5)
        seen["on"] = {output.split(".")[0] for output in person.rig.truth()["outputs_on"]}

    run = rehearse(tmp_path, "capacitor", stop_while_unplugged, test=small_capacitor())
    assert seen["on"] == {"supply_a"}
    assert [event.kind for event in run.events("not_safe", "safe")] == [
        "not_safe",
        "not_safe",
        "safe",
    ]
    assert (run.status.safe, run.truth["outputs_on"]) == (True, [])


def test_a_setpoint_changed_at_the_panel_is_reported_and_set_back(tmp_path):
    script = at_cycle_50("setpoint_changed", "chamber", setpoint="-10 °C")
    run = rehearse(tmp_path, "ice-maker", script, test=SHORT_ICE_MAKER)
    (change,) = run.events("outside_change")
    assert "-10 °C instead of -30 °C" in change.message
    assert change.alert
    assert run.status.verdict == "passed"


def test_a_supply_that_lost_power_is_switched_on_again(tmp_path):
    faults = [{"kind": "power_cycle", "instrument": "supply_b", "at": "5 h", "duration": "8 min"}]
    run = rehearse(tmp_path, "capacitor", test=small_capacitor(hours=20), faults=faults, sim=NOBODY)
    assert run.status.state == "finished"
    assert len(run.events("outside_change")) == 2


def test_a_chamber_that_never_gets_there_trips_at_the_time_limit(tmp_path):
    faults = [{"kind": "temperature_offset", "instrument": "chamber", "offset": "9 K"}]
    run = rehearse(tmp_path, "ice-maker", test={"tolerance.reach_within": "1 h"}, faults=faults)
    assert run.status.state == "tripped"
    assert "not -30 °C" in run.status.cause
    assert set(run.truth["strokes"].values()) == {0}


def test_nothing_is_switched_on_if_an_instrument_is_missing_at_the_start(tmp_path):
    run = rehearse(tmp_path, "ice-maker", faults=[{"kind": "silence", "instrument": "torque7"}])
    assert run.status.state == "stopped"
    assert "torque7" in run.status.cause
    assert run.truth["setpoint_writes"]["chamber"] == 0


def test_an_exception_in_the_engine_leads_to_the_safe_state_and_can_be_resumed(
    tmp_path, monkeypatch
):
    run = prepare(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    with monkeypatch.context() as patch:
        patch.setattr(Cycler, "check_sensors", lambda _: 1 / 0)
        status = run.drive().status
    assert (status.state, status.safe, run.truth["outputs_on"]) == ("interrupted", True, [])
    assert "ZeroDivisionError" in (run.path / "run.log").read_text(encoding="utf-8")
    assert run.drive().status.verdict == "passed"
    assert len(run.events("outage")) == 1


def test_a_fit_that_raises_does_not_stop_the_test(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.engine.refit.live_fit", lambda _: 1 / 0)
    status = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER).status
    assert (status.verdict, status.fit) == ("passed", None)
    assert "run.log" in status.fit_missing


@pytest.mark.parametrize(
    "chamber",
    [
        {"model": "watlow-f4t", "port": "COM9", "start_stop": "espec-key"},
        {"model": "watlow-f4", "port": "COM9", "start_stop": "event"},
        {"model": "espec", "address": "127.0.0.1:10001"},
        {"model": "weiss-simserv", "address": "127.0.0.1:2049"},
        {"model": "eurotherm", "port": "COM9", "series": 2400},
    ],
    ids=lambda chamber: chamber["model"],
)
def test_the_same_test_runs_on_every_chamber(tmp_path, chamber):
    run = rehearse(
        tmp_path, "ice-maker", test=SHORT_ICE_MAKER, rig={"instruments.chamber": chamber}
    )
    assert (run.status.verdict, run.truth["outputs_on"]) == ("passed", [])


def test_an_instrument_too_slow_for_the_sample_period_is_named(tmp_path):
    rig = {
        "instruments.chamber": {"model": "espec", "address": "127.0.0.1:10001"},
        "interlocks": [],
    }
    test = {
        "sample_every": "0.2 s",
        "tolerance.reach_within": "10 s",
        "tolerance.stable_for": "2 s",
    }
    run = rehearse(tmp_path, "ice-maker", test=test, rig=rig)
    assert sum("Reading chamber takes longer" in e.message for e in run.events("warning")) == 1
