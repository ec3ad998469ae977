"""The commands that drive a rig: run, resume and demo."""

import math
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.output import print_warnings, say
from rigctl.errors import InputError
from rigctl.examples import DEFAULT, WATCHABLE_S, example_folder
from rigctl.guard.system import has_display, location_warning, rigctl_command

if TYPE_CHECKING:
    from rigctl.store.reader import Reader

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")]
_Speed = Annotated[
    str | None,
    typer.Option(metavar="N|max", help="How many times faster than real time to simulate."),
]
_Seed = Annotated[int | None, typer.Option(help="For the simulator, and for random pulls.")]
_Junit = Annotated[
    Path | None, typer.Option(metavar="FILE.xml", help="Write JUnit XML, however the run ends.")
]


def run(
    test: Annotated[Path, typer.Argument(metavar="TEST.toml")],
    out: Annotated[Path, typer.Option(metavar="RUN", help="A new folder for the run.")],
    sim: Annotated[bool, typer.Option("--sim", help="Rehearse on the simulator.")] = False,
    speed: _Speed = None,
    seed: _Seed = None,
    rig: Annotated[
        Path | None, typer.Option(help="Use this rig file instead of the test's own.")
    ] = None,
    junit: _Junit = None,
    no_start: Annotated[
        bool, typer.Option("--no-start", help="Only make the run's folder; `resume` starts it.")
    ] = False,
) -> None:
    """Run a test. Ctrl-C stops it and makes the rig safe."""
    from rigctl.junit import recording
    from rigctl.store.reader import Reader

    with recording(junit, out):
        pace = _pace(speed, simulated=sim)
        if sim or no_start:
            from rigctl.guard.launch import new_run

            new_run(test, out, simulate=sim, seed=seed, rig=rig)
        else:
            _make_folder_apart(test, out, seed, rig)
        reader = Reader(out)
        print_warnings([*filter(None, [location_warning(out)]), *_plan_warnings(reader)])
        if no_start:
            return
        with reader.folder.holding(reader.folder.guard_lock):
            code = _guard(reader, pace)
    _report(reader)
    raise typer.Exit(code)


def resume(
    run: RunArgument,
    speed: _Speed = None,
    unattended: Annotated[
        bool,
        typer.Option("--unattended", help="After a reboot: go on only if the rig file allows it."),
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
    junit: _Junit = None,
) -> None:
    """Carry on after a crash, a stop or an acknowledged trip."""
    from rigctl.guard.launch import bar_to_unattended_restart, clear_to_resume
    from rigctl.junit import recording
    from rigctl.store.reader import Reader

    with recording(junit, run):
        reader = Reader(run)
        pace = _pace(speed, simulated=reader.header().virtual)
        with reader.folder.holding(reader.folder.guard_lock):
            if unattended and (bar := bar_to_unattended_restart(reader)):
                say(f"Not resumed: {bar}.")
                if not reader.progress().safe:
                    reader.folder.latch_stop(bar)
                    _guard(reader, pace, quiet=True)
                code = 0 if reader.progress().state == "finished" else 3
            else:
                clear_to_resume(reader)
                code = _guard(reader, pace, quiet=quiet)
    _report(reader)
    raise typer.Exit(code)


def demo(
    example: Annotated[str, typer.Argument(help="`rigctl init --help` lists them.")] = DEFAULT,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="Default: under ./runs.")] = None,
    speed: _Speed = None,
    seed: _Seed = None,
    no_gui: Annotated[bool, typer.Option("--no-gui", help="Stay in the terminal.")] = False,
) -> None:
    """Run an example on the simulator. It opens a window where there is a display."""
    from rigctl.config.load import load_setup
    from rigctl.config.preview import preview
    from rigctl.guard.launch import new_run
    from rigctl.store.reader import Reader

    test, pace = example_folder(example) / "test.toml", _pace(speed, simulated=True)
    out = out or Path("runs", f"{example}-{time.strftime('%Y%m%d-%H%M%S')}")
    reader = Reader(new_run(test, out, simulate=True, seed=seed).path)
    say(f"Simulating {example} in {out}")
    print_warnings(_plan_warnings(reader))
    with reader.folder.holding(reader.folder.guard_lock):
        if not no_gui and has_display():
            from rigctl.cli.gui import open_window

            if open_window(out) and speed is None:
                pace = max(preview(load_setup(test), time.time()).duration_s / WATCHABLE_S, 1.0)
        _guard(reader, pace)
    _report(reader)
    raise typer.Exit(0 if reader.progress().state == "finished" else 3)


def _make_folder_apart(test: Path, out: Path, seed: int | None, rig: Path | None) -> None:
    """Checking a test loads 60 MB of libraries, which a guard would otherwise keep for weeks."""
    options = {"--out": out, "--seed": seed, "--rig": rig}
    flags = [f"{flag}={value}" for flag, value in options.items() if value is not None]
    command = [*rigctl_command(), "run", "--no-start", *flags, "--", str(test)]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    if done.returncode:
        raise InputError(*done.stderr.splitlines())


def _pace(speed: str | None, *, simulated: bool) -> float | None:
    """None is as fast as possible, which is the default for a simulation."""
    if speed is not None and not simulated:
        raise InputError("--speed needs a run with --sim: real instruments work in real time")
    if speed is None or speed.lower() == "max":
        return None if simulated else 1.0
    with suppress(ValueError):
        if 0.01 <= float(speed) < math.inf:
            return float(speed)
    raise InputError(f'--speed: "{speed}" is no speed; give a number such as 1000, or max')


def _plan_warnings(reader: "Reader") -> list[str]:
    from rigctl.store.records import Kind

    return [event.message for event in reader.events() if event.kind == Kind.WARNING]


def _report(reader: "Reader") -> None:
    """Call without the guard lock: drawing takes seconds, and must not hold up a resume."""
    from rigctl.report.at_end import leave_report

    trouble = leave_report(reader.folder)
    with suppress(OSError):
        if trouble:
            print_warnings([trouble])
        else:
            print(f"Report: {reader.folder.report}")


def _guard(reader: "Reader", speed: float | None, *, quiet: bool = False) -> int:
    from rigctl.cli.display import print_status, watch
    from rigctl.guard.guard import guard_run
    from rigctl.results.status import exit_code, read_status

    def show() -> None:
        with suppress(OSError):  # a closed terminal or pipe ends the display, not the test
            watch(reader, done)

    # A console can block for as long as somebody holds a selection in it, so it gets a thread.
    done = threading.Event()
    display = threading.Thread(target=show, daemon=True)
    if not quiet:
        display.start()
    guard_run(reader, speed)
    done.set()
    status = read_status(reader)
    if not quiet:
        display.join()
        with suppress(OSError):
            print()
            print_status(status, reader.folder.path)
            sys.stdout.flush()
    return exit_code(status)
