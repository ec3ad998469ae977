from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from rigctl_analysis.doe import Factor, two_level_design
from rigctl_analysis.errors import InvalidInput

LETTERS = "abcdefghijklmnopq"


def factors(count):
    return [Factor(name, 10, 30) for name in LETTERS[:count]]


def column(design, term):
    return np.prod([[run.coded[name] for name in term.split("*")] for run in design.runs], axis=1)


def test_a_full_factorial_holds_every_corner_once_a_replicate_and_its_centres():
    design = two_level_design(factors(3), replicates=2, centre_points=3)
    counts = Counter(tuple(run.settings.values()) for run in design.runs)
    assert counts == {**dict.fromkeys(product((10, 30), repeat=3), 2), (20, 20, 20): 3}
    assert design.resolution is None
    assert not any(design.aliases.values())
    assert design.warnings == ()


def test_the_half_fraction_is_huang_and_zhous_screening_design():
    design = two_level_design(
        [Factor("temperature", 298, 308), Factor("voltage", 20, 25), Factor("vibration", 10, 15)],
        fraction=1,
        seed=None,
    )
    assert [tuple(run.settings.values()) for run in design.runs] == [
        (298, 20, 15),
        (308, 20, 10),
        (298, 25, 10),
        (308, 25, 15),
    ]
    assert design.generators == {"vibration": "temperature*voltage"}
    assert design.resolution == 3
    assert "resolution III" in design.warnings[0]
    assert "No run is repeated" in design.warnings[1]


@pytest.mark.parametrize(
    ("count", "fraction", "resolution", "shortest_words"),
    [  # of the minimum-aberration designs
        (4, 1, 4, 1),
        (5, 2, 3, 2),
        (6, 2, 4, 3),
        (7, 2, 4, 1),
        (7, 4, 3, 7),
        (8, 2, 5, 2),
        (8, 4, 4, 14),
        (9, 4, 4, 6),
        (10, 5, 4, 10),
        (11, 4, 5, 6),
        (15, 11, 3, 35),
    ],
)
def test_fractions_have_minimum_aberration(count, fraction, resolution, shortest_words):
    design = two_level_design(factors(count), fraction=fraction)
    assert (design.resolution, len(design.runs)) == (resolution, 2 ** (count - fraction))
    words = ["*".join(word) for word in combinations(LETTERS[:count], resolution)]
    assert sum((column(design, word) == 1).all() for word in words) == shortest_words


@pytest.mark.parametrize(("count", "fraction"), [(3, 1), (5, 2), (6, 2), (7, 3)])
def test_aliases_are_exactly_the_equal_columns(count, fraction):
    design = two_level_design(factors(count), fraction=fraction)
    terms = ["*".join(c) for order in (1, 2, 3) for c in combinations(LETTERS[:count], order)]
    columns = {term: column(design, term) for term in terms}
    assert len(design.aliases) == count * (count + 1) // 2
    for term, aliases in design.aliases.items():
        assert set(aliases) == {o for o in terms if o != term and columns[o] @ columns[term]}


def test_the_seed_sets_the_run_order():
    def order(seed):
        return [run.standard_order for run in two_level_design(factors(4), seed=seed).runs]

    assert order(1) == order(1) != order(2)
    assert sorted(order(1)) == order(None) == list(range(1, 17))


@pytest.mark.parametrize(
    ("given", "options", "reason"),
    [
        ([], {}, "0 factors"),
        (factors(16), {}, "16 factors"),
        (factors(4), {"fraction": 2}, r"to 1 \(8 runs\)"),
        (factors(12), {}, "fraction from 2"),
        (factors(2), {"replicates": 0}, "at least 1 replicate"),
        (factors(2), {"replicates": 10**9}, "Keep it within"),
        (factors(1) * 2, {}, "given twice"),
        ([Factor("a", 5, 5)], {}, "two different"),
    ],
)
def test_impossible_designs_are_refused(given, options, reason):
    with pytest.raises(InvalidInput, match=reason):
        two_level_design(given, **options)
