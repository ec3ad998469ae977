import math

import pytest

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.history import StressHistory

STEPS = StressHistory([10, 30, 35], {"load": [1, 2, 4]})


def test_a_segment_includes_its_end_and_the_last_one_goes_on():
    assert [STEPS.at(time)["load"] for time in (0, 10, 10.1, 99)] == [1, 1, 2, 4]
    assert STEPS.durations(15).tolist() == [10, 5, 0]
    assert STEPS.durations(50).tolist() == [10, 20, 20]


def test_integral():
    assert STEPS.integral([1, 2, 4], [0, 10, 15, 50]).tolist() == [0, 10, 20, 130]


@pytest.mark.parametrize(
    ("ends", "loads"),
    [([], []), ([5, 3], [1, 2]), ([-1], [1]), ([5], [1, 2]), ([5], [math.nan]), ([math.nan], [1])],
)
def test_bad_histories(ends, loads):
    with pytest.raises(InvalidInput, match="stress history"):
        StressHistory(ends, {"load": loads})
