"""One draft: its sections on the left, the chosen one's form, and the outlook on the right."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QFontDatabase, QIcon
from PySide6.QtWidgets import QLayout, QPlainTextEdit, QTreeWidget, QTreeWidgetItem, QWidget

from rigctl.errors import Problem
from rigctl_drivers.links.ports import list_ports
from rigctl_gui.background import Latest, in_background
from rigctl_gui.editor.connection import ConnectionTest
from rigctl_gui.editor.draft import Draft, Keys
from rigctl_gui.editor.form import Adder, Form
from rigctl_gui.editor.outlook import Outlook
from rigctl_gui.editor.review import Review, review
from rigctl_gui.editor.sections import FILES, Section, plan_sections, role_of
from rigctl_gui.look.icons import icon
from rigctl_gui.look.theme import colours
from rigctl_gui.look.widgets import (
    GAP,
    Line,
    Notice,
    button,
    card,
    clear,
    column,
    label,
    row,
    scrolling,
    stretched,
)


class Workbench(QWidget):
    changed = Signal()
    """The draft, or its review."""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self.draft = draft
        self.review: Review | None = None
        """None while the latest change is still being checked."""
        self.form: Form | None = None
        self.text: QPlainTextEdit | None = None
        self.adder: Adder | None = None
        self.connection: ConnectionTest | None = None
        self._problems: list[Problem] = []
        self._unfolded: set[Keys] = set()
        self._ports: list[str] = []
        self._rows: list[tuple[Section, QTreeWidgetItem]] = []
        self._section = plan_sections(draft)[0]
        self._tree, self.outlook = QTreeWidget(), Outlook()
        self._tree.setHeaderHidden(True)
        self._tree.setIndentation(14)
        self.setFocusProxy(self._tree)
        self._tree.setAccessibleName("Sections")
        self._tree.currentItemChanged.connect(self._follow_tree)
        self.outlook.problems.clicked.connect(lambda _: self._go_to(self.outlook.problems.key))
        self.outlook.problems.chosen.connect(self._go_to)
        self._head, self._body, self._help = row(), column(gap=GAP), label(role="muted", wrap=True)
        self._help.setFixedHeight(34)
        self._body.setContentsMargins(0, 0, 6, 0)
        self._scroll = scrolling(self._body)
        left, right = card("", self._tree), card("", self.outlook)
        left.setFixedWidth(225)
        middle = card("", self._head, self._scroll, self._help)
        self.setLayout(stretched(row(left, middle, right, gap=GAP), 0, 8, 5))
        self._checks = Latest(self, lambda error: self._show_review(Review(error.problems)))
        self._rebuild = QTimer(self, singleShot=True, interval=0)
        self._rebuild.timeout.connect(self._build)
        in_background(
            self, list_ports, lambda ports: self._ports.extend(p.name for p in ports), str
        )
        self._build()
        self._check()

    def show_section(self, title: str) -> None:
        self._tree.setCurrentItem(next(item for each, item in self._rows if each.title == title))

    def undo(self) -> None:
        self.draft.undo()
        self._build()
        self._check()

    def _check(self) -> None:
        texts, self.review = dict(self.draft.texts), None
        self._checks.ask(lambda: review(texts), lambda result: self._take(texts, result))
        self.changed.emit()

    def _take(self, texts: dict[str, str], result: Review) -> None:
        if texts == self.draft.texts:
            self._show_review(result)

    def _show_review(self, result: Review) -> None:
        self.review, self._problems = result, result.problems
        self.outlook.show_review(result)
        self._list_sections()
        self._mark_problems()
        self.changed.emit()

    def _list_sections(self) -> None:
        sections = plan_sections(self.draft)
        flat = [each for section in sections for each in (section, *section.members)]
        if [each.identity for each in flat] == [each.identity for each, _ in self._rows]:
            self._rows = [(new, item) for new, (_, item) in zip(flat, self._rows, strict=True)]
        else:
            self._grow_tree(sections)
        self._tree.blockSignals(True)
        same = (pair for pair in self._rows if pair[0].identity == self._section.identity)
        self._section, current = next(same, self._rows[0])
        self._tree.setCurrentItem(current)
        for section, item in self._rows:
            item.setText(0, section.title)
        self._tree.blockSignals(False)

    def _grow_tree(self, sections: list[Section]) -> None:
        opened = {section.identity for section, item in self._rows if item.isExpanded()}
        self._tree.blockSignals(True)
        self._tree.clear()
        self._rows = []
        for section in sections:
            branch = QTreeWidgetItem(self._tree)
            self._rows += [
                (section, branch),
                *((m, QTreeWidgetItem(branch)) for m in section.members),
            ]
            branch.setExpanded(section.identity in opened or section.holds == "groups")
        self._tree.blockSignals(False)

    def _owner(self, problem: Problem) -> Section:
        sections = [section for section, _ in self._rows]
        return max(sections, key=lambda section: section.claim(role_of(problem), problem.place))

    def _mark_problems(self) -> None:
        owners = [self._owner(problem) for problem in self._problems]
        for section, item in self._rows:
            faulty = any(each in owners for each in (section, *section.members))
            item.setIcon(0, icon("failed", colours().bad) if faulty else QIcon())
        if self.form:
            pairs = zip(self._problems, owners, strict=True)
            self.form.show_problems(problem for problem, owner in pairs if owner is self._section)

    def _go_to(self, problem: Problem) -> None:
        owner = self._owner(problem)
        self._tree.setCurrentItem(next(item for each, item in self._rows if each is owner))
        if self.form and (field := self.form.fields.get(problem.place)):
            field.setFocus()
            QTimer.singleShot(50, field, lambda: self._scroll.ensureWidgetVisible(field))

    def _follow_tree(self, current: QTreeWidgetItem) -> None:
        self._section = next(section for section, item in self._rows if item is current)
        if self._section.title == FILES and self._section.members:
            self._section = self._section.members[0]
        current.setExpanded(True)
        self._build()
        self._scroll.verticalScrollBar().setValue(0)

    def _build(self) -> None:
        self._list_sections()
        section = self._section
        for layout in (self._head, self._body):
            clear(layout)
        self.form = self.text = self.adder = self.connection = None
        self._help.setText("Write quantities with their units, like 85 °C or 12 kgf.")
        self._head.addWidget(Line(section.title, "title"), 1)
        if section.kind == "text":
            self._build_text(section.role)
        elif self.draft.data(section.role) is None:
            self._body.addWidget(notice := Notice())
            self._body.addStretch()
            notice.say("This file is not valid TOML. Put it right under Files.", "bad")
        else:
            self._build_form(section)
        self._mark_problems()

    def _build_text(self, role: str) -> None:
        text = self.text = QPlainTextEdit()
        text.setAccessibleName(self._section.title)
        text.setPlainText(self.draft.texts[role])
        text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        text.setTabChangesFocus(True)

        def store() -> None:
            self.draft.retype(role, text.toPlainText())
            self._check()

        text.textChanged.connect(store)
        self._body.addWidget(text)
        self._help.setText("The file as it will be saved. The forms and this text are one.")

    def _build_form(self, section: Section) -> None:
        form = self.form = Form(self.draft, section, self._unfolded, self._ports)
        form.changed.connect(self._check)
        form.reshaped.connect(self._rebuild.start)
        form.explained.connect(self._help.setText)
        if section.kind == "member":
            self._head.addWidget(button("Remove", self._remove_member, "link"))
        designed = section.holds == "groups" and self.draft.get("test", ("design",)) is not None
        if section.holds and not designed:
            self._body.addLayout(self._member_adder(section))
        if "instruments" in (section.holds, *section.keys[:1]):
            self.connection = ConnectionTest(self.draft, section.title if section.keys else None)
            self._body.addWidget(self.connection)
        self._body.addWidget(form)
        self._body.addStretch(1)

    def _member_adder(self, section: Section) -> QLayout:
        names = [member.title for member in section.members]
        self.adder = Adder(f"Add {str(section.holds).removesuffix('s')}", taken=names)
        self.adder.added.connect(self._add_member)
        about = f"Choose one on the left: {', '.join(names)}." if names else "There are none yet."
        return column(label(about, wrap=True), stretched(row(self.adder, None), 2, 1))

    def _add_member(self, name: str) -> None:
        section = self._section
        assert self.form is not None and section.holds is not None
        keys: Keys = (section.holds, name)
        block: dict[str, object] = {}
        if section.holds == "groups":
            keys = ("groups", len(section.members))
            last = self.draft.get("test", section.members[-1].keys) if section.members else {}
            block = last | {"name": name}
        self.form.put(keys, block)
        if self.draft.get(section.role, keys) is not None:
            self._section = Section(name, section.role, keys, kind="member")
            self._rebuild.start()

    def _remove_member(self) -> None:
        assert self.form is not None
        keys = self._section.keys
        self.form.put(keys, None)
        self._section = next(section for section, _ in self._rows if section.holds == keys[0])
        self._rebuild.start()
