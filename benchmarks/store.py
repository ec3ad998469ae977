"""Storing and reading back ten channels a sample, beside PyMeasure and QCoDeS; and start-up."""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.rigs import meter_test
from rigctl.engine.clock import RunClock
from rigctl.engine.ledger import Ledger
from rigctl.guard.launch import new_run
from rigctl.guard.system import rigctl_command
from rigctl.store import series
from rigctl.store.reader import Reader
from rigctl.store.writer import open_writer


def write(folder, more):
    """As the engine does: through the ledger, with a synced commit five times a second."""
    test = meter_test(folder / "files", 1, 10, 1, "1 h")
    reader, samples = Reader(new_run(test, folder / "run", simulate=True).path), 0
    with open_writer(reader.folder) as writer:
        writer.pick_up(reader)
        ledger = Ledger(reader, RunClock())
        start = committed = time.perf_counter()
        while more(samples, (now := time.perf_counter()) - start):
            ledger.sample(0, samples, [random.random() for _ in range(10)])
            samples += 1
            if now - committed > 0.2:
                writer.commit(ledger.take_batch())
                committed = now
        writer.commit(ledger.take_batch())
    return reader, 10 * samples / (time.perf_counter() - start)


def median_time(action, repeats=5):
    def once():
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(repeats))


def command_time(*command):
    return median_time(lambda: subprocess.run(command, capture_output=True, check=True), 9)


def main(peers_python):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        script, results = Path(__file__).with_name("store_peers.py"), folder / "peers.json"
        subprocess.run([peers_python, script, results], check=True, stdout=subprocess.DEVNULL)
        peers = json.loads(results.read_text(encoding="utf-8"))
        rate = statistics.median(write(folder / str(n), lambda _, s: s < 2)[1] for n in range(3))
        reader, _ = write(folder / "big", lambda samples, _: samples < 1_000_000)
        channel = reader.channels()[3]
        plot = median_time(lambda: series.outline(reader, channel, pixels=2000))
        raw = median_time(lambda: series.values(reader, channel))
        size = reader.folder.database.stat().st_size / 10_000_000
        print(f"rigctl: {rate:,.0f} readings/s, {size:.1f} bytes each")
        print(f"  a million samples: ready to plot in {plot:.3f} s, raw in {raw:.2f} s")
        for peer, theirs in peers.items():
            stored, read = theirs["rate"], theirs["read"]
            print(f"{peer}: {stored:,.0f} readings/s, {theirs['bytes']:.1f} bytes, {read:.2f} s")
            print(
                f"  we store {rate / stored:.1f}×, plot {read / plot:.0f}×, read {read / raw:.1f}×"
            )
        _start_up(reader.folder.path)


def _start_up(big_run):
    subprocess.run([*rigctl_command(), "stop", big_run], capture_output=True, check=True)
    baseline = command_time(sys.executable, "-c", "import sqlalchemy, typer")
    print(f"importing SQLAlchemy and typer: {baseline:.2f} s")
    for arguments in (["--help"], ["status", big_run], ["stop", big_run]):
        seconds = command_time(*rigctl_command(), *arguments)
        print(f"  rigctl {arguments[0]}: {seconds:.2f} s, {seconds / baseline:.2f}×")


if __name__ == "__main__":
    main(sys.argv[1])
