"""Tries the instruments of a draft's rig, changing no output."""

from PySide6.QtWidgets import QWidget

from rigctl.config.load import parse_rig
from rigctl.errors import InputError
from rigctl_gui.background import in_background
from rigctl_gui.editor.draft import Draft
from rigctl_gui.look.widgets import Notice, button, clear, column, label, row


class ConnectionTest(QWidget):
    def __init__(self, draft: Draft, only: str | None) -> None:
        super().__init__()
        self._draft, self._only = draft, only
        self.start = button("Test the connection" if only else "Test all connections", self._try)
        self.answers: list[Notice] = []
        self._list = column(gap=4)
        about = label("It identifies and reads, and changes no output.", "muted", wrap=True)
        head = row(self.start, about)
        head.setStretch(1, 1)
        self.setLayout(column(head, self._list))

    def _try(self) -> None:
        text, only = self._draft.texts["rig"], self._only
        self.start.setEnabled(False)
        self._notices(1)[0].say("Asking…", "quiet")
        in_background(self, lambda: _contact(text, only), self._show, self._refuse)

    def _notices(self, count: int) -> list[Notice]:
        clear(self._list)
        self.answers = [Notice() for _ in range(count)]
        for notice in self.answers:
            self._list.addWidget(notice)
        return self.answers

    def _show(self, answers: list[tuple[bool, str]]) -> None:
        self.start.setEnabled(True)
        for notice, (well, text) in zip(self._notices(len(answers)), answers, strict=True):
            notice.say(text, "good" if well else "bad")

    def _refuse(self, error: InputError) -> None:
        self._show([(False, str(error))])


def _contact(rig_text: str, only: str | None) -> list[tuple[bool, str]]:
    from rigctl.guard.connection_test import try_instruments

    instruments = parse_rig(rig_text).instruments
    answers = []
    for contact in try_instruments([i for name, i in instruments.items() if only in (None, name)]):
        readings = "".join(f"; {name} {value}" for name, value in contact.readings.items())
        found = f"answers as {contact.identity}{readings}" if contact.identity else "is a person"
        answers.append((not contact.problem, f"{contact.instrument}: {contact.problem or found}"))
    return answers
