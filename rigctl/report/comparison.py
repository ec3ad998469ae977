"""Design rounds side by side: one table, and one Weibull plot."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rigctl.errors import InputError, Problem
from rigctl.fits.document import Analysis, analyse
from rigctl.fits.evidence import LifeEvidence
from rigctl.fits.figures import Figure
from rigctl.fits.plot import overlay
from rigctl.report.blocks import Block, Cell, Part, Plot, Points, Section, Table
from rigctl.report.dossier import Dossier
from rigctl.report.fit import figure
from rigctl.report.verdict import banner
from rigctl.report.what_if import life_demonstrated
from rigctl.results.evidence import RunEvidence
from rigctl.results.wording import percentage


def comparison_part(runs: Sequence[Dossier]) -> Part:
    _refuse_unlike(runs)
    rounds = {f"Round {number}": run for number, run in enumerate(runs, start=1)}
    tested = _common_stress(runs)
    fits: dict[str, Analysis] = {}
    left_out = []
    for label, run in rounds.items():
        try:
            fits[label] = _weibull(run, runs[0], tested)
        except InputError as reason:
            left_out.append(f"{label}: {' '.join(each.message for each in reason.problems)}")
    results = [f"{label}: {banner(run).sentence}" for label, run in rounds.items()]
    blocks: list[Block] = [Points("", results), _table(rounds, fits), *_plot(rounds, fits)]
    blocks.append(Points("Not on the Weibull plot", left_out, warning=True))
    facts = [(label, run.header.name) for label, run in rounds.items()]
    return Part("Comparison", f"{len(runs)} design rounds", facts, [Section("Rounds", blocks)])


def _refuse_unlike(runs: Sequence[Dossier]) -> None:
    seen = set()
    for run in runs:
        place = str(run.reader.folder.path)
        if run.header.simulated != runs[0].header.simulated:
            message = "simulated and real runs are never set together; report them one at a time"
            raise InputError(Problem(place, "", message))
        if run.header.uuid in seen:
            raise InputError(Problem(place, "", "this run is named twice; name it once"))
        seen.add(run.header.uuid)


def _common_stress(runs: Sequence[Dossier]) -> Mapping[str, float] | None:
    """The one level at which all specimens had the stresses that have a law, if there is one."""
    levels = [
        {stress: setting.get(stress, 0.0) for stress in map(str, run.test.model.laws)}
        for run in runs
        for group in run.test.groups
        for setting in (
            [group.peaks] if run.test.ages_by == "passes" else [s.setpoints for s in group.steps]
        )
    ]
    return levels[0] if all(level == levels[0] for level in levels) else None


def _weibull(run: Dossier, first: Dossier, tested: Mapping[str, float] | None) -> Analysis:
    """At the stress of the tests if they share one, else converted to the first run's use."""
    evidence, request = RunEvidence(run.reader).for_fit()
    if not isinstance(evidence, LifeEvidence):
        raise InputError("It holds no times to failure.")
    if run.test.age_unit != first.test.age_unit:
        raise InputError(f"Its lives are not in {first.test.age_unit.symbol}, as the first's are.")
    if tested is None and run.test.model.laws.keys() != first.test.model.laws.keys():
        raise InputError("Its laws are not for the same stresses as the first's.")
    at = {str(s): first.test.use.levels[s] for s in first.test.model.laws}
    request = replace(request, dist="weibull", use=at if tested is None else tested)
    if run.status.mission and not any(row.failed for row in evidence.rows):
        request = replace(request, confidence=run.status.mission.confidence)
    return analyse(evidence, request)


def _plot(rounds: Mapping[str, Dossier], fits: Mapping[str, Analysis]) -> Iterator[Plot]:
    if not fits:
        return
    figures: dict[str, Figure] = {}
    for label, fit in fits.items():
        by_name = {each.name: each for each in fit.figures}
        if fit.document["method"] == "weibayes":
            label += f" (no failure: {percentage(fit.document['confidence'])} lower bound)"
        figures[label] = by_name.get("probability-use") or by_name["probability"]
    place = next(iter(fits.values())).document["use_label"]
    mark = "SIMULATED: " * next(iter(rounds.values())).header.simulated
    yield Plot(overlay(figures, f"{mark}Weibull probability plot{f' at {place}' if place else ''}"))


def _table(rounds: Mapping[str, Dossier], fits: Mapping[str, Analysis]) -> Table:
    columns = [_facts(run) | _fitted(fits.get(label)) for label, run in rounds.items()]
    items = dict.fromkeys(item for column in columns for item in column)
    rows = [[item, *(column.get(item, "–") for column in columns)] for item in items]
    return Table("", ["", *rounds], rows, "w" + "l" * len(rounds))


def _facts(run: Dossier) -> dict[str, str | Cell]:
    status, unit = run.status, run.test.age_unit.symbol
    failed = sorted((f for f in run.fates if f.status == "failed"), key=lambda fate: fate.age)
    modes = Counter(fate.specimen.mode for fate in failed)
    steps = dict.fromkeys(str(step) for group in run.test.groups for step in group.steps)
    facts: dict[str, str | Cell] = {
        "Verdict": Cell(status.verdict or f"none ({status.state})", banner(run).tone),
        "Stress": "; ".join(steps),
        "Failed": f"{len(failed)} of {len(run.fates)}",
        "Failure modes": ", ".join(f"{mode} ({n})" for mode, n in modes.items()) or "none",
        f"First failure [{unit}]": figure(failed[0].age) if failed else "none",
        f"Longest on test [{unit}]": figure(max(fate.age for fate in run.fates)),
    }
    if mission := status.mission:
        shown = life_demonstrated(run)
        facts["Target"] = mission.target
        facts["Life shown, as assumed"] = f"{shown} in use, at {percentage(mission.confidence)}"
    return facts


def _fitted(analysis: Analysis | None) -> dict[str, str | Cell]:
    if analysis is None:
        return {}
    fit = analysis.document
    shape, (bx, life) = fit["parameters"]["shape"], next(iter(fit["life"].items()))
    place = f" at {fit['use_label']}" if fit["use"] else ""
    confidence = percentage(fit["confidence"])

    def bounded(one: Mapping[str, float | None], digits: int) -> str:
        estimate, lower, upper = (figure(one[k], digits) for k in ("estimate", "lower", "upper"))
        if one["estimate"] is None:
            return f"at least {lower} ({confidence})"
        return f"{estimate} ({confidence}: {lower} to {upper})"

    assumed = shape["se"] is None
    return {
        "Weibull shape": f"{shape['estimate']:g}, assumed" if assumed else bounded(shape, 3),
        f"{bx}{place} [{fit['time_unit']}]": bounded(life, 4),
    }
