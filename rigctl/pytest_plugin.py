"""pytest fixtures for a lab's own tests.

pytest loads this module in every project that has rigctl installed, so it imports nothing of
rigctl until a fixture is asked for, and it has no hooks.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from rigctl.api import Run
    from rigctl.simulation.serving import ServedRig


class Instrument:
    """A simulated instrument that answers in real time until the test ends."""

    def __init__(self, served: ServedRig, name: str) -> None:
        from rigctl_sim.serving.endpoints import LOOPBACK, TcpPort

        self._served, self._name = served, name
        endpoint = served.endpoints[name]
        self.address = (LOOPBACK, endpoint.port) if isinstance(endpoint, TcpPort) else None
        """Host and port; None on a pseudo-terminal."""
        self.device = None if isinstance(endpoint, TcpPort) else str(endpoint.link)
        """The pseudo-terminal to open as a serial port; None on TCP."""

    def inject(self, kind: str, **keys: object) -> None:
        """Begin a fault now. The keywords are the keys of a [[faults]] entry."""
        self._served.inject(kind, self._name, **keys)


class Bench:
    """A whole simulated rig, likewise."""

    def __init__(self, served: ServedRig, rig_file: Path) -> None:
        self.rig_file = rig_file
        """A copy of the rig file that points at the instruments and is marked simulated."""
        self.instruments = {name: Instrument(served, name) for name in served.endpoints}


@pytest.fixture
def rigctl_simulate(tmp_path: Path) -> Callable[..., Run]:
    """rigctl_simulate(TEST.toml, faults=[...], seed=N) runs a test on virtual time."""
    numbers = itertools.count(1)

    def simulate(
        test: str | PathLike[str],
        *,
        faults: Iterable[Mapping[str, object]] = (),
        seed: int | None = None,
    ) -> Run:
        from rigctl.api import load_test

        out = tmp_path / f"rigctl-run-{next(numbers)}"
        return load_test(test).run(out, sim=True, seed=seed, faults=faults, report=False)

    return simulate


@pytest.fixture
def rigctl_instrument() -> Iterator[Callable[..., Instrument]]:
    """rigctl_instrument(MODEL, pty=False, **settings) serves one instrument on loopback."""

    def serve(model: str, *, pty: bool = False, **settings: object) -> Instrument:
        from rigctl.simulation.models import NAME, usual_settings
        from rigctl.simulation.serving import serve_model

        serving = serve_model(model, usual_settings(model) | settings, pty=pty)
        return Instrument(servers.enter_context(serving), NAME)

    with ExitStack() as servers:
        yield serve


@pytest.fixture
def rigctl_bench(tmp_path: Path) -> Iterator[Callable[..., Bench]]:
    """rigctl_bench(TEST.toml, pty=False, seed=N) serves every instrument of a test's rig."""
    numbers = itertools.count(1)

    def serve(test: str | PathLike[str], *, pty: bool = False, seed: int | None = None) -> Bench:
        from rigctl.config.load import load_setup
        from rigctl.guard.launch import read_sim
        from rigctl.simulation.serving import serve_rig

        setup = load_setup(Path(test))
        serving = serve_rig(setup, read_sim(setup, Path(test)), pty=pty, seed=seed)
        served = servers.enter_context(serving)
        rig_file = tmp_path / f"rigctl-rig-{next(numbers)}.toml"
        rig_file.write_text(served.rig_text(setup.texts["rig"]), encoding="utf-8")
        return Bench(served, rig_file)

    with ExitStack() as servers:
        yield serve
