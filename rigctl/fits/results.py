"""What every family's document shares: its parts' shapes, and the way it refuses."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rigctl.errors import InputError
from rigctl.fits.figures import Figure
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_drivers.units import Unit

Document = dict[str, Any]
Drawing = Callable[[], list[Figure]]
"""Makes a fit's figures, which cost time that a document alone should not pay."""


@contextmanager
def refusals() -> Iterator[None]:
    """The statistics' refusals are the user's to fix."""
    try:
        yield
    except (CannotFit, InvalidInput) as error:
        raise InputError(str(error)) from None


def jsonable(value: Any) -> Any:
    """Plain dicts, lists and numbers, with None for a number that does not exist."""
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.item() if hasattr(value, "item") else value


def axis_label(name: str, unit: Unit) -> str:
    return f"{name} [{unit.symbol}]" if unit.symbol else name
