"""The peers' side of `benchmarks.store`. It runs in their own environment and prints JSON.

Both peers keep their default settings.
"""

import json
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pymeasure.experiment import Procedure, Results, Worker
from qcodes import dataset
from qcodes.parameters import Parameter

NAMES = [f"v{number}" for number in range(10)]
COLUMNS = ["time", *NAMES]
MILLION = 1_000_000


def pymeasure_write(file, more):
    class Log(Procedure):
        DATA_COLUMNS = COLUMNS

        def execute(self):
            while more():
                row = {name: random.random() for name in NAMES}
                row["time"] = time.time()
                self.emit("results", row)

    worker = Worker(Results(Log(), str(file)))
    worker.start()
    while worker.is_alive():
        time.sleep(0.005)


def pymeasure_read(file):
    return Results.load(str(file), Procedure).data["v3"].to_numpy()


def qcodes_write(file, more, at_once=1):
    dataset.initialise_or_create_database_at(file)
    measurement = dataset.Measurement(dataset.load_or_create_experiment("log", "none"))
    stamp, *channels = (Parameter(name) for name in ("time", *NAMES))
    measurement.register_parameter(stamp)
    for channel in channels:
        measurement.register_parameter(channel, setpoints=[stamp])
    with measurement.run(in_memory_cache=None if at_once == 1 else False) as saver:
        while more():
            if at_once == 1:
                saver.add_result((stamp, time.time()), *((c, random.random()) for c in channels))
            else:  # the same layout on disk, only quicker to make
                stamps = time.time() + np.arange(at_once)
                saver.add_result((stamp, stamps), *((c, np.random.rand(at_once)) for c in channels))
    saver.dataset.conn.close()


def qcodes_read(file):
    return dataset.load_by_id(1, dataset.connect(file)).get_parameter_data("v3")["v3"]["v3"]


def rate(write, file):
    stamps = []

    def more():
        stamps.append(time.perf_counter())
        return stamps[-1] - stamps[0] < 2

    write(file, more)
    readings = 10 * (len(stamps) - 1)
    size = sum(each.stat().st_size for each in file.parent.glob(f"{file.name}*"))
    return readings / (time.perf_counter() - stamps[0]), size / readings


def read_time(read, file):
    start = time.perf_counter()
    assert len(read(file)) == MILLION
    return time.perf_counter() - start


def measure(write, read, fill):
    with tempfile.TemporaryDirectory() as name:
        rates, sizes = zip(*(rate(write, Path(name, f"run{n}")) for n in range(3)), strict=True)
        fill(big := Path(name, "big"))
        seconds = statistics.median(read_time(read, big) for _ in range(3))
    return {"rate": statistics.median(rates), "bytes": statistics.median(sizes), "read": seconds}


def times(count):
    left = iter(range(count, -1, -1))
    return lambda: next(left)


if __name__ == "__main__":
    results = {
        "PyMeasure": measure(
            pymeasure_write, pymeasure_read, lambda f: pymeasure_write(f, times(MILLION))
        ),
        "QCoDeS": measure(qcodes_write, qcodes_read, lambda f: qcodes_write(f, times(1000), 1000)),
    }
    Path(sys.argv[1]).write_text(json.dumps(results), encoding="utf-8")
