"""The defaults of pooled runs. What their test files dispute, a flag must settle."""

from collections.abc import Sequence, Set
from dataclasses import replace

from rigctl.errors import InputError
from rigctl.fits.evidence import DestructiveEvidence, DoeEvidence, Evidence, LifeEvidence
from rigctl.fits.request import FitRequest

Run = tuple[Evidence, FitRequest]

_DIGITS = 9  # so that one level written in two units is no dispute
_ALSO_SETTLED_BY = {
    "--fix shape": ("--shape",),
    "--threshold": ("--threshold-ratio",),
    **dict.fromkeys(
        ("--acceleration", "--time-scale", "--unit-drift", "--measurement-error"), ("--best",)
    ),
}


def shared_defaults(runs: Sequence[Run], given: Set[str]) -> FitRequest:
    """`given` has the flags in use, each as "--use", "--use load" and "--use load=6kgf"."""
    if not runs:
        return FitRequest()
    requests = [request for _, request in runs]
    laws = {name: law for one in requests for name, law in one.laws.items()}
    settings = [_settings(evidence, request, runs[0][0], list(laws)) for evidence, request in runs]
    disputes = []
    for flag in dict.fromkeys(flag for one in settings for flag in one):
        said = {
            one[flag]: run[0].source for run, one in zip(runs, settings, strict=True) if flag in one
        }
        if len(said) > 1 and not _is_settled(flag, given):
            sides = ", but ".join(f"{value} in {source}" for value, source in said.items())
            disputes.append(f"{flag}: the runs disagree ({sides}); give the flag to choose")
    if disputes:
        raise InputError(*disputes)
    fixed = {name: value for one in requests for name, value in one.fixed.items()}
    if not all("shape" in one.fixed for one in requests):  # one run alone already estimates it
        fixed.pop("shape", None)
    use = {name: level for one in requests for name, level in one.use.items()}
    return replace(requests[0], laws=laws, use=use, fixed=fixed)


def _is_settled(flag: str, given: Set[str]) -> bool:
    option, _, name = flag.casefold().partition(" ")
    ways = [flag.casefold(), *_ALSO_SETTLED_BY.get(flag, ()), f"--stress {name}=none"]
    ways += [f"--free {name}"] * (option == "--fix")
    return not given.isdisjoint(ways)


def _settings(
    evidence: Evidence, request: FitRequest, first: Evidence, stresses: list[str]
) -> dict[str, str]:
    """Flag → what this run's test file says of it, in the units of the first run."""
    if isinstance(evidence, DoeEvidence):
        return {}
    settings = {f"--stress {name}": request.laws.get(name, "none") for name in stresses}
    for name in request.laws:
        unit = first.stress_units.get(name, evidence.stress_units[name])
        settings[f"--use {name}"] = unit.show(request.use[name], digits=_DIGITS)
        settings[f"--fix {name}"] = "free"
    settings |= {f"--fix {name}": f"{value:.{_DIGITS}g}" for name, value in request.fixed.items()}
    if request.usage:
        settings["--usage"] = str(request.usage)
    if isinstance(evidence, LifeEvidence):
        return settings | {"--dist": request.dist}
    if request.threshold is None:
        settings["--threshold"] = f"a ratio of {request.threshold_ratio:.{_DIGITS}g}"
    else:
        unit = getattr(first, "value_unit", evidence.value_unit)
        level = evidence.value_unit.to_base(request.threshold)
        settings["--threshold"] = unit.show(level, digits=_DIGITS)
    if isinstance(evidence, DestructiveEvidence):
        return settings | {"--path": request.path}
    return settings | {
        "--acceleration": request.acceleration,
        "--time-scale": request.time_scale,
        "--unit-drift": "on" if request.unit_drift else "off",
        "--measurement-error": "on" if request.measurement_error else "off",
    }
