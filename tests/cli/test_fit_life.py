import json
import math
import re

import pytest
from pytest import approx

from tests.cli import analysis_commands as cases
from tests.cli.analysis_commands import answers, document, refusal, rigctl, table, text
from tests.shared_data import reference_file

HOT = "--stress temperature=arrhenius --use temperature="
LOAD = "--stress load=power --use load=6kgf"


def assert_life(found, expected):
    assert found["estimate"] == approx(expected["estimate"], rel=1e-4)
    assert found["lower"] == approx(expected["lower95"], rel=1e-3)
    assert found["upper"] == approx(expected["upper95"], rel=1e-3)


@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("name", "flags", "slopes"),
    [
        ("device_a", HOT + "10degC", {"temperature": 1}),
        ("ic_device_interval", HOT + "373.15K", {"temperature": 1}),
        ("insulating_fluid", "--stress voltage=power --use voltage=20000V", {"voltage": -1}),
        (
            "glass_capacitors",
            HOT + "150degC --stress voltage=power --use voltage=150V",
            {"temperature": 1, "voltage": -1},
        ),
    ],
)
def test_constant_stress_agrees_with_r(name, flags, slopes, dist):
    command = f"fit life {{}} --dist {dist} {flags} --bx 10 --bx 50 --bounds wald"
    fit, expected = document(command, reference_file(f"{name}.csv")), answers(name)[dist]
    assert fit["loglik"] == approx(expected["loglik"], abs=1e-3)
    names = {"intercept": "b0", "sigma": "sigma", **dict(zip(slopes, ["b1", "b2"], strict=False))}
    for ours, theirs in names.items():
        value = slopes.get(ours, 1) * expected["coef"][theirs]
        assert fit["parameters"][ours]["estimate"] == approx(value, rel=1e-4)
        assert fit["parameters"][ours]["se"] == approx(expected["se"][theirs], rel=1e-3)
    for life in ("B10", "B50"):
        assert_life(fit["life"][life], expected[life])


@pytest.mark.parametrize(
    ("answer", "flags"),
    [
        ("weibull", ""),
        ("lognormal", "--dist lognormal"),
        ("exponential", "--dist exponential"),
        ("weibull_mode1_only", "--mode 1"),
        ("weibull_mode2_only", "--mode 2"),
    ],
)
def test_step_stress_agrees_with_r(answer, flags):
    files = map(reference_file, ["solar_step_stress.csv", "solar_step_stress_profile.csv"])
    fit = document(f"fit life {{}} --profile {{}} {HOT}293K --bounds wald {flags}", *files)
    expected = answers("solar_step_stress")[answer]
    assert fit["loglik"] == approx(expected["loglik"], abs=1e-3)
    assert_life(fit["life"]["B10"], expected["B10"])


def test_the_best_distribution_and_the_published_shape_test():
    fit = document(
        f"fit life {{}} --dist best {HOT}100degC", reference_file("ic_device_interval.csv")
    )
    assert [entry["model"] for entry in fit["ranking"]] == ["lognormal", "weibull", "exponential"]
    assert fit["model"] == "lognormal"
    assert fit["mechanism"]["shape_test"]["statistic"] == approx(4.719, abs=1e-3)
    assert list(fit["mechanism"]["shape_test"]["shapes"]) == ["250 °C", "300 °C"]


def test_drawer_load_screening(tmp_path):
    command = "fit life {} --stress load=power --use load=12kgf --bx 63.2120559 --at 3081.6"
    fit = document(command, table(tmp_path, cases.DRAWER_LOADS))
    assert fit["loglik"] == approx(-69.3073, abs=1e-4)
    assert fit["parameters"]["load"]["estimate"] == approx(6.8202, abs=1e-4)
    assert fit["parameters"]["shape"]["estimate"] == approx(2.8538, abs=1e-4)
    assert fit["life"]["B63.2121"]["estimate"] == approx(3081.6, abs=0.1)
    assert fit["reliability"][0]["estimate"] == approx(1 / math.e, abs=1e-4)
    light, middle, _ = fit["levels"]
    assert light["acceleration_factor"]["estimate"] == approx((9 / 12) ** 6.8202, rel=1e-4)
    assert middle["failure_probability"][0]["estimate"] == approx(1 - 1 / math.e, abs=1e-4)
    assert (middle["label"], middle["units"], middle["failures"]) == ("12 kgf", 2, 2)
    assert (fit["screening"]["recommended"], fit["screening"]["unit"]) == (14, "kgf")


def test_ice_maker_load_screening_and_round_one(tmp_path):
    command = "fit life {} --stress torque=power --use 'torque=0.69 kN·cm'"
    fit = document(command, table(tmp_path, cases.ICE_MAKER_LOADS))
    assert fit["loglik"] == approx(-41.4780, abs=1e-4)
    assert fit["parameters"]["torque"]["estimate"] == approx(1.1965, abs=1e-4)
    round_one = table(tmp_path, cases.ICE_MAKER_ROUND_1)
    ranks = document("fit life {} --method rank-y", round_one)["parameters"]
    assert ranks["shape"] == {
        "estimate": approx(4.3848, abs=1e-4),
        "se": None,
        "lower": None,
        "upper": None,
    }
    likeliest = document("fit life {}", round_one)["parameters"]
    assert likeliest["shape"]["estimate"] == approx(6.8994, abs=1e-4)
    assert likeliest["scale"]["estimate"] == approx(9642.1, abs=0.1)


SURVIVORS = "time [cycles],status,count,torque [kN*cm]\n42000,survived,10,1.47\n"


def test_weibayes_shows_the_ice_makers_life_with_no_failure(tmp_path):
    command = (
        "fit life {} --stress torque=power --fix torque=2 --use torque=0.69kNcm --shape 2 --bx 1 "
        "--confidence 60% --usage '18 cycles/day'"
    )
    fit = document(command, table(tmp_path, SURVIVORS))
    assert (fit["method"], fit["bounds"], fit["loglik"]) == ("weibayes", "one-sided", None)
    assert fit["life"]["B1"] == {"estimate": None, "lower": approx(63133, abs=1), "upper": None}
    assert fit["years_of_use"]["B1"]["lower"] == approx(9.6, abs=0.05)
    assert "B1 life in use [cycles] - 63,133 -" in text(command, tmp_path / "table.csv")


def test_no_fit_exits_2_with_the_reason_and_the_bound_that_exists(tmp_path):
    outcome = rigctl("fit life {} --json", table(tmp_path, SURVIVORS))
    found = json.loads(outcome.out)
    assert outcome.code == 2
    assert found["bound"]["lower"] == approx(0.05 ** (1 / 10))
    assert found["reason"] in outcome.err
    assert "0.7411" in outcome.err


def test_field_data_with_another_shape_are_flagged(tmp_path):
    def weibull(shape):
        times = [100 * (-math.log(1 - (i + 0.5) / 30)) ** (1 / shape) for i in range(30)]
        return table(
            tmp_path, "time [h],status\n" + "".join(f"{t},F\n" for t in times), f"{shape}.csv"
        )

    fit = document("fit life {} --field {}", weibull(4), weibull(1))
    assert fit["field_shape_test"]["shapes"] == approx({"test": 4, "field": 1}, rel=0.03)
    assert any("field's shape differs" in warning for warning in fit["warnings"])


CLEAN = "time [h],status\n10,failed\n20,failed\n35,survived\n30,failed\n"


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("Hours;State\n10;F\n20;f\n35;Suspended\n30;FAILED.\n", ""),
        ("time [h],status\n10,1\n20,1.0\n35,0\n30,1\n", "--failed 1"),
        ("time [h],status\n10,0\n20,0\n35,1\n30,0\n", "--survived 1"),
        ("time [h],censored\n10,0\n20,no\n35,1\n30,FALSE\n", ""),
        ("time [h],failed\n10,1\n20,yes\n35,0\n30,TRUE\n", ""),
        ("time_from [h],time_to [min]\n10,600\n20,1200\n35,\n30,1800\n", ""),
        (
            "Dauer,Zustand\n10,defekt\n20,defekt\n35,heil\n30,defekt\n",
            "--column time=Dauer --unit time=h --column status=zustand --failed defekt "
            "--survived heil",
        ),
    ],
)
def test_other_spellings_give_the_clean_files_result(tmp_path, content, flags):
    clean = document("fit life {}", table(tmp_path, CLEAN))
    assert document(f"fit life {{}} {flags}", table(tmp_path, content)) == clean


def test_tables_in_different_units_pool(tmp_path):
    first = table(tmp_path, "time [h],status\n10,failed\n20,failed\n", "a.csv")
    second = table(tmp_path, "time [min],status\n2100,survived\n1800,failed\n", "b.csv")
    whole = document("fit life {}", table(tmp_path, CLEAN))
    assert document("fit life {} {}", first, second)["life"]["B10"] == approx(whole["life"]["B10"])
    assert "named twice" in refusal("fit life {} {}", first, first)
    cycles = table(tmp_path, cases.ICE_MAKER_ROUND_1, "c.csv")
    assert "cycles, which does not convert to h" in refusal("fit life {} {}", first, cycles)


def test_a_stress_without_a_law_is_not_pooled_silently(tmp_path):
    warnings = document("fit life {}", table(tmp_path, cases.DRAWER_LOADS))["warnings"]
    assert any("9 kgf to 14 kgf" in w and "--stress load=power" in w for w in warnings)
    unknown = table(tmp_path, cases.DRAWER_LOADS.replace("load [kgf]", "shaking [g]"))
    assert any(
        '"shaking [g]" are not used' in w for w in document("fit life {}", unknown)["warnings"]
    )


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("time [h],status\n5,F\n-3,F\n", "", r'row 3, column "time \[h\]": -3 is negative'),
        ("time [h],status\n5,F\n0,F\n", "", "row 3.*failure at time 0"),
        ("time [V],status\n5,F\n", "", '"V" is not a unit of time.*--unit'),
        ("time [h],status\n5,1\n6,0\n", "", 'row 2, column "status".*--failed 1 or --survived 1'),
        ("time [h],status\n5,F\n6,faild\n", "", 'row 3.*"faild" is not a status'),
        ("time [h],status\n5,F\n6,\n", "", "row 3.*empty"),
        ("time [h]\n5\n6\n", "", 'no "status" column.*--all-failed'),
        ("time [h],status,count\n5,F,1.5\n", "", 'row 2, column "count".*whole number'),
        ("time [h],status,N\n5,F,2\n", "", '--column "count=N" or --column "specimen=N"'),
        ("id,time [h],status\na,5,F\nMean:,5,F\n", "", 'row 3: "Mean:" would be counted'),
        ("time_from [h],time_to [h]\n9,5\n", "", "row 2.*before the interval's start"),
        ("time_from [h],time_to [h],status\n5,,F\n", "", "row 2.*time_to.*empty"),
        ("time_from [h],time_to [h],status\n5,9,S\n", "", "row 2.*survivor has no failure time"),
        ("time [h],status,temp\n5,F,80\n", HOT + "20C", 'unit is missing.*--unit "temp=°C"'),
        ("time [h],status,temp [K]\n5,F,-3\n", HOT + "20C", "row 2.*absolute zero"),
        ("time [h],status,load [N]\n5,F,1\n6,F,\n", LOAD, "row 3.*load.*empty"),
        ("time [h],status,load [N]\n5,F,0\n", LOAD, "row 2.*not above zero"),
        ("time [h],status,load [N]\n5,F,7\n6,F,7\n9,F,7\n", LOAD, "one level of load"),
        ("time [h],status,simulated\n5,F,yes\n6,F,\n", "", "row 3.*never pooled"),
        ("time [h],status,mode\n5,F,crack\n", "--mode crak", 'did you mean "crack"'),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, content, flags, message):
    said = refusal(f"fit life {{}} {flags}", table(tmp_path, content))
    assert re.search(rf"table\.csv: .*{message}", said), said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stress load", "--stress: .*not NAME=VALUE"),
        ("--stress load=powr", 'did you mean "power"'),
        ("--stress weight=power", 'no "weight" column'),
        ("--stress load=arrhenius", '"kgf" is not a unit of temperature'),
        ("--stress load=power", "--use load=VALUEkgf"),
        ("--stress load=power --use load=6", "--use load: the unit is missing"),
        ("--stress load=power --use load=6V", "not a unit of force"),
        ("--stress load=power --use load=0N", "--use load: 0N is not above zero"),
        ("--use load=6kgf", "add --stress load=LAW"),
        (f"{LOAD} --use load=7kgf", "given twice"),
        (f"{LOAD} --fix laod=2", "no parameter laod"),
        (f"{LOAD} --fix load=two", "--fix load: .*not a plain number"),
        (f"{LOAD} --method rank-y", "--fix load=VALUE"),
        ("--method weibayes", "--shape"),
        ("--confidence 95", "0.9 or 90%"),
        ("--bx 100", "--bx: .*between 0 and 100"),
        ("--shape nan", "--shape: .*not above zero"),
        ("--at 5h", '--at: "h" is not a unit of cycle count'),
        ("--usage 4h/day", "does not turn times in cycles into years"),
        ("--plot fit.jpg", r"\.png, \.svg or \.pdf"),
    ],
)
def test_a_bad_flag_is_refused_by_name(tmp_path, flags, message):
    said = refusal(f"fit life {{}} {flags}", table(tmp_path, cases.DRAWER_LOADS))
    assert re.search(message, said), said


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("0,10,1\n12,40,2\n", "row 3.*no gap or overlap; start it at 10"),
        ("0,10,1\n10,30,2\n", "steps end at 30, but row 4 .* lasts 35"),
        ("0,10,1\n10,40,\n", "row 3.*empty"),
    ],
)
def test_a_profile_must_cover_the_test(tmp_path, steps, message):
    profile = table(tmp_path, f"time_from [h],time_to [h],load [N]\n{steps}", "steps.csv")
    said = refusal(f"fit life {{}} --profile {{}} {LOAD}", table(tmp_path, CLEAN), profile)
    assert re.search(rf"steps\.csv: .*{message}", said), said


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_terminal_shows_the_answer_and_the_plot_is_written(tmp_path, kind, start):
    plot = tmp_path / f"fit.{kind}"
    shown = text("fit life {} --plot {}", table(tmp_path, cases.ICE_MAKER_ROUND_1), plot)
    assert "10 units, 4 failed" in shown
    assert "scale 9,642" in shown
    assert plot.read_bytes().startswith(start)
