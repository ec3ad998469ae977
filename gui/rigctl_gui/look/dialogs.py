"""Questions. None of them blocks the window, so that Stop can always be reached."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from rigctl_gui.look.widgets import button, column, label, row


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)


class Question(Dialog):
    """Enter and Escape both decline."""

    def __init__(
        self, parent: QWidget, title: str, text: str, yes: str, then: Callable[[], object]
    ) -> None:
        super().__init__(parent, title)
        self.yes, cancel = button(yes, self.accept, "primary"), button("Cancel", self.reject)
        cancel.setDefault(True)
        words = label(title, "title", wrap=True), label(text, wrap=True)
        self.setLayout(column(*words, row(None, cancel, self.yes), gap=14, margin=20))
        self.setFixedWidth(500)
        self.accepted.connect(then)
        self.show()
        cancel.setFocus()


def ask_for_path(
    parent: QWidget,
    title: str,
    start: Path,
    then: Callable[[Path], object],
    kind: str | None = None,
    *,
    save: bool = False,
) -> None:
    """`kind` is a filter like "Test (*.toml)"; without one, a folder is asked for."""
    dialog = QFileDialog(parent.window(), title, str(start), kind or "")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if save:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(start.suffix)
        dialog.filterSelected.connect(
            lambda chosen: dialog.setDefaultSuffix(start.suffix * (start.suffix in chosen))
        )
    else:
        mode = QFileDialog.FileMode
        dialog.setFileMode(mode.ExistingFile if kind else mode.Directory)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.setModal(False)
    dialog.show()
