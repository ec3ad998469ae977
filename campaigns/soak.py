"""A simulated run of 90 days with a viewer attached: the engine's memory, and the WAL's size.

python -m campaigns.soak [DAYS]
"""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from rigctl.store import series
from tests.bench import background, wait_for
from tests.runs import prepare, small_spring


def soak(folder, days):
    """Rows of (fraction done, engine's MB, WAL's MB), and the database's final MB."""
    test = small_spring(hours=24 * days, every=1.2 * days, specimens=60) | {"sample_every": "30 s"}
    run, rows = prepare(folder, "spring", test=test), []
    with background("resume", run.path, "--quiet") as guard:
        wait_for(lambda: run.reader.progress().engines)
        engine, channel = psutil.Process(run.reader.folder.engine()), run.reader.channels()[0]
        while guard.poll() is None:
            series.outline(run.reader, channel)
            with suppress(psutil.NoSuchProcess, FileNotFoundError):
                wal = (run.path / "run.db-wal").stat().st_size
                rows.append((run.status.fraction_done, engine.memory_info().rss / 1e6, wal / 1e6))
            time.sleep(0.25)
    assert run.status.state == "finished"
    return rows, (run.path / "run.db").stat().st_size / 1e6


def main(days):
    with tempfile.TemporaryDirectory() as folder:
        rows, size = soak(Path(folder), days)
    for tenth in range(1, 10):
        _, memory, _ = next(row for row in rows if row[0] >= tenth / 10)
        print(f"day {days * tenth / 10:3.0f}: engine {memory:.0f} MB")
    print(f"largest WAL {max(row[2] for row in rows):.1f} MB; run.db {size:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 90)
