"""`rigctl fit`: life data, destructive degradation and repeated measures."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from rigctl.cli import fit_flags as flags
from rigctl.cli import fit_sources as source
from rigctl.cli import fit_values as values
from rigctl.cli.fit_text import print_fit
from rigctl.cli.output import JsonFlag
from rigctl.fits.evidence import DestructiveEvidence, LifeEvidence, RepeatedEvidence

app = typer.Typer(
    help="Fit a model to runs or tables. A run supplies its own default for every flag.",
    no_args_is_help=True,
)


@app.command()
def life(
    context: typer.Context,
    sources: source.Sources,
    dist: Annotated[
        Literal["weibull", "lognormal", "exponential", "best"] | None,
        typer.Option(case_sensitive=False, help="Default: weibull. The best has the lowest AIC."),
    ] = None,
    stress: flags.Stress = None,
    use: flags.Use = None,
    profile: flags.Profile = None,
    fix: flags.Fix = None,
    free: flags.Free = None,
    shape: Annotated[
        float | None, typer.Option(metavar="BETA", help="Fix the Weibull shape.")
    ] = None,
    method: Annotated[
        Literal["mle", "rank-y", "rank-x", "weibayes"] | None,
        typer.Option(case_sensitive=False, help="Default: mle, maximum likelihood."),
    ] = None,
    mode: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="One failure mode; others count as survivors."),
    ] = None,
    field: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Test that field data have the same shape.")
    ] = None,
    bx: flags.Bx = None,
    at: flags.At = None,
    usage: flags.Usage = None,
    confidence: flags.Confidence = None,
    bounds: flags.Bounds = None,
    plot: source.Plot = None,
    as_json: JsonFlag = False,
    failed: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="A status that means failed, such as 1."),
    ] = None,
    survived: Annotated[
        list[str] | None, typer.Option(metavar="WORD", help="A status that means survived.")
    ] = None,
    all_failed: Annotated[
        bool, typer.Option("--all-failed", help="For a table with no status column.")
    ] = False,
    sheet: source.Sheet = None,
    header_row: source.HeaderRow = None,
    decimal: source.Decimal = None,
    encoding: source.Encoding = None,
    column: source.Columns = None,
    unit: source.Units = None,
) -> None:
    """Times to failure. A table has time (or time_from and time_to), status and the stresses."""
    from rigctl.cli.fit_results import present
    from rigctl.fits.reading import StatusWords, life_evidence
    from rigctl_analysis.life.comparison import fixed_for

    model = flags.ModelFlags(stress, use, fix, free, bx, confidence, bounds, at, usage)
    options = source.table_options(sheet, header_row, decimal, encoding, column, unit)
    steps = flags.read_profile(profile, sources, options)
    words = StatusWords(failed or (), survived or (), all_failed)
    evidence, defaults = source.load(
        context,
        sources,
        LifeEvidence,
        options,
        lambda table, defaults: life_evidence(table, model.laws(defaults), steps, words),
    )
    if dist in ("lognormal", "exponential"):  # a run's assumed shape is the Weibull's
        defaults = replace(defaults, fixed=fixed_for(dist, defaults.fixed))
    request = model.request(evidence, defaults)
    if shape is not None:
        if "shape" in values.fixed(fix, request.laws):
            raise values.refusal("--shape", "--fix already gives the shape; keep one")
        request = replace(
            request, fixed={**request.fixed, "shape": values.positive("--shape", shape)}
        )
    field_table = flags.read_beside(field, options)
    field_data = life_evidence(field_table, {}, None, words) if field_table else None
    chosen = {"dist": dist, "method": method, "mode": mode, "field_data": field_data}
    present(evidence, request, chosen, print_fit, plot, as_json)


@app.command()
def addt(
    context: typer.Context,
    sources: source.Sources,
    path: Annotated[
        Literal["exponential", "logarithmic", "power", "logistic", "log-sqrt", "best"] | None,
        typer.Option(case_sensitive=False, help="Default: best, the one with the lowest AIC."),
    ] = None,
    stress: flags.Stress = None,
    use: flags.Use = None,
    profile: flags.Profile = None,
    threshold: flags.Threshold = None,
    threshold_ratio: flags.ThresholdRatio = None,
    initial: flags.Initial = None,
    fix: flags.Fix = None,
    free: flags.Free = None,
    bx: flags.Bx = None,
    at: flags.At = None,
    usage: flags.Usage = None,
    confidence: flags.Confidence = None,
    bounds: flags.Bounds = None,
    monte_carlo: Annotated[
        int | None,
        typer.Option(metavar="DRAWS", min=1, help="Add the mean path's crossing time, by draws."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="Of the draws.")] = None,
    thermal_index: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Give the temperature for this median life: 100000h."),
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
    """Destructive degradation, one reading a specimen. A table has time, value and the stresses."""
    from rigctl.cli.fit_results import present
    from rigctl.fits.reading import destructive_evidence

    model = flags.ModelFlags(stress, use, fix, free, bx, confidence, bounds, at, usage)
    options = source.table_options(sheet, header_row, decimal, encoding, column, unit)
    steps = flags.read_profile(profile, sources, options)
    evidence, defaults = source.load(
        context,
        sources,
        DestructiveEvidence,
        options,
        lambda table, defaults: destructive_evidence(table, model.laws(defaults), steps),
    )
    request = model.request(evidence, defaults)
    request = flags.with_threshold(request, evidence, threshold, threshold_ratio, initial)
    index = None
    if thermal_index is not None:
        index = values.duration("--thermal-index", thermal_index, evidence.time_unit, None)
    chosen = {
        "path": path,
        "monte_carlo": monte_carlo,
        "seed": seed,
        "thermal_index": index,
    }
    present(evidence, request, chosen, print_fit, plot, as_json)


@app.command()
def wiener(
    context: typer.Context,
    sources: source.Sources,
    acceleration: Annotated[
        Literal["clock", "drift"] | None,
        typer.Option(
            case_sensitive=False, help="What stress speeds up. Default: clock, all of it."
        ),
    ] = None,
    time_scale: Annotated[
        Literal["linear", "power"] | None,
        typer.Option(case_sensitive=False, help="How the drift grows. Default: linear."),
    ] = None,
    unit_drift: Annotated[
        bool | None, typer.Option(help="Let each specimen have a drift of its own.")
    ] = None,
    measurement_error: Annotated[
        bool | None, typer.Option(help="Fit the meter's noise too.")
    ] = None,
    best: Annotated[
        bool, typer.Option("--best", help="Make those four choices by the lowest AIC.")
    ] = False,
    stress: flags.Stress = None,
    use: flags.Use = None,
    profile: flags.Profile = None,
    threshold: flags.Threshold = None,
    threshold_ratio: flags.ThresholdRatio = None,
    initial: flags.Initial = None,
    fix: flags.Fix = None,
    free: flags.Free = None,
    bx: flags.Bx = None,
    at: flags.At = None,
    usage: flags.Usage = None,
    confidence: flags.Confidence = None,
    bounds: flags.Bounds = None,
    plot: source.Plot = None,
    as_json: JsonFlag = False,
    sheet: source.Sheet = None,
    header_row: source.HeaderRow = None,
    decimal: source.Decimal = None,
    encoding: source.Encoding = None,
    column: source.Columns = None,
    unit: source.Units = None,
) -> None:
    """Repeated measures of each specimen. A table has specimen, time, value and the stresses."""
    from rigctl.cli.fit_results import present
    from rigctl.fits.reading import repeated_evidence

    form = {
        "acceleration": acceleration,
        "time_scale": time_scale,
        "unit_drift": unit_drift,
        "measurement_error": measurement_error,
    }
    for name in (name for name, choice in form.items() if best and choice is not None):
        raise values.refusal("--best", f"it chooses --{name.replace('_', '-')} itself; give one")
    model = flags.ModelFlags(stress, use, fix, free, bx, confidence, bounds, at, usage)
    options = source.table_options(sheet, header_row, decimal, encoding, column, unit)
    steps = flags.read_profile(profile, sources, options)
    evidence, defaults = source.load(
        context,
        sources,
        RepeatedEvidence,
        options,
        lambda table, defaults: repeated_evidence(table, model.laws(defaults), steps),
    )
    request = model.request(evidence, defaults)
    request = flags.with_threshold(request, evidence, threshold, threshold_ratio, initial)
    present(evidence, request, {**form, "best_form": best or None}, print_fit, plot, as_json)
