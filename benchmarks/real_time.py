"""Keeping time under load, and the footprint of a usual rig, against `sim serve` over loopback."""

import os
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import psutil

from benchmarks.rigs import meter_test
from rigctl.store import series
from tests.bench import Bench, background, wait_for


@contextmanager
def running(*rig):
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        bench = Bench(Path(name), meter_test(Path(name, "files"), *rig))
        arguments = (bench.test.with_name("rig.toml"), "--write-rig", bench.rig)
        stack.enter_context(background("sim", "serve", *arguments)).stdout.readline()
        guard = stack.enter_context(bench.start())
        wait_for(lambda: bench.run.status.last_sample_age_s is not None)
        yield bench, guard


def schedule(seconds):
    """Sixteen meters at 10 Hz. Specimens fail along the way, so the fit is redone."""
    with running(16, 1, 0.1, "1 h", f"{1.2 * seconds} s") as (bench, _):
        with background(
            "gui", bench.out, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        ) as window:
            time.sleep(seconds + 6)
            assert window.poll() is None, window.stdout.read()
        run = bench.run
        starts = [
            series.values(run.reader, c, 5, 5 + seconds - 1e-6) for c in run.reader.channels()
        ]
        fits = len(run.reader.fit_points())
    missed = sum(10 * seconds - np.isfinite(values).sum() for _, values in starts)
    times = np.concatenate([times for times, _ in starts])
    late = 1000 * (times % 0.1)
    drift = np.median(late[times > 0.9 * seconds]) - np.median(late[times < 0.1 * seconds + 5])
    print(f"16 instruments at 10 Hz for {seconds} s, with the window and {fits} live fits:")
    print(f"  {missed} of {160 * seconds:,} samples missed; {np.mean(late <= 10):.2%} within 10 ms")
    print(f"  late by {np.median(late):.1f} ms (median), {np.quantile(late, 0.99):.1f} ms (99 %)")
    print(f"  last tenth against first: {drift:+.2f} ms")


def footprint(seconds=60):
    with running(4, 1, 1, "1 h") as (bench, guard):
        time.sleep(10)
        both = [psutil.Process(guard.pid), bench.engine]
        before = sum(sum(process.cpu_times()[:2]) for process in both)
        time.sleep(seconds)
        used = sum(sum(process.cpu_times()[:2]) for process in both) - before
        memory = [round(process.memory_info().rss / 1e6) for process in both]
    print(f"4 instruments at 1 Hz: {used / seconds:.1%} of a core; {sum(memory)} MB {memory}")


if __name__ == "__main__":
    footprint()
    schedule(int(sys.argv[1]) if sys.argv[1:] else 600)
