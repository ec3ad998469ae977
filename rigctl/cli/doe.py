"""`rigctl doe`: lay out a two-level experiment, and analyse what it gave."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from rigctl.cli import fit_sources as source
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
from rigctl.errors import InputError, Problem
from rigctl_drivers.units import Dimension, Unit

app = typer.Typer(help="Design and analyse two-level experiments.", no_args_is_help=True)


@app.command()
def design(
    factor: Annotated[
        list[str],
        typer.Option(metavar="NAME=LOW,HIGH", help="temperature=298K,308K or supplier=A,B."),
    ],
    fraction: Annotated[
        int, typer.Option(metavar="P", help="Halve the runs P times: a 2^(k-P) design.")
    ] = 0,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs at each corner.")] = 1,
    centre_points: Annotated[
        int, typer.Option(metavar="N", help="Runs midway between the levels.")
    ] = 0,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of the run order.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the runs to a new file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Lay out a full or fractional two-level design in a random run order."""
    from rigctl.fits.design import Levels, design_document
    from rigctl.tables.writing import write_csv

    levels = {
        name: Levels(*_levels(name, text))
        for name, text in values.pairs("--factor", factor, "temperature=298K,308K").items()
    }
    document = design_document(levels, fraction, replicates, centre_points, seed)
    header, rows = list(document["runs"][0]), [list(run.values()) for run in document["runs"]]
    if out:
        if out.suffix.lower() != ".csv":
            raise InputError(
                Problem(str(out), "", "the design is a CSV file; end its name in .csv")
            )
        if out.exists():
            message = "it exists and may hold results; choose another name, or delete it first"
            raise InputError(Problem(str(out), "", message))
        write_csv(out, header, rows)
    if as_json:
        print_json(document)
        return
    resolution = f", resolution {document['resolution']}" if document["resolution"] else ""
    say(f"{document['design']} design{resolution}: {len(rows)} runs, in the order of seed {seed}.")
    print_table(header, [[c if isinstance(c, str) else f"{c:.10g}" for c in row] for row in rows])
    if aliases := [(term, ", ".join(same)) for term, same in document["aliases"].items() if same]:
        print_table(["Term", "Aliased with"], aliases)
    else:
        say()
        say("No main effect or two-factor interaction is aliased with a term of up to 3 factors.")
    print_warnings(document["warnings"])
    if out:
        say()
        say(f"Wrote {out}. Add a column of results, then: rigctl doe analyze {out} --response NAME")


def _levels(name: str, text: str) -> tuple[Any, Any, Unit]:
    from rigctl.tables.headings import unit_of
    from rigctl.tables.numerals import POINT, parse_numeral

    flag, parts = f"--factor {name}", [part.strip() for part in text.split(",")]
    if len(parts) != 2 or not all(parts):
        fix = "write two with a comma between, and decimals with a point: 298K,308.5K"
        raise values.refusal(flag, f'"{text}" is not a low and a high level; {fix}')
    low, high = map(parse_numeral, parts)
    if low is None and high is None:
        return parts[0], parts[1], Unit("", Dimension.NUMBER)
    if low is None or high is None or POINT not in low.readings:
        raise values.refusal(flag, f'"{text}" mixes a number and a word; write two of one kind')
    unit = unit_of(name, low.unit or high.unit)
    return values.amount(flag, parts[0], unit), values.amount(flag, parts[1], unit), unit


@app.command()
def analyze(
    context: typer.Context,
    sources: source.Sources,
    response: Annotated[
        str | None, typer.Option(metavar="NAME", help="The measured column.")
    ] = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column to regress on. Default: all the others."),
    ] = None,
    coded: Annotated[
        bool | None, typer.Option("--coded/--uncoded", help="Scale each factor to -1 and +1.")
    ] = None,
    interactions: Annotated[
        bool | None, typer.Option(help="Add each product of two factors.")
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(metavar="TERM", help='Leave out a term: a or "a*b".')
    ] = None,
    drop_above: Annotated[
        float | None,
        typer.Option(metavar="P", help="Drop the weakest term while its p is above P."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW,HIGH", help="Where to look for the worst corner."),
    ] = None,
    worst: Annotated[
        Literal["high", "low"] | None,
        typer.Option(help="The worse response: high for a loss (default), low for a life."),
    ] = None,
    confidence: Annotated[
        str | None, typer.Option(metavar="C", help="Of two-sided bounds. Default: 0.95.")
    ] = None,
    plot: source.Plot = None,
    as_json: JsonFlag = False,
    sheet: source.Sheet = None,
    header_row: source.HeaderRow = None,
    decimal: source.Decimal = None,
    encoding: source.Encoding = None,
    column: source.Columns = None,
    unit: source.Units = None,
) -> None:
    """Regress a response on its factors, and find the corner of fastest degradation."""
    from rigctl.cli.fit_results import present
    from rigctl.fits.evidence import DoeEvidence
    from rigctl.fits.reading import doe_evidence

    options = source.table_options(sheet, header_row, decimal, encoding, column, unit)
    evidence, request = source.load(
        context,
        sources,
        DoeEvidence,
        options,
        lambda table, _: doe_evidence(table, response, factor or ()),
    )
    units = evidence.stress_units
    if all(path.is_dir() for path in sources):
        if response:
            values.choice("--response", response, [evidence.value_name], "what the run measured")
        if factor:
            names = [_factor("--factor", name, units) for name in factor]
            evidence = replace(evidence, stress_units={name: units[name] for name in names})
    limits = {name: span for name, span in request.limits.items() if name in evidence.stress_units}
    for given, text in values.pairs("--limit", limit, "temperature=298K,398K").items():
        name, ends = _factor("--limit", given, units), text.split(",")
        if len(ends) != 2:
            raise values.refusal("--limit", f'"{text}" is not LOW,HIGH; write it like 298K,398K')
        low, high = (values.level(f"--limit {name}", end, units[name]) for end in ends)
        limits[name] = (low, high)
    flags: dict[str, Any] = {
        "coded": coded,
        "interactions": interactions,
        "drop": drop and [_term(term, list(evidence.stress_units)) for term in drop],
        "drop_above": drop_above,
        "limits": limits,
        "worst": worst,
        "confidence": None if confidence is None else values.confidence(confidence),
    }
    present(evidence, request, flags, _print_regression, plot, as_json)


def _term(text: str, factors: list[str]) -> str:
    return "*".join(_factor("--drop", name.strip(), factors) for name in text.split("*"))


def _factor(flag: str, text: str, factors: Collection[str]) -> str:
    from rigctl.tables.headings import plain_name

    for name in (text, plain_name(text)):
        if name in factors:
            return name
    return values.choice(flag, text, factors, "a factor")


def _print_regression(document: dict[str, Any]) -> None:
    unit = f" [{document['unit']}]" if document["unit"] else ""
    scale = "coded factors (-1 to +1)" if document["coded"] else "factors in their own units"
    say(f"Regression of {document['response']}{unit} on {scale}: {document['runs']} runs.")
    shown = ["effect"] * document["coded"] + ["coef", "se", "t", "p", "vif"]
    names = {"se": "Std. error", "t": "t", "p": "p", "vif": "VIF"}
    print_table(
        ["Term", *(names.get(key, key.capitalize()) for key in shown)],
        [[name, *(term[key] for key in shown)] for name, term in document["terms"].items()],
    )
    say()
    r2, adjusted, predicted = (number(document[key]) for key in ("r2", "r2_adj", "r2_pred"))
    say(f"R² {r2}, adjusted {adjusted}, predicted {predicted}; S {number(document['s'])}.")
    for name, term in document["terms"].items():
        if term["aliases"]:
            say(f"{name} is aliased with {', '.join(term['aliases'])}.")
    for name, p in document["dropped"].items():
        say(f"Dropped {name} (p = {number(p, 2)}).")
    if corner := document["corner"]:
        bounds = f"{number(corner['lower'])} to {number(corner['upper'])}"
        within = f" ({percent(document['confidence'])} bounds {bounds})"
        say(
            f"{corner['worst'].capitalize()}est {document['response']}: "
            f"{number(corner['estimate'])} {document['unit']}".rstrip()
            + f"{within if corner['lower'] is not None else ''} at {corner['label']}."
        )
