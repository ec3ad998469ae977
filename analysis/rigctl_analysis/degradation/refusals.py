"""What degradation readings cannot show, and what would help."""

from rigctl_analysis.errors import CannotFit

_UNCLEAR_DEGRADATION = (
    "The change so far is no larger than chance could give, so life is hardly bounded from above. "
    "Test for longer or at a higher stress."
)

_NO_DEGRADATION = (
    "The readings show no clear change towards the threshold yet.",
    "It takes longer ageing, a higher stress or more specimens.",
)


_AMPLE = 20  # beyond the parameters' number


class WrongThreshold(CannotFit):
    """The threshold is in doubt, so no bound may rest on it."""


def evidence_warnings(count: int, what: str, free_parameters: int, clear: bool) -> list[str]:
    warnings = [] if clear else [_UNCLEAR_DEGRADATION]
    if free_parameters and count - free_parameters < _AMPLE:
        warnings.append(
            f"With only {count} {what}, the scatter is underestimated and the bounds are too "
            "narrow: in a very small test, 90% bounds hold the truth 81 to 85% of the time."
        )
    return warnings


def require_enough(count: int, what: str, free_parameters: int) -> None:
    if count <= free_parameters:
        raise CannotFit(
            f"There are too few {what} ({count}) for {free_parameters} parameters.",
            f"It takes at least {free_parameters + 1}, or fixed parameters.",
        )


def require_heading_for(threshold: float, initial: float, rising: bool, clear: bool) -> None:
    if threshold != initial and (threshold > initial) == rising:
        return
    if not clear:
        raise CannotFit(*_NO_DEGRADATION)
    raise WrongThreshold(
        f"The values {'rise' if rising else 'fall'} from {initial:.6g}, away from the threshold "
        f"of {threshold:.6g}.",
        "Check the threshold: it is the value at which a specimen has failed, not the change.",
    )


def no_scatter() -> CannotFit:
    return CannotFit(
        "The readings have no scatter about the path, so no spread of life can be estimated.",
        "Check that they are recorded with enough digits, or age the specimens for longer.",
    )


def no_optimum(model: str, clear: bool, laws_are_free: bool) -> CannotFit:
    if not clear:
        return CannotFit(*_NO_DEGRADATION)
    remedy = "It takes readings at more times, another model, or a fixed parameter."
    if laws_are_free:
        remedy = (
            "Most often only one stress level has degraded measurably: it takes longer ageing at "
            "the others, or a fixed parameter for the stress."
        )
    return CannotFit(f"The readings do not determine every parameter of the {model}.", remedy)
