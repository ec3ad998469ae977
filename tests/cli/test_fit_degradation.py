import math
import re

import pytest
from pytest import approx

from tests.cli.analysis_commands import answers, document, refusal, table, text
from tests.shared_data import reference_file

HOT = "--stress temperature=arrhenius --use temperature="


def assert_agrees(fit, expected, names):
    for ours, theirs in names.items():
        assert fit["parameters"][ours]["estimate"] == approx(expected["coef"][theirs], rel=1e-4)
    b10 = expected["B10"]
    assert fit["life"]["B10"]["estimate"] == approx(b10["estimate"], rel=1e-4)
    bounds = [fit["life"]["B10"][side] for side in ("lower", "upper")]
    assert bounds == approx([b10["lower95"], b10["upper95"]], rel=1e-3)


def test_adhesive_bond_agrees_with_r_and_ranks_log_sqrt_first():
    expected = answers("adhesive_bond_b")["sqrt_time"]
    command = f"fit addt {{}} --path best {HOT}25degC --threshold 0.04kN --bounds wald"
    fit = document(command, reference_file("adhesive_bond_b.csv"))
    assert (fit["model"], fit["ranking"][0]["model"]) == ("log-sqrt", "log-sqrt")
    assert fit["loglik"] == approx(expected["loglik_of_ln_value"], abs=1e-3)
    assert_agrees(fit, expected, {"temperature": "E", "sigma": "sigma"})
    assert fit["threshold"] == approx(40)
    assert fit["threshold_ratio"] == approx(40 / math.exp(expected["coef"]["a"]), rel=1e-4)


def test_the_thermal_index_agrees_with_r():
    command = (
        f"fit addt {{}} --path log-sqrt {HOT}25C --threshold-ratio 0.7 --thermal-index 100000h"
    )
    shown = text(f"{command} --bounds wald", reference_file("adhesive_bond_b.csv"))
    assert "Thermal index for 100,000 h [°C] 24.63" in shown


def springs(tmp_path, unit, hours):
    """Readings on the power path of Lee, Lim, Kim and Bae (2021), scattered by exactly ±σ."""
    rows = [f"Time ({unit}),Torque (kgf),Temp (°C)"]
    for celsius, times in (("", [0]), (300, [100, 400, 1000]), (325, [100, 400, 1000])):
        rate = math.exp(0.2571 * 11604.518 * (1 / 503.15 - 1 / ((celsius or 0) + 273.15)))
        for time in times:
            mean = (time + 1) ** (-0.01141984 * rate)
            rows += [
                f"{time / hours},{1.42 * (mean + e)},{celsius}" for e in (-0.0167937, 0.0167937)
            ]
    return table(tmp_path, "\n".join(rows))


@pytest.mark.parametrize(("unit", "hours"), [("h", 1), ("days", 24)])
def test_the_springs_percentiles_in_any_unit_of_time(tmp_path, unit, hours):
    command = (
        f"fit addt {{}} --path power {HOT}230degC --threshold-ratio 0.8689 --initial 1.42 "
        "--bx 1 --bx 10 --usage 4h/day --monte-carlo 20000 --bounds wald"
    )
    fit = document(command, springs(tmp_path, unit, hours))
    assert fit["life"]["B1"]["estimate"] * hours == approx(4694, abs=1)
    assert fit["life"]["B10"]["estimate"] * hours == approx(25925, abs=1)
    assert fit["years_of_use"]["B10"]["estimate"] == approx(25925 / 4 / 365, rel=1e-4)
    assert fit["parameters"]["temperature"]["estimate"] == approx(0.2571, rel=1e-5)
    assert math.log(fit["monte_carlo"]["percentiles"]["50"] * hours) == approx(
        math.log(220914), abs=0.15
    )


@pytest.mark.parametrize("acceleration", ["clock", "drift"])
@pytest.mark.parametrize("scale", ["linear", "power"])
def test_resistors_agree_with_r(acceleration, scale):
    expected = answers("carbon_film_resistors")[f"{acceleration}_{scale}"]
    command = f"fit wiener {{}} --acceleration {acceleration} --time-scale {scale} {HOT}50degC"
    fit = document(
        f"{command} --threshold 5 --bounds wald", reference_file("carbon_film_resistors.csv")
    )
    assert fit["loglik"] == approx(expected["loglik"], abs=1e-3)
    assert_agrees(fit, expected, {"mu": "mu", "sigma": "sigma", "temperature": "E"})


def test_lasers_agree_with_r_and_call_for_unit_to_unit_drift():
    expected, lasers = answers("gaas_laser")["linear"], reference_file("gaas_laser.csv")
    fit = document("fit wiener {} --threshold 10% --at 4000 --bounds wald", lasers)
    assert_agrees(fit, expected, {"mu": "mu", "sigma": "sigma"})
    assert fit["mean_life"]["estimate"] == approx(expected["mean_life_h"], rel=1e-4)
    failed = 1 - fit["reliability"][0]["estimate"]
    assert failed == approx(expected["fraction_failed_at_4000h"], rel=1e-3)
    shown = text("fit wiener {} --threshold 10 --best --bounds wald", lasers)
    assert re.match(r"Wiener process \(clock-linear\+unit-drift", shown)
    assert "3 of 15 specimens have reached the threshold" in shown


def test_a_stress_that_changes_between_readings_is_a_history(tmp_path):
    rows = ["specimen,time [h],value [mm],load [N]"]
    for name, wobble in (("a", 0.01), ("b", -0.01)):
        rows += [f"{name},0,0,", f"{name},10,{1 + wobble},1", f"{name},20,5,2"]
    command = "fit wiener {} --acceleration drift --stress load=power --use load=1N --threshold 50"
    fit = document(f"{command} --bounds wald", table(tmp_path, "\n".join(rows)))
    assert fit["parameters"]["load"]["estimate"] == approx(2, rel=1e-5)
    assert any("held since the reading before" in warning for warning in fit["warnings"])


READINGS = "specimen,time [h],value [N]\na,0,9\na,5,8\nb,0,9.1\nb,5,7.7\n"


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("addt {}", READINGS, "exactly one of --threshold"),
        ("wiener {} --threshold 5 --threshold-ratio 0.5", READINGS, "exactly one of"),
        ("wiener {} --threshold 5V", READINGS, '--threshold: "V" is not a unit of force'),
        ("wiener {} --threshold 5 --fix q=0.5", READINGS, 'no parameter "q"; it has mu, sigma'),
        ("wiener {} --threshold 5 --best --unit-drift", READINGS, "--best: .*--unit-drift"),
        ("wiener {} --threshold 5", READINGS + "b,5,7\n", 'row 6.*"b" was already read.*row 5'),
        ("wiener {} --threshold 5", READINGS + ",9,7\n", 'row 6, column "specimen".*empty'),
        ("wiener {} --threshold 5", "time [h],value\n0,1\n", 'no "specimen" column'),
        ("addt {} --threshold 5", "time [h],a [N],b [N]\n0,1,2\n", '--column "value=HEADING"'),
        ("addt {} --threshold 5", READINGS + "c,9,\n", "row 6.*value.*empty"),
        ("addt {} --threshold 5", READINGS.replace(" [h]", ""), "--unit time=h"),
    ],
)
def test_bad_input_is_refused(tmp_path, command, content, message):
    said = refusal(f"fit {command}", table(tmp_path, content))
    assert re.search(message, said), said
