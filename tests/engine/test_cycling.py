import pytest

from rigctl.results.evidence import run_evidence
from rigctl.store import inbox
from tests.runs import SHORT_ICE_MAKER, rehearse

WEAK_GEARS = {"failures.0.scale": "260 cycles"}
SHORT_DRAWER = {"target.life": "B1 life 400 cycles"}


def test_a_sound_design_passes_at_exactly_its_mission_and_ends_safe(tmp_path):
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    status, truth = run.status, run.truth
    assert (status.state, status.verdict, status.safe) == ("finished", "passed", True)
    # 43,708 cycles show 65,700 in use, so 300 need 199.6.
    assert status.mission.required == status.mission.done == 200
    assert status.mission.demonstrated == pytest.approx(200 * 65700 / 43708, rel=1e-4)
    assert {(s.status, s.cycles) for s in status.specimens} == {("survived", 200)}
    assert {each["cycles"] for each in truth["specimens"].values()} == {200}
    assert truth["outputs_on"] == []


def test_cycling_waits_for_a_stable_chamber_and_logs_every_cycle(tmp_path):
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    ((first, count, low, high),) = run.sql(
        "SELECT min(elapsed_s), count(*), min(value), max(value) FROM readings"
        " WHERE channel = 'motor-3.torque' AND unit = 'N·m' AND quality = 'good'"
    )
    assert count == 200
    assert 13 < low < high < 16.5  # 1.47 kN·cm is 14.7 N·m
    before = run.sql(
        "SELECT value FROM readings WHERE channel = 'chamber.temperature'"
        " AND elapsed_s BETWEEN ? AND ?",
        first - 600,
        first,
    )
    assert len(before) >= 20
    assert all(abs(value + 30) <= 2 for (value,) in before)


def test_failures_are_found_at_their_true_cycle_and_the_rest_go_on(tmp_path):
    test = SHORT_ICE_MAKER | {"end.on_failed_verdict": False}
    run = rehearse(tmp_path, "ice-maker", test=test, sim=WEAK_GEARS)
    truth = run.truth["specimens"]
    really = {id: each["failed_cycle"] for id, each in truth.items() if each["failed"]}
    assert 1 < len(really) < 10
    assert {id: each.cycles + 1 for id, each in run.failed.items()} == really
    for id, specimen in run.specimens.items():
        # A failed motor is switched off after the three cycles that convict it.
        assert truth[id]["cycles"] == (really[id] + 2 if id in really else specimen.cycles)
    assert run.status.verdict == "failed"
    assert run.status.mission.done >= 200


def test_a_failed_verdict_stops_the_run_by_default(tmp_path):
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER, sim=WEAK_GEARS)
    assert (run.status.state, run.status.verdict, len(run.failed)) == ("finished", "failed", 1)


def test_the_same_seed_gives_the_same_run_and_another_seed_another(tmp_path):
    def log(folder, seed):
        test = SHORT_ICE_MAKER | {"end.on_failed_verdict": False}
        run = rehearse(tmp_path / folder, "ice-maker", test=test, sim=WEAK_GEARS, seed=seed)
        return run.sql("SELECT elapsed_s, channel, value FROM readings"), run.failed

    first = log("a", 5)
    assert first == log("b", 5)
    assert first[1] != log("c", 6)[1]


def test_limit_switches_confirm_strokes_and_an_incomplete_one_fails_a_drawer(tmp_path):
    test = SHORT_DRAWER | {"end.on_failed_verdict": False}
    run = rehearse(tmp_path, "drawer", test=test, sim={"failures.0.scale": "230 cycles"})
    truth = run.truth["specimens"]
    assert run.failed.keys() == {id for id, each in truth.items() if each["failed"]} != set()
    id, specimen = next(iter(run.failed.items()))
    results = run.sql("SELECT quality, value FROM readings WHERE channel = ?", f"{id}.stroke_time")
    assert [quality for quality, _ in results] == ["good"] * specimen.cycles + ["incomplete"] * 3
    assert all(0 < value <= 2.001 for _, value in results[:-3])


def test_cycles_count_only_within_tolerance(tmp_path):
    async def warm_spell(person):
        await person.until_cycle(50)
        person.rig.inject("temperature_offset", "chamber", offset="8 K", duration="1 h")

    run = rehearse(tmp_path, "ice-maker", warm_spell, test=SHORT_ICE_MAKER)
    (excursion,) = run.events("excursion")
    stable_again = run.events("stable")[1]
    assert stable_again.elapsed_s - excursion.elapsed_s > 3600
    query = (
        "SELECT count(*) FROM readings WHERE channel = 'motor.cycle' AND elapsed_s BETWEEN ? AND ?"
    )
    assert run.sql(query, excursion.elapsed_s, stable_again.elapsed_s - 1) == [(0,)]
    assert run.status.mission.done == 200 < run.truth["specimens"]["motor-1"]["cycles"]


def test_a_jammed_relay_module_holds_the_group_and_fails_no_specimen(tmp_path):
    async def jam(person):
        await person.until_cycle(50)
        person.rig.inject("jammed_actuator", "relays_a", duration="5 min")

    run = rehearse(tmp_path, "ice-maker", jam, test=SHORT_ICE_MAKER)
    assert 'every specimen on "relays_a"' in run.events("hold")[0].message
    assert (run.failed, run.status.verdict) == ({}, "passed")


@pytest.mark.parametrize(
    "kind", ["sensor_break", "stuck_value", "silence", "late_reply", "garbage"]
)
def test_a_faulty_sensor_fails_no_specimen_and_earns_it_no_cycles(tmp_path, kind):
    async def spoil(person):
        await person.until_cycle(50)
        person.rig.inject(kind, "torque3", duration="20 min")

    run = rehearse(tmp_path, "ice-maker", spoil, test=SHORT_ICE_MAKER)
    assert (run.failed, run.status.verdict) == ({}, "passed")
    ((good,),) = run.sql(
        "SELECT count(*) FROM readings WHERE channel = 'motor-3.torque' AND quality = 'good'"
    )
    assert run.specimens["motor-3"].cycles <= good < run.truth["specimens"]["motor-3"]["cycles"]


def test_a_pause_stops_the_motors_until_continue_and_keeps_the_cold(tmp_path):
    seen = {}

    async def pause(person):
        await person.until_cycle(50)
        await person.wait(1)  # in the middle of a stroke
        await person.say(inbox.Pause)
        await person.wait(1)
        seen["before"] = person.rig.truth()
        await person.wait(120)
        seen["after"], seen["at_rest"] = person.rig.truth(), person.progress.groups["motor"].at_rest
        await person.say(inbox.Continue)

    run = rehearse(tmp_path, "ice-maker", pause, test=SHORT_ICE_MAKER)
    assert seen["at_rest"]
    assert seen["before"]["strokes"] == seen["after"]["strokes"]
    assert [output.split(".")[0] for output in seen["before"]["outputs_on"]] == ["chamber"]
    assert run.status.verdict == "passed"


def test_after_a_withdrawal_the_rest_make_up_for_it(tmp_path):
    async def withdraw(person):
        await person.until_cycle(100)
        await person.say(inbox.Withdraw, specimen="motor-4", reason="needed for a teardown")

    run = rehearse(tmp_path, "ice-maker", withdraw, test=SHORT_ICE_MAKER)
    withdrawn = run.specimens["motor-4"]
    needed = ((10 * (300 * 43708 / 65700) ** 2 - withdrawn.cycles**2) / 9) ** 0.5
    assert withdrawn.status == "withdrawn"
    assert needed <= run.status.mission.done < needed + 1
    assert run.status.verdict == "passed"
    assert run.truth["specimens"]["motor-4"]["cycles"] < 110


def test_a_failure_seen_by_eye_fails_the_mission_with_its_mode(tmp_path):
    async def look(person):
        await person.until_cycle(60)
        await person.say(inbox.RecordFailure, specimen="motor-7", mode="helix cracked")

    run = rehearse(tmp_path, "ice-maker", look, test=SHORT_ICE_MAKER)
    assert (run.status.verdict, run.failed["motor-7"].mode) == ("failed", "helix cracked")
    assert run.events("failure")[0].author == "Kim"


def test_specimens_that_really_fail_together_never_end_as_survivors(tmp_path):
    test = {"groups.0.steps.0.duration": "6 cycles", "target": None}
    sim = {"failures.0.scale": "4.6 cycles", "failures.0.shape": 100}
    run = rehearse(tmp_path, "drawer", test=test, sim=sim)
    assert "every specimen on" in run.events("hold")[0].message
    assert [(row.failed, row.time) for row in run_evidence(run.path)[0].rows] == [(True, 5)] * 6


@pytest.mark.parametrize("end", [{}, {"end.after": "120 cycles"}])
def test_the_time_to_go_is_about_right(tmp_path, end):
    seen = {}

    async def look(person):
        await person.until_cycle(60)
        await person.engine._commit()
        seen["finish"] = person.now + person.progress.remaining_s

    run = rehearse(tmp_path, "ice-maker", look, test=SHORT_ICE_MAKER | end)
    assert seen["finish"] == pytest.approx(run.status.elapsed_s, abs=30)
