import numpy as np
import pytest
from scipy.stats import CensoredData, weibull_min

from rigctl.guard.launch import new_run
from rigctl.report.comparison import comparison_part
from rigctl.report.dossier import Dossier
from tests.cli.analysis_commands import refusal
from tests.report.pages import report
from tests.runs import SHORT_ICE_MAKER, example, rehearse


def weibull_plot(*runs):
    (section,) = comparison_part([Dossier(run.reader) for run in runs]).sections
    (plot,) = [block for block in section.blocks if block.kind == "plot"]
    return plot.figure


def test_rounds_share_one_table_and_one_plot(finished, tmp_path):
    first, last = finished("failed"), finished("passed")
    page = report(tmp_path, first, last)
    rows = {row[""]: (row["Round 1"], row["Round 2"]) for row in page.table("Round 1")}
    assert rows["Verdict"] == ("failed", "passed")
    assert rows["Failed"] == ("4 of 10", "0 of 10")
    assert rows["Weibull shape"][1] == "2, assumed"
    assert rows["B1 at 1.47 kN·cm [cycles]"][1].startswith("at least")
    assert page.plots[0] == "SIMULATED: Weibull probability plot at 1.47 kN·cm"
    assert sum(heading.endswith("Verdict") for heading in page.headings) == 2

    lives = [one.cycles + (one.status == "failed") for one in first.specimens.values()]
    working = [one.status != "failed" for one in first.specimens.values()]
    shape, _, _ = weibull_min.fit(CensoredData.right_censored(lives, working), floc=0)
    assert float(rows["Weibull shape"][0].split()[0]) == pytest.approx(shape, rel=0.02)


def test_rounds_at_one_load_are_plotted_in_the_cycles_of_the_test(finished):
    first = finished("failed")
    points, bound = [one for one in weibull_plot(first, finished("passed")).series if one.label]
    assert points.x == pytest.approx(sorted(one.cycles + 1 for one in first.failed.values()), abs=1)
    assert bound.label == "Round 2 (no failure: 60 % lower bound)"
    b1 = np.exp(np.interp(np.log(-np.log(0.99)), bound.y, np.log(bound.x)))
    assert b1 == pytest.approx(300 / 4.5388, rel=0.02)


def test_rounds_at_different_loads_are_converted_to_use(finished, tmp_path):
    first = finished("failed")
    test = SHORT_ICE_MAKER | {"groups.0.steps.0.load": "1.6 kN·cm"}
    rig = {"stations.cold_box.fitted_load": "1.6 kN·cm"}
    figure = weibull_plot(first, rehearse(tmp_path, "ice-maker", test=test, rig=rig))
    assert figure.title.endswith("at 0.69 kN·cm")
    earliest = min(one.cycles + 1 for one in first.failed.values())
    assert figure.series[0].x[0] == pytest.approx(earliest * 4.5388, rel=0.02)


def test_a_run_without_lives_is_in_the_table_but_not_the_plot(finished, tmp_path):
    page = report(tmp_path, finished("failed"), finished("doe"))
    assert "Round 2: It holds no times to failure." in page.text


def test_a_simulated_run_is_never_set_beside_a_real_one(finished, tmp_path):
    real = new_run(example(tmp_path / "files", "drawer"), tmp_path / "real").path  # never started
    simulated, out = finished("passed").path, tmp_path / "both.html"
    assert "simulated and real" in refusal("report {} {} --out {}", simulated, real, out)
    assert "named twice" in refusal("report {} {} --out {}", simulated, simulated, out)
    assert not out.exists()
