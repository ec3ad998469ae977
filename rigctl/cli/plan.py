"""`rigctl plan`: size a demonstration test, budget a product, or foresee a test's precision."""

from pathlib import Path
from typing import Annotated, Any

import typer

from rigctl.cli import fit_sources as source
from rigctl.cli import fit_values as values
from rigctl.cli import plan_precision
from rigctl.cli.output import (
    JsonFlag,
    number,
    percent,
    print_json,
    print_table,
    print_warnings,
    say,
)
from rigctl_drivers.units import Dimension, parse_unit

app = typer.Typer(help="Plan a test before it takes a rig.", no_args_is_help=True)


@app.command()
def mission(
    bx: Annotated[float, typer.Option(metavar="X", help="The percentage that may fail: 1 for B1.")],
    life: Annotated[
        str, typer.Option(metavar="L", help='The life to show: 65700, or "10 years" with --usage.')
    ],
    shape: Annotated[float, typer.Option(metavar="BETA", help="The assumed Weibull shape.")],
    units: Annotated[int | None, typer.Option(metavar="N", help="Units on test.")] = None,
    length: Annotated[
        str | None,
        typer.Option("--mission", metavar="H", help="Cycles or time that each unit must survive."),
    ] = None,
    confidence: Annotated[
        str | None, typer.Option(metavar="C", help="One-sided. Default: Woo's short form, 63 %.")
    ] = None,
    failures: Annotated[int, typer.Option(metavar="R", help="Failures allowed.")] = 0,
    af: Annotated[
        float | None,
        typer.Option("--af", metavar="AF", help="The acceleration factor. Default: 1."),
    ] = None,
    stress: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LAW", help="Instead of --af: load=power.")
    ] = None,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The law's parameter: load=2.")
    ] = None,
    use: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LEVEL", help="The stress in use: load=6kgf.")
    ] = None,
    test: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LEVEL", help="The stress on test: load=12kgf.")
    ] = None,
    usage: Annotated[
        str | None, typer.Option(metavar="RATE", help='Such as "18 cycles/day" or "4 h/day".')
    ] = None,
    true_life: Annotated[
        list[str] | None,
        typer.Option(metavar="L", help="Give the chance that a design with this BX life passes."),
    ] = None,
    withdrawn_at: Annotated[
        list[str] | None,
        typer.Option(metavar="H", help="A unit left unfailed then: what must the rest reach?"),
    ] = None,
    failed_at: Annotated[
        list[str] | None,
        typer.Option(metavar="H", help="A unit failed then: what must the rest reach?"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve for the mission, the units or the confidence of a demonstration test.

    Give --units for the mission, --mission for the units, or both for the confidence.
    """
    from rigctl.fits.plans import mission_document

    if units is None and length is None:
        raise values.refusal("--units", "give it to find the mission, or --mission to find it")
    if units is not None and length is not None and confidence is not None:
        message = "--units and --mission already settle it; leave out the one to solve for"
        raise values.refusal("--confidence", message)
    if (withdrawn_at or failed_at) and length is not None:
        message = "after a withdrawal or a failure it is what is solved for; give --units alone"
        raise values.refusal("--mission", message)
    if af is not None and (stress or fix or use or test):
        raise values.refusal("--af", "give it or the stresses that it follows from, not both")
    if failures < 0:
        raise values.refusal("--failures", f"{failures} is negative; write 0 or more")
    if units is not None and units <= failures:
        allowed = f"a test that allows {failures} failures needs at least {failures + 1}"
        raise values.refusal("--units", f"{units} is too few: {allowed}")
    rate = None if usage is None else values.usage(usage)
    if rate:
        unit = parse_unit("cycles" if rate.dimension is Dimension.CYCLE_RATE else "h")
    else:
        unit = values.written_time_unit("--life", life)
    document = mission_document(
        bx=values.bx(bx),
        life=values.duration("--life", life, unit, rate),
        shape=values.positive("--shape", shape),
        af=_acceleration(stress, fix, use, test) if af is None else values.positive("--af", af),
        failures=failures,
        confidence=None if confidence is None else values.confidence(confidence),
        units=units,
        mission=None if length is None else values.duration("--mission", length, unit, None),
        true_lives=[values.duration("--true-life", text, unit, rate) for text in true_life or ()],
        withdrawn_at=[values.duration("--withdrawn-at", t, unit, None) for t in withdrawn_at or ()],
        failed_at=[values.duration("--failed-at", t, unit, None) for t in failed_at or ()],
    ) | {"time_unit": unit.symbol}
    if as_json:
        print_json(document)
    else:
        _print_mission(document)


def _acceleration(
    stress: list[str] | None, fix: list[str] | None, use: list[str] | None, test: list[str] | None
) -> float:
    from rigctl.fits.results import refusals
    from rigctl_analysis.acceleration import acceleration_factor

    laws = values.laws(stress)
    values.by_stress("--fix", fix, laws, "load=2")
    parameters = values.fixed(fix, laws)
    for name in laws.keys() - parameters.keys():
        raise values.refusal("--fix", f"the {laws[name]} law needs it; add --fix {name}=VALUE")
    units, at_use = values.written_condition(
        laws, values.by_stress("--use", use, laws, "load=6kgf")
    )
    on_test = values.by_stress("--test", test, laws, "load=12kgf")
    with refusals():
        return acceleration_factor(
            laws, parameters, values.condition("--test", laws, on_test, units), at_use
        )


def _print_mission(plan: dict[str, Any]) -> None:
    unit = f" {plan['time_unit']}".rstrip()
    length, confidence = (
        f"{number(plan['mission'], 6)}{unit}",
        percent(min(plan["confidence"], 1 - 1e-6)),
    )
    answers = {"mission": length, "units": number(plan["units"]), "confidence": confidence}
    say(f"{plan['solved_for'].capitalize()}: {answers[plan['solved_for']]}")
    say()
    left = plan["units"] - len(plan["withdrawn_at"]) - len(plan["failed_at"])
    units = f"{number(left)} unit{'s' * (left != 1)}"
    task = f"{units} for {length} each"
    if left < plan["units"]:
        task = f"the other {units} to {length} each, counted from the start"
    spare = plan["failures"] - len(plan["failed_at"])
    failure = "further failure" if plan["failed_at"] else "failure"
    allowed = f"at most {spare} {failure}{'s' * (spare > 1)}" if spare else f"no {failure}"
    say(
        f"Run {task}, with {allowed}, to show a B{plan['bx']:g} "
        f"life of {number(plan['life'], 6)}{unit} at {confidence} confidence. This assumes a "
        f"Weibull shape of {plan['shape']:g} and an acceleration factor of {number(plan['af'], 5)}."
    )
    if plan["pass_chance"]:
        print_table(
            [f"True B{plan['bx']:g} life", "Chance of a pass"],
            [[number(p["true_life"]) + unit, percent(p["chance"])] for p in plan["pass_chance"]],
        )
    print_warnings(plan["warnings"])


@app.command()
def budget(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="Columns: module, field rate [%/year], factor.")
    ],
    target: Annotated[
        float | None, typer.Option(metavar="RATE", help="Each module's allowed rate, in %/year.")
    ] = None,
    as_json: JsonFlag = False,
    sheet: source.Sheet = None,
    header_row: source.HeaderRow = None,
    decimal: source.Decimal = None,
    encoding: source.Encoding = None,
    column: source.Columns = None,
) -> None:
    """Add up modules' expected failure rates, and find the weakest."""
    from rigctl.fits.plans import budget_document
    from rigctl.tables import read_table

    document = budget_document(
        read_table(table, source.table_options(sheet, header_row, decimal, encoding, column, None)),
        None if target is None else values.positive("--target", target),
    )
    if as_json:
        print_json(document)
        return
    verdicts = {True: "within target", False: "over target", None: ""}
    keys = ("module", "field_rate", "factor", "expected_rate", "b1_years")
    rows = [[*(m[key] for key in keys), verdicts[m["meets_target"]]] for m in document["modules"]]
    say(f"The weakest module is {document['weakest']}.")
    print_table(
        ["Module", "Field [%/year]", "Factor", "Expected [%/year]", "B1 life [years]", ""],
        [*rows, ["Product", *(document.get(key, "") for key in keys[1:]), ""]],
    )


app.command()(plan_precision.precision)
