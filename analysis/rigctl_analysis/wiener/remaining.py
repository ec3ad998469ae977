"""The life left in each specimen, given its own readings."""

from dataclasses import dataclass, replace

import numpy as np

from rigctl_analysis.acceleration import Condition
from rigctl_analysis.degradation.batches import solve_rising
from rigctl_analysis.results import Floats
from rigctl_analysis.wiener.likelihood import WienerModel
from rigctl_analysis.wiener.passage import AGE_REACH, Passage
from rigctl_analysis.wiener.steps import Innovations

_ERROR_NODES = 15


@dataclass(frozen=True, slots=True)
class RemainingLife:
    """`lower` and `upper` hold this specimen's remaining life with the fit's confidence, taking
    the fitted parameters as known. All three are 0 once it has `failed`; inf is never."""

    specimen: str
    time: float
    value: float
    """The latest reading, taken at `time`."""
    failed: bool
    """One of its readings has reached the threshold."""
    median: float
    lower: float
    upper: float


def remaining_lives(
    model: WienerModel, theta: Floats, limits: Floats, condition: Condition, confidence: float
) -> tuple[RemainingLife, ...]:
    panel, point = model.panel, theta[None]
    distances = model.sign * (limits - panel.values)
    failed = ((distances <= 0) & (panel.rows >= 0)).any(axis=0)
    speed = model.reported("mu", point, condition) / model.central("mu", point)
    passage, weights = _own_passages(model, point, distances[-1], condition, speed)
    levels = np.array([0.5, (1 - confidence) / 2, (1 + confidence) / 2])[:, None]

    def excess(log_age: Floats) -> Floats:
        fraction = np.exp(passage.log_failed(np.exp(log_age)[:, None]))
        return np.asarray(weights @ np.where(passage.distance > 0, fraction, 1.0) - levels)

    typical = np.abs(distances).max() / model.reported("mu", point, condition)
    centre = np.full((len(levels), len(limits)), np.log(typical))
    further = np.exp(solve_rising(excess, centre - AGE_REACH, centre + AGE_REACH))
    so_far, root = model.ages(point)[0, -1] / speed, 1 / model.q(point)
    times = np.where(failed, 0.0, (so_far + further) ** root - so_far**root)
    latest = np.column_stack([panel.times[-1], panel.values[-1]]).tolist()
    return tuple(
        RemainingLife(specimen, time, value, bool(gone), *left)
        for specimen, (time, value), gone, left in zip(
            panel.specimens, latest, np.ravel(failed), times.T.tolist(), strict=True
        )
    )


def _own_passages(
    model: WienerModel, point: Floats, distances: Floats, condition: Condition, speed: Floats
) -> tuple[Passage, Floats]:
    """Passages as [node, specimen] over the error of the latest reading, and the nodes' weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(
        _ERROR_NODES if model.form.measurement_error else 1
    )
    steps = Innovations(model.panel, model.process(point))
    drift, drift_variance = steps.own_drift()
    error, error_variance, covariance = steps.last_error()
    error_sd = np.sqrt(np.maximum(error_variance, 0.0))
    coupling = np.where(error_sd > 0, covariance / error_sd, 0.0)
    passage = replace(
        model.passage(point, condition, 1.0),
        distance=distances + model.sign * (error + error_sd * nodes[:, None]),
        drift=speed
        * (model.central("mu", point) + model.sign * (drift + coupling * nodes[:, None])),
        drift_variance=speed**2 * np.maximum(drift_variance - coupling**2, 0.0),
    )
    return passage, weights / weights.sum()
