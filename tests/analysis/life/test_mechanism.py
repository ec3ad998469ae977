import numpy as np
import pytest
from pytest import approx
from scipy import stats

from campaigns.coverage_life import false_alarms
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import LifeData, common_shape, same_mechanism, screen_loads
from tests.analysis.life.cases import DRAWER_LOADS, ICE_MAKER_LOADS, POWER


def screening(shapes, modes=None):
    """Twelve units at each of 6, 9, 12 and 15, failing at their distribution's quantiles."""
    loads = np.repeat([6.0, 9.0, 12.0, 15.0], 12)
    ages = stats.weibull_min.ppf(np.tile(np.arange(0.5, 12) / 12, 4), np.repeat(shapes, 12))
    named = modes and np.repeat(modes, 12).tolist()
    return LifeData(1e6 * ages / loads**3, stresses={"load": loads}, modes=named)


def test_the_lognormal_statistic_between_test_and_field_has_a_closed_form():
    field = np.array([2e5, 9e5, 3e6, 4e5, 7e6])
    test = common_shape({"test": DRAWER_LOADS, "field": LifeData(field)}, "lognormal", POWER)
    x, y = np.log(DRAWER_LOADS.stresses["load"]), np.log(DRAWER_LOADS.time)
    variances = np.array([np.var(y - np.polyval(np.polyfit(x, y, 1), x)), np.log(field).var()])
    pooled = variances @ [8, 5] / 13
    assert test.ratio.statistic == approx(np.log(pooled / variances) @ [8, 5])
    assert (test.common, test.shapes["field"]) == approx((pooled**-0.5, variances[1] ** -0.5))


def test_the_correction_keeps_false_alarms_near_5_percent_with_three_failures():
    corrected, plain = false_alarms(3, 200)
    assert corrected * 200 <= stats.binom.ppf(0.999, 200, 0.05) < plain * 200


def test_shapes_need_two_groups():
    with pytest.raises(CannotFit, match="fewer than two groups"):
        common_shape({"a": LifeData([1, 2, 3]), "b": LifeData([5])})


@pytest.mark.parametrize(
    ("shapes", "modes", "load", "words"),
    [
        ([2, 2, 2, 2], None, 15, "highest load that agrees"),
        ([2, 2, 2, 8], None, 12, "The shapes"),
        ([2, 2, 0.5, 2], None, 9, "The shapes"),
        ([2, 2, 2, 2], ["rail", "rail", "cover", "rail"], 9, "new mode (cover)"),
    ],
)
def test_screening_stops_below_the_first_load_that_differs(shapes, modes, load, words):
    data = screening(shapes, modes)
    result = screen_loads(data, "load")
    assert (result.recommended, words in result.reason) == (load, True)
    assert same_mechanism(data, POWER).same is (load == 15)


@pytest.mark.parametrize(("data", "load"), [(DRAWER_LOADS, 14), (ICE_MAKER_LOADS, 1.47)])
def test_the_papers_screenings_show_no_change_but_are_small(data, load):
    result = screen_loads(data, "load")
    assert (result.recommended, "only a gross change" in result.reason) == (load, True)


def test_a_load_that_cannot_be_compared_is_not_recommended():
    data = LifeData([900, 1200, 1500, 200], stresses={"load": [6, 6, 6, 12]})
    assert screen_loads(data, "load").recommended == 6
    assert same_mechanism(data, POWER).same is None
    with pytest.raises(CannotFit, match="No unit has failed"):
        screen_loads(LifeData([5], False, stresses={"load": 6}), "load")


def test_step_stress_compares_the_modes_of_each_step():
    steps = StressHistory([100, 200, 300], {"load": [6, 9, 12]})
    data = LifeData([80, 150, 170, 210, 220], histories=steps, modes=list("aaabb"))
    check = same_mechanism(data, POWER)
    assert (check.same, check.shape_test) == (False, None)
    assert check.modes == {(6,): {"a": 1}, (9,): {"a": 2}, (12,): {"b": 2}}
    assert screen_loads(data, "load").recommended == 9
