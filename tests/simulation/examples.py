"""A shipped example on the simulator, with its real drivers and a clock that the test moves."""

from pathlib import Path

from rigctl.config.load import load_setup
from rigctl.simulation.rig import SimulatedRig
from tests.sim.bench import Clock

EXAMPLES = Path(__file__).parents[2] / "rig_configs"


def sim_text(example):
    return (EXAMPLES / example / "sim.toml").read_text(encoding="utf-8")


class Rehearsal:
    def __init__(self, example, text=None, seed=None, resume=None):
        self.setup = (
            load_setup(EXAMPLES / example / "test.toml") if isinstance(example, str) else example
        )
        self.clock = Clock()
        self.clock.now = resume.clock.now if resume else 0.0
        snapshot = resume.sim.snapshot() if resume else None
        text = sim_text(example) if text is None else text
        self.sim = SimulatedRig(self.setup, text, seed, self.clock, snapshot)
        self._links, self._drivers = {}, {}
        for group in [] if resume else reversed(self.setup.test.groups):
            self.sim.mount(group.station, group.ids)

    def __getitem__(self, name):
        if name not in self._drivers:
            instrument, wire = self.setup.rig.instruments[name], self.sim.wire(name)
            link = self._links.setdefault(
                wire, instrument.model.make_link(instrument.settings, wire)
            )
            self._drivers[name] = instrument.model.make_driver(instrument.settings, link)
            self._drivers[name].connect()
        return self._drivers[name]

    def wait(self, seconds):
        self.clock.now += seconds

    def read(self, ref):
        instrument, channel = str(ref).split(".")
        return self[instrument].read([channel])[0]

    def specimen(self, id):
        return self.sim.truth()["specimens"][id]
