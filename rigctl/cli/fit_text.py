"""A fit's document as text for the terminal: the answer first, then what it rests on."""

from typing import Any

from rigctl.cli.output import number, percent, print_table, say

Document = dict[str, Any]

_METHODS = {
    "mle": "by maximum likelihood",
    "rank-y": "by rank regression on y",
    "rank-x": "by rank regression on x",
    "weibayes": "by Weibayes",
}
_BOUNDS = {
    "likelihood": "two-sided {} likelihood-ratio",
    "wald": "two-sided {} Wald",
    "one-sided": "one-sided {}",
}
_MOST_SPECIMENS = 10


def print_fit(fit: Document) -> None:
    say(_heading(fit))
    if fit["bounds"]:
        say(f"Bounds are {_BOUNDS[fit['bounds']].format(percent(fit['confidence']))} bounds.")
    _print_life(fit)
    _print_parameters(fit)
    _print_levels(fit)
    _print_ranking(fit)
    _print_monte_carlo(fit)
    _print_remaining(fit)
    _print_checks(fit)


def _heading(fit: Document) -> str:
    if fit["analysis"] == "life":
        mode = f' of mode "{fit["mode"]}"' if fit["mode"] else ""
        data = f"{fit['units']:,} units, {fit['failures']:,} failed{mode}"
        return f"{fit['model'].capitalize()} fit {_METHODS[fit['method']]}: {data}."
    model = (
        f"{fit['model'].capitalize()} path"
        if fit["analysis"] == "addt"
        else f"Wiener process ({fit['model']})"
    )
    start, end = (
        f"{number(fit[key], 5)} {fit['value_unit']}".rstrip() for key in ("initial", "threshold")
    )
    ratio = (
        f", {number(fit['threshold_ratio'])} of the initial level" if fit["threshold_ratio"] else ""
    )
    verb = "rise" if fit["rising"] else "fall"
    course = f"Values {verb} from {start} and fail at {end}{ratio}."
    return f"{model}: {fit['readings']:,} readings. {course}"


def _in(unit: str) -> str:
    return f" [{unit}]" if unit else ""


def _time(fit: Document, time: float) -> str:
    return f"{number(time)} {fit['time_unit']}".rstrip()


def _where(fit: Document) -> str:
    return "in use" if fit["use"] else "as tested"


def _three(figure: Document) -> list[float | None]:
    return [figure["estimate"], figure["lower"], figure["upper"]]


def _print_life(fit: Document) -> None:
    unit = _in(fit["time_unit"])
    life = f"life {_where(fit)}"
    rows: list[list[Any]] = [[f"{bx} {life}{unit}", *_three(b)] for bx, b in fit["life"].items()]
    rows += [
        [f"{name} {life} [years at {fit['usage']}]", *_three(years)]
        for name, years in (fit["years_of_use"] or {}).items()
    ]
    if fit.get("mean_life"):
        rows.append([f"Mean path's life{unit}", *_three(fit["mean_life"])])
    rows += [
        [f"Reliability at {_time(fit, one['time'])}", *(percent(r, 4) for r in _three(one))]
        for one in fit["reliability"]
    ]
    if index := fit.get("thermal_index"):
        rows.append([f"Thermal index for {_time(fit, index['time'])} [°C]", *_three(index)])
    place = f"At {fit['use_label']}" if fit["use"] else "Figure"
    print_table([place, "Estimate", "Lower", "Upper"], rows)


def _print_parameters(fit: Document) -> None:
    def label(name: str) -> str:
        law = fit["laws"].get(name)
        return f"{name} ({law}{', eV' if law in ('arrhenius', 'eyring') else ''})" if law else name

    print_table(
        ["Parameter", "Estimate", "Lower", "Upper", "Std. error"],
        [[label(name), *_three(p), p["se"]] for name, p in fit["parameters"].items()],
    )


def _print_levels(fit: Document) -> None:
    if not fit["levels"]:
        return
    first = next(iter(fit["life"]))
    counts = ["units", "failures"] if fit["analysis"] == "life" else ["readings"]
    times = [f"Failed by {_time(fit, one['time'])}" for one in fit["reliability"]]
    print_table(
        [
            "On test",
            *map(str.capitalize, counts),
            first + _in(fit["time_unit"]),
            "Acceleration",
            *times,
        ],
        [
            [
                level["label"],
                *(level[key] for key in counts),
                level["life"][first]["estimate"],
                level["acceleration_factor"]["estimate"],
                *(percent(one["estimate"]) for one in level["failure_probability"]),
            ]
            for level in fit["levels"]
        ],
    )


def _print_ranking(fit: Document) -> None:
    if not fit["ranking"]:
        if fit.get("r2"):
            say()
            say(f"R² of the line: {number(fit['r2'])}.")
        return
    print_table(
        [
            "Model, best first",
            "Log-likelihood",
            "AIC",
            "BIC",
            next(iter(fit["life"])) + _in(fit["time_unit"]),
        ],
        [
            [
                one["model"] + " (shown)" * (one["model"] == fit["model"]),
                *(
                    f"{x:.2f}"
                    for x in (one.get("raw_loglik", one["loglik"]), one["aic"], one["bic"])
                ),
                one["life"],
            ]
            for one in fit["ranking"]
            if not one["refused"]
        ],
    )
    for one in fit["ranking"]:
        if one["refused"]:
            say(f"No {one['model']} fit: {one['refused']}", hanging="  ")


def _print_monte_carlo(fit: Document) -> None:
    if draws := fit.get("monte_carlo"):
        rows = [[f"{key}%", time] for key, time in draws["percentiles"].items()]
        print_table(
            [f"Monte Carlo, {draws['draws']:,} draws", f"Crossing{_in(fit['time_unit'])}"], rows
        )
        say("These show the fit's uncertainty, not the scatter of specimens: they are no BX lives.")


def _print_remaining(fit: Document) -> None:
    specimens = fit.get("remaining_life") or []
    working = [one for one in specimens if not one["failed"]]
    working.sort(key=lambda one: (one["median"] is None, one["median"]))
    if working:
        keys = ("specimen", "value", "median", "lower", "upper")
        print_table(
            [
                "Specimen",
                f"Latest{_in(fit['value_unit'])}",
                f"Life left {_where(fit)}{_in(fit['time_unit'])}",
                "Lower",
                "Upper",
            ],
            [[one[key] for key in keys] for one in working[:_MOST_SPECIMENS]],
        )
    if len(working) > _MOST_SPECIMENS:
        say(f"These are the {_MOST_SPECIMENS} shortest of {len(working)}; --json lists them all.")
    if gone := len(specimens) - len(working):
        say(f"{gone} of {len(specimens)} specimens have reached the threshold.")


def _print_checks(fit: Document) -> None:
    sentences, mechanism = [], fit.get("mechanism")
    if screening := fit.get("screening"):
        load = f"{screening['recommended']:g} {screening['unit']}".rstrip()
        sentences.append(f"Recommended test {screening['stress']}: {load}. {screening['reason']}")
    elif mechanism and mechanism["same"] is not False:  # a change of mechanism is a warning
        sentences.append(f"Same mechanism at every stress? {mechanism['reason']}")
    if versus := fit.get("field_shape_test"):
        test, field = (number(versus["shapes"][key], 3) for key in ("test", "field"))
        sentences.append(
            f"The shape is {test} on test and {field} in the field (p = {number(versus['p'], 2)})."
        )
    for sentence in sentences:
        say()
        say(sentence)
