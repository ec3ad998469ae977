"""`rigctl gui` where the window cannot open."""

import os
import sys

import pytest

from rigctl.cli.gui import missing_libraries
from tests.bench import rigctl

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")
_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def test_no_display_is_said_plainly():
    result = rigctl("gui", env={k: v for k, v in os.environ.items() if k not in _DISPLAYS})
    assert result.returncode == 2 and result.stderr.startswith("There is no display")


def test_qt_failing_to_start_is_no_abort():
    result = rigctl("gui", env=os.environ | {"QT_QPA_PLATFORM": "nothing"})
    assert result.returncode == 2 and result.stderr.startswith(
        "The window cannot reach the display"
    )


def test_only_missing_libraries_are_named_with_the_command_that_installs_them():
    message = missing_libraries({"libm.so.6": "libc6", "libnot-there.so.1": "libnot-there1"})
    assert message.endswith("sudo apt install libnot-there1") and "libm" not in message
    assert missing_libraries({"libm.so.6": "libc6"}) is None


def test_what_is_no_run_is_refused_before_a_window_opens(tmp_path):
    result = rigctl("gui", tmp_path)
    assert result.returncode == 2 and "not a run folder" in result.stderr
