"""The mission figures of the drawer and ice-maker studies, through the engine's own books."""

import pytest

from rigctl.engine.clock import StoppedClock
from rigctl.engine.ledger import Ledger
from rigctl.engine.verdict import Judge
from rigctl.store.records import Tally
from tests.runs import prepare


class Books:
    def __init__(self, folder, name, **test):
        edits = {f"target.{key}": value for key, value in test.items()}
        self.ledger = Ledger(prepare(folder, name, test=edits).reader, StoppedClock(1.0))
        self.judge = Judge(self.ledger)
        (self.group,) = self.ledger.setup.test.groups

    def run_to(self, cycles):
        factor = self.judge.plan.final_factor(self.group)
        self.ledger.progress.groups[self.group.name].credited = Tally(0, cycles, cycles * factor)
        self.judge.review()
        return self.judge.status()

    def fail(self, number, found_by="rule"):
        self.ledger.fail(self.ledger.specimens[self.group.ids[number]], "broken", found_by, "")
        self.judge.review()

    @property
    def verdict(self):
        return self.ledger.progress.verdict


@pytest.mark.parametrize(
    ("name", "target", "cycles"),
    [
        ("drawer", {"shape": 2, "confidence": None}, 37_253),
        ("drawer", {"shape": 2}, 35_570),
        ("drawer", {"shape": 2, "confidence": "90 %"}, 56_387),
        ("drawer", {"confidence": None}, 17_830),
        ("drawer", {"shape": 2, "allowed_failures": 1, "confidence": None}, 57_712),
        ("drawer", {"shape": 2, "allowed_failures": 1}, 57_888),
        ("ice-maker", {"confidence": None}, 45_776),
        ("ice-maker", {}, 43_708),
    ],
)
def test_planned_missions(tmp_path, name, target, cycles):
    assert Books(tmp_path, name, **target).run_to(0).planned == cycles


def test_the_short_form_says_what_it_is_worth(tmp_path):
    assert Books(tmp_path, "drawer", confidence=None).run_to(0).confidence == pytest.approx(
        0.634, abs=5e-4
    )


def test_the_papers_42000_cycles_fall_short_of_ten_years(tmp_path):
    books = Books(tmp_path, "ice-maker")
    mission = books.run_to(42_000)
    assert mission.demonstrated == pytest.approx(63_133, abs=1)
    assert mission.demonstrated_years == pytest.approx(9.6, abs=0.05)
    assert (books.verdict, mission.required) == (None, 43_708)
    books.run_to(43_707)
    assert books.verdict is None
    books.run_to(43_708)
    assert books.verdict == "passed"


def test_after_a_withdrawal_at_10000_the_other_five_need_38708(tmp_path):
    books = Books(tmp_path, "drawer", shape=2)
    books.run_to(10_000)
    books.ledger.take_off(books.ledger.specimens["drawer-1"], "withdrawn")
    assert books.run_to(10_000).required == 38_708


def test_after_an_allowed_failure_at_20000_the_other_five_need_57192(tmp_path):
    books = Books(tmp_path, "drawer", shape=2, allowed_failures=1)
    books.run_to(20_000)
    books.fail(0)
    assert (books.verdict, books.run_to(20_000).required) == (None, 57_192)
    books.fail(1)
    assert books.verdict == "failed"


def test_running_on_after_a_failure_never_turns_into_a_pass(tmp_path):
    books = Books(tmp_path, "drawer", shape=2)
    books.run_to(30_000)
    books.fail(0)
    assert books.run_to(500_000).demonstrated_years > 10
    assert books.verdict == "failed"


@pytest.mark.parametrize(("found_by", "verdict"), [("rule", "passed"), ("person", "failed")])
def test_a_failure_after_the_pass_counts_only_if_its_time_is_unsure(tmp_path, found_by, verdict):
    books = Books(tmp_path, "drawer", shape=2)
    books.run_to(36_000)
    books.ledger.clock = StoppedClock(2.0)
    books.fail(0, found_by)
    assert books.verdict == verdict
