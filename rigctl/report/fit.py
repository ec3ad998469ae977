"""The fit: life with its bounds, plots, parameters, rival models and warnings."""

from collections.abc import Iterator

from rigctl.cli.output import number
from rigctl.fits.results import Document
from rigctl.report.blocks import Block, Paragraph, Plot, Points, Section, Table, counted
from rigctl.report.dossier import Dossier
from rigctl.results.wording import percentage

_BOUNDS = {
    "likelihood": "two-sided {} likelihood-ratio",
    "wald": "two-sided {} Wald",
    "one-sided": "one-sided {}",
}
_THREE = ["Estimate", "Lower bound", "Upper bound"]
_MOST_SPECIMENS = 5


def fit_section(run: Dossier) -> Section:
    stored, figures = run.fit
    if (fit := stored.document) is None:
        return Section("Fit", [Paragraph(stored.missing or "There is no fit.")])
    answer, *details = _experiment(fit) if fit["analysis"] == "doe" else _life(fit)
    warnings = Points("Warnings", fit["warnings"], warning=True)
    opening = Paragraph(_opening(run, fit))
    return Section("Fit", [opening, answer, warnings, *map(Plot, figures), *details])


def figure(value: float | None, digits: int = 4) -> str:
    return "–" if value is None else number(value, digits).replace("-", "−").replace("e−", "e-")


def _three(estimate: Document) -> list[str]:
    return [figure(estimate[key]) for key in ("estimate", "lower", "upper")]


def _opening(run: Dossier, fit: Document) -> str:
    if fit["analysis"] == "doe":
        r2, adjusted, predicted = (figure(fit[key], 3) for key in ("r2", "r2_adj", "r2_pred"))
        return (
            f"Regression of the {fit['response']} on the factors, each coded from −1 to +1, over "
            f"{counted(fit['runs'], 'trial')}. R² is {r2}; adjusted, {adjusted}; predicted, "
            f"{predicted}."
        )
    if fit["analysis"] == "life":
        method = "Weibayes" if fit["method"] == "weibayes" else "maximum likelihood"
        data = f"{counted(fit['units'], 'specimen')} and {counted(fit['failures'], 'failure')}"
        text = f"{fit['model'].capitalize()} fit by {method} to {data}."
    else:
        wiener = fit["analysis"] == "wiener"
        model = f"Wiener process ({fit['model']})" if wiener else f"The {fit['model']} path"
        start, end = (f"{figure(fit[key])} {fit['value_unit']}" for key in ("initial", "threshold"))
        text = (
            f"{model}, fitted by maximum likelihood to {counted(fit['readings'], 'reading')}. "
            f"The {run.setup.measurement[0]} starts at {start.strip()} and fails at {end.strip()}."
        )
    text += f" Bounds are {_BOUNDS[fit['bounds']].format(percentage(fit['confidence']))} bounds."
    if mission := run.status.mission:
        text += (
            " The fit informs, and is no verdict: that comes from the mission, at "
            f"{percentage(mission.confidence)} confidence."
        )
    return text


def _life(fit: Document) -> Iterator[Block]:
    unit, bx = fit["time_unit"], next(iter(fit["life"]))
    lives = [[f"{name} life [{unit}]", *_three(life)] for name, life in fit["life"].items()]
    lives += [
        [f"{name} life [years at {fit['usage']}]", *_three(years)]
        for name, years in (fit["years_of_use"] or {}).items()
    ]
    place = f"In use, at {fit['use_label']}" if fit["use"] else "As tested"
    yield Table("", [place, *_THREE], lives, "lrrr")
    yield Table("Parameters", ["Parameter", *_THREE, "Standard error"], _parameters(fit), "lrrrr")
    counts = ["units", "failures"] if fit["analysis"] == "life" else ["readings"]
    yield Table(
        "At the stresses tested",
        ["Stress", *map(str.capitalize, counts), f"{bx} life [{unit}]", "Acceleration factor"],
        [
            [
                level["label"],
                *(str(level[key]) for key in counts),
                figure(level["life"][bx]["estimate"]),
                figure(level["acceleration_factor"]["estimate"]),
            ]
            for level in fit["levels"]
        ],
        "lrr" + "r" * len(counts),
    )
    yield _ranking(fit, f"{bx} life [{unit}]")
    yield _remaining(fit)
    if (mechanism := fit.get("mechanism")) and mechanism["same"]:  # a change is a warning
        yield Paragraph(f"Is the mechanism the same at every stress? {mechanism['reason']}")


def _parameters(fit: Document) -> list[list[str]]:
    rows = []
    for name, parameter in fit["parameters"].items():
        law = fit["laws"].get(name)
        label = name.replace("_", " ")
        if law:
            label += ": activation energy [eV]" if law in ("arrhenius", "eyring") else ": exponent"
        fixed = all(parameter[key] is None for key in ("se", "lower", "upper"))
        rows.append([label + " (fixed)" * fixed, *_three(parameter), figure(parameter["se"])])
    return rows


def _ranking(fit: Document, life: str) -> Table:
    rows = [
        [
            one["model"] + " (used)" * (one["model"] == fit["model"]),
            *(f"{one[key]:.1f}".replace("-", "−") for key in ("aic", "bic")),
            figure(one["life"]),
        ]
        for one in fit["ranking"]
        if not one["refused"]
    ]
    note = "A lower AIC or BIC is a better fit; a difference under 2 decides nothing."
    return Table(
        "Other models", ["Model", "AIC", "BIC", life], rows * (len(rows) > 1), "lrrr", note
    )


def _remaining(fit: Document) -> Table:
    working = [one for one in fit.get("remaining_life") or [] if not one["failed"]]
    working.sort(key=lambda one: (one["median"] is None, one["median"]))
    rows = [
        [one["specimen"], *(figure(one[key]) for key in ("median", "lower", "upper"))]
        for one in working[:_MOST_SPECIMENS]
    ]
    header = ["Specimen", f"Median [{fit['time_unit']}]", *_THREE[1:]]
    return Table("The specimens with the least life left in use", header, rows, "wrrr")


def _experiment(fit: Document) -> Iterator[Block]:
    keys = ("effect", "coef", "se", "t", "p", "vif")
    unit = f" [{fit['unit']}]" if fit["unit"] else ""
    yield Table(
        "",
        ["Term", f"Effect{unit}", "Coefficient", "Standard error", "t", "p", "VIF"],
        [[name, *(figure(term[key], 3) for key in keys)] for name, term in fit["terms"].items()],
        "lrrrrrr",
        " ".join(
            f"{name} is aliased with {', '.join(term['aliases'])}."
            for name, term in fit["terms"].items()
            if term["aliases"]
        ),
    )
    if corner := fit["corner"]:
        yield Table(
            f"The corner of fastest degradation, with {percentage(fit['confidence'])} bounds",
            ["Setting", f"{fit['response'].capitalize()}{unit}", *_THREE[1:]],
            [[corner["label"], *_three(corner)]],
            "lrrr",
        )
