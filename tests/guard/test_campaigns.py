"""Quick samples of the long campaigns."""

import random
import sys

import pytest

from campaigns import kills, nights, soak


@pytest.mark.parametrize("seed", range(12))
def test_a_night_of_random_faults_does_no_harm(seed):
    status, harm = nights.one_night(seed)
    assert status.state in ("finished", "tripped")
    assert harm == {}


@pytest.mark.skipif(sys.platform == "win32", reason="the campaign is for POSIX")
@pytest.mark.parametrize("campaign", [kills.on_a_bench, kills.simulated])
def test_a_killed_run_resumes_whole(tmp_path, campaign):
    assert len(campaign(tmp_path, 2, random.Random(0))) == 2  # it raises at a broken promise


def test_the_wal_stays_small_with_a_viewer_attached(tmp_path):
    rows, _ = soak.soak(tmp_path, days=5)
    assert max(wal for _, _, wal in rows) < 16
