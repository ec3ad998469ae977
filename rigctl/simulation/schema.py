"""Checks a sim.toml against its rig and test, and adds faults to one."""

from collections.abc import Iterable, Mapping

import tomlkit

from rigctl.config.load import Setup
from rigctl.config.rig import Rig
from rigctl.config.toml import parse_toml
from rigctl.errors import InputError, Problem
from rigctl.simulation.rig import SimulatedRig


def check_sim(setup: Setup | Rig, sim_text: str, file_name: str) -> list[Problem]:
    try:
        SimulatedRig(setup, sim_text, None, lambda: 0.0, file=file_name)
    except InputError as error:
        return error.problems
    return []


def with_faults(sim_text: str, faults: Iterable[Mapping[str, object]]) -> str:
    """The text with more [[faults]] entries, each given by its keys. Comments are kept."""
    parse_toml(sim_text, "sim.toml")
    document = tomlkit.parse(sim_text)
    for fault in faults:
        document.setdefault("faults", tomlkit.aot()).append(dict(fault))
    return document.as_string()
