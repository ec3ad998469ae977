"""Ordinary least squares on a matrix of full rank."""

from dataclasses import dataclass

import numpy as np

from rigctl_analysis.results import Floats

_ROUNDING = 1e-12


@dataclass(frozen=True)
class LeastSquares:
    coefficients: Floats
    root_covariance: Floats
    """R such that R·Rᵀ = (XᵀX)⁻¹."""
    residuals: Floats
    leverage: Floats
    residual_squares: float
    """Exactly 0 when only rounding is left."""
    df: int


def least_squares(matrix: Floats, response: Floats) -> LeastSquares:
    q, r = np.linalg.qr(matrix)
    root = np.linalg.inv(r).astype(np.float64)
    projected = q.T @ response
    residuals = response - q @ projected
    exact = np.abs(residuals).max() <= _ROUNDING * np.abs(response).max()
    return LeastSquares(
        root @ projected,
        root,
        residuals,
        (q**2).sum(axis=1),
        0.0 if exact else float(residuals @ residuals),
        matrix.shape[0] - matrix.shape[1],
    )
