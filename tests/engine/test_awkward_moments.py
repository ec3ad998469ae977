"""Verdicts and safety when things happen in the middle of something else."""

import pytest

from rigctl.config.load import load_setup
from rigctl.errors import InputError
from rigctl.guard.control import send
from rigctl.store import inbox
from tests.runs import HOUR, SHORT_ICE_MAKER, example, rehearse, small_spring

NOBODY = {"operator": {"answers": False}, "measurements.torque.path": None}
# Three springs, typed at 0 h and 40 h. Any one of them alone would be enough for the mission.
TYPED_MISSION = {
    "sample_every": "10 min",
    "use": {"temperature": "300 °C"},
    "model": {},
    "target": {"life": "B10 life 10 h", "shape": 2, "confidence": "60 %"},
    "inspection": {"measurement": "torque"},
    "groups.1": None,
    "groups.0.specimens": 3,
    "groups.0.steps.0.duration": "40 h",
}
BY_HAND = {"instruments.tester": {"model": "manual", "channels": {"force": "kgf"}}}


def typing(*last_readings):
    async def script(person):
        for values in (["1.4 kgf"] * 3, last_readings):
            await person.until(lambda: person.progress.tasks)
            for number, value in enumerate(values, start=1):
                await person.say(inbox.RecordValue, specimen=f"A-{number}", value=value)
                await person.wait(60)

    return script


@pytest.mark.parametrize("bad", range(3))
def test_the_order_of_typing_changes_no_verdict_and_loses_no_reading(tmp_path, bad):
    script = typing(*("1.0 kgf" if number == bad else "1.4 kgf" for number in range(3)))
    run = rehearse(tmp_path, "spring", script, test=TYPED_MISSION, rig=BY_HAND, sim=NOBODY)
    assert [event.message[:6] for event in run.events("verdict")] == ["Failed"]
    assert (len(run.reader.measurements()), run.events("refused")) == (6, [])


def test_excluding_readings_takes_back_the_life_that_they_showed(tmp_path):
    script = typing(*["1.4 kgf"] * 3)
    run = rehearse(tmp_path, "spring", script, test=TYPED_MISSION, rig=BY_HAND, sim=NOBODY)
    assert run.status.verdict == "passed"
    for number in "123":
        send(run.reader, inbox.Correct(author="Kim", specimen=f"A-{number}", reason="bad tester"))
    assert (run.status.verdict, run.status.mission.demonstrated) == ("failed", 0)


def test_a_correction_makes_or_undoes_only_the_failure_that_it_is_about(tmp_path):
    script = typing("1.0 kgf", "1.4 kgf", "1.4 kgf")
    run = rehearse(tmp_path, "spring", script, test=TYPED_MISSION, rig=BY_HAND, sim=NOBODY)

    def correct(specimen, value, reading):
        send(run.reader, inbox.Correct(specimen, "typo", value, reading, author="Kim"))
        return set(run.failed)

    assert correct("A-1", "1.41 kgf", 1) == {"A-1"}
    assert correct("A-2", "1.1 kgf", 2) == {"A-1", "A-2"}
    assert correct("A-1", "1.39 kgf", 2) == {"A-2"}
    send(run.reader, inbox.Withdraw(author="Kim", specimen="A-2", reason="bent in the tester"))
    assert correct("A-2", "1.41 kgf", 1) == set()


def test_a_large_pull_names_every_specimen(tmp_path):
    test = small_spring(hours=20, specimens=40) | {"inspection.pull": 10}
    (task,) = [
        e for e in rehearse(tmp_path, "spring", test=test).events("task") if e.group_name == "A"
    ]
    assert task.message.count("A-") == 10


def test_a_jam_of_the_whole_rig_fails_nothing_and_does_not_go_on_for_ever(tmp_path):
    positions = [{"actuator": "relays_a.arm1"}, {"actuator": "relays_b.arm4"}]
    faults = [{"kind": "jammed_actuator", "instrument": f"relays_{x}", "at": "1 min"} for x in "ab"]
    test, rig = {"groups.0.specimens": 2}, {"stations.frame.positions": positions}
    run = rehearse(tmp_path, "drawer", test=test, rig=rig, faults=faults)
    assert (run.status.state, run.failed) == ("tripped", {})


def test_pausing_a_queued_group_stops_its_station(tmp_path):
    step = {"load": "9 kgf", "duration": "30 cycles"}
    groups = [{"name": name, "station": "frame", "specimens": 2, "steps": [step]} for name in "AB"]

    async def pause(person):
        await person.wait(60)
        await person.say(inbox.Pause, group="B")
        await person.wait(5)
        strokes = person.rig.truth()["strokes"]
        await person.wait(60)
        assert person.rig.truth()["strokes"] == strokes
        await person.say(inbox.Continue, group="B")

    test = {"groups": groups, "working_hours": None}
    assert rehearse(tmp_path, "drawer-step-stress", pause, test=test).status.state == "finished"


def test_a_setpoint_raised_during_a_pause_is_set_back(tmp_path):
    async def meddle(person):
        await person.wait(3 * HOUR)
        await person.say(inbox.Pause)
        person.rig.inject("setpoint_changed", "oven_b", setpoint="335 °C")
        await person.wait(HOUR / 4)
        assert person.rig.truth()["temperatures"]["oven_b"] == pytest.approx(325, abs=1)
        await person.say(inbox.Continue)

    assert rehearse(tmp_path, "spring", meddle, test=small_spring(hours=20)).events(
        "outside_change"
    )


def test_a_continue_before_the_resume_does_not_outlast_an_emergency_stop(tmp_path):
    press = {"kind": "input", "instrument": "relays_a", "channel": "emergency_stop", "at": "25 min"}
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER, faults=[press])
    with pytest.raises(InputError, match="resume it first"):
        send(run.reader, inbox.Continue(author="Kim"))
    assert run.status.groups[0].waits_for_continue


def test_heat_that_is_set_by_hand_is_never_said_to_be_off(tmp_path):
    rig = {"instruments.oven_b": {"model": "manual", "outputs": {"temperature": "°C"}}}
    run = rehearse(tmp_path, "spring", test=small_spring(hours=20), rig=rig)
    assert "EXCEPT oven_b.temperature" in run.events("safe")[0].message


def test_specimens_on_a_hand_set_supply_are_never_routed(tmp_path):
    rig = {
        "instruments.knob": {"model": "manual", "outputs": {"voltage": "V"}},
        "stations.chamber1.voltage": "knob",
    }
    with pytest.raises(InputError, match="switch this off"):
        load_setup(example(tmp_path, "capacitor", rig=rig))
