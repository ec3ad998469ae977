"""Divides the two files into the editor's pages."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from rigctl.config.groups import Group
from rigctl.config.rig import InstrumentKeys, RigFile, Station
from rigctl.config.test import TestFile
from rigctl.config.toml import place
from rigctl.errors import Problem
from rigctl_drivers.registry import ModelError, find_model
from rigctl_gui.editor.draft import Draft, Keys
from rigctl_gui.editor.schema import Entry, entries

INSTRUMENTS, STATIONS, GROUPS, FILES = "Instruments", "Stations", "Groups and steps", "Files"


@dataclass
class Section:
    title: str
    role: str
    keys: Keys = ()
    """Of the table that it shows."""
    entries: list[Entry] = field(default_factory=list)
    kind: Literal["form", "member", "text"] = "form"
    """A member is one instrument, station or group."""
    holds: str | None = None
    """The key under which its members are."""
    members: list["Section"] = field(default_factory=list)

    @property
    def identity(self) -> tuple[object, ...]:
        return (self.role, self.keys) if self.kind != "form" else (self.title,)

    def claim(self, role: str, at: str) -> int:
        """How closely it covers that place; 0 if not at all."""
        if role != self.role:
            return 0
        if self.kind == "text":
            return 1
        names = [entry.name for entry in self.entries] + ([self.holds] if self.holds else [])
        places = [place(*self.keys)] if self.keys else names
        return max((1 + len(each) for each in places if is_within(at, each)), default=0)


def is_within(inner: str, outer: str) -> bool:
    return inner == outer or inner.startswith((f"{outer}.", f"{outer}["))


def role_of(problem: Problem) -> str:
    roles = {"test.toml": "test", "": "test", "rig.toml": "rig", "sim.toml": "sim"}
    return roles.get(problem.file, "design")


def plan_sections(draft: Draft) -> list[Section]:
    def test(title: str, *names: str) -> Section:
        return Section(title, "test", entries=[entries(TestFile)[name] for name in names])

    def rig(title: str, *names: str) -> Section:
        return Section(title, "rig", entries=[entries(RigFile)[name] for name in names])

    instruments, stations, groups = rig(INSTRUMENTS, "name"), rig(STATIONS), test(GROUPS, "design")
    instruments.holds, stations.holds, groups.holds = "instruments", "stations", "groups"
    for name, _ in _members(draft.get("rig", ("instruments",))):
        own = _instrument_entries(settings_of(draft, str(name)).get("model"))
        instruments.members.append(Section(str(name), "rig", ("instruments", name), own, "member"))
    for name, _ in _members(draft.get("rig", ("stations",))):
        own = list(entries(Station).values())
        stations.members.append(Section(str(name), "rig", ("stations", name), own, "member"))
    for number, group in _members(draft.get("test", ("groups",))):
        title, own = str(group.get("name") or "(no name)"), list(entries(Group).values())
        groups.members.append(Section(title, "test", ("groups", number), own, "member"))
    texts = [Section(draft.file_name(role) or role, role, kind="text") for role in draft.texts]
    return [
        test("Test", "name", "sample_every", "cycle", "working_hours"),
        instruments,
        stations,
        groups,
        test("Inspections and failures", "inspection", "failure_rules"),
        test("Target and model", "target", "use", "model", "end"),
        test("Limits and tolerances", "specimen_limits", "tolerance"),
        rig("Safety and alerts", "interlocks", "alerts", "recovery"),
        Section(FILES, "test", entries=[], members=texts),
    ]


def settings_of(draft: Draft, instrument: str) -> dict[str, Any]:
    """With what it takes from the instrument that it is `like`."""
    above: dict[str, dict[str, Any]] = {}
    for name, block in _members(draft.get("rig", ("instruments",))):
        above[str(name)] = above.get(str(block.get("like")), {}) | block
    return above.get(instrument, {})


def _members(found: object) -> Iterator[tuple[str | int, dict[str, Any]]]:
    if isinstance(found, dict):
        yield from ((name, each) for name, each in found.items() if isinstance(each, dict))
    elif isinstance(found, list):
        yield from ((number, each) for number, each in enumerate(found) if isinstance(each, dict))


def _instrument_entries(model: object) -> list[Entry]:
    first, *common = entries(InstrumentKeys).values()
    with suppress(ModelError):
        return [first, *entries(find_model(str(model)).settings).values(), *common]
    return [first, *common]
