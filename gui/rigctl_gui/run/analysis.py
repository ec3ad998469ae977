"""The run's latest fit, as its engine stored it."""

from collections.abc import Iterator, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QStackedLayout, QWidget

from rigctl.fits.figures import Axis, Figure, Series
from rigctl.results import summary
from rigctl.results.wording import amount, percentage
from rigctl_drivers.units import HOUR
from rigctl_gui.look.widgets import (
    GAP,
    Blank,
    Line,
    Notice,
    Part,
    button,
    card,
    clear,
    column,
    label,
    row,
    scrolling,
    sheet,
    stretched,
)
from rigctl_gui.plots.figure import FigurePlot
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.tiles import estimate

_TABS = {
    "probability": "Probability",
    "probability-use": "Probability in use",
    "life-stress": "Life and stress",
    "degradation": "Degradation",
    "use": "In use",
    "effects": "Effects",
    "estimates": "Estimate over time",
}


class Analysis(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures: dict[str, Figure] = {}
        self.plot, self.blank = FigurePlot(), Blank("analysis", "No fit yet")
        self._chosen = ""
        self._shown: object = None
        self._tabs, self._tab_group, self._facts = row(gap=6), QButtonGroup(self), column(gap=GAP)
        self._mission = label(wrap=True)
        self._mission_card = card("What the verdict goes by", self._mission)
        side = scrolling(column(self._mission_card, self._facts, None, gap=GAP))
        side.setFixedWidth(370)
        plot = card("", row(self._tabs, None), self.plot)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(card("", self.blank))
        self._pages.addWidget(sheet(stretched(row(plot, side, gap=GAP), 1)))

    def show_run(self, run: Snapshot) -> None:
        status = run.status
        self._mission_card.setVisible(status.mission is not None)
        if status.mission:
            self._mission.setText(f"{summary.demonstrated_line(status.mission)}.")
        if (status.fit, status.fit_missing) == self._shown:
            return
        self._shown = status.fit, status.fit_missing
        self._pages.setCurrentIndex(status.fit is not None)
        if status.fit is None:
            later = "The fit appears here by itself with the first failures or readings."
            self.blank.advice.setText(status.fit_missing or later)
            return
        clear(self._facts)
        for part in _facts(run, status.fit):
            self._facts.addWidget(part)
        names = list(self.figures)
        self.figures = {figure.name: figure for figure in (*run.figures, *_estimates(run))}
        if self._chosen not in self.figures:
            self._chosen = next(iter(self.figures), "")
        if list(self.figures) != names:
            clear(self._tabs)
            for name in self.figures:
                self._add_tab(name)
        self.plot.setVisible(bool(self.figures))
        if self.figures:
            self.plot.show_figure(self.figures[self._chosen])

    def choose(self, name: str) -> None:
        self._chosen = name
        self._tab_group.button(list(self.figures).index(name)).setChecked(True)
        self.plot.show_figure(self.figures[name])

    def _add_tab(self, name: str) -> None:
        title = _TABS.get(name, name.replace("life-stress-", "Life and stress "))
        tab = button(title, lambda: self.choose(name), "tab")
        tab.setCheckable(True)
        if old := self._tab_group.button(number := list(self.figures).index(name)):
            self._tab_group.removeButton(old)
        self._tab_group.addButton(tab, number)
        tab.setChecked(name == self._chosen)
        self._tabs.addWidget(tab)


def _estimates(run: Snapshot) -> Iterator[Figure]:
    """The BX life as each fit so far saw it."""
    fit = run.status.fit or {}
    if not (bx := next(iter(fit.get("life", {})), None)):
        return

    def known(key: str) -> tuple[list[float], list[float]]:
        pairs = [(p.elapsed_s / HOUR, getattr(p, key) or 0.0) for p in run.fit_points]
        usable = [(hours, life) for hours, life in pairs if 0 < life < 1e100]
        return [hours for hours, _ in usable], [life for _, life in usable]

    confidence = percentage(fit["confidence"])
    series = [
        Series("line", f"Lower {confidence} bound", *known("lower"), colour=1),
        Series("line", f"Upper {confidence} bound", *known("upper"), colour=2),
        Series("line", "", *known("estimate"), colour=0),
        Series("points", "Estimate", *known("estimate"), colour=0),
    ]
    if not (series := [each for each in series if each.x]):
        return
    lives = [life for each in series for life in each.y[len(each.y) // 4 :]]
    if mission := run.status.mission:
        series.append(Series("threshold", f"Target: {mission.target}", y=[mission.target_life]))
        lives.append(mission.target_life)
    # The first fits can be wrong by many powers of ten, and must not flatten the rest.
    life = Axis(
        f"{bx} life ({fit['time_unit']})", log=True, limits=(min(lives) / 2, max(lives) * 2)
    )
    title = f"{'SIMULATED: ' * run.status.simulated}{bx} life in use, as each fit saw it"
    yield Figure("estimates", title, Axis("Hours since the start"), life, series)


def _facts(run: Snapshot, fit: dict[str, Any]) -> Iterator[QWidget]:
    answer = estimate(run.status)
    lines = [answer.detail]
    if fit.get("years_of_use"):
        lines.append(f"At {fit['use_label']} and {fit['usage']}. {summary.fit_line(run.status)}.")
    elif fit.get("use_label"):
        lines.append(f"At {fit['use_label']}.")
    if corner := fit.get("corner"):
        lines.append(f"Worst corner: {corner['label']}.")
    words: list[Part] = [label(line, "muted", wrap=True) for line in lines]
    yield card(answer.heading, Line(answer.figure, "figure"), *words)
    for warning in fit.get("warnings", []):
        notice = Notice()
        yield notice
        notice.say(warning, "warn")
    if ranking := fit.get("ranking"):
        rows = [
            ("✓ " * (each["model"] == fit["model"]) + each["model"], each["aic"], each["life"])
            for each in ranking
        ]
        why = [
            label(f"{each['model']}: {each['refused']}", "muted", wrap=True)
            for each in ranking
            if each["refused"]
        ]
        heads = ("Model", "AIC", f"Life ({fit['time_unit']})")
        yield card("Models, best first; ✓ marks the one used", _table(heads, rows), *why)
    if parameters := fit.get("parameters"):
        table = [(name, p["estimate"], p["lower"], p["upper"]) for name, p in parameters.items()]
        yield card("Parameters", _table(("", "Estimate", "Lower", "Upper"), table))
    if terms := fit.get("terms"):
        table = [(name, term["effect"], term["t"], term["p"]) for name, term in terms.items()]
        yield card("Effects", _table(("Term", "Effect", "t", "p"), table))


def _table(heads: Sequence[str], rows: Sequence[Sequence[Any]]) -> QGridLayout:
    grid = QGridLayout()
    grid.setColumnStretch(0, 1)
    grid.setHorizontalSpacing(14)
    for down, cells in enumerate([heads, *rows]):
        grid.addWidget(Line(cells[0], "" if down else "muted"), down, 0)
        for across, cell in enumerate(cells[1:], start=1):
            words = label(_number(cell)) if down else label(cell, "muted")
            grid.addWidget(words, down, across, Qt.AlignmentFlag.AlignRight)
    return grid


def _number(value: float | None) -> str:
    if value is None:
        return "–"
    return (amount(value) if 1e4 <= abs(value) < 1e8 else f"{value:,.4g}").replace("-", "−")
