import math

import pytest
from pytest import approx

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import LifeData


def test_another_modes_failure_survives_only_until_it_was_last_seen_working():
    data = LifeData([5, 10, 20], time_to=[None, 15, 25], modes=["gear", "gear", "shaft"])
    gear = data.for_mode("gear")
    assert (gear.time.tolist(), gear.time_to.tolist()) == ([5, 10, 20], [5, 15, math.inf])
    assert data.failures_by_mode() == {"gear": 2, "shaft": 1}


def test_reducing_sums_over_steps():
    steps = StressHistory([100, 200], {"load": [6, 12]})
    data = LifeData(
        [150, 50, 10], [0, 1, 1], time_to=[None, 120, None],
        stresses={"load": 18}, histories=[steps, steps, None],
    )  # fmt: skip
    reduced = data.reduced({"load": "power"}, {"load": 2}, {"load": 6})
    assert reduced.time.tolist() == approx([100 + 4 * 50, 50, 90])
    assert reduced.time_to.tolist() == approx([math.inf, 100 + 4 * 20, 90])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": [1, -2]}, "Row 2 .* 0 or more"),
        ({"time": [math.nan]}, "Row 1 .* 0 or more"),
        ({"time": [0]}, "failure at time 0"),
        ({"time": ["soon"]}, "numbers only"),
        ({"time": [1, 2], "failed": [1]}, "list of 2"),
        ({"time": [1], "failed": [2]}, "true or false"),
        ({"time": [1], "count": [1.5]}, "whole number"),
        ({"time": [5], "time_to": [4]}, "not come before"),
        ({"time": [5], "failed": False, "time_to": [6]}, "survivor"),
        ({"time": [5], "modes": []}, "0 modes for 1 times"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(InvalidInput, match=message):
        LifeData(**columns)
