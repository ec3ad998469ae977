"""The first section: the result in a sentence, and all that it rests on."""

from collections import Counter
from collections.abc import Iterator

from rigctl.cli.output import number
from rigctl.config.mission import MissionPlan
from rigctl.fits.results import Document
from rigctl.report import what_if
from rigctl.report.blocks import (
    Banner,
    Block,
    Facts,
    Points,
    Section,
    as_sentence,
    counted,
)
from rigctl.report.dossier import Dossier
from rigctl.results import summary
from rigctl.results.wording import amount, duration, percentage
from rigctl.store.records import Kind, Mission

_NOT_OVER = {"running": "In progress", "paused": "Paused"}
_DISTURBANCES = {
    Kind.EXCURSION: "excursion",
    Kind.OUTAGE: "outage",
    Kind.OUTSIDE_CHANGE: "outside change",
    Kind.CORRECTION: "correction",
}


def verdict_section(run: Dossier) -> Section:
    plan = MissionPlan.of(run.test)
    blocks: list[Block] = [banner(run), Facts(list(_at_a_glance(run)))]
    blocks.append(Points("Take note", list(_cautions(run)), warning=True))
    blocks.append(Points("What this rests on", list(_assumptions(run, plan))))
    blocks += what_if.mission_tables(run, plan) if plan else what_if.refit_tables(run)
    return Section("Verdict" if run.test.target else "Result", blocks)


def banner(run: Dossier) -> Banner:
    status = run.status
    sentence = _mission_sentence(run, status.mission) if status.mission else _fit_sentence(run)
    if status.verdict:
        return Banner(status.verdict, sentence, "good" if status.verdict == "passed" else "bad")
    if status.state == "finished":
        return Banner("Finished, with no target to meet", sentence, "")
    word = _NOT_OVER.get(status.state, f"Ended early ({status.state})")
    return Banner(f"{word}: no verdict" if run.test.target else word, sentence, "")


def _mission_sentence(run: Dossier, mission: Mission) -> str:
    bx, _, target = mission.target.partition(" life ")
    life = f"{bx} life of {what_if.life_demonstrated(run)}"
    confidence = f"at {percentage(mission.confidence)} confidence"
    if run.status.verdict == "failed":
        return f"{bx} life of {target} is not demonstrated: {run.status.verdict_reason}."
    if run.status.verdict is None:
        return f"{life} shown so far {confidence}; target {target}."
    if mission.failures > mission.allowed_failures:
        return (
            f"{bx} life of {target} was demonstrated {confidence}. Specimens failed after that; "
            f"counting them, the test shows a {life}."
        )
    return f"{life} demonstrated {confidence}; target {target}."


def _fit_sentence(run: Dossier) -> str:
    stored, status = run.fit[0], run.status
    verdict = f"{as_sentence(status.verdict_reason)} " if status.verdict else ""
    if (fit := stored.document) is None:
        return f"{verdict}The data give no estimate{' yet' * run.is_live}."
    if fit["analysis"] == "doe":
        return verdict + _experiment_sentence(fit)
    bx, life = next(iter(fit["life"].items()))
    estimate, lower = (
        None if life[key] is None else run.life_text(life[key]) for key in ("estimate", "lower")
    )
    confidence = fit["confidence"] if fit["bounds"] == "one-sided" else (1 + fit["confidence"]) / 2
    place = "in use" if fit["use"] else "as tested"
    bound = f"at least {lower} at {percentage(confidence)} confidence"
    if estimate is None:
        return f"{verdict}{bx} life {place} is {bound if lower else 'not known'}."
    bound = f"it is {bound}" if lower else "the data give it no lower bound"
    return f"{verdict}{bx} life {place} is estimated at {estimate}; {bound}."


def _experiment_sentence(fit: Document) -> str:
    tested = {n: t["p"] for n, t in fit["terms"].items() if n != "constant" and t["p"] is not None}
    strong = sorted((name for name in tested if tested[name] < 0.05), key=tested.__getitem__)
    if not tested:
        return "There are too few trials to tell any effect from scatter."
    if not strong:
        return f"No factor has a significant effect on the {fit['response']} (p < 0.05)."
    sentence = f"The {fit['response']} depends on {' and '.join(strong)} (p < 0.05)."
    if corner := fit["corner"]:
        worst = f"{number(corner['estimate'], 3)} {fit['unit']}".rstrip()
        sentence += f" It is {corner['worst']}est, {worst}, at {corner['label']}."
    return sentence


def _at_a_glance(run: Dossier) -> Iterator[tuple[str, str]]:
    status = run.status
    yield "Specimens", summary.specimens_line(status)
    if mission := status.mission:
        done = f"{amount(mission.done)} {mission.unit} of the {amount(mission.planned)} planned"
        if len(run.test.groups) == 1:  # several have a mission each, which the plan gives
            yield "Mission", done if status.verdict else summary.mission_progress(mission)
        if status.verdict == "failed":
            shown = f"{what_if.life_demonstrated(run)} at {percentage(mission.confidence)}"
            yield "Life shown", f"{shown} confidence, counting any failures; this is no verdict"
    kinds = Counter(event.kind for event in run.events)
    found = [counted(kinds[kind], noun) for kind, noun in _DISTURBANCES.items() if kinds[kind]]
    yield "Record", ", ".join(found) or "no excursion, outage or correction"
    if run.is_live and status.remaining_s is not None:
        yield "Progress", f"{status.fraction_done:.0%}, about {duration(status.remaining_s)} to go"
    if status.safe:
        yield "Rig at the end", summary.safety_line(status) or ""


def _cautions(run: Dossier) -> Iterator[str]:
    status, fit, target = run.status, run.fit[0].document, run.test.target
    if status.safe is False:
        yield f"{summary.safety_line(status)}."
    if run.is_live:
        yield "The run is still going on, so every figure here can change."
    elif status.state != "finished":
        yield f"The run did not finish. It is {status.state}: {status.cause.rstrip('.')}."
    if late := run.out_of_calibration():
        yield f"The calibration of {', '.join(late)} ran out before the end of this record."
    if fit and target and target.shape and (shape := fit.get("parameters", {}).get("shape")):
        lower, upper = shape["lower"], shape["upper"]
        if lower and upper and not lower <= target.shape <= upper:
            yield (
                f"The failures put the Weibull shape between {lower:.3g} and {upper:.3g}, "
                f"and {target.shape:g} was assumed. Plan the next round with what they show."
            )
    if not status.mission:  # the fit is the result
        yield from fit["warnings"] if fit else filter(None, [run.fit[0].missing])


def _assumptions(run: Dossier, plan: MissionPlan | None) -> Iterator[str]:
    test, fit = run.test, run.fit[0].document
    if test.analysis == "doe":
        yield "Each effect is a straight line between the two levels tested, and not beyond them."
        yield "The trials scatter independently, and by the same amount at every setting."
        return
    if plan:
        yield f"Lives follow a Weibull distribution of shape {plan.demonstration.shape:g}, assumed."
    elif fit and fit["analysis"] == "life":
        yield f"Lives follow a {fit['model'].replace('weibull', 'Weibull')} distribution."
    elif fit:
        model = "a Wiener process" if fit["analysis"] == "wiener" else f"the {fit['model']} path"
        end = f"{number(fit['threshold'])} {fit['value_unit']}".rstrip()
        yield f"The {run.setup.measurement[0]} follows {model} until it fails at {end}."
    if plan and (allowed := plan.target.allowed_failures):
        yield f"The life counts the {counted(allowed, 'failure')} allowed, whether or not seen."
    for stress, law in test.model.laws.items():
        name = what_if.parameter_name(law)
        value = f"a fitted {name}"
        if law.parameter is not None:
            value = f"an assumed {name} of {what_if.parameter_text(law)}"
        called = law.law if law.law in ("power", "exponential") else law.law.title()
        yield f"Life falls with {stress} by the {called} law, with {value}."
    for stress in dict.fromkeys(view.stress for view in run.header.stresses):
        if stress not in test.model.laws and test.ages_by != "passes":
            yield f"The {stress} has no law, so it earns no acceleration."
    if use := use_text(run):
        yield f"Use means {use}."
    if plan and test.model.laws:
        factors = dict.fromkeys(number(plan.final_factor(group), 3) for group in test.groups)
        one = "hour" if test.ages_by == "time" else "cycle"
        stepped = test.ages_by != "passes" and any(len(g.steps) > 1 for g in test.groups)
        where = "in the last step" if stepped else "on test"
        yield f"One {one} {where} therefore stands for {' or '.join(factors)} {one}s in use."
    yield "The specimens are typical of production, and fail on test as they would in use."


def use_text(run: Dossier) -> str:
    use = run.test.use
    parts = [f"{stress} {level}" for stress, level in use.stresses.items()]
    parts += [f"a swing of {use.swing:g} K"] if use.swing else []
    return ", ".join([*parts, str(use.rate)] if use.rate else parts)
