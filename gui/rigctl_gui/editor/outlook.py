"""Beside the forms: what the test would do if it were started now, or what is wrong with it."""

import re

from PySide6.QtWidgets import QStackedLayout, QWidget

from rigctl.config.preview import PlannedMission
from rigctl.errors import Problem
from rigctl.results.wording import amount, duration, local_time, percentage
from rigctl_gui.editor.review import Review
from rigctl_gui.look.items import Item, ItemList
from rigctl_gui.look.widgets import Line, Notice, column, label, scrolling, set_tone, sheet
from rigctl_gui.plots.figure import FigurePlot
from rigctl_gui.run.states import counted


class Outlook(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.takes, self.ends = Line(role="figure"), label(wrap=True)
        self.mission, self._target = Line(role="figure"), label(role="muted", wrap=True)
        self._mission = sheet(
            column(label("Mission", "heading"), self.mission, self._target, gap=2)
        )
        self.warnings, self._plot_list = Notice(), column()
        self.plots: list[FigurePlot] = []
        self._count, self.problems = label(role="title"), ItemList("Problems")
        set_tone(self._count, "bad")
        time = column(label("Started now, it takes", "heading"), self.takes, self.ends, gap=2)
        plan = column(time, self._mission, self.warnings, self._plot_list, None, gap=12)
        advice = label("The plan returns when these are put right.", "muted")
        self._pages = QStackedLayout(self)
        self._pages.addWidget(scrolling(plan))
        self._pages.addWidget(sheet(column(self._count, advice, self.problems)))

    def show_review(self, review: Review) -> None:
        self._pages.setCurrentIndex(review.plan is None)
        self._count.setText(counted(len(review.problems), "problem"))
        self.problems.set_items(
            [Item(p, "failed", "bad", _where(p), p.message) for p in review.problems]
        )
        if (plan := review.plan) is None:
            return
        self.takes.setText(duration(plan.duration_s))
        self.ends.setText(f"and ends on {local_time(plan.end_utc)}")
        self._mission.setVisible(plan.mission is not None)
        if plan.mission:
            self._show_mission(plan.mission)
        self.warnings.say("\n\n".join(plan.warnings), "warn")
        while len(self.plots) < len(review.timelines):
            self.plots.append(FigurePlot())
            self.plots[-1].setFixedHeight(225)
            self._plot_list.addWidget(self.plots[-1])
        for number, plot in enumerate(self.plots):
            plot.setVisible(number < len(review.timelines))
            if number < len(review.timelines):
                plot.show_figure(review.timelines[number])

    def _show_mission(self, mission: PlannedMission) -> None:
        lengths = dict.fromkeys(map(amount, sorted(mission.per_group.values())))
        factors = ", ".join(
            dict.fromkeys(f"{f:.3g}" for f in mission.acceleration_factors.values())
        )
        self.mission.setText(f"{', '.join(lengths)} {mission.unit}")
        self._target.setText(
            f"for each specimen, to show {mission.target} at {percentage(mission.confidence)} "
            f"confidence. Failures allowed: {mission.allowed_failures}. Acceleration: {factors}×."
        )


def _where(problem: Problem) -> str:
    """`groups[1].steps[2].load` reads "group 1 › step 2 › load"."""
    if not problem.place or problem.place.startswith(("line ", "row ")):
        return f"{problem.file} {problem.place}"
    return re.sub(r"s?\[(\d+)\]", r" \1", problem.place).replace(".", " › ")
