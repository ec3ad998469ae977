import math
import pickle
from dataclasses import replace
from xml.etree import ElementTree

import msgspec
import numpy as np
import pytest
from pytest import approx

from rigctl.fits.document import NoFit, analyse, fit_document
from rigctl.fits.evidence import DoeEvidence, Life, LifeEvidence, Response
from rigctl.fits.figures import Axis, Figure, Series, Tick
from rigctl.fits.plot import overlay, svg
from rigctl.fits.request import FitRequest
from rigctl_drivers.units import parse_unit
from tests.fits import made_evidence as made


def failures(*times):
    return LifeEvidence(rows=[Life(time=t, failed=True) for t in times], time_unit=made.HOURS)


def labelled(figure, start):
    return next(series for series in figure.series if series.label.startswith(start))


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (made.life, ["probability", "life-stress", "life-stress-2"]),
        (made.destructive, ["degradation", "use"]),
        (made.repeated, ["degradation", "use"]),
    ],
)
def test_figures_are_marked_and_survive_storage(make, names):
    analysis = analyse(make(), made.REQUEST)
    assert analysis.document == fit_document(make(), made.REQUEST)
    assert [figure.name for figure in analysis.figures] == names
    assert all(figure.title.startswith("SIMULATED") for figure in analysis.figures)
    stored = msgspec.json.encode(analysis.figures)
    assert msgspec.json.decode(stored, type=list[Figure]) == analysis.figures


def test_the_probability_plot_shows_benards_ranks_and_the_documents_bounds():
    analysis = analyse(failures(10, 20, 30, 50), FitRequest())
    (figure,) = analysis.figures
    points, band = labelled(figure, "Failures"), labelled(figure, "95% bounds")
    assert points.x == [10, 20, 30, 50]
    assert points.y == approx([math.log(-math.log(1 - (i - 0.3) / 4.4)) for i in (1, 2, 3, 4)])
    ten = next(tick.position for tick in figure.y.ticks if tick.label == "10")
    assert ten == approx(math.log(-math.log(0.9)))
    line = labelled(figure, "Fit")
    crossings = {
        "estimate": (line.y, line.x),
        "lower": (band.y_upper, band.x),
        "upper": (band.y, band.x),
    }
    drawn = {key: math.exp(np.interp(ten, y, np.log(x))) for key, (y, x) in crossings.items()}
    assert drawn == approx(analysis.document["life"]["B10"], rel=0.01)


def test_the_life_stress_line_passes_through_the_life_at_use():
    analysis = analyse(made.life(), made.REQUEST)
    figure = next(figure for figure in analysis.figures if figure.name == "life-stress")
    line, use = labelled(figure, "B10"), labelled(figure, "Use").x[0]
    at_use = math.exp(np.interp(use, line.x, np.log(line.y)))
    assert at_use == approx(analysis.document["life"]["B10"]["estimate"], rel=1e-4)
    kelvin = [float(tick.label) for tick in figure.x.ticks]
    assert np.interp(use, [tick.position for tick in figure.x.ticks], kelvin) <= 320


def test_effects_of_a_design_with_no_runs_to_spare():
    corners = [(a, b) for a in (1.0, 3.0) for b in (10.0, 20.0)]
    evidence = DoeEvidence(
        rows=[Response(value=a - b / 2, stresses={"a": a, "b": b}) for a, b in corners],
        stress_units={"a": parse_unit("V"), "b": parse_unit("A")},
    )
    (figure,) = analyse(evidence, FitRequest(interactions=True)).figures
    assert [tick.label for tick in figure.y.ticks] == ["a*b", "a", "b"]
    assert max(labelled(figure, "Lowers").x) == approx(5)
    assert max(labelled(figure, "Raises").x) == approx(2)


def test_rounds_overlay_in_a_colour_each():
    rounds = {"Round 1": failures(10, 20, 30), "Round 2": failures(1000, 2000, 3000)}
    both = overlay({n: analyse(e, FitRequest()).figures[0] for n, e in rounds.items()}, "Rounds")
    assert [(s.label, s.colour) for s in both.series if s.label] == [("Round 1", 0), ("Round 2", 1)]
    assert both.x.limits[0] < 10 and both.x.limits[1] > 3000


def test_users_text_stays_text_in_svg():
    name = "$\\frac{1$ --><script>alert(1)</script>"
    figure = Figure(
        "effects",
        name,
        Axis(name),
        Axis("", ticks=[Tick(0, name)]),
        [Series("bars", name, [1], [0])],
    )
    drawn = svg(figure)
    assert "<script" not in drawn
    assert ElementTree.fromstring(drawn).tag.endswith("svg")


@pytest.mark.parametrize("make", [made.life, made.destructive, made.repeated])
def test_a_run_that_has_only_begun_is_told_what_is_missing(make):
    for rows in (0, 1):
        with pytest.raises(NoFit) as refusal:
            analyse(replace(make(), rows=make().rows[:rows]), made.REQUEST)
        copy = pickle.loads(pickle.dumps(refusal.value))
        assert copy.document["reason"] in str(copy)
