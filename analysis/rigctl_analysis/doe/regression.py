"""Regression of a response on factors, with t, p, VIF and the three R²."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from rigctl_analysis.doe.checks import FTest, curvature, f_test, lack_of_fit, lenth_margin
from rigctl_analysis.doe.least_squares import LeastSquares, least_squares
from rigctl_analysis.doe.terms import Product, choose_terms, model_matrix, spell, split_aliased
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.results import Floats

_HIGH_VIF = 10
_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Term:
    """`se`, `t` and `p` are None when no scatter is left to judge the coefficient by."""

    factors: Product
    coef: float
    se: float | None
    t: float | None
    p: float | None
    vif: float | None
    effect: float | None
    """The change from the low to the high level, twice the coefficient; coded fits only."""
    aliases: tuple[str, ...]
    """Terms that these runs cannot tell from this one."""


@dataclass(frozen=True)
class Regression:
    terms: Mapping[str, Term]
    """`constant`, then each factor, then each `a*b`."""
    coded: bool
    ranges: Mapping[str, tuple[float, float]]
    """Each factor's lowest and highest setting, which coding maps to −1 and +1."""
    runs: int
    residual_df: int
    s: float | None
    r2: float
    r2_adj: float | None
    r2_pred: float | None
    overall: FTest | None
    curvature: FTest | None
    lack_of_fit: FTest | None
    lenth_margin: float | None
    dropped: Mapping[str, float]
    """Term → its p-value when `drop_above` removed it, in the order of removal."""
    fitted: tuple[float, ...]
    residuals: tuple[float, ...]
    warnings: tuple[str, ...]
    _root_covariance: Floats = field(repr=False, compare=False)

    def predict(self, settings: Mapping[str, float]) -> tuple[float, float | None]:
        """The mean response at the settings, given in the factors' own units, and its error."""
        products = [term.factors for term in self.terms.values()]
        levels = {}
        for name in {name for product in products for name in product}:
            if name not in settings:
                raise InvalidInput(f"There is no setting for {name}. Give one for every factor.")
            level = np.array([settings[name]], dtype=float)
            levels[name] = _code(level, self.ranges[name]) if self.coded else level
        row = model_matrix(products, levels, 1)[0]
        mean = float(row @ [term.coef for term in self.terms.values()])
        return mean, self.s * float(np.linalg.norm(row @ self._root_covariance)) if self.s else None


def regress(
    response: ArrayLike,
    factors: Mapping[str, ArrayLike],
    *,
    coded: bool = False,
    interactions: bool = False,
    drop: Sequence[str] = (),
    drop_above: float | None = None,
) -> Regression:
    """Fit the response by least squares.

    `coded` maps each factor's range to −1…+1. `drop` leaves out named terms; `drop_above` then
    removes the least significant term while its p exceeds that level, but keeps every factor of
    an interaction that stays.
    """
    y = np.asarray(response, dtype=float)
    products = [(), *choose_terms(list(factors), interactions, drop)]
    settings = {p[0]: np.asarray(factors[p[0]], dtype=float) for p in products if len(p) == 1}
    _check(y, settings, drop_above)
    ranges = {name: (float(x.min()), float(x.max())) for name, x in settings.items()}
    coded_levels = {name: _code(x, ranges[name]) for name, x in settings.items()}
    products, aliased = split_aliased(products, model_matrix(products, coded_levels, len(y)))
    _refuse_confounded_factors(aliased, len(y), len(settings))

    dropped = {}
    while True:
        matrix = model_matrix(products, coded_levels if coded else settings, len(y))
        fit = least_squares(matrix, y)
        terms = _terms(products, matrix, fit, aliased, coded)
        weakest = _weakest(terms)
        if drop_above is None or weakest is None or weakest[0] <= drop_above:
            break
        dropped[spell(weakest[1])] = weakest[0]
        products.remove(weakest[1])

    coded_settings = np.column_stack(list(coded_levels.values()))
    total = float(((y - y.mean()) ** 2).sum())
    unexplained = fit.residual_squares / total
    bend = curvature(matrix, coded_settings, y, fit)
    misfit = lack_of_fit(coded_settings, y, fit)
    return Regression(
        terms=terms,
        coded=coded,
        ranges=ranges,
        runs=len(y),
        residual_df=fit.df,
        s=math.sqrt(fit.residual_squares / fit.df) if fit.df else None,
        r2=1 - unexplained,
        r2_adj=1 - unexplained * (len(y) - 1) / fit.df if fit.df else None,
        r2_pred=_predicted_r2(fit, total),
        overall=f_test(total - fit.residual_squares, len(terms) - 1, fit.residual_squares, fit.df),
        curvature=bend,
        lack_of_fit=misfit,
        lenth_margin=lenth_margin(matrix, fit),
        dropped=dropped,
        fitted=tuple((y - fit.residuals).tolist()),
        residuals=tuple(fit.residuals.tolist()),
        warnings=(*_term_warnings(terms, aliased, coded), *_fit_warnings(fit, bend, misfit)),
        _root_covariance=fit.root_covariance,
    )


def _code(settings: Floats, span: tuple[float, float]) -> Floats:
    low, high = span
    return 2 * (settings - low) / (high - low) - 1


def _check(y: Floats, settings: Mapping[str, Floats], drop_above: float | None) -> None:
    if not settings:
        raise InvalidInput("There is no factor to regress on. Give at least one factor.")
    if drop_above is not None and not 0 < drop_above < 1:
        raise InvalidInput(
            f"Terms cannot be dropped above p = {drop_above:g}. Give a level such as 0.05."
        )
    if y.ndim != 1 or len(y) < 2:
        raise CannotFit("There are fewer than two runs.", "Give a response for every run.")
    for name, column in [("The response", y), *settings.items()]:
        if column.shape != y.shape or not np.isfinite(column).all():
            raise InvalidInput(f"{name} lacks a number for some run. Give one for every run.")
        if np.ptp(column) == 0:
            raise CannotFit(
                f"{name} is {column[0]:g} in every run.",
                "Check the column, or widen the levels." if column is y else "Drop this factor.",
            )


def _refuse_confounded_factors(
    aliased: Mapping[Product, Sequence[Product]], runs: int, factors: int
) -> None:
    if runs <= factors:
        raise CannotFit(
            f"{runs} runs cannot give a constant and {factors} factors.",
            f"Make at least {factors + 2} runs, or drop factors.",
        )
    for product, carriers in aliased.items():
        if len(product) == 1:
            others = " and ".join(spell(carrier) for carrier in carriers if carrier)
            raise CannotFit(
                f"{spell(product)} is confounded with {others}: they always change together.",
                "Drop one of them, or add runs in which one changes without the other.",
            )


def _terms(
    products: Sequence[Product],
    matrix: Floats,
    fit: LeastSquares,
    aliased: Mapping[Product, Sequence[Product]],
    coded: bool,
) -> dict[str, Term]:
    unit_variances = (fit.root_covariance**2).sum(axis=1)
    vifs = unit_variances * matrix.var(axis=0) * len(matrix)
    terms = {}
    for i, product in enumerate(products):
        coef = float(fit.coefficients[i])
        se = t = p = None
        if fit.df and fit.residual_squares:
            se = math.sqrt(unit_variances[i] * fit.residual_squares / fit.df)
            t = coef / se
            p = float(2 * stdtr(fit.df, -abs(t)))
        terms[spell(product)] = Term(
            product,
            coef,
            se,
            t,
            p,
            vif=float(vifs[i]) if product else None,
            effect=2 * coef if coded and product else None,
            aliases=tuple(spell(lost) for lost, carriers in aliased.items() if product in carriers),
        )
    return terms


def _weakest(terms: Mapping[str, Term]) -> tuple[float, Product] | None:
    return max(
        (
            (term.p, term.factors)
            for term in terms.values()
            if term.factors
            and term.p is not None
            and not any(set(term.factors) < set(other.factors) for other in terms.values())
        ),
        default=None,
    )


def _predicted_r2(fit: LeastSquares, total: float) -> float | None:
    if fit.leverage.max() > 1 - 1e-9:  # without that run the model cannot be fitted
        return None
    return 1 - float(((fit.residuals / (1 - fit.leverage)) ** 2).sum()) / total


def _term_warnings(
    terms: Mapping[str, Term], aliased: Mapping[Product, Sequence[Product]], coded: bool
) -> list[str]:
    warnings = [
        f"{spell(lost)} is left out: these runs cannot tell it from "
        f"{' and '.join(map(spell, carriers)) or 'zero'}. More corners would separate them."
        for lost, carriers in aliased.items()
    ]
    inflated = [name for name, term in terms.items() if (term.vif or 0) > _HIGH_VIF]
    if inflated:
        raw_products = not coded and any(len(term.factors) > 1 for term in terms.values())
        advice = "Use coded factors." if raw_products else "A designed test would separate them."
        warnings.append(
            f"The coefficients of {', '.join(inflated)} are unreliable: they change together "
            f"with other terms (VIF above {_HIGH_VIF}). {advice}"
        )
    return warnings


def _fit_warnings(fit: LeastSquares, bend: FTest | None, misfit: FTest | None) -> list[str]:
    warnings = []
    if not fit.df:
        warnings.append(
            "The model has as many terms as there are runs, so it fits exactly and has no "
            "p-values. Repeat runs, add centre points or drop terms."
        )
    elif not fit.residual_squares:
        warnings.append(
            "The response has no scatter about the model, so there are no p-values. "
            "Check that it was recorded with enough digits."
        )
    if bend and bend.p < _SIGNIFICANT:
        warnings.append(
            f"The centre points lie off the fitted plane (curvature, p = {bend.p:.2g}): "
            "do not interpolate between the levels."
        )
    elif misfit and misfit.p < _SIGNIFICANT:
        warnings.append(
            f"The model misses by more than repeated runs differ (lack of fit, p = {misfit.p:.2g})"
            ": an interaction or a curve is missing."
        )
    return warnings
