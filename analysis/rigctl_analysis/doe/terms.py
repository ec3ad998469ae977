"""The terms of a regression: which there are, their columns, and which the runs can tell apart."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats

Product = tuple[str, ...]
"""The factors multiplied together in a term; the constant has none."""

_ALIASED_BELOW = 1e-9


def spell(product: Product) -> str:
    return "*".join(product) or "constant"


def choose_terms(names: Sequence[str], interactions: bool, drop: Sequence[str]) -> list[Product]:
    """Main effects, then two-factor interactions. A dropped factor takes its interactions along."""
    for name in names:
        if name == "constant" or "*" in name:
            raise InvalidInput(f"A factor cannot be called {name!r}. Rename its column.")
    products: list[Product] = [(name,) for name in names]
    if interactions:
        products += combinations(names, 2)
    dropped = [{part.strip() for part in term.split("*")} for term in drop]
    for term, factors in zip(drop, dropped, strict=True):
        if not any(factors == set(product) for product in products):
            raise InvalidInput(
                f"There is no term {term!r} to drop. "
                f"The terms are {', '.join(map(spell, products))}."
            )
    return [p for p in products if not any(factors <= set(p) for factors in dropped)]


def model_matrix(products: Sequence[Product], levels: Mapping[str, Floats], runs: int) -> Floats:
    matrix = np.ones((runs, len(products)))
    for column, product in enumerate(products):
        for name in product:
            matrix[:, column] *= levels[name]
    return matrix


def split_aliased(
    products: Sequence[Product], coded: Floats
) -> tuple[list[Product], dict[Product, list[Product]]]:
    """The terms that can be estimated, in order, and for each other term those that carry it."""
    kept: list[int] = []
    aliased = {}
    for column, product in enumerate(products):
        weights = np.linalg.lstsq(coded[:, kept], coded[:, column])[0]
        if np.abs(coded[:, column] - coded[:, kept] @ weights).max() > _ALIASED_BELOW:
            kept.append(column)
        else:
            aliased[product] = [
                products[i] for i, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-6
            ]
    return [products[i] for i in kept], aliased
