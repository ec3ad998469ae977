"""Works the window as a person would."""

from contextlib import suppress

import psutil
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from rigctl.store.folder import RunFolder, is_held
from rigctl_gui.look.dialogs import Question
from tests.runs import Run

HOSTILE = "<b>R&D</b> $5"


def processes_of(run):
    """The guard, then its engine; none if the run has no engine."""
    folder = RunFolder(run)
    with suppress(psutil.NoSuchProcess):
        if is_held(folder.engine_lock):
            engine = psutil.Process(folder.engine())
            return [p for p in (engine.parent(), engine) if "resume" in p.cmdline() or p is engine]
    return []


class Driver:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    @property
    def banner(self):
        return self.window.session.banner

    @property
    def run(self):
        return Run(self.window.session.feed.run.reader.folder.path)

    @property
    def bench(self):
        return self.window.editor.bench

    def until(self, condition):
        def holds():
            assert condition(), f"the window says: {self.window.message.text()}"

        self.qtbot.waitUntil(holds, timeout=90_000)

    def until_state(self, word):
        self.until(lambda: self.window.session and self.banner.word.text() == word)

    def until_said(self, words):
        self.until(lambda: words in self.window.message.text())

    def click(self, button):
        self.until(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def type(self, line, text):
        line.selectAll()
        self.qtbot.keyClick(line, Qt.Key.Key_Delete)
        for character in text:
            if character.isascii():
                self.qtbot.keyClicks(line, character)
            else:
                line.insert(character)

    def dialog(self, kind):
        (dialog,) = (each for each in self.window.findChildren(kind) if each.isVisible())
        return dialog

    def agree(self):
        self.click(self.dialog(Question).yes)

    def open(self, run, view="Overview"):
        attached = []
        self.window.open_run(run, attached.append)
        self.until(lambda: attached)
        return self.view(view)

    def view(self, name):
        self.click(self.window.sidebar.pages[name])
        return self.window.session.views[name]

    def edit_example(self, name):
        self.click(self.window.sidebar.pages["New test"])
        self.window.editor.examples.select(name)
        self.qtbot.keyClick(self.window.editor.examples, Qt.Key.Key_Return)
        self.until(lambda: self.bench.review)

    def fill(self, section, place, text):
        self.bench.show_section(section)
        self.until(lambda: place in self.bench.form.fields)
        self.type(self.bench.form.fields[place].line, text)
        self.until(lambda: self.bench.review)
        return self.bench.form.fields[place]

    def texts(self, widget):
        return [label.text() for label in widget.findChildren(QLabel) if label.isVisible()]
