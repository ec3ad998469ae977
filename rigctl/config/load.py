"""Reads a rig and a test into a `Setup`, or refuses with every problem found."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rigctl.config.design import groups_from_design
from rigctl.config.groups import Group
from rigctl.config.instruments import read_instruments
from rigctl.config.limits import limit_problems
from rigctl.config.rig import Position, Rig, RigFile, Station
from rigctl.config.rig_checks import rig_problems
from rigctl.config.target_checks import target_problems
from rigctl.config.test import TestFile
from rigctl.config.test_checks import test_problems
from rigctl.config.toml import parse_toml, validate
from rigctl.config.values import CLIMATE, Ref
from rigctl.errors import InputError, Problem
from rigctl.text import read_text
from rigctl_drivers.units import Unit


@dataclass(frozen=True)
class Setup:
    """A test that fits its rig."""

    rig: Rig
    test: TestFile
    texts: dict[str, str]
    """The files as given, by role: test, rig and, if there is one, design."""

    def station(self, group: Group) -> Station:
        return self.rig.file.stations[group.station]

    def positions(self, group: Group) -> list[Position]:
        """Those in use, in the order of the group's specimens."""
        return self.station(group).positions[: len(group.ids)]

    def stops_for_people(self, group: Group) -> bool:
        """Whether anything has to be switched off before a person works on the group's station."""
        station = self.station(group)
        driven = {s for s, source in station.sources.items() if not self.rig.is_manual(source)}
        if station.heat_stays_on:
            driven -= set(CLIMATE)
        return bool(driven or any(position.actuator for position in station.positions))

    def meter(self, group: Group) -> Ref | None:
        """The channel that inspections read."""
        measurement = self.test.inspection.measurement if self.test.inspection else None
        return self.station(group).meters[measurement] if measurement else None

    @property
    def measurement(self) -> tuple[str, Unit]:
        """For a test whose inspections measure something: its name, and the unit to show it in."""
        meter, inspection = self.meter(self.test.groups[0]), self.test.inspection
        assert meter and inspection and inspection.measurement
        return inspection.measurement, self.test.unit_for(self.rig.dimension(meter))

    def measures_by_itself(self, group: Group) -> bool:
        """Whether a switch can bring each specimen to the meter with nobody there."""
        meter, positions = self.meter(group), self.positions(group)
        routed = bool(positions) and all(position.route for position in positions)
        return routed and meter is not None and not self.rig.is_manual(meter)


def load_rig(path: Path) -> Rig:
    return parse_rig(read_text(path), str(path))


def parse_rig(text: str, file: str = "rig.toml") -> Rig:
    problems: list[Problem] = []
    rig = _validated_rig(parse_toml(text, file), file, problems)
    if rig is None:
        raise InputError(*problems)
    return rig


def load_setup(path: Path, rig: Path | None = None) -> Setup:
    """The test at `path` on the rig that it names, or on `rig`."""

    def fetch(role: str, name: str) -> tuple[str, str]:
        found = rig if role == "rig" and rig else path.parent / name
        return read_text(found), str(found)

    return _assemble(read_text(path), str(path), fetch)


def parse_setup(texts: dict[str, str]) -> Setup:
    """The same from texts by role, as a run stores them or an editor holds them."""

    def fetch(role: str, name: str) -> tuple[str, str]:
        if role not in texts:
            raise InputError(Problem("test.toml", role, f"{name} is not there; add that file"))
        return texts[role], "rig.toml" if role == "rig" else name

    return _assemble(texts["test"], "test.toml", fetch)


def _assemble(text: str, file: str, fetch: Callable[[str, str], tuple[str, str]]) -> Setup:
    problems: list[Problem] = []
    texts, data = {"test": text}, parse_toml(text, file)
    if "instruments" in data and "groups" not in data:
        raise InputError(Problem(file, "", "this is a rig file; name the test file instead"))
    rig, rig_data = None, {}
    try:
        texts["rig"], rig_file = fetch("rig", str(data.get("rig", "rig.toml")))
        rig_data = parse_toml(texts["rig"], rig_file)
        rig = _validated_rig(rig_data, rig_file, problems)
    except InputError as error:
        problems += error.problems
    if isinstance(design := data.get("design"), dict) and "table" in design:
        if "groups" in data:
            problems.append(Problem(file, "design", "give [design] or [[groups]], not both"))
        texts["design"], design_file = fetch("design", str(design["table"]))
        data["groups"] = groups_from_design(design, texts["design"], design_file)
    test = validate(TestFile, data, file, problems)
    problems += limit_problems(data, rig_data, file)
    if rig and test:
        problems += test_problems(test, rig, file)
        problems += target_problems(test, file)
    if problems or not (rig and test):
        raise InputError(*dict.fromkeys(problems))
    return Setup(rig, test, texts)


def _validated_rig(data: dict[str, Any], file: str, problems: list[Problem]) -> Rig | None:
    known = len(problems)
    rig_file = validate(RigFile, data, file, problems)
    instruments = read_instruments(data.get("instruments"), file, problems)
    if rig_file is None or len(problems) > known:
        return None
    rig = Rig(rig_file, instruments)
    problems += rig_problems(rig, file)
    return None if len(problems) > known else rig
