"""The documents of `plan mission` and `plan budget`."""

from collections.abc import Sequence

from rigctl.errors import InputError
from rigctl.fits.results import Document, jsonable, refusals
from rigctl.tables import Table
from rigctl_analysis.demonstration import Demonstration, Module, module_budget, round_up

_USUAL_MARGINS = (1.0, 1.5, 2.0, 3.0)


def mission_document(
    *,
    bx: float,
    life: float,
    shape: float,
    af: float,
    failures: int,
    confidence: float | None,
    units: int | None,
    mission: float | None,
    true_lives: Sequence[float],
    withdrawn_at: Sequence[float],
    failed_at: Sequence[float],
) -> Document:
    """Solves for the mission or the units; given both, for the confidence."""
    warnings, stopped = [], [af * time for time in (*withdrawn_at, *failed_at)]
    if len(failed_at) > failures:
        failures = len(failed_at)
        warnings.append(
            "More units failed than --failures allows, so the test as planned has failed. This "
            "mission informs, and is no verdict: to extend a test after a failure is worth less "
            "than the stated confidence."
        )
    if units is not None and stopped and units - len(withdrawn_at) <= failures:
        raise InputError(
            f"--units: of {units}, none is left to finish the test after {len(withdrawn_at)} "
            f"withdrawn and {failures} allowed to fail; give the number that started"
        )
    with refusals():
        plan = Demonstration(
            bx=bx, life=life, shape=shape, confidence=confidence, failures=failures
        )
        if units is not None and mission is not None:
            solved, confidence = "confidence", plan.planned_confidence(units, mission, af)
            if 0 < confidence < 1:
                plan = Demonstration(
                    bx=bx, life=life, shape=shape, confidence=confidence, failures=failures
                )
        else:
            if units is not None:
                solved = "mission"
                mission = round_up(plan.mission(units - len(withdrawn_at), af, stopped))
            else:
                assert mission is not None
                solved, units = "units", plan.units(mission, af)
            if confidence is None:
                warnings.append(
                    f"The short form is worth only {plan.carried_confidence:.1%} confidence. "
                    "Give --confidence to choose the confidence."
                )
            confidence = plan.carried_confidence
        if af < 1:
            warnings.append("The acceleration factor is below 1: the test is milder than use.")
        lives = true_lives or [margin * life for margin in _USUAL_MARGINS]
        chances = [{"true_life": true, "chance": plan.pass_chance(true)} for true in lives]
    document: Document = jsonable(
        {
            "solved_for": solved,
            "mission": mission,
            "units": units,
            "confidence": confidence,
            "form": "short" if plan.confidence is None and solved != "confidence" else "exact",
            "bx": bx,
            "life": life,
            "shape": shape,
            "af": af,
            "failures": failures,
            "withdrawn_at": withdrawn_at,
            "failed_at": failed_at,
            "pass_chance": chances if 0 < confidence < 1 and not stopped else [],
            "warnings": warnings,
        }
    )
    return document


def budget_document(table: Table, target: float | None) -> Document:
    """Rates are in percent a year; `target` is the rate that each module should keep within."""
    names = table.require("module")
    rates = table.find("field rate") or table.find("rate") or table.require("field rate")
    factors = table.require("factor")
    spelling = rates.unit_text.casefold().replace(" per ", "/").replace(" ", "")
    if spelling not in ("", "%", "%/year", "%/yr", "%/y", "%/a"):
        raise rates.error(None, f"rates are in %/year, not {rates.unit_text}; convert them")
    texts = names.texts()
    names.refuse_any([i for i, name in enumerate(texts) if not name], "the cell is empty; name it")
    repeats = [i for i, name in enumerate(texts) if name in texts[:i]]
    names.refuse_any(repeats, '"{}" is listed twice; merge the rows, or rename one')
    rate_values, factor_values = rates.numbers(), factors.numbers()
    rates.refuse_any([i for i, r in enumerate(rate_values) if r < 0], "{} is negative; correct it")
    factors.refuse_any(
        [i for i, factor in enumerate(factor_values) if factor <= 0],
        "{} is not above zero; write 1 if unchanged, 2 if modified or 5 if new",
    )
    budget = module_budget(list(map(Module, texts, rate_values, factor_values)))
    document: Document = jsonable(
        {
            "modules": [
                {
                    "module": module.name,
                    "field_rate": module.field_rate,
                    "factor": module.factor,
                    "expected_rate": module.expected_rate,
                    "b1_years": module.b1_years,
                    "meets_target": None if target is None else module.expected_rate <= target,
                }
                for module in budget.modules
            ],
            "field_rate": budget.field_rate,
            "expected_rate": budget.expected_rate,
            "b1_years": budget.b1_years,
            "weakest": budget.weakest.name,
            "target": target,
        }
    )
    return document
