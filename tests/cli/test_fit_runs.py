import pytest

from rigctl.fits.analysis_table import analysis_table
from rigctl.fits.command_line import command_line
from rigctl.results.evidence import run_evidence
from rigctl.tables.writing import write_csv
from tests.cli.analysis_commands import document, nearly, refusal, table, text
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


@pytest.mark.parametrize(
    "flag",
    [
        "--sheet a",
        "--header-row 2",
        "--decimal comma",
        "--encoding cp1250",
        "--unit time=h",
        "--column time=t",
        "--failed 1",
        "--survived 0",
        "--all-failed",
    ],
)
def test_table_flags_need_a_table(ice_makers, flag):
    assert f"{flag.split()[0]}: it is for tables" in refusal(f"fit life {{}} {flag}", ice_makers[0])


def test_status_flags_reach_the_field_table_beside_a_run(ice_makers, tmp_path):
    field = table(tmp_path, "time [cycles]\n500\n700\n")
    assert document("fit life {} --field {} --all-failed", ice_makers[0], field)["units"] == 10


def test_runs_that_disagree_pool_once_flags_choose(ice_makers, tmp_path):
    edits = {"use.load": "0.8 kN·cm", "target.shape": 3, "model.laws.load.exponent": 3}
    runs = ice_makers[0], rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER | edits).path
    said = refusal("fit life {} {}", *runs)
    assert all(
        f"{f}: the runs disagree" in said for f in ("--use load", "--fix load", "--fix shape")
    )
    assert "--fix load" not in refusal("fit life {} {} --fix LOAD=2", *runs)
    chosen = "fit life {} {} --use load=0.69kN·cm --fix load=2 --shape 2"
    assert document(chosen, *runs)["life"] == nearly(document(chosen, *runs[::-1])["life"])
    assert document("fit life {} {} --stress load=none --shape 2", *runs)["laws"] == {}


def test_life_is_named_as_in_the_status(ice_makers):
    assert "B1 life in use" in text("fit life {}", ice_makers[0])
    assert "B1 life as tested" in text("fit life {} --stress load=none", ice_makers[0])
