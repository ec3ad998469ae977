"""The expected lives come from the Weibayes formula of Woo, O'Neal and Hassen, written out here."""

import math

import pytest
from scipy.stats import chi2

from rigctl.report.dossier import Dossier
from rigctl.report.verdict import verdict_section
from tests.cli.analysis_commands import document
from tests.report.pages import page_of, report
from tests.runs import rehearse


def b1(uses, shape, failures=0):
    exposure = sum(use**shape for use in uses)
    return (-math.log(0.99) * 2 * exposure / chi2.ppf(0.6, 2 * failures + 2)) ** (1 / shape)


def cells(page):
    for row in page.table("Load exponent"):
        exponent = float(row.pop("Load exponent"))
        for column, text in row.items():
            life = float(text.removeprefix("✓ ").removesuffix(" cycles").replace(",", ""))
            yield exponent, float(column.split()[1]), life, "✓" in text


@pytest.mark.parametrize("kind", ["passed", "failed"])
def test_every_cell_follows_the_formula_and_the_verdict(kind, finished):
    run = finished(kind)
    table = list(cells(page_of(run)))
    assert len(table) == 25
    for exponent, shape, life, passes in table:
        uses = [one.cycles * (1.47 / 0.69) ** exponent for one in run.specimens.values()]
        expected = b1(uses, shape, len(run.failed))
        assert expected - 1 < life <= expected * 1.005  # three digits, below 100
        assert passes == (kind == "passed" and expected >= 300)
        if (exponent, shape) == (2, 2):
            assert expected == pytest.approx(run.status.mission.demonstrated)


def test_each_step_is_converted_at_its_own_load(tmp_path):
    steps = [{"load": "8 kgf", "duration": "100 cycles"}, {"load": "12 kgf", "duration": "mission"}]
    test = {"target.life": "B1 life 250 cycles", "groups.0.steps": steps}
    run = rehearse(tmp_path, "drawer", test=test)
    later = run.specimens["drawer-1"].cycles - 100
    assert later > 50
    for exponent, shape, life, _ in cells(report(tmp_path, run)):
        use = 100 * (8 / 6) ** exponent + later * 2**exponent
        assert life == pytest.approx(b1([use] * 6, shape), abs=1)


def test_without_a_mission_the_fit_is_repeated(finished):
    run = finished("wiener")
    table = verdict_section(Dossier(run.reader)).blocks[-1]
    assert [row[0] for row in table.rows] == ["1.5", "3", "4.5"]
    expected = document("fit wiener {} --fix voltage=4.5", run.path)["life"]["B10"]["lower"]
    assert float(table.rows[2][2].replace(",", "")) == pytest.approx(expected, rel=1e-3)


def test_allowed_failures_count_though_they_did_not_happen(tmp_path):
    test = {"target.life": "B1 life 250 cycles", "target.allowed_failures": 1}
    run = rehearse(tmp_path, "drawer", test=test)
    expected = b1([one.cycles * 4 for one in run.specimens.values()], 4.2, failures=1)
    assert not run.failed
    assert 250 <= expected < 255 < run.status.mission.demonstrated
    page = report(tmp_path, run)
    assert f"B1 life of {int(expected)} cycles demonstrated" in page.text
    assert all(passes == (life >= 250) for _, _, life, passes in cells(page))
