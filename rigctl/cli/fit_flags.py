"""The flags that all `fit` commands share, and the request that they make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rigctl.cli import fit_values as values
from rigctl.errors import suggest
from rigctl.fits.evidence import DegradationEvidence, LifeEvidence
from rigctl.fits.laws import LAWS
from rigctl.fits.request import FitRequest

if TYPE_CHECKING:
    from rigctl.tables import Table, TableOptions

Stress = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LAW", help=f"A stress and its law: {', '.join(LAWS)}."),
]
Use = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LEVEL", help="A stress's level in use: temperature=40degC."),
]
Fix = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="Fix a parameter: voltage=3, temperature=0.7eV."),
]
Free = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Estimate a parameter that a run fixes.")
]
Bx = Annotated[
    list[float] | None,
    typer.Option(metavar="X", help="Give the life by which X% have failed. Default: 10."),
]
Confidence = Annotated[
    str | None, typer.Option(metavar="C", help="Of two-sided bounds. Default: 0.95.")
]
Bounds = Annotated[
    Literal["likelihood", "wald"] | None,
    typer.Option(case_sensitive=False, help="Default: likelihood, which suits small samples."),
]
At = Annotated[
    list[str] | None, typer.Option(metavar="TIME", help="Give the reliability at this time.")
]
Usage = Annotated[
    str | None,
    typer.Option(metavar="RATE", help='Give life in years too: "18 cycles/day", "4 h/day".'),
]
Profile = Annotated[
    Path | None,
    typer.Option(metavar="STEPS.csv", help="A table's stress steps: time_from, time_to, stresses."),
]
Threshold = Annotated[
    str | None, typer.Option(metavar="VALUE", help="The value at failure, in the values' unit.")
]
ThresholdRatio = Annotated[
    float | None, typer.Option(metavar="R", help="The same as a fraction of the initial level.")
]
Initial = Annotated[str | None, typer.Option(metavar="VALUE", help="Fix the initial level.")]

_NO_LAW = "none"


@dataclass(frozen=True)
class ModelFlags:
    stress: list[str] | None
    use: list[str] | None
    fix: list[str] | None
    free: list[str] | None
    bx: list[float] | None
    confidence: str | None
    bounds: Literal["likelihood", "wald"] | None
    at: list[str] | None
    usage: str | None

    def laws(self, defaults: FitRequest) -> dict[str, str]:
        """A run's laws, changed by the flags; `--stress NAME=none` takes one away."""
        spelling = {name.casefold(): name for name in defaults.laws}
        given = values.laws(self.stress, _NO_LAW)
        laws = {**defaults.laws, **{spelling.get(n.casefold(), n): v for n, v in given.items()}}
        return {name: law for name, law in laws.items() if law != _NO_LAW}

    def request(
        self, evidence: LifeEvidence | DegradationEvidence, defaults: FitRequest
    ) -> FitRequest:
        laws, units = self.laws(defaults), evidence.stress_units
        for name in laws.keys() - units.keys():
            raise values.refusal("--stress", f'there is no stress "{name}"; {suggest(name, units)}')
        use = {
            name: values.stress_level(f"--use {name}", text, laws[name], units[name])
            for name, text in values.by_stress("--use", self.use, laws, "load=6kgf").items()
        }
        usage = values.usage(self.usage) if self.usage is not None else defaults.usage
        at = [values.duration("--at", text, evidence.time_unit, usage) for text in self.at or ()]
        return replace(
            defaults,
            laws=laws,
            use={**defaults.use, **use},
            fixed=self._still_fixed(laws, defaults) | values.fixed(self.fix, laws),
            bx=[values.bx(percent) for percent in self.bx] if self.bx else defaults.bx,
            confidence=values.confidence(self.confidence)
            if self.confidence is not None
            else defaults.confidence,
            bounds=self.bounds or defaults.bounds,
            at=at or defaults.at,
            usage=usage,
        )

    def _still_fixed(self, laws: Mapping[str, str], defaults: FitRequest) -> dict[str, float]:
        """A run's exponent means nothing once its law is changed."""
        freed = [values.choice("--free", n, defaults.fixed, "fixed") for n in self.free or ()]
        return {
            name: value
            for name, value in defaults.fixed.items()
            if name not in freed and laws.get(name) == defaults.laws.get(name)
        }


def with_threshold(
    request: FitRequest,
    evidence: DegradationEvidence,
    threshold: str | None,
    ratio: float | None,
    initial: str | None,
) -> FitRequest:
    unit = evidence.value_unit
    if initial is not None:
        request = replace(request, initial=values.amount("--initial", initial, unit))
    if threshold is None and ratio is None:
        return request
    level = None if threshold is None else values.amount("--threshold", threshold, unit)
    return replace(request, threshold=level, threshold_ratio=ratio)


def read_beside(path: Path | None, options: "TableOptions") -> "Table | None":
    """A second table. Only the notation carries over: the other flags are about SOURCE."""
    from rigctl.tables import TableOptions, read_table

    notation = TableOptions(decimal=options.decimal, encoding=options.encoding)
    return read_table(path, notation) if path else None


def read_profile(path: Path | None, sources: list[Path], options: "TableOptions") -> "Table | None":
    if path and all(source.is_dir() for source in sources):
        raise values.refusal("--profile", "a run has its own measured stresses; leave it out")
    return read_beside(path, options)
