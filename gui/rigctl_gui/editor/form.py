"""Builds a page of fields from a section's entries, and writes what is typed into the draft."""

from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLayout, QLineEdit, QWidget

from rigctl.config.toml import place
from rigctl.config.values import STRESSES
from rigctl.errors import InputError, Problem
from rigctl_drivers.registry import model_names
from rigctl_gui.editor.draft import Draft, Keys
from rigctl_gui.editor.field import Field
from rigctl_gui.editor.schema import Entry, as_text, as_value, entries, title_of
from rigctl_gui.editor.sections import Section, is_within, settings_of
from rigctl_gui.look.widgets import Line, Notice, Part, button, column, frame, label, row, stretched

_SHORT_FORM = 10
"""A table with more keys than this hides those that are not set."""
_USUAL: dict[object, Iterable[str]] = {"instruments": ("address", "port"), "stations": STRESSES}
_COLUMNS = 2


class Form(QWidget):
    changed = Signal()
    reshaped = Signal()
    """Something was added or removed, so the form must be built again."""
    explained = Signal(str)

    def __init__(
        self, draft: Draft, section: Section, unfolded: set[Keys], ports: Sequence[str]
    ) -> None:
        super().__init__()
        self._draft, self._section, self._role = draft, section, section.role
        self._unfolded, self._ports = unfolded, ports
        self.fields: dict[str, Field] = {}
        self.adders: dict[str, Adder] = {}
        self._notices: dict[str, Notice] = {}
        self.notice = Notice()
        self._inherited: dict[str, Any] = {}
        if section.keys[:1] == ("instruments",):
            self._inherited = settings_of(draft, section.title)
        self.setLayout(column(self.notice, *self._table(section.keys, section.entries), gap=12))

    def show_problems(self, problems: Iterable[Problem]) -> None:
        """Each beside its field, or else above the closest thing that holds it."""
        said: dict[str | None, list[str]] = {}
        for problem in problems:
            near = [at for at in (*self.fields, *self._notices) if is_within(problem.place, at)]
            at = max(near, key=len, default=None)
            exact = at in self.fields or problem.place in (at, place(*self._section.keys))
            said.setdefault(at, []).append(
                problem.message if exact else f"{problem.place}: {problem.message}"
            )
        for at, field in self.fields.items():
            field.say("\n".join(said.get(at, [])))
        for key, notice in (*self._notices.items(), (None, self.notice)):
            notice.say("\n".join(said.get(key, [])), "bad")

    def put(self, keys: Keys, value: object) -> None:
        try:
            self._draft.put(self._role, keys, value)
        except InputError as error:
            self.notice.say(str(error), "bad")
        else:
            self.changed.emit()

    def _reshape(self, keys: Keys, value: object) -> None:
        self.put(keys, value)
        self.reshaped.emit()

    def _table(self, keys: Keys, every: Sequence[Entry]) -> list[Part]:
        shown = list(every)
        if (len(every) > _SHORT_FORM or _is_step(keys)) and keys not in self._unfolded:
            shown = [entry for entry in every if self._matters(keys, entry)]
        values = [self._field((*keys, e.name), e) for e in shown if e.shape == "value"]
        parts: list[Part] = [_grid(values)] if values else []
        parts += [self._nested((*keys, e.name), e) for e in shown if e.shape != "value"]
        if hidden := len(every) - len(shown):
            more = button(f"Show {hidden} more settings", lambda: self._unfold(keys), "link")
            parts.append(row(more, None))
        return parts

    def _matters(self, keys: Keys, entry: Entry) -> bool:
        is_set = self._draft.get(self._role, (*keys, entry.name)) is not None
        inherited = keys == self._section.keys and entry.name in self._inherited
        usual: Iterable[str] = _USUAL.get(keys[0], ()) if len(keys) == 2 else ()
        if _is_step(keys):
            station = self._draft.get("test", (*keys[:2], "station"))
            usual = self._draft.get("rig", ("stations", str(station))) or ()
        return entry.required or is_set or inherited or entry.name in usual

    def _unfold(self, keys: Keys) -> None:
        self._unfolded.add(keys)
        self.reshaped.emit()

    def _field(self, keys: Keys, entry: Entry) -> Field:
        named = entry.shape == "named"
        text = as_text(self._draft.get(self._role, keys))
        placeholder = "needed" if entry.required else entry.default
        if keys[:-1] == self._section.keys and not text and entry.name in self._inherited:
            placeholder = as_text(self._inherited[entry.name])
        title = str(keys[-1]) if named else title_of(entry.name)
        choices = () if named else entry.choices or self._known_names(keys)
        field = self.fields[place(*keys)] = Field(title, text, placeholder, entry.help, choices)
        field.edited.connect(lambda typed: self.put(keys, as_value(typed, entry.form)))
        field.focused.connect(lambda: self.explained.emit(f"{title}: {entry.help}"))
        if keys[0] == "instruments" and keys[2:] in (("model",), ("like",)):
            field.edited.connect(lambda typed: self.reshaped.emit() if typed in choices else None)
        return field

    def _known_names(self, keys: Keys) -> Sequence[str]:
        def names(key: str) -> list[str]:
            found = self._draft.get("rig", (key,))
            return list(found) if isinstance(found, dict) else []

        match keys:
            case ("instruments", _, "model"):
                return model_names()
            case ("instruments", _, "port"):
                return self._ports
            case ("instruments", _, "like") | ("stations", _, "temperature" | "humidity"):
                return names("instruments")
            case (*_, "station"):
                return names("stations")
        return ()

    def _nested(self, keys: Keys, entry: Entry) -> QLayout:
        found, title = self._draft.get(self._role, keys), title_of(entry.name)
        head = row(label(title, "strong"), None)
        notice = self._notices[place(*keys)] = Notice()
        parts: list[Part] = [head, label(entry.help, "muted", wrap=True), notice]
        inner = list(entries(entry.table).values()) if entry.table else []
        if entry.shape == "list":
            members = found if isinstance(found, list) else []
            one = title.removesuffix("s")
            parts.pop(1)  # its help is about TOML's brackets
            parts += [self._box(f"{one} {n + 1}", (*keys, n), inner) for n in range(len(members))]
            adder = self.adders[place(*keys)] = Adder(f"Add {one.lower()}")
            adder.added.connect(lambda _: self._add_to_list(keys))
            parts.append(row(adder, None))
        elif entry.shape == "named":
            names = list(found) if isinstance(found, dict) else []
            if entry.table:
                parts += [self._box(name, (*keys, name), inner) for name in names]
            elif names:
                parts.append(_grid([self._field((*keys, name), entry) for name in names]))
            adder = self.adders[place(*keys)] = Adder("Add", entry.choices, taken=names)
            adder.added.connect(
                lambda name: self._reshape((*keys, name), {} if entry.table else "")
            )
            parts.append(row(adder, None))
        elif entry.optional_table and found is None:
            adder = self.adders[place(*keys)] = Adder("Add")
            adder.added.connect(lambda _: self._reshape(keys, {}))
            head.addWidget(adder)
        else:
            if entry.optional_table:
                head.addWidget(button("Remove", lambda: self._reshape(keys, None), "link"))
            parts += self._table(keys, inner)
        layout = column(*parts, gap=6)
        layout.setContentsMargins(0, 6, 0, 0)
        return layout

    def _add_to_list(self, keys: Keys) -> None:
        """The new one begins as a copy of the last, from which it mostly differs little."""
        members = self._draft.get(self._role, keys) or []
        self._reshape((*keys, len(members)), members[-1] if members else {})

    def _box(self, title: str, keys: Keys, inner: Sequence[Entry]) -> QWidget:
        remove = button("Remove", lambda: self._reshape(keys, None), "link")
        notice = self._notices[place(*keys)] = Notice()
        head = stretched(row(Line(title, "heading"), remove), 1)
        return frame("inset", column(head, notice, *self._table(keys, inner), gap=6, margin=10))


def _is_step(keys: Keys) -> bool:
    return keys[2:3] == ("steps",)


def _grid(fields: Sequence[Field]) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(12)
    grid.setVerticalSpacing(8)
    for number, field in enumerate(fields):
        grid.addWidget(field, *divmod(number, _COLUMNS))
    for number in range(_COLUMNS):
        grid.setColumnStretch(number, 1)
    return grid


class Adder(QWidget):
    """A button that adds something; with `taken`, under a name that is asked for."""

    added = Signal(str)

    def __init__(
        self, text: str, choices: Sequence[str] = (), taken: Sequence[str] | None = None
    ) -> None:
        super().__init__()
        self._taken = taken
        self.name = QLineEdit(self, placeholderText="a name for a new one")
        self._choice = QComboBox(self)
        self.button = button(f"+ {text}", self._add, "link")
        self._choice.addItems([choice for choice in choices if choice not in (taken or ())])
        self._choice.setVisible(bool(choices))
        self.name.setVisible(taken is not None and not choices)
        self.name.setAccessibleName("New name")
        self.name.returnPressed.connect(self._add)
        self.setLayout(row(self.name, self._choice, self.button))

    def _add(self) -> None:
        name = self._choice.currentText() or self.name.text().strip()
        if self._taken is None or (name and name not in self._taken):
            self.added.emit(name)
        else:
            self.name.selectAll()
            self.name.setFocus()
