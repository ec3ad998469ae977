"""One entry for every fit: evidence and a request in, the document and its figures out."""

from dataclasses import dataclass

import msgspec

from rigctl.errors import InputError, Problem
from rigctl.fits.degradation import analyse_destructive, analyse_repeated
from rigctl.fits.evidence import DestructiveEvidence, DoeEvidence, Evidence, LifeEvidence
from rigctl.fits.experiment import analyse_experiment
from rigctl.fits.figures import Figure
from rigctl.fits.life import analyse_life
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document, Drawing, jsonable
from rigctl_analysis.errors import CannotFit, InvalidInput


@dataclass(frozen=True)
class Analysis:
    document: Document
    figures: list[Figure]


class NoFit(InputError):
    """Sound data that give no fit. The document has the `reason`, and any `bound` that exists."""

    def __init__(self, source: str, document: Document) -> None:
        sentences = [document["reason"], document["bound"] and document["bound"]["text"]]
        super().__init__(Problem(source, "", " ".join(filter(None, sentences))))
        self.document = document

    def __reduce__(self) -> tuple[type["NoFit"], tuple[str, Document]]:
        return NoFit, (self.problems[0].file, self.document)  # live fits run in another process


def fit_document(evidence: Evidence, request: FitRequest) -> Document:
    """Exactly what `rigctl fit --json` or `rigctl doe analyze --json` prints."""
    return _fitted(evidence, request)[0]


def analyse(evidence: Evidence, request: FitRequest) -> Analysis:
    """The document and the figures, from one fit."""
    document, drawing = _fitted(evidence, request)
    mark = "SIMULATED: " * evidence.simulated
    figures = [msgspec.structs.replace(figure, title=mark + figure.title) for figure in drawing()]
    return Analysis(document, figures)


def _fitted(evidence: Evidence, request: FitRequest) -> tuple[Document, Drawing]:
    head = {"analysis": evidence.command.removeprefix("fit ").split()[0]}
    try:
        if not evidence.rows:
            raise CannotFit("There are no observations yet.", "It takes failures or readings.")
        if isinstance(evidence, LifeEvidence):
            document, drawing = analyse_life(evidence, request)
        elif isinstance(evidence, DoeEvidence):
            document, drawing = analyse_experiment(evidence, request)
        elif isinstance(evidence, DestructiveEvidence):
            document, drawing = analyse_destructive(evidence, request)
        else:
            document, drawing = analyse_repeated(evidence, request)
    except CannotFit as refusal:
        raise NoFit(evidence.source, jsonable(head | _no_fit(refusal, evidence))) from None
    except InvalidInput as error:
        raise InputError(Problem(evidence.source, "", str(error))) from None
    warnings = list(dict.fromkeys([*document.pop("warnings"), *evidence.notes]))
    whole = {**head, "simulated": evidence.simulated, **document, "warnings": warnings}
    return jsonable(whole), drawing


def _no_fit(refusal: CannotFit, evidence: Evidence) -> Document:
    bound, unit = refusal.bound, getattr(evidence, "time_unit", None)
    in_unit = f" Times are in {unit.symbol}." if unit and unit.symbol else ""
    return {
        "simulated": evidence.simulated,
        "reason": f"{refusal.reason} {refusal.remedy}",
        "bound": bound
        and {
            "quantity": bound.quantity,
            "lower": bound.value,
            "confidence": bound.confidence,
            "text": f"{bound}{in_unit}",
        },
        "warnings": evidence.notes,
    }
