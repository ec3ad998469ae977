"""Whether a plane describes the runs: curvature, lack of fit, and noise with nothing to spare."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtrit

from rigctl_analysis.doe.least_squares import LeastSquares, least_squares
from rigctl_analysis.results import Floats

_LEVEL_TOLERANCE = 0.1  # in coded units: a centre run set to the nearest degree is still a centre


@dataclass(frozen=True)
class FTest:
    f: float
    df: tuple[int, int]
    p: float


def f_test(explained: float, df: int, noise: float, noise_df: int) -> FTest | None:
    """Compare two sums of squares; None when either has nothing to go on."""
    if df < 1 or noise_df < 1 or noise <= 0:
        return None
    f = max(explained, 0.0) / df / (noise / noise_df)
    return FTest(f, (df, noise_df), float(fdtrc(df, noise_df, f)))


def curvature(
    matrix: Floats,
    coded_settings: Floats,
    response: Floats,
    fit: LeastSquares,
) -> FTest | None:
    """Test whether the centre points of a two-level design lie off the fitted plane."""
    distance = np.abs(coded_settings)
    centre = (distance < _LEVEL_TOLERANCE).all(axis=1)
    corner = (distance > 1 - _LEVEL_TOLERANCE).all(axis=1)
    if not centre.any() or not (centre | corner).all():
        return None
    widened = np.column_stack([matrix, centre.astype(float)])
    if np.linalg.matrix_rank(widened) < widened.shape[1]:
        return None
    curved = least_squares(widened, response)
    gain = fit.residual_squares - curved.residual_squares
    return f_test(gain, 1, curved.residual_squares, curved.df)


def lack_of_fit(coded_settings: Floats, response: Floats, fit: LeastSquares) -> FTest | None:
    """Test the residuals against the scatter of repeated runs."""
    _, first, cell, counts = np.unique(
        coded_settings, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    cell = cell.ravel()
    offset = response - response[first][cell]  # so that equal repeats leave exactly nothing
    pure = float(((offset - (np.bincount(cell, offset) / counts)[cell]) ** 2).sum())
    pure_df = len(response) - len(counts)
    return f_test(fit.residual_squares - pure, fit.df - pure_df, pure, pure_df)


def lenth_margin(matrix: Floats, fit: LeastSquares) -> float | None:
    """Lenth's 95% margin for the coefficients of an orthogonal design with no runs to spare."""
    sizes = np.abs(fit.coefficients[1:])
    orthogonal = np.allclose(matrix.T @ matrix, len(matrix) * np.eye(matrix.shape[1]))
    if fit.df or not orthogonal or len(sizes) < 7:
        return None
    inert = sizes[sizes < 2.5 * 1.5 * np.median(sizes)]
    if not len(inert):
        return None
    return float(stdtrit(len(sizes) / 3, 0.975) * 1.5 * np.median(inert))
