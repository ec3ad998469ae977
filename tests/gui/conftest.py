import gc
import threading
from contextlib import suppress

import psutil
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from rigctl.store.registry import known_runs
from rigctl_gui.window import Window
from tests.gui.driving import HOSTILE, Driver, processes_of
from tests.runs import rehearse, small_spring


@pytest.fixture
def gui(qtbot, tmp_path, monkeypatch):
    """A window on a PC of its own, whose runs are ended afterwards."""
    for name in ("HOME", "USERPROFILE", "XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    window = Window()
    window.resize(1366, 700)
    window.show()
    yield Driver(qtbot, window)
    window.hide()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    for run in known_runs():
        for process in processes_of(run) if run.is_relative_to(tmp_path) else ():
            with suppress(psutil.NoSuchProcess):
                process.kill()
    for thread in threading.enumerate():
        if thread.name == "background":
            thread.join(5)
    gc.unfreeze()  # the other tests of this process get their collector back
    gc.collect()
    gc.enable()


@pytest.fixture(scope="session")
def springs(tmp_path_factory):
    """A finished run with a fit, in which the names look like markup."""
    edits = small_spring() | {"name": HOSTILE, "groups.0.name": HOSTILE}
    return rehearse(tmp_path_factory.mktemp("springs"), "spring", test=edits)
