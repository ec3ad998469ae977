"""Starts the window, which is a process of its own."""

import subprocess
from pathlib import Path
from typing import Annotated

import typer

from rigctl.guard.system import apart, rigctl_command


def gui(run: Annotated[Path | None, typer.Argument(help="A run to open.")] = None) -> None:
    """Open the window. Closing it never touches a test."""
    raise typer.Exit(subprocess.call([*rigctl_command("rigctl_gui"), *([run] if run else [])]))


def open_window(run: Path) -> bool:
    """Returns False if the window could not start, as where Qt's libraries are missing."""
    window = subprocess.Popen([*rigctl_command("rigctl_gui"), run], **apart())
    try:
        return window.wait(timeout=3) == 0
    except subprocess.TimeoutExpired:
        return True
