"""Full and fractional two-level designs, in a seeded run order, with their alias table."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from rigctl_analysis.doe.generators import defining_words, least_aberration
from rigctl_analysis.errors import InvalidInput

MAX_FACTORS = 15
MAX_CORNERS = 1024
MAX_RUNS = 100_000


@dataclass(frozen=True)
class Factor:
    name: str
    low: float
    high: float

    def at(self, coded: int) -> float:
        """The setting at coded level -1, 0 or +1."""
        return {-1: self.low, 0: (self.low + self.high) / 2, 1: self.high}[coded]


@dataclass(frozen=True)
class Run:
    order: int
    """Place in the run order, from 1."""
    standard_order: int
    """Place before shuffling, from 1: replicate by replicate in Yates' order, then the centres."""
    coded: Mapping[str, int]
    settings: Mapping[str, float]


@dataclass(frozen=True)
class Design:
    factors: tuple[Factor, ...]
    runs: tuple[Run, ...]
    """In run order."""
    generators: Mapping[str, str]
    """Added factor → the product that sets it, such as `{"c": "a*b"}`."""
    resolution: int | None
    """None for a full factorial."""
    aliases: Mapping[str, tuple[str, ...]]
    """Main effect or two-factor interaction → the terms of up to three factors it also measures."""
    warnings: tuple[str, ...]


def two_level_design(
    factors: Sequence[Factor],
    *,
    fraction: int = 0,
    replicates: int = 1,
    centre_points: int = 0,
    seed: int | None = 0,
) -> Design:
    """A 2^(k − fraction) design. With `seed=None` the runs stay in standard order."""
    _check_factors(factors)
    _check_size(len(factors), fraction, replicates, centre_points)
    names = [factor.name for factor in factors]
    base = len(factors) - fraction
    generators = least_aberration(len(factors), base)
    columns = [1 << i for i in range(base)] + [word & ((1 << base) - 1) for word in generators]
    corners = [
        [(-1) ** (column & ~corner).bit_count() for column in columns] for corner in range(2**base)
    ]
    rows = list(enumerate(corners * replicates + [[0] * len(names)] * centre_points, start=1))
    if seed is not None:
        # Python keeps random() the same for a seed in every version; it does not so keep shuffle().
        draw = random.Random(seed).random
        rows.sort(key=lambda _: draw())
    runs = tuple(
        Run(
            order,
            standard_order,
            dict(zip(names, coded, strict=True)),
            {factor.name: factor.at(level) for factor, level in zip(factors, coded, strict=True)},
        )
        for order, (standard_order, coded) in enumerate(rows, start=1)
    )
    words: list[int] = defining_words(generators)[1:].tolist()
    resolution = min((word.bit_count() for word in words), default=None)
    return Design(
        tuple(factors),
        runs,
        {names[i]: _spell(columns[i], names) for i in range(base, len(names))},
        resolution,
        _alias_table(words, names),
        _warnings(resolution, repeats=replicates > 1 or centre_points > 1),
    )


def _check_factors(factors: Sequence[Factor]) -> None:
    if not 1 <= len(factors) <= MAX_FACTORS:
        raise InvalidInput(f"A design has {len(factors)} factors. Give 1 to {MAX_FACTORS}.")
    names = [factor.name for factor in factors]
    for factor in factors:
        if names.count(factor.name) > 1:
            raise InvalidInput(f"The factor {factor.name} is given twice. Name each factor once.")
        if not math.isfinite(factor.high - factor.low) or factor.low >= factor.high:
            raise InvalidInput(
                f"The levels of {factor.name} are {factor.low:g} and {factor.high:g}. "
                "Give two different finite levels, the lower first."
            )


def _check_size(factors: int, fraction: int, replicates: int, centre_points: int) -> None:
    fewest = max(0, factors - MAX_CORNERS.bit_length() + 1)
    most = factors - factors.bit_length()
    if not fewest <= fraction <= most:
        raise InvalidInput(
            f"{factors} factors cannot be laid out in a 2^({factors}−{fraction}) design. "
            f"Choose a fraction from {fewest} ({2 ** (factors - fewest)} runs) "
            f"to {most} ({2 ** (factors - most)} runs)."
        )
    if replicates < 1 or centre_points < 0:
        raise InvalidInput(
            f"A design has {replicates} replicates and {centre_points} centre points. "
            "Give at least 1 replicate, and 0 or more centre points."
        )
    runs = 2 ** (factors - fraction) * replicates + centre_points
    if runs > MAX_RUNS:
        raise InvalidInput(f"The design has {runs:,} runs. Keep it within {MAX_RUNS:,}.")


def _spell(word: int, names: Sequence[str]) -> str:
    return "*".join(name for i, name in enumerate(names) if word >> i & 1)


def _alias_table(words: Sequence[int], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    table = {}
    for order in (1, 2):
        for chosen in combinations(range(len(names)), order):
            term = sum(1 << i for i in chosen)
            aliases = sorted(((term ^ word).bit_count(), term ^ word) for word in words)
            table[_spell(term, names)] = tuple(
                _spell(alias, names) for length, alias in aliases if length <= 3
            )
    return table


def _warnings(resolution: int | None, *, repeats: bool) -> tuple[str, ...]:
    warnings = []
    if resolution == 3:
        warnings.append(
            "At resolution III a main effect cannot be told from a two-factor interaction: "
            "screen with this design, then confirm with a larger one."
        )
    if resolution == 4:
        warnings.append(
            "At resolution IV some two-factor interactions cannot be told from one another."
        )
    if not repeats:
        warnings.append(
            "No run is repeated, so the design does not measure its own scatter: "
            "add a replicate or at least two centre points."
        )
    return tuple(warnings)
