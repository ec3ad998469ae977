"""Serves a simulated rig, or one instrument, from a thread and in real time."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rigctl.config.load import Setup
from rigctl.config.rig import Rig
from rigctl.errors import InputError
from rigctl.simulation.models import NAME, lone_instrument
from rigctl.simulation.rig import SimulatedRig
from rigctl.simulation.rig_copy import link_keys, repoint
from rigctl_drivers.settings import LinkSettings
from rigctl_sim.bus import Bus
from rigctl_sim.serving.endpoints import TcpPort, Terminal
from rigctl_sim.serving.server import Server, stopwatch


class ServedRig:
    def __init__(self, rig: Rig, simulated: SimulatedRig, server: Server) -> None:
        self._rig, self._simulated, self._server = rig, simulated, server
        self.endpoints: dict[str, TcpPort | Terminal] = {}
        """By instrument: a `TcpPort` with its `port`, or a `Terminal` with its `link`."""

    @property
    def is_running(self) -> bool:
        return self._server.is_running

    def link(self, instrument: str = NAME) -> dict[str, str]:
        """The keys of a rig file that lead to the served instrument."""
        return link_keys(self._settings(instrument), self.endpoints[instrument])

    def rig_text(self, original: str) -> str:
        """The rig file, comments and all, pointing at the servers and marked as simulated."""
        return repoint(original, {name: self.link(name) for name in self.endpoints})

    def inject(self, kind: str, instrument: str = NAME, **keys: object) -> None:
        """Begin a fault now. The keywords are the keys of a [[faults]] entry."""
        with self.paused() as simulated:
            simulated.inject(kind, instrument, **keys)

    def clear_faults(self) -> None:
        with self.paused() as simulated:
            simulated.clear_faults()

    def truth(self) -> dict[str, Any]:
        with self.paused() as simulated:
            return simulated.truth()

    @contextmanager
    def paused(self) -> Iterator[SimulatedRig]:
        """The simulated rig itself, safe from the serving thread."""
        with self._server.paused():
            yield self._simulated

    def _settings(self, instrument: str) -> LinkSettings:
        settings = self._rig.instruments[instrument].settings
        assert isinstance(settings, LinkSettings)
        return settings

    def _listen(self, pty: bool, port: int) -> None:
        by_bus: dict[Bus, TcpPort | Terminal] = {}
        for name, bus in self._simulated.buses.items():
            if bus not in by_bus:
                serial = pty and self._settings(name).is_serial
                by_bus[bus] = (
                    self._server.on_terminal(bus) if serial else self._server.on_tcp(bus, port)
                )
            self.endpoints[name] = by_bus[bus]


@contextmanager
def serve_rig(
    setup: Setup | Rig,
    sim_text: str = "",
    *,
    pty: bool = False,
    seed: int | None = None,
    clock: Callable[[], float] | None = None,
    file: str = "sim.toml",
    port: int = 0,
) -> Iterator[ServedRig]:
    """Each bus gets a loopback TCP port; with `pty`, serial ones get pseudo-terminals instead."""
    simulated = SimulatedRig(
        setup, sim_text, seed, clock or stopwatch(), file=file, all_on_tcp=not pty
    )
    rig = setup.rig if isinstance(setup, Setup) else setup
    for station, ids in _first_specimens(setup).items():
        simulated.mount(station, ids)
    with Server(simulated.world) as server:
        served = ServedRig(rig, simulated, server)
        try:
            served._listen(pty, port)
        except OSError as error:
            advice = "choose another port, or let one be chosen" if port else "try without --pty"
            raise InputError(f"the simulator cannot listen ({error}); {advice}") from None
        yield served


@contextmanager
def serve_model(
    model: str,
    settings: Mapping[str, object] | None = None,
    sim_text: str = "",
    *,
    pty: bool = False,
    seed: int | None = None,
    clock: Callable[[], float] | None = None,
) -> Iterator[ServedRig]:
    """One instrument, called "instrument", with a rig block's settings or usual ones."""
    rig = lone_instrument(model, settings, serial=pty)
    with serve_rig(rig, sim_text, pty=pty, seed=seed, clock=clock) as served:
        yield served


def _first_specimens(setup: Setup | Rig) -> dict[str, tuple[str, ...]]:
    if isinstance(setup, Setup):
        return {group.station: group.ids for group in reversed(setup.test.groups)}
    return {
        name: tuple(f"{name}-{number + 1}" for number in range(len(station.positions)))
        for name, station in setup.file.stations.items()
    }
