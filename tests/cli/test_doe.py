import csv
import re

import pytest
from pytest import approx

from tests.cli import analysis_commands as cases
from tests.cli.analysis_commands import document, refusal, table, text


def column(fit, key):
    return [term[key] for term in fit["terms"].values()]


def test_field_regression_in_the_tables_own_units(tmp_path):
    fit = document("doe analyze {} --response life", table(tmp_path, cases.CAPACITOR_FIELD))
    assert list(fit["terms"])[-2:] == ["power factor", "harmonics"]
    coefficients = [982.4601, -1.7871, -0.6047, -0.0590, -4.7733, -193.79, -1.8478]
    assert column(fit, "coef") == approx(coefficients, abs=1e-4, rel=3e-5)
    assert column(fit, "vif")[1:] == approx([11.52, 1.87, 39.21, 4.25, 33.24, 1.42], abs=0.005)
    assert fit["r2"] == approx(0.99860, abs=1e-5)


def test_screening_drops_vibration(tmp_path):
    command, runs = (
        "doe analyze {} --response loss --coded",
        table(tmp_path, cases.CAPACITOR_SCREENING),
    )
    fit = document(command, runs)
    assert column(fit, "coef") == approx([0.2475, 0.0425, 0.0275, 0.0125])
    assert column(fit, "p")[1:] == approx([0.0011, 0.0053, 0.0668], abs=5e-5)
    assert [fit["r2"], fit["r2_adj"], fit["r2_pred"]] == approx([0.9645, 0.9379, 0.8581], abs=5e-5)
    assert "Dropped vibration (p = 0.067)" in text(f"{command} --drop-above 0.05", runs)


def test_factorial_and_its_worst_corner(tmp_path):
    command = "doe analyze {} --response LOSS --coded --interactions"
    runs = table(tmp_path, cases.CAPACITOR_FACTORIAL)
    interaction = document(command, runs)["terms"]["temperature*voltage"]
    assert (interaction["coef"], interaction["p"]) == approx((-0.0025, 0.6619), abs=5e-5)
    limits = "--drop Voltage*temperature --limit temperature=25degC,54.85degC"
    corner = document(f"{command} {limits}", runs)["corner"]
    assert corner["settings"] == {"temperature": 328, "voltage": 28}
    assert corner["estimate"] == approx(0.485 + 3 * 0.025 + 0.0625)


DESIGN = (
    "doe design --factor temperature=298K,308K --factor vibration=10,15mm/s^2 "
    "--factor supplier==A,B --fraction 1 --replicates 2"
)


def test_a_design_with_results_added_is_analysed_without_retyping(tmp_path):
    shown = text(f"{DESIGN} --out {{}}", tmp_path / "design.csv")
    assert "2^(3-1) design, resolution III: 8 runs" in shown
    assert "supplier temperature*vibration" in shown
    header, *runs = csv.reader((tmp_path / "design.csv").read_text("utf-8-sig").splitlines())
    assert header == ["run", "temperature [K]", "vibration [mm/s^2]", "supplier"]
    assert [run[0] for run in runs] == list("12345678")
    assert {run[3] for run in runs} == {"'=A", "B"}
    results = [[*run, str(0.5 * float(run[1]) + 4 * (run[3] == "B"))] for run in runs]
    filled = table(tmp_path, "\n".join(map(",".join, [[*header, "loss"], *results])))
    fit = document("doe analyze {} --response loss --coded", filled)
    assert column(fit, "effect")[1:] == approx([5, 0, 4], abs=1e-9)
    assert fit["factors"]["supplier"] == {"unit": "", "low": "=A", "high": "B"}
    assert "may hold results" in refusal(f"{DESIGN} --out {{}}", tmp_path / "design.csv")


def test_the_seed_settles_the_run_order():
    first, again, other = (document(f"{DESIGN} --seed {seed}")["runs"] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--response NAME"),
        ("--response los", 'did you mean "loss"'),
        ("--response loss --drop voltag", 'did you mean "voltage"'),
        ("--response loss --factor loss", "both the response and a factor"),
        ("--response loss --limit voltage=30V", "not LOW,HIGH"),
        ("--response loss --limit voltage=30V,20V", "the lower first"),
    ],
)
def test_a_bad_analysis_is_refused(tmp_path, flags, message):
    said = refusal(f"doe analyze {{}} {flags}", table(tmp_path, cases.CAPACITOR_FACTORIAL))
    assert re.search(message, said), said


def test_a_slip_in_a_factor_does_not_make_it_a_word(tmp_path):
    runs = table(tmp_path, "speed,loss\n1,3\n1,4\nl,5\n")
    assert 'row 4, column "speed"' in refusal("doe analyze {} --response loss", runs)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--factor a=1,2,3", "not a low and a high level"),
        ("--factor a=1,high", "mixes a number and a word"),
        ("--factor a=1V,2A", "not a unit of voltage"),
        ("--factor a=2,1", "the lower first"),
        ("--factor run=1,2", "rename it"),
        ("--factor a=x,y --centre-points 2", "leave out --centre-points"),
        ("--factor a=1,2 --factor b=1,2 --fraction 1", "Choose a fraction"),
    ],
)
def test_a_bad_design_is_refused(flags, message):
    assert message in refusal(f"doe design {flags}")


def test_headings_in_any_case_give_the_clean_result(tmp_path):
    clean = table(tmp_path, cases.CAPACITOR_SCREENING)
    rows = cases.CAPACITOR_SCREENING.partition("\n")[2]
    messy = table(tmp_path, f"Temp (K),VOLTAGE [V],Vibration [mm/s^2],LOSS [uF]\n{rows}", "m.csv")
    command = "doe analyze {} --response loss --coded --drop VIBRATION --limit Temp=300K,305K"
    assert document(command, messy) == document(command, clean)


def test_symbols_and_rival_names_are_kept_and_levels_take_any_case(tmp_path):
    rows = "1,1,1,new,3\n2,1,1,NEW,4\n1,2,1,old,5\n1,1,2,Old,7\n2,2,2,new,8\n2,1,1,old,4\n"
    fit = document(
        "doe analyze {} --response y", table(tmp_path, f"A,temp,temperature,Glue,y\n{rows}")
    )
    assert list(fit["terms"]) == ["constant", "A", "temp", "temperature", "glue"]
    assert fit["factors"]["glue"] == {"unit": "", "low": "new", "high": "old"}
