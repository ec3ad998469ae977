"""Edited copies of the examples, rehearsed in process, with the simulator's truth beside them."""

import sqlite3
from contextlib import closing
from functools import cached_property
from unittest import mock

import tomlkit
import trio

from rigctl.config.load import parse_setup
from rigctl.engine.clock import Pacer
from rigctl.examples import copy_example
from rigctl.guard.drive import drive
from rigctl.guard.launch import new_run
from rigctl.results.status import read_status
from rigctl.simulation.rig import SimulatedRig
from rigctl.store.reader import Reader

HOUR = 3600.0
SHORT_ICE_MAKER = {"target.life": "B1 life 300 cycles"}
"""A mission of 200 cycles."""


def example(folder, name, test=(), rig=(), sim=(), faults=()):
    """The path of test.toml. Edits map a dotted key to its new value, or to None to delete it."""
    copy_example(name, folder)
    sim = dict(sim) | ({"faults": list(faults)} if faults else {})
    for file, edits in (("test.toml", test), ("rig.toml", rig), ("sim.toml", sim)):
        if edits:
            data = tomlkit.parse((folder / file).read_text(encoding="utf-8")).unwrap()
            for key, value in dict(edits).items():
                _edit(data, key, value)
            (folder / file).write_text(tomlkit.dumps(data), encoding="utf-8")
    return folder / "test.toml"


def _edit(data, key, value):
    *parents, last = (int(part) if part.isdigit() else part for part in key.split("."))
    for parent in parents:
        data = data[parent] if isinstance(parent, int) else data.setdefault(parent, {})
    if value is None:
        del data[last]
    else:
        data[last] = value


class Run:
    def __init__(self, path):
        self.path, self.reader = path, Reader(path)

    @property
    def status(self):
        return read_status(self.reader)

    @property
    def specimens(self):
        return {specimen.id: specimen for specimen in self.status.specimens}

    @property
    def failed(self):
        return {id: each for id, each in self.specimens.items() if each.status == "failed"}

    def events(self, *kinds):
        return [event for event in self.reader.events() if event.kind in kinds or not kinds]

    def sql(self, query, *parameters):
        with closing(sqlite3.connect(f"{(self.path / 'run.db').as_uri()}?mode=ro", uri=True)) as db:
            return db.execute(query, parameters).fetchall()

    @cached_property
    def setup(self):
        return parse_setup(self.reader.texts())

    @property
    def truth(self):
        elapsed, snapshot = self.status.elapsed_s, self.reader.document("simulator", bytes)
        sim_text, seed = self.reader.texts()["sim"], self.reader.header().seed
        return SimulatedRig(self.setup, sim_text, seed, lambda: elapsed, snapshot).truth()

    def drive(self, script=None):
        """Run to the end. `script(person)` is a coroutine that acts on the run meanwhile."""
        companion = script and (lambda engine: script(Person(engine)))
        with mock.patch.object(Pacer, "hold_back"):  # a pause would otherwise take real time
            drive(self.path, companion=companion)
        return self


class Person:
    def __init__(self, engine):
        self.engine, self.progress = engine, engine.ledger.progress
        self.rig = engine.simulation.rig

    @property
    def now(self):
        return self.engine.context.clock.now()

    async def until(self, condition):
        await self.engine.context.waiters.until(condition)

    async def wait(self, seconds):
        await trio.sleep(seconds)

    async def until_cycle(self, count):
        (group,) = self.progress.groups.values()
        await self.until(lambda: group.credited.cycles >= count)

    async def say(self, command, **arguments):
        await self.engine.simulation.carry_out(
            self.engine.context, command(author="Kim", **arguments)
        )


def prepare(folder, name, *, seed=None, **edits):
    test = example(folder / "files", name, **edits)
    return Run(new_run(test, folder / "run", simulate=True, seed=seed).path)


def rehearse(folder, name, script=None, **edits):
    return prepare(folder, name, **edits).drive(script)


def small_spring(hours=100, every=20, specimens=15):
    """The edits for a quicker spring test."""
    edits = {"sample_every": "5 min", "inspection.every": f"{every} h"}
    for group in "01":
        edits[f"groups.{group}.specimens"] = specimens
        edits[f"groups.{group}.steps.0.duration"] = f"{hours} h"
    return edits


def small_capacitor(hours=60, specimens=4):
    edits = {"sample_every": "5 min", "tolerance.stable_for": "10 min"}
    for group in "0123":
        edits[f"groups.{group}.specimens"] = specimens
        edits[f"groups.{group}.steps.0.duration"] = f"{hours} h"
    return edits
