"""Step stress, queues, pulls, repeated measures, designs and thermal cycling, end to end."""

from datetime import datetime
from itertools import pairwise

import pytest

from rigctl.results.evidence import run_evidence
from rigctl.store import inbox
from tests.runs import HOUR, rehearse, small_capacitor, small_spring

KGF = 9.80665
NOBODY = {"operator": {"answers": False}}
SHORT_STEPS = {f"groups.0.steps.{n}.duration": "60 cycles" for n in range(3)}
WEAK_DRAWERS = {"failures.0.scale": "100 cycles"}


def test_step_stress_gives_each_specimen_its_own_history(tmp_path):
    run = rehearse(tmp_path, "drawer-step-stress", test=SHORT_STEPS, sim=WEAK_DRAWERS)
    evidence, _ = run_evidence(run.path)
    truth = run.truth["specimens"]
    assert {row.specimen: row.time for row in evidence.rows if row.failed} == {
        id: each["failed_cycle"] for id, each in truth.items() if each["failed"]
    }
    assert run.sql("SELECT max(value) FROM readings WHERE channel = 'drawer.cycle'") == [
        (max(each["cycles"] for each in truth.values()),)
    ]
    last = max(evidence.rows, key=lambda row: row.time)
    assert [round(s.stresses["load"] / KGF, 6) for s in last.history] == [9, 12, 14]
    assert [segment.end for segment in last.history[:2]] == [60, 120]


def test_tasks_wait_for_working_hours(tmp_path):
    hours = {"working_hours": {"days": ["wed"], "start": "09:00:00", "end": "09:05:00"}}
    run = rehearse(
        tmp_path, "drawer-step-stress", test=SHORT_STEPS | hours | {"sample_every": "1 h"}
    )
    moments = [datetime.fromtimestamp(event.utc) for event in run.events("task")]
    assert [(moment.strftime("%a"), moment.hour) for moment in moments] == [("Wed", 9)] * 2


def test_nothing_restarts_on_a_person(tmp_path):
    seen = {}

    async def change_the_weights(person):
        await person.until(lambda: person.progress.tasks)
        strokes = person.rig.truth()["strokes"]
        seen["on"] = person.rig.truth()["outputs_on"]
        await person.say(inbox.Continue)  # too early: refused, and not remembered
        await person.say(inbox.TaskDone, task=1)
        await person.wait(60)
        seen["moved"] = person.rig.truth()["strokes"] != strokes
        await person.say(inbox.Continue)

    test = SHORT_STEPS | {"working_hours": None, "groups.0.steps.2": None}
    run = rehearse(tmp_path, "drawer-step-stress", change_the_weights, test=test, sim=NOBODY)
    assert seen == {"on": [], "moved": False}
    assert "task 1 is open" in run.events("refused")[0].message
    assert run.specimens["drawer-1"].cycles == 120


def test_load_screening_queues_groups_and_recommends_a_load(tmp_path):
    groups = [
        {"name": f"at{kg}", "station": "frame", "specimens": 6, "steps": [step]}
        for kg in (9, 12, 14)
        for step in [{"load": f"{kg} kgf", "duration": "2000 cycles"}]
    ]
    test = {"groups": groups, "working_hours": None, "cycle.readings": 1}
    run = rehearse(tmp_path, "drawer-step-stress", test=test, sim=WEAK_DRAWERS)
    first, second = (event.message for event in run.events("task"))
    assert first.startswith("Task 1: Mount at12-1, at12-2")
    assert second.endswith("at14-6 on frame, and set the load to 14 kgf")
    fit = run.status.fit
    assert fit["parameters"]["load"]["estimate"] == pytest.approx(
        6.82, abs=3 * fit["parameters"]["load"]["se"]
    )
    assert fit["screening"]


def test_pulls_are_seeded_and_use_specimens_up(tmp_path):
    runs = [
        rehearse(tmp_path / str(n), "spring", test=small_spring(), seed=s)
        for n, s in enumerate((1, 1, 2))
    ]
    pulls = [[event.message for event in run.events("task")] for run in runs]
    assert pulls[0] == pulls[1] != pulls[2]
    assert runs[0].events("refused") == []  # every reading came from the tester
    assert {specimen.status for specimen in runs[0].status.specimens} == {"measured"}
    evidence, _ = run_evidence(runs[0].path)
    assert sum(row.time == 0 for row in evidence.rows) == 5
    truth = runs[0].truth["specimens"]
    for row in evidence.rows:
        if row.time:
            assert row.value * KGF == pytest.approx(
                truth[row.specimen]["values"]["torque"], rel=2e-3
            )
    assert len(runs[0].reader.fit_points()) >= 1


def test_a_late_pull_has_the_exposure_it_really_had_and_holds_up_nothing(tmp_path):
    run = rehearse(tmp_path, "spring", test=small_spring(), sim={"operator.delay": "5 h"})
    evidence, _ = run_evidence(run.path)
    first = min(row.time for row in evidence.rows if row.group == "A")
    assert first == pytest.approx(
        run.truth["specimens"][
            min(
                (row for row in evidence.rows if row.group == "A"), key=lambda row: row.time
            ).specimen
        ]["hours"],
        abs=0.2,
    )
    assert first > 25
    due = [event.elapsed_s for event in run.events("task") if event.group_name == "A"]
    assert [round((b - a) / HOUR, 1) for a, b in pairwise(due)] == [20.0] * 4


def test_typed_readings_are_checked_and_corrections_keep_the_original(tmp_path):
    async def type_in(person):
        await person.until(lambda: person.progress.tasks)
        await person.say(inbox.RecordValue, specimen="baseline-1", value="14.2 kgf")
        await person.say(inbox.RecordValue, specimen="baseline-1", value="1.24 kgf")
        await person.say(
            inbox.Correct, specimen="baseline-1", value="1.42 kgf", reason="digits swapped"
        )
        await person.say(inbox.RecordValue, specimen="baseline-2", value="1.9 kgf")
        await person.say(inbox.Correct, specimen="baseline-2", reason="dropped on the floor")

    run = rehearse(tmp_path, "spring", type_in, test=small_spring())
    assert "implausible" in run.events("refused")[0].message
    stored = run.sql(
        "SELECT channel, round(value / 9.80665, 3), quality FROM readings"
        " WHERE channel IN ('baseline-1.torque', 'baseline-2.torque')"
    )
    assert [row[1:] for row in stored] == [
        (1.24, "corrected"),
        (1.42, "good"),
        (1.9, "corrected"),
        (None, "excluded"),
    ]
    evidence, _ = run_evidence(run.path)
    values = {row.specimen: row.value for row in evidence.rows}
    assert values["baseline-1"] == pytest.approx(1.42)
    assert "baseline-2" not in values
    assert any("excluded" in warning for warning in run.status.fit["warnings"])


def test_a_manual_tester_asks_for_typed_readings(tmp_path):
    rig = {"instruments.tester": {"model": "manual", "channels": {"force": "kgf"}}}
    run = rehearse(tmp_path, "spring", test=small_spring(), rig=rig)
    assert len(run.reader.measurements()) == 35


MEASURED_DISCHARGE = {
    f"stations.chamber{n}.discharge": {"below": "0.5 V", "channel": f"supply_{s}.bank{n}_voltage"}
    for n, s in zip("1234", "aabb", strict=True)
}


@pytest.mark.parametrize("rig", [{}, MEASURED_DISCHARGE], ids=["bleed resistor", "measured"])
def test_capacitors_are_measured_discharged_and_at_the_reference_temperature(tmp_path, rig):
    run = rehearse(tmp_path, "capacitor", test=small_capacitor(), rig=rig)
    assert run.truth["charged_switchings"] == 0
    measurements = [m for m in run.reader.measurements() if m.specimen == "high-2"]
    assert len(measurements) == 4
    for measurement in measurements:
        ((temperature,),) = run.sql(
            "SELECT value FROM readings WHERE channel = 'chamber4.temperature' AND elapsed_s <= ?"
            " ORDER BY elapsed_s DESC LIMIT 1",
            measurement.elapsed_s,
        )
        assert temperature == pytest.approx(24.85, abs=2)
    true_value = run.truth["specimens"]["high-2"]["values"]["capacitance"]
    assert measurements[-1].value == pytest.approx(true_value, rel=2e-3)
    assert run.specimens["high-2"].hours == pytest.approx(60, abs=0.01)
    assert any("confounded" in event.message for event in run.events("warning"))


def test_a_failure_found_at_an_inspection_lies_between_two(tmp_path):
    test = small_capacitor() | {"model.evidence": "failures", "failure_rules.0.loses": "5 %"}
    run = rehearse(tmp_path, "capacitor", test=test)
    evidence, _ = run_evidence(run.path)
    failed = [row for row in evidence.rows if row.failed]
    assert {row.group for row in failed} >= {"high"}
    assert all(row.time_to - row.time == pytest.approx(20, abs=0.5) for row in failed)


def test_a_broken_meter_holds_the_inspection_and_fails_nothing(tmp_path):
    faults = [{"kind": "sensor_break", "instrument": "lcr", "at": "15 h", "duration": "10 h"}]
    run = rehearse(tmp_path, "capacitor", test=small_capacitor(hours=40), faults=faults)
    assert (run.status.state, run.failed) == ("finished", {})
    assert {measurement.quality for measurement in run.reader.measurements()} == {"good"}
    assert run.events("hold")


def test_a_design_runs_in_order_and_its_response_is_analysed(tmp_path):
    run = rehearse(tmp_path, "capacitor-doe", test={"sample_every": "10 min"})
    steps = [event.message.split(": ")[2] for event in run.events("step")]
    assert steps[:3] == ["308 K, 25 V for 24 h", "318 K, 25 V for 24 h", "308 K, 28 V for 24 h"]
    terms = run.status.fit["terms"]
    # The paper's factorial table, which the simulated truth follows.
    for name, coefficient in {"constant": 0.485, "temperature": 0.025, "voltage": 0.0625}.items():
        assert terms[name]["coef"] == pytest.approx(coefficient, abs=0.02)


def test_thermal_cycles_are_counted_with_their_measured_swing(tmp_path):
    test = {"groups.0.repeat": 12, "groups.1.repeat": 12, "inspection.every": "3 cycles"}
    run = rehearse(tmp_path, "thermal-cycling", test=test, sim={"failures.0.scale": "14 cycles"})
    evidence, _ = run_evidence(run.path)
    truth = run.truth["specimens"]
    for row in evidence.rows:
        swing = {"mild": 120, "harsh": 165}[row.group]
        assert row.segments()[0].stresses["swing"] == pytest.approx(swing, abs=2)
        if row.failed:
            assert row.time_to - row.time == 3
            assert truth[row.specimen]["failed"]
    assert run.failed
    assert max(specimen.cycles for specimen in run.status.specimens) == 12


def test_a_ramp_on_a_controller_without_one_takes_its_time_in_few_writes(tmp_path):
    step = {"temperature": "300 °C", "ramp": "1 K/min", "duration": "20 h"}
    run = rehearse(tmp_path, "spring", test=small_spring(hours=20) | {"groups.0.steps": [step]})
    (stable,) = [event for event in run.events("stable") if event.group_name == "A"]
    assert 277 * 60 < stable.elapsed_s < 330 * 60
    assert run.truth["setpoint_writes"]["oven_a"] <= 12


@pytest.mark.parametrize(
    ("end", "cause"),
    [
        ({"after": "90 cycles"}, "limit of 90 cycles"),
        ({"after": "5 min"}, "limit of 5 min"),
        ({"failures": 2}, "2 specimens have failed"),
    ],
)
def test_a_run_ends_early_as_told(tmp_path, end, cause):
    test = SHORT_STEPS | {"end": end, "working_hours": None}
    run = rehearse(tmp_path, "drawer-step-stress", test=test, sim=WEAK_DRAWERS)
    assert cause in run.status.cause
    oldest = max(specimen.cycles for specimen in run.status.specimens)
    assert oldest == {"90 cycles": 90}.get(end.get("after"), oldest) < 180
    assert end.get("after") != "5 min" or 50 <= oldest <= 52


def test_a_run_ends_when_the_bounds_are_narrow_enough(tmp_path):
    test = small_spring(hours=400, specimens=60) | {
        "end.relative_width": 3,
        "use.temperature": "290 °C",
    }
    run = rehearse(tmp_path, "spring", test=test)
    assert "narrow enough" in run.status.cause
    assert any(specimen.status == "survived" for specimen in run.status.specimens)


@pytest.mark.parametrize(("life", "verdict"), [("1000 h", "passed"), ("10000 years", "failed")])
def test_without_a_shape_the_fits_lower_bound_decides(tmp_path, life, verdict):
    target = {"target": {"life": f"B10 life {life}", "confidence": "90 %"}}
    run = rehearse(tmp_path, "spring", test=small_spring() | target)
    assert run.status.verdict == verdict
    assert run.status.fit["confidence"] == pytest.approx(0.8)


def test_a_person_looks_for_failures_where_nothing_measures(tmp_path):
    test = small_spring() | {
        "inspection": {"every": "20 h"},
        "failure_rules": None,
        "model.laws.temperature.activation_energy": "0.5 eV",
    }
    wear = {"mode": "cracked", "shape": 2, "scale": "100 h", "at": {"temperature": "300 °C"}}
    run = rehearse(tmp_path, "spring", test=test, sim={"measurements": None, "failures": [wear]})
    evidence, _ = run_evidence(run.path)
    truth = run.truth["specimens"]
    failed = [row for row in evidence.rows if row.failed]
    assert len(failed) > 5
    for row in failed:
        assert row.time - 0.2 <= truth[row.specimen]["failed_at"] / HOUR <= row.time_to + 0.2
