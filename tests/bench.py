"""Real processes in real time: `rigctl run` against `rigctl sim serve`."""

import json
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from rigctl.errors import InputError
from rigctl.guard.system import rigctl_command
from tests.runs import Run, example

QUICK_ICE_MAKER = {
    "sample_every": "0.25 s",
    "cycle": {"on": "0.4 s", "off": "0.1 s"},
    "groups.0.steps.0.temperature": "23 °C",
    "tolerance.stable_for": "0.5 s",
}
PATIENT_INTERLOCKS = {f"interlocks.{number}.grace": "30 s" for number in range(3)}


def rigctl(*arguments, **options):
    command = [*rigctl_command(), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=200, **options)


def wait_for(condition, seconds=90):
    give_up = time.monotonic() + seconds
    while time.monotonic() < give_up:
        with suppress(InputError, FileNotFoundError):  # the run or the truth is not there yet
            if result := condition():
                return result
        time.sleep(0.05)
    raise AssertionError(f"waited {seconds} s in vain")


@contextmanager
def background(*arguments, **options):
    """A rigctl process, which is ended with all its children afterwards."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
    command = [*rigctl_command(), *map(str, arguments)]
    with subprocess.Popen(command, encoding="utf-8", **options) as process:
        try:
            yield process
        finally:
            kill_with_children(process)


def kill_with_children(process):
    if process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for each in [process, *psutil.Process(process.pid).children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
    process.wait()


class Bench:
    def __init__(self, folder, test):
        self.test, self.out = test, folder / "run"
        self.rig, self.truth_file = folder / "served.toml", folder / "truth.json"

    def start(self, **options):
        return background("run", self.test, "--rig", self.rig, "--out", self.out, **options)

    @property
    def run(self):
        return Run(self.out)

    @property
    def truth(self):
        """As of a moment after this call."""
        asked = time.time()
        wait_for(lambda: self.truth_file.stat().st_mtime > asked + 0.05)
        return json.loads(self.truth_file.read_text(encoding="utf-8"))

    def wait_for_cycles(self, count):
        wait_for(lambda: self.run.status.specimens[0].cycles >= count)

    @property
    def engine(self):
        return psutil.Process(self.run.reader.folder.engine())


@contextmanager
def served(folder, name="ice-maker", *, test=(), rig=(), pty=False, **edits):
    if name == "ice-maker":
        test, rig = QUICK_ICE_MAKER | dict(test), PATIENT_INTERLOCKS | dict(rig)
    bench = Bench(folder, example(folder / "files", name, test=test, rig=rig, **edits))
    arguments = [bench.test.with_name("rig.toml"), "--write-rig", bench.rig, *["--pty"] * pty]
    with background("sim", "serve", *arguments, "--truth", bench.truth_file) as server:
        first_line = server.stdout.readline()
        assert first_line.startswith("{"), first_line
        yield bench
