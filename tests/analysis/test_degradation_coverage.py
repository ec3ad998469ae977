"""A quick sample of `python -m campaigns.coverage_degradation`."""

import pytest
from scipy import stats

from campaigns.coverage_degradation import SCENARIOS, coverage


@pytest.mark.parametrize(("name", "tests"), [("ADDT power", 150), ("Wiener clock", 60)])
def test_90_percent_bounds_hold_the_truth_about_as_often(name, tests):
    found = coverage(SCENARIOS[name], tests)
    fewest, most = stats.binom.interval(0.99, tests, 0.9)
    assert found["fitted"] == tests
    assert fewest <= round(found["likelihood"] * tests) <= most
    assert fewest <= round(found["wald"] * tests) <= most
