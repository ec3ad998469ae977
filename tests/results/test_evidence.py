from dataclasses import replace

import pytest

from campaigns.closed_loop import TESTS, one_test
from rigctl.fits.document import fit_document
from rigctl.results.evidence import run_evidence
from tests.runs import rehearse


@pytest.mark.parametrize("kind", TESTS)
def test_the_loop_closes_from_config_to_bounds(kind):
    """A quick sample of `campaigns.closed_loop`. Honest bounds miss all three once in 1,000."""
    results = [one_test(kind, seed) for seed in range(3)]
    places = [place for place, _ in results]
    assert "covered" in places
    assert "no fit" not in places
    if kind == "ADDT":
        assert {fit["model"] for _, fit in results} <= {"power", "logarithmic"}


def test_a_chamber_that_sits_8_k_low_misleads_a_fit_from_setpoints_but_not_ours(tmp_path):
    low = {"kind": "temperature_offset", "instrument": "oven_b", "offset": "-8 K"}
    run = rehearse(
        tmp_path,
        "spring",
        test={"sample_every": "30 min", "tolerance.temperature": "10 K", "model.path": "power"},
        sim={"measurements.torque.spread": "0.2 %"},  # so that the bias stands out from chance
        faults=[low | {"at": "0 h", "duration": "333 h"}],
    )
    evidence, request = run_evidence(run.path)
    from_setpoints = replace(evidence, rows=[replace(row, history=()) for row in evidence.rows])
    measured, assumed = (
        fit_document(each, request)["parameters"]["temperature"]
        for each in (evidence, from_setpoints)
    )
    true_energy = 0.2571
    assert abs(measured["estimate"] - true_energy) < 3 * measured["se"]
    assert abs(assumed["estimate"] - true_energy) > 4 * assumed["se"]


def test_time_out_of_tolerance_in_a_stress_without_a_law_adds_no_life(tmp_path):
    test = {
        "sample_every": "5 min",
        "inspection": None,
        "failure_rules": None,
        "model": {},
        "groups.1": None,
        "groups.0.steps.0.duration": "50 h",
    }
    cold = {"kind": "temperature_offset", "instrument": "oven_a", "offset": "-80 K"}
    run = rehearse(tmp_path, "spring", test=test, faults=[cold | {"at": "9 h", "duration": "30 h"}])
    assert run.status.elapsed_s / 3600 > 80
    assert run_evidence(run.path)[0].rows[0].time == pytest.approx(50, abs=0.5)
