"""How fast the examples simulate, and how time grows with run length, specimens and table rows."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.rigs import meter_test
from rigctl.examples import examples
from rigctl.guard.drive import drive
from rigctl.guard.launch import new_run
from rigctl.guard.system import rigctl_command
from tests.runs import Run, prepare, small_spring


def timed(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def command(*arguments):
    subprocess.run([*rigctl_command(), *arguments], capture_output=True, check=True)


def run_length(folder, factor):
    test = small_spring(hours=100 * factor, every=20 * factor) | {"sample_every": "1 min"}
    return timed(prepare(folder, "spring", test=test).drive)


def specimens(folder, factor):
    test = meter_test(folder / "files", 2 * factor, 10, 60, "24 h", "40 h")
    return timed(drive, new_run(test, folder / "run", simulate=True).path)


def table_rows(folder, factor):
    folder.mkdir()
    lives = 1000 * np.random.default_rng(0).weibull(2, 20_000 * factor)
    text = "time [h],status\n" + "".join(f"{life:.3f},failed\n" for life in lives)
    (folder / "lives.csv").write_text(text, encoding="utf-8")
    return timed(command, "fit", "life", folder / "lives.csv", "--json")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Spring has a target, and a shared machine's speed varies, so it runs five times.
        for number, example in enumerate([*examples(), *["spring"] * 4]):
            out = folder / str(number)
            seconds = timed(command, "demo", example, "--no-gui", "--speed", "max", "--out", out)
            speed = Run(out).status.elapsed_s / seconds
            print(f"{example}: {seconds:.1f} s from command to report, {speed:,.0f}× real time")
        run_length(folder / "warm-up", 1)
        for measure in (run_length, specimens, table_rows):
            small, large = (measure(folder / f"{measure.__name__}{n}", n) for n in (1, 10))
            print(f"10× {measure.__name__}: {small:.2f} s to {large:.2f} s, {large / small:.1f}×")


if __name__ == "__main__":
    main()
