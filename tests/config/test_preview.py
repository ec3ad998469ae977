from datetime import date, datetime

import pytest

from rigctl.config.load import load_setup
from rigctl.config.preview import preview
from tests.runs import example, rehearse, small_capacitor

FRIDAY_NOON = datetime(2027, 1, 8, 12).timestamp()


def planned(folder, name, **edits):
    return preview(load_setup(example(folder, name, **edits)), FRIDAY_NOON)


def test_the_ice_makers_plan(tmp_path):
    plan = planned(tmp_path, "ice-maker")
    assert plan.mission.per_group == {"motor": 43_708}
    assert plan.mission.acceleration_factors["motor"] == pytest.approx(4.5388, abs=1e-4)
    assert plan.groups["motor"].stress_s == pytest.approx(43_708 * 8)
    assert plan.warnings == []


def test_a_task_that_falls_on_the_weekend_moves_to_monday_morning(tmp_path):
    phases = planned(tmp_path, "drawer-step-stress").groups["drawer"].phases
    task = next(phase for phase in phases if phase.kind == "task")
    assert datetime.fromtimestamp(FRIDAY_NOON + task.start_s) == datetime(2027, 1, 11, 8)


def test_the_planned_duration_is_close_to_a_rehearsals(tmp_path):
    plan = planned(tmp_path / "plan", "capacitor", test=small_capacitor(hours=40))
    run = rehearse(tmp_path, "capacitor", test=small_capacitor(hours=40))
    assert plan.duration_s == pytest.approx(run.status.elapsed_s, rel=0.05)


@pytest.mark.parametrize(
    ("name", "edits", "says"),
    [
        (
            "ice-maker",
            {"rig": {"instruments.chamber.calibration_due": date(2027, 1, 10)}},
            "calibration",
        ),
        ("ice-maker", {"rig": {"interlocks": None}}, "over-temperature"),
        ("ice-maker", {"test": {"groups.0.steps.0.duration": "42000 cycles"}}, "mission of 43708"),
        ("capacitor", {"test": {"model.laws.voltage.exponent": None}}, "Fix one"),
        ("thermal-cycling", {"test": {"groups.0.repeat": 900_000}}, "memory"),
    ],
)
def test_warnings(tmp_path, name, edits, says):
    (warning,) = planned(tmp_path, name, **edits).warnings
    assert says in warning
