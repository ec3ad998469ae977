"""Gives a run its commands, and says of each whether it was carried out."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from rigctl.errors import InputError
from rigctl.guard import control
from rigctl.results.wording import except_by_hand
from rigctl.store import inbox
from rigctl.store.reader import Reader
from rigctl_gui import processes
from rigctl_gui.background import in_background

Answered = Callable[[bool, str], object]
"""With whether it was carried out, and the answer."""


class Commander(QObject):
    said = Signal(str, str)
    """A sentence and its tone."""
    wrote = Signal(object)
    """The path of a report or an export."""

    def __init__(self, parent: QObject, reader: Reader, author: Callable[[], str]) -> None:
        super().__init__(parent)
        self._reader, self._run, self.author = reader, reader.folder.path, author

    def send(self, command: inbox.Command, then: Answered | None = None) -> None:
        self._do("Sending", lambda: self._answer_to(command), then)

    def pause(self) -> None:
        command = inbox.Pause(author=self.author())

        def pause() -> str:
            answer = self._answer_to(command)
            if not control.wait_until_at_rest(self._reader, None):
                raise InputError("motion and voltage are NOT confirmed as off. Keep clear.")
            by_hand = except_by_hand(self._reader.header().powered_by_hand)
            return f"{answer}. Motion and voltage are off, read back{by_hand}."

        self._do("Pausing", pause)

    def go_on(self, group: str | None = None, then: Answered | None = None) -> None:
        self.send(inbox.Continue(author=self.author(), group=group), then)

    def acknowledge(self) -> None:
        self.send(inbox.Acknowledge(author=self.author()))

    def stop(self) -> None:
        by = f"--by={self.author()}"
        self._do("Stopping", lambda: processes.rigctl("stop", self._run, by))

    def resume(self) -> None:
        def resume() -> str:
            processes.resume(self._run)
            return "The test is resumed."

        self._do("Resuming", resume)

    def write(self, command: str, out: Path) -> None:
        """`command` is report or export."""

        def write() -> str:
            processes.rigctl(command, self._run, "--out", out)
            return f"The {command} is in {out}"

        self._do(
            f"Writing the {command}", write, lambda done, _: self.wrote.emit(out) if done else None
        )

    def _answer_to(self, command: inbox.Command) -> str:
        return "; ".join(event.message for event in control.send(self._reader, command))

    def _do(self, doing: str, work: Callable[[], str], then: Answered | None = None) -> None:
        def finish(done: bool, answer: str) -> None:
            self.said.emit(
                *((f"Done: {answer}", "good") if done else (f"Not done: {answer}", "bad"))
            )
            if then:
                then(done, answer)

        self.said.emit(f"{doing}…", "quiet")
        in_background(
            self,
            work,
            lambda answer: finish(True, answer),
            lambda error: finish(False, " ".join(each.message for each in error.problems)),
        )
