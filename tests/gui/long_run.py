"""An ice-maker run of any length, written straight through the store."""

import msgspec
import numpy as np

from rigctl.config.load import parse_setup
from rigctl.engine.create import create_run
from rigctl.examples import example_folder
from rigctl.store.reader import Reader
from rigctl.store.streams import sample_row
from rigctl.store.writer import Batch

TEMPERATURE, TORQUE = "chamber.temperature", "motor-1.torque"
CYCLE_S, SAMPLE_S = 4, 30


def empty_run(path):
    folder = example_folder("ice-maker")
    texts = {
        role: (folder / f"{role}.toml").read_text(encoding="utf-8") for role in ("test", "rig")
    }
    texts["test"] = texts["test"].replace('off = "5 s"', 'off = "1 s"')
    return Reader(create_run(path, parse_setup(texts), 1, sim_text="").path)


class Recording:
    """Adds stretches of time: noise about −30 °C and 14.7 N·m, but for the `odd` readings."""

    def __init__(self, reader, writer):
        self._writer, self._noise = writer, np.random.default_rng(1)
        self._channels = {channel.name: channel for channel in reader.channels()}
        self._progress, self._origin = reader.progress(), reader.header().started_utc
        writer.pick_up(reader)

    def add(self, start_s, end_s, *, cycles=True, odd=None):
        batch, odd = Batch(), odd or {}

        def moments(period):
            return range(-(-start_s // period) * period, end_s, period)

        def store(channel, second, readings):
            row = sample_row(second * 10**6, self._origin + second, readings)
            batch.samples[self._channels[channel].stream].append(row)

        for second in moments(SAMPLE_S):
            value = odd.get(second, -30 + self._noise.normal(0, 0.05))
            store(TEMPERATURE, second, [value, -30.0, 1.0, 0.0])
        if cycles:
            torques = self._noise.normal(14.7, 0.1, (len(moments(CYCLE_S)), 10)).tolist()
            for second, readings in zip(moments(CYCLE_S), torques, strict=True):
                store(TORQUE, second, [second / CYCLE_S, *readings])
        self._progress.elapsed_s = self._progress.last_sample_s = float(end_s)
        batch.documents["progress"] = msgspec.json.encode(self._progress)
        self._writer.commit(batch)
