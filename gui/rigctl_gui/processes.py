"""Starts what must outlive the window. Each function waits, so call it in the background."""

import itertools
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from rigctl.errors import InputError
from rigctl.examples import WATCHABLE_S
from rigctl.guard.system import apart, rigctl_command
from rigctl.store.reader import Reader
from rigctl.text import decode


def workspace() -> Path:
    """Not under Documents, which is often synced, and syncing can damage a live run."""
    return Path.home() / "rigctl"


def unused(path: Path) -> Path:
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def rigctl(*arguments: str | Path) -> str:
    """What the command printed. It runs to its end even if the window is killed."""
    # A file, because writing to the pipe of a dead window would end the command.
    with tempfile.TemporaryFile() as output:
        code = subprocess.call(
            [*rigctl_command(), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            **apart(),
        )
        output.seek(0)
        words = _words(output.read())
    if code:
        raise InputError(words or f"rigctl {arguments[0]} ended with code {code}")
    return words


def start(test: Path, runs: Path, *, simulate: bool) -> Path:
    """Makes a run under `runs`, and returns its folder once its engine is at work."""
    from rigctl.guard.launch import new_run

    name = f"{test.parent.name}-{time.strftime('%Y%m%d-%H%M%S')}{'-simulated' * simulate}"
    folder = new_run(test, unused(runs / name), simulate=simulate).path
    resume(folder)
    return folder


def resume(run: Path, simulated_in_s: float = WATCHABLE_S) -> None:
    """Returns once a new engine is at work. On virtual time, the whole test takes that long."""
    from rigctl.config.load import parse_setup
    from rigctl.config.preview import preview
    from rigctl.guard.launch import resume_detached

    reader = Reader(run)
    speed = max(preview(parse_setup(reader.texts()), time.time()).duration_s / simulated_in_s, 1.0)
    engines, log = reader.progress().engines, reader.folder.log
    logged = log.stat().st_size if log.exists() else 0
    guard = resume_detached(reader.folder, speed)
    threading.Thread(target=guard.wait, daemon=True).start()
    while True:
        ended = guard.returncode is not None
        if reader.progress().engines > engines:
            return
        if ended:
            words = _words(log.read_bytes()[logged:])
            raise InputError(words or f"The test did not start; see {log}")
        time.sleep(0.1)


def _words(output: bytes) -> str:
    return " ".join(decode(output, "rigctl's answer").split())[-600:]
