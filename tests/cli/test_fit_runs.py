import pytest

from rigctl.fits.analysis_table import analysis_table
from rigctl.fits.command_line import command_line
from rigctl.results.evidence import run_evidence
from rigctl.tables.writing import write_csv
from tests.cli.analysis_commands import document, nearly, refusal, text
from tests.runs import SHORT_ICE_MAKER, rehearse, small_spring


@pytest.fixture(scope="module")
def ice_makers(tmp_path_factory):
    return [
        rehearse(tmp_path_factory.mktemp("ice"), "ice-maker", test=SHORT_ICE_MAKER, seed=seed).path
        for seed in (1, 2)
    ]


@pytest.fixture(scope="module")
def spring(tmp_path_factory):
    return rehearse(tmp_path_factory.mktemp("spring"), "spring", test=small_spring()).path


def test_a_passed_run_shows_its_target_with_its_own_defaults(ice_makers):
    fit = document("fit life {} --confidence 0.6", ice_makers[0])
    assert (fit["simulated"], fit["method"], fit["units"]) == (True, "weibayes", 10)
    assert fit["life"]["B1"]["lower"] == pytest.approx(300, rel=0.01)
    assert text("fit life {}", ice_makers[0]).startswith("SIMULATED")


def test_flags_override_a_runs_defaults(ice_makers):
    def shown(flags):
        return document(f"fit life {{}} {flags}", ice_makers[0])["life"]["B1"]["lower"]

    assert shown("--use load=0.345kN·cm") == pytest.approx(4 * shown(""))
    assert shown("--stress load=none") == pytest.approx(shown("") * (0.69 / 1.47) ** 2, rel=1e-3)
    assert "no failures" in refusal("fit life {} --free shape", ice_makers[0])


def test_two_runs_pool(ice_makers):
    one, both = document("fit life {}", ice_makers[0]), document("fit life {} {}", *ice_makers)
    assert both["units"] == 20
    assert both["life"]["B1"]["lower"] == pytest.approx(
        2**0.5 * one["life"]["B1"]["lower"], rel=0.01
    )


def test_a_runs_analysis_table_gives_the_runs_fit(spring, tmp_path):
    evidence, request = run_evidence(spring)
    write_csv(tmp_path / "analysis.csv", *analysis_table(evidence))
    command = command_line(evidence, request, "{}").removeprefix("rigctl ")
    assert document(command, tmp_path / "analysis.csv") == nearly(document("fit addt {}", spring))


def test_a_threshold_replaces_the_runs_ratio(spring):
    assert document("fit addt {} --threshold 1.3 --bounds wald", spring)["threshold"] == 1.3


def test_what_does_not_suit_a_run_is_refused(spring, tmp_path):
    assert "use `rigctl fit addt`" in refusal("fit life {}", spring)
    assert "its own measured stresses" in refusal("fit addt {} --profile steps.csv", spring)
    assert 'no stress "humidity"' in refusal("fit addt {} --stress humidity=peck", spring)
    assert "not a run folder" in refusal("doe analyze {}", tmp_path)
