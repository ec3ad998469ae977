"""Starts the window, which is a process of its own."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from rigctl.errors import InputError
from rigctl.guard.system import apart, has_display, rigctl_command

# What Qt's wheel needs from a Linux system, and the Debian package that has it.
_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X_LIBRARIES = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def gui(run: Annotated[Path | None, typer.Argument(help="A run to open.")] = None) -> None:
    """Open the window. Closing it never touches a test."""
    if obstacle := _obstacle():
        raise InputError(obstacle)
    if run is not None:
        from rigctl.store.reader import Reader

        Reader(run)  # refuses what is not a run
    raise typer.Exit(subprocess.call([*rigctl_command("rigctl_gui"), *([run] if run else [])]))


def open_window(run: Path) -> bool:
    """Returns False, having said why, if the window could not start."""
    if obstacle := _obstacle():
        typer.echo(obstacle, err=True)
        return False
    window = subprocess.Popen([*rigctl_command("rigctl_gui"), run], **apart())
    try:
        return window.wait(timeout=3) == 0
    except subprocess.TimeoutExpired:
        return True


def _obstacle() -> str | None:
    platform = os.environ.get("QT_QPA_PLATFORM")
    if not platform and not has_display():
        return (
            "There is no display for the window. Start it from the desktop, or connect with "
            "`ssh -X`; `rigctl status RUN --watch` works in any terminal."
        )
    if sys.platform != "linux":
        return None
    uses_x = platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    return missing_libraries(_LIBRARIES | _X_LIBRARIES if uses_x else _LIBRARIES)


def missing_libraries(packages: dict[str, str]) -> str | None:
    """`packages` is by library."""
    if not (missing := [library for library in packages if not _loads(library)]):
        return None
    return (
        f"The window needs {', '.join(missing)}, which this PC lacks. On Debian or Ubuntu:\n"
        f"  sudo apt install {' '.join(packages[library] for library in missing)}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
