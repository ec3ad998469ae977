"""`rigctl plan precision`: what a proposed life test can be expected to show."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from rigctl.cli import fit_values as values
from rigctl.cli.output import (
    JsonFlag,
    number,
    percent,
    print_json,
    print_table,
    print_warnings,
    say,
)
from rigctl_drivers.units import Dimension, Unit

if TYPE_CHECKING:
    from rigctl_analysis.life import PlannedGroup

_GROUP = "units=20,duration=1000h,temperature=85degC"
_MOST_UNITS = 100_000


def precision(
    group: Annotated[
        list[str],
        typer.Option(
            metavar="SETTINGS", help=f"{_GROUP}; add inspect=100h if failures are only found then."
        ),
    ],
    life: Annotated[str, typer.Option(metavar="L", help="The supposed BX life in use: 50000h.")],
    suppose: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A supposed parameter: shape=2, temperature=0.7."),
    ] = None,
    stress: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LAW", help="Such as temperature=arrhenius.")
    ] = None,
    use: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LEVEL", help="Such as temperature=40degC.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="As --suppose, but the fit will know it too."),
    ] = None,
    dist: Literal["weibull", "lognormal", "exponential"] = "weibull",
    bx: Annotated[float, typer.Option(metavar="X", help="The percentage failed.")] = 10,
    confidence: Annotated[str, typer.Option(metavar="C", help="Of two-sided bounds.")] = "0.95",
    bounds: Literal["likelihood", "wald"] = "likelihood",
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="Tests to simulate.")] = 500,
    seed: Annotated[int, typer.Option(metavar="N", min=0)] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Simulate a proposed life test, to see how tightly it would bound the BX life."""
    from rigctl.fits.results import jsonable, refusals
    from rigctl_analysis.life import expected_precision

    laws = values.laws(stress)
    fixed = values.fixed(fix, laws)
    truth = values.fixed(suppose, laws, "--suppose") | fixed
    spread = {"weibull": ["shape"], "lognormal": ["sigma"], "exponential": []}[dist]
    for name in (*spread, *laws):
        if name not in truth:
            raise values.refusal("--suppose", f"a simulation needs it; add --suppose {name}=VALUE")
    use_texts = values.by_stress("--use", use, laws, "temperature=40degC")
    units, at_use = values.written_condition(laws, use_texts)
    time_unit = values.written_time_unit("--life", life)
    groups = [_group(text, laws, units, time_unit) for text in group]
    true_life = values.duration("--life", life, time_unit, None)
    level = values.confidence(confidence)
    with refusals():
        found = expected_precision(
            groups,
            dist,
            laws,
            truth=truth,
            life=true_life,
            use=at_use,
            bx=values.bx(bx),
            fixed=list(fixed),
            confidence=level,
            bounds=bounds,
            runs=runs,
            seed=seed,
        )
    document = jsonable(
        {
            "bx": bx,
            "life": true_life,
            "time_unit": time_unit.symbol,
            "confidence": level,
            "runs": found.runs,
            "fitted": found.fitted,
            "groups": [
                {"group": text, "expected_failures": failures}
                for text, failures in zip(group, found.expected_failures, strict=True)
            ],
            "estimates": dict(zip(("p5", "p50", "p95"), found.estimates, strict=True)),
            "median_lower": found.median_lower,
            "median_bounds_ratio": found.median_bounds_ratio,
            "coverage": found.coverage,
            "warnings": found.warnings,
        }
    )
    (print_json if as_json else _print_precision)(document)


def _group(text: str, laws: dict[str, str], units: dict[str, Unit], time: Unit) -> "PlannedGroup":
    from rigctl_analysis.life import PlannedGroup

    names = ("units", "duration", *laws)
    settings = {
        values.choice("--group", name, (*names, "inspect"), "a setting of a group"): value
        for name, value in values.pairs("--group", text.split(","), _GROUP).items()
    }
    for name in names:
        if name not in settings:
            raise values.refusal("--group", f'"{text}" lacks its {name}; add ,{name}=VALUE')
    count = values.amount("--group units", settings["units"], Unit("", Dimension.NUMBER))
    if not (count.is_integer() and 1 <= count <= _MOST_UNITS):
        raise values.refusal("--group units", f"write a whole number from 1 to {_MOST_UNITS:,}")
    inspect = settings.get("inspect")
    return PlannedGroup(
        int(count),
        values.duration("--group duration", settings["duration"], time, None),
        values.condition("--group", laws, settings, units),
        values.duration("--group inspect", inspect, time, None) if inspect else None,
    )


def _print_precision(plan: dict[str, Any]) -> None:
    unit, estimates = f" {plan['time_unit']}".rstrip(), plan["estimates"]
    ratio = plan["median_bounds_ratio"]
    width = f"a factor of {number(ratio, 3)} apart" if ratio else "open on one side"
    say(
        f"If B{plan['bx']:g} life is really {number(plan['life'])}{unit}, expect "
        f"{percent(plan['confidence'])} bounds that are {width}, with the lower near "
        f"{number(plan['median_lower'])}{unit}. Nine estimates in ten lie between "
        f"{number(estimates['p5'])} and {number(estimates['p95'])}{unit}."
    )
    rows = [[group["group"], f"{group['expected_failures']:.1f}"] for group in plan["groups"]]
    print_table(["Group", "Expected failures"], rows)
    say()
    say(
        f"Of {plan['runs']} simulated tests, {percent(plan['fitted'])} gave a fit, and the bounds "
        f"of {percent(plan['coverage'])} of those held the true life."
    )
    print_warnings(plan["warnings"])
