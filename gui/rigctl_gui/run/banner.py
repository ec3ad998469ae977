"""The run's state in one large word, the age of its last sample, and its commands."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame

from rigctl.results.wording import duration
from rigctl_gui.look.dialogs import Question
from rigctl_gui.look.widgets import Glyph, Line, button, column, label, row, set_tone, stretched
from rigctl_gui.run.commands import Commander
from rigctl_gui.run.feed import Feed
from rigctl_gui.run.states import Look, groups_to_continue, run_look

STOP_KEYS = "Ctrl+Shift+S"
STALE_AFTER_S = 5.0


class Banner(QFrame):
    def __init__(self, feed: Feed, commander: Commander) -> None:
        super().__init__()
        self._feed, self._commander = feed, commander
        self.setProperty("role", "banner")
        self._glyph, self.word, self.age = Glyph(52), label(role="state"), label(role="strong")
        self.mark, self.detail = label("SIMULATED", "mark"), label(wrap=True)
        self.detail.setMaximumHeight(52)
        self.pause = button("Pause", commander.pause, tip="Stop motion and voltage for now")
        self.go_on = button("Continue", commander.go_on, "primary", "When the station is clear")
        self.acknowledge = button("Acknowledge", commander.acknowledge, "primary")
        self.resume = button("Resume…", self._ask_to_resume, "primary")
        self.stop = button("■  STOP", commander.stop, "stop", f"Make the rig safe ({STOP_KEYS})")
        # Focus moves on from a button that greys out; a repeated key must not land on this one.
        self.stop.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        keys = QShortcut(QKeySequence(STOP_KEYS), self, self.stop.click)
        keys.setContext(Qt.ShortcutContext.ApplicationShortcut)

        state = column(None, self.word, self.age, None, gap=0)
        state.addStrut(235)
        name = row(Line(feed.run.status.name, "title"), self.mark, None, gap=10)
        about = column(None, name, self.detail, None, gap=3)
        buttons = row(self.pause, self.go_on, self.acknowledge, self.resume, self.stop)
        buttons.insertSpacing(4, 10)
        layout = stretched(row(self._glyph, state, about, buttons, gap=14), 0, 0, 1)
        layout.setContentsMargins(18, 8, 14, 8)
        self.setLayout(layout)
        self.setFixedHeight(96)
        self.mark.setVisible(feed.run.status.simulated)
        feed.updated.connect(self._refresh)
        # On a clock of its own, so that it goes on ageing when the run cannot be read.
        ticker = QTimer(self)
        ticker.timeout.connect(self._refresh)
        ticker.start(500)
        self._refresh()

    def _refresh(self) -> None:
        run = self._feed.run
        status, unread_s = run.status, time.monotonic() - run.read_at
        look = run_look(status)
        if unread_s > STALE_AFTER_S:
            why = self._feed.trouble or "The run's folder does not answer; check its disk."
            look = Look("UNKNOWN", "alarm", "bad", why)
        self._glyph.set(look.icon, look.tone)
        self.word.setText(look.word)
        self.detail.setText(look.detail)
        set_tone(self, look.tone)
        set_tone(self.word, look.tone)
        if status.last_sample_age_s is None:
            self.age.setText("No sample yet")
        else:
            seconds = status.last_sample_age_s + unread_s
            shown = f"{seconds:.0f} s" if seconds < 10 else duration(seconds)
            self.age.setText(f"Last sample {shown} ago")

        unpaused = [g for g in status.groups if g.phase != "done" and not g.waits_for_continue]
        self.pause.setVisible(run.is_live)
        self.go_on.setVisible(run.is_live)
        if self.pause.hasFocus() and not unpaused:
            self.pause.clearFocus()  # or the key that paused would next continue
        self.pause.setEnabled(bool(unpaused))
        self.go_on.setEnabled(bool(groups_to_continue(status)))
        self.acknowledge.setVisible(status.needs_acknowledgement)
        halted = not run.is_live and status.state != "finished"
        self.resume.setVisible(halted and not status.needs_acknowledgement)
        self.stop.setEnabled(status.safe is not True or unread_s > STALE_AFTER_S)

    def _ask_to_resume(self) -> None:
        text = "Heat, voltage and motion will start again. Make sure that the rig is clear."
        Question(self, "Resume the test?", text, "Resume", self._commander.resume)
