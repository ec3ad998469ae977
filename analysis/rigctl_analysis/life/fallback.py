"""The lower bound that exists when life data give no fit."""

import numpy as np
from scipy.special import betaincinv

from rigctl_analysis.acceleration import Condition, law_named, log_acceleration
from rigctl_analysis.demonstration import demonstrated_life
from rigctl_analysis.errors import LowerBound
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.model import Model
from rigctl_analysis.results import Floats


def existing_bound(
    data: LifeData, model: Model, use: Condition | None, confidence: float
) -> LowerBound | None:
    """A bound that credits no acceleration but that of fixed parameters.

    It holds at use if life does not rise with stress, so time spent milder than use is left out.
    """
    ages, place = data.time, "under the test's conditions"
    if use is not None and model.laws:
        ages, place = _credited_at_use(data, model, use), "at use"
        if model.free_stresses:
            place += f", if life does not rise with {' or '.join(model.free_stresses)}"
    elif model.laws:
        place = "at the mildest test stress, if life does not rise with stress"
    stresses = dict(use or {})
    if not ages.any():
        return None
    shape = model.fixed_shape
    if shape is not None and model.dist != "lognormal":
        life = demonstrated_life(
            ages, data.failures, bx=10, shape=shape, confidence=confidence, counts=data.count
        )
        condition = f"{place}, given a Weibull shape of {shape:g}"
        return LowerBound("B10 life", life, confidence, condition, stresses)

    # Clopper–Pearson at an age that every survivor reached. A unit that may have failed by
    # then counts as failed.
    survivors = ~data.failed & (ages > 0)
    time = float(ages[survivors if survivors.any() else ages > 0].min())
    reached = float(data.count[ages >= time].sum())
    units = float(data.count[data.failed | survivors].sum())
    value = float(betaincinv(reached, units - reached + 1, 1 - confidence))
    condition = f"{place}, whatever the distribution"
    return LowerBound(f"reliability up to time {time:,.6g}", value, confidence, condition, stresses)


def _credited_at_use(data: LifeData, model: Model, use: Condition) -> Floats:
    """Each row's time at free stresses no milder than use, accelerated by the fixed laws."""
    known = {name: law for name, law in model.laws.items() if name in model.fixed}
    ages = np.zeros(len(data))
    for history, rows in data.shared_histories(model.laws):
        rates = np.exp(np.minimum(log_acceleration(known, model.fixed, history.stresses, use), 600))
        for name in model.free_stresses:
            margin = law_named(model.laws[name]).resolution * abs(use[name])
            rates = rates * (history.stresses[name] >= use[name] - margin)
        ages[rows] = history.integral(rates, data.time[rows])
    return ages
