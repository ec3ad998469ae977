"""Runs a fit as the flags ask, and hands the result to the terminal, a script or a plot file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rigctl.cli.output import print_json, print_warnings, say
from rigctl.errors import InputError
from rigctl.fits.document import NoFit, analyse, fit_document
from rigctl.fits.evidence import Evidence, LifeEvidence
from rigctl.fits.request import FitRequest

_SIMULATED = "SIMULATED data: this says nothing about a real product."


def present(
    evidence: Evidence,
    defaults: FitRequest,
    given: Mapping[str, Any],
    print_text: Callable[[dict[str, Any]], None],
    plot: Path | None,
    as_json: bool,
) -> None:
    """A flag that is None was not given, and leaves the default."""
    request = replace(defaults, **{name: v for name, v in given.items() if v is not None})
    try:
        if plot:
            from rigctl.fits.plot import save

            analysis = analyse(evidence, request)
            save(analysis.figures, plot)
            document = analysis.document
        else:
            document = fit_document(evidence, request)
    except NoFit as refusal:
        if as_json:
            print_json(refusal.document)
        life = isinstance(evidence, LifeEvidence)
        flags = ["--shape BETA"] * (life and "shape" not in request.fixed)
        flags += [f"--fix {name}=VALUE" for name in request.laws if name not in request.fixed]
        hints = [f"A parameter that is known can be given: {', '.join(flags)}."] if flags else []
        hints += [_SIMULATED] * evidence.simulated
        raise InputError(*refusal.problems, *hints) from None
    if as_json:
        print_json(document)
        return
    if evidence.simulated:
        say(_SIMULATED)
    print_text(document)
    print_warnings(document["warnings"])
    if plot:
        say()
        say(f"Wrote {plot}.")
