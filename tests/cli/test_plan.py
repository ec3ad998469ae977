import re

import pytest
from pytest import approx

from tests.cli.analysis_commands import BUDGET, document, refusal, table, text

DRAWER = "plan mission --bx 1 --life 36500 --af 4"
ICE_MAKER = (
    "plan mission --bx 1 --life '10 years' --usage '18 cycles/day' --units 10 --shape 2 "
    "--stress torque=power --fix torque=2 --use torque=0.69kN·cm --test torque=14.7N·m"
)


@pytest.mark.parametrize(
    ("command", "mission"),
    [
        (f"{DRAWER} --units 6 --shape 2", 37253),
        (f"{DRAWER} --units 6 --shape 2 --confidence 0.6", 35570),
        (f"{DRAWER} --units 6 --shape 2 --confidence 90%", 56387),
        (f"{DRAWER} --units 6 --shape 4.2", 17830),
        (f"{DRAWER} --units 6 --shape 2 --failures 1", 57712),
        (f"{DRAWER} --units 6 --shape 2 --failures 1 --confidence 0.6", 57888),
        ("plan mission --bx 1 --life 65,700 --af 5 --units 10 --shape 2", 41553),
        (ICE_MAKER, 45776),
        (f"{ICE_MAKER} --confidence 0.6", 43708),
    ],
)
def test_the_papers_missions(command, mission):
    assert document(command)["mission"] == mission


def test_the_short_form_says_what_it_is_worth():
    plan = document(ICE_MAKER)
    assert (plan["confidence"], plan["af"]) == approx((0.634, 4.5388), abs=1e-4)
    assert re.match(r"Mission: 45,776 cycles .* at 63\.4% confidence", text(ICE_MAKER))


def test_solving_for_units_or_confidence():
    assert document(f"{DRAWER} --shape 2 --mission 35570 --confidence 0.6")["units"] == 6
    assert document(f"{DRAWER} --shape 2 --mission 35560 --confidence 0.6")["units"] == 7
    plan = document(f"{DRAWER} --shape 2 --mission 35570 --units 6 --true-life 36500")
    assert plan["confidence"] == approx(0.6, abs=1e-4)
    assert plan["pass_chance"] == [{"true_life": 36500, "chance": approx(0.4, abs=1e-4)}]


def test_a_life_in_years_gives_a_mission_in_hours():
    plan = document("plan mission --bx 1 --life 1year --units 100 --shape 1")
    assert (plan["mission"], plan["time_unit"]) == (8760, "h")


def test_the_papers_budget(tmp_path):
    budget = document("plan budget {} --target 0.3", table(tmp_path, BUDGET))
    assert (budget["field_rate"], budget["expected_rate"]) == approx((1.85, 3.27))
    assert (budget["weakest"], budget["modules"][1]["b1_years"]) == ("B", approx(0.83, abs=0.005))
    assert [m["module"] for m in budget["modules"] if m["meets_target"]] == ["C", "E"]
    assert "Product 1.85 3.27" in text("plan budget {}", tmp_path / "table.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BUDGET + "Total,1.85,1\n", "row 8.*counted as data"),
        (BUDGET + "A,1,1\n", "row 8.*listed twice"),
        (BUDGET + "F,-1,1\n", "row 8.*negative"),
        (BUDGET + "F,1,0\n", "row 8.*factor.*not above zero"),
        (BUDGET.replace("%/year", "FIT"), "not FIT"),
    ],
)
def test_a_bad_budget_is_refused(tmp_path, content, message):
    assert re.search(message, refusal("plan budget {}", table(tmp_path, content)))


PRECISION = "plan precision --life 1000h --bx 50 --stress load=power --use load=1kN --runs 40"


def test_precision_of_a_test_whose_answer_is_known():
    # With both parameters known and all 100 units failed, ln(scale) has an error of 1 / (2·√100).
    command = f"{PRECISION} --fix load=1 --fix shape=2 --bounds wald"
    command += " --group units=100,duration=2years,load=2000N"
    assert document(command)["median_bounds_ratio"] == approx(1.2165, abs=1e-3)
    assert "a factor of 1.22 apart" in text(command)


def test_precision_expects_half_to_fail_by_the_median():
    groups = "--group units=30,duration=500,load=2kN --group units=10,duration=250,load=4kN"
    plan = document(f"{PRECISION} --suppose load=1 --suppose shape=2 {groups}")
    assert [group["expected_failures"] for group in plan["groups"]] == approx([15, 5])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{DRAWER} --shape 2", "--units: give it"),
        (f"{DRAWER} --shape 0 --units 6", "--shape: 0 is not above zero"),
        (f"{DRAWER} --shape 2 --units 1 --failures 1", "needs at least 2"),
        (f"{DRAWER} --shape 2 --units 6 --mission 9 --confidence 0.6", "already settle it"),
        (f"{DRAWER} --shape 2 --units 6 --confidence 1", "between 0 and 1"),
        (f"{DRAWER} --shape 2 --units 6 --stress load=power", "not both"),
        (ICE_MAKER.replace("--fix torque=2", ""), "add --fix torque=VALUE"),
        (ICE_MAKER.replace("14.7N·m", "14V"), "--test torque: .*not a unit of torque"),
        (f"{PRECISION} --group units=5", "add --suppose shape=VALUE"),
        (f"{PRECISION} --fix load=1 --fix shape=2 --group units=5", "lacks its duration"),
        (f"{PRECISION} --fix load=1 --fix shape=2 --group unit=5", 'did you mean "units"'),
    ],
)
def test_bad_plans_are_refused(command, message):
    said = refusal(command)
    assert re.search(message, said), said


@pytest.mark.parametrize(
    ("flags", "mission", "failed_test"),
    [
        ("--withdrawn-at 10000", 38_708, False),
        ("--failed-at 20000 --failures 1", 57_192, False),
        ("--failed-at 20000", 57_192, True),
        ("--withdrawn-at 90000", 0, False),
    ],
)
def test_what_the_other_drawers_must_reach(flags, mission, failed_test):
    command = f"{DRAWER} --shape 2 --units 6 --confidence 0.6 {flags}"
    plan = document(command)
    assert (plan["mission"], plan["units"]) == (mission, 6)
    assert any("no verdict" in warning for warning in plan["warnings"]) == failed_test
    assert f"the other 5 units to {mission:,} each" in text(command)


def test_units_that_leave_need_others_to_finish():
    assert "none is left" in refusal(f"{DRAWER} --shape 2 --units 2 --failed-at 5 --withdrawn-at 5")
    assert "--units alone" in refusal(f"{DRAWER} --shape 2 --mission 900 --failed-at 5")
