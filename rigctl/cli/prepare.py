"""The commands that come before a run: init and check."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.output import JsonFlag, print_json, print_table, print_warnings, say
from rigctl.errors import InputError, Problem
from rigctl.examples import copy_example, examples
from rigctl.results.wording import amount, duration, local_time, percentage

if TYPE_CHECKING:
    from rigctl.config.load import Setup
    from rigctl.config.preview import Preview
    from rigctl.guard.connection_test import Contact

_MOST_PHASES = 12


def init(
    example: Annotated[str, typer.Argument(help=f"One of {', '.join(examples())}.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
) -> None:
    """Copy an example's commented files, to edit."""
    for file in copy_example(example, folder):
        print(file)
    say(f"Edit them, then: rigctl check {folder / 'test.toml'}")


def check(
    test: Annotated[Path, typer.Argument(metavar="TEST.toml")],
    connect: Annotated[
        bool,
        typer.Option("--connect", help="Identify and read every instrument. Changes no output."),
    ] = False,
    rig: Annotated[
        Path | None, typer.Option(help="Use this rig file instead of the test's own.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Show the whole timeline.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Validate a test, and show its timeline, mission and end date."""
    from rigctl.config.load import load_setup
    from rigctl.config.preview import preview
    from rigctl.guard.launch import read_sim

    setup, start = load_setup(test, rig), time.time()
    if sim_text := read_sim(setup, test):
        from rigctl.simulation.schema import check_sim

        if problems := check_sim(setup, sim_text, str(test.parent / setup.test.sim)):
            raise InputError(*problems)
    plan, contacts = preview(setup, start), []
    if not as_json:
        _print_preview(setup, plan, start, everything=everything)
    if connect:
        from rigctl.guard.connection_test import try_instruments

        contacts = try_instruments(setup.rig.instruments.values())
    if as_json:
        print_json(asdict(plan) | {"instruments": [asdict(contact) for contact in contacts]})
    elif connect:
        _print_contacts(contacts)
    rig_file = str(rig or test.parent / setup.test.rig)
    if faults := [
        Problem(rig_file, f"instruments.{c.instrument}", c.problem) for c in contacts if c.problem
    ]:
        raise InputError(*faults)


def _print_preview(setup: "Setup", plan: "Preview", start: float, *, everything: bool) -> None:
    say(f"{setup.test.name}: the files are in order.")
    for group in setup.test.groups:
        phases = plan.groups[group.name].phases
        rows = [
            (
                local_time(start + p.start_s),
                "TASK" if p.kind == "task" else duration(p.end_s - p.start_s),
                p.text,
            )
            for p in phases
        ]
        if len(rows) > _MOST_PHASES and not everything:
            rows[_MOST_PHASES - 3 : -2] = [
                ("…", "", f"{len(rows) - _MOST_PHASES + 1} more; --all shows them")
            ]
        print_table(
            [f"Group {group.name}", "Takes", f"{len(group.ids)} specimens on {group.station}"], rows
        )
    print()
    if mission := plan.mission:
        failures = (
            f"with at most {mission.allowed_failures} failures"
            if mission.allowed_failures
            else "with no failure"
        )
        say(f"Target: {mission.target} at {percentage(mission.confidence)} confidence, {failures}.")
        for name, length in mission.per_group.items():
            factor = f"acceleration factor {mission.acceleration_factors[name]:.5g}"
            say(f"Mission: {amount(length)} {mission.unit} for each specimen of {name} ({factor}).")
    elif setup.test.target:
        say(f"Target: {setup.test.target.life}, judged by the lower bound of the final fit.")
    say(f"Started now, it takes {duration(plan.duration_s)}, until {local_time(plan.end_utc)}.")
    print_warnings(plan.warnings)


def _print_contacts(contacts: "list[Contact]") -> None:
    print()
    for contact in contacts:
        found = f"PROBLEM: {contact.problem}" if contact.problem else contact.identity or "a person"
        readings = ", ".join(f"{name} {value}" for name, value in contact.readings.items())
        say(
            f"{contact.instrument} ({contact.model}): {found}{'; ' if readings else ''}{readings}",
            "    ",
        )
