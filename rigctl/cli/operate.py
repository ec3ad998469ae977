"""The commands for a run that exists: look at it, pause it, answer it, stop it."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.output import JsonFlag, say
from rigctl.cli.run import RunArgument
from rigctl.errors import InputError
from rigctl.results.wording import except_by_hand

if TYPE_CHECKING:
    from rigctl.store.inbox import Command
    from rigctl.store.reader import Reader

_By = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who does this. Default: your login.")
]
_Group = Annotated[str | None, typer.Option(help="Only this group's station.")]


def status(
    run: RunArgument,
    watch: Annotated[bool, typer.Option("--watch", help="Follow the run until it ends.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show a run's state, mission, fit and tasks."""
    from rigctl.cli import display
    from rigctl.results.status import read_status, status_json
    from rigctl.store.reader import Reader

    reader = Reader(run)
    if watch and as_json:
        raise InputError("--json prints one object, so it cannot go with --watch; drop one")
    if watch:
        with suppress(KeyboardInterrupt):
            display.watch(reader)
    if as_json:
        print(status_json(read_status(reader)))
    else:
        display.print_status(read_status(reader), run)


def pause(run: RunArgument, group: _Group = None, by: _By = None) -> None:
    """Stop motion and voltage until `continue`. A pause is no lockout."""
    from rigctl.guard.control import wait_until_at_rest
    from rigctl.store.inbox import Pause

    reader = _send(run, Pause(author=_author(by), group=group))
    if not wait_until_at_rest(reader, group):
        say("Motion and voltage are NOT confirmed as off. Keep clear, and see `rigctl status`.")
        raise typer.Exit(3)
    say(f"Motion and voltage are off, read back{except_by_hand(reader.header().powered_by_hand)}.")


def continue_(run: RunArgument, group: _Group = None, by: _By = None) -> None:
    """Start again after a pause, a task or a door."""
    from rigctl.store.inbox import Continue

    _send(run, Continue(author=_author(by), group=group))


def acknowledge(run: RunArgument, by: _By = None) -> None:
    """Confirm that a trip's cause is dealt with. The run can then be resumed."""
    from rigctl.store.inbox import Acknowledge

    _send(run, Acknowledge(author=_author(by)))


def stop(run: RunArgument, by: _By = None) -> None:
    """Stop a run and make its rig safe. It works even if the engine is dead or hangs."""
    from rigctl.guard import control
    from rigctl.store.reader import Reader

    reader = Reader(run)
    if not control.stop(reader, f"asked to by {_author(by)}"):
        say("Stopped, but NOT known to be safe: an instrument is silent. Switch it off by hand.")
        raise typer.Exit(3)
    by_hand = except_by_hand(reader.header().powered_by_hand)
    say(f"Stopped. Every output is in its safe state, read back{by_hand}.")


def note(
    run: RunArgument,
    text: Annotated[list[str], typer.Argument(help="What to write in the run's log.")],
    specimen: Annotated[str | None, typer.Option(help="The specimen that it is about.")] = None,
    by: _By = None,
) -> None:
    """Add a note to a run, live or finished."""
    from rigctl.store.inbox import Note

    _send(run, Note(author=_author(by), text=" ".join(text), specimen=specimen), "Noted: ")


def record(
    run: RunArgument,
    specimen: Annotated[
        str | None, typer.Argument(help="The specimen, as `status` names it.")
    ] = None,
    done: Annotated[
        int | None, typer.Option(metavar="TASK", help="This task has been done.")
    ] = None,
    value: Annotated[str | None, typer.Option(help='A reading, like "1.31 kgf".')] = None,
    measure: Annotated[bool, typer.Option("--measure", help="Read the task's meter now.")] = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Accept an implausible reading.")
    ] = False,
    failed: Annotated[
        str | None, typer.Option(metavar="MODE", help="It has failed, in this way.")
    ] = None,
    at: Annotated[str | None, typer.Option(help='Its age at failure, like "3800 cycles".')] = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Take it out unfailed.")] = False,
    correct: Annotated[str | None, typer.Option(metavar="VALUE", help="Replace a reading.")] = None,
    exclude: Annotated[
        bool, typer.Option("--exclude", help="Leave a reading out of fits.")
    ] = False,
    reading: Annotated[
        int | None, typer.Option(help="Which reading, from 1. Default: the last.")
    ] = None,
    reason: Annotated[
        str, typer.Option(help="Why, for a withdrawal, correction or exclusion.")
    ] = "",
    by: _By = None,
) -> None:
    """Answer a task, or record a specimen's reading or fate. Corrections go in here too."""
    from rigctl.store import inbox

    flags = {"--done": done, "--value": value, "--failed": failed, "--correct": correct}
    switches = {"--measure": measure, "--withdraw": withdraw, "--exclude": exclude}
    given = [f for f, v in flags.items() if v is not None] + [s for s, on in switches.items() if on]
    if len(given) != 1:
        raise InputError(f"record: give exactly one of {', '.join([*flags, *switches])}")
    if (specimen is None) != (done is not None):
        raise InputError("record: --done takes no specimen, and all the others need one")
    if given[0] in ("--withdraw", "--correct", "--exclude") and not reason.strip():
        raise InputError(f'record: {given[0]} is stored with its reason; add --reason "…"')
    author, name = _author(by), specimen or ""
    command: Command
    if done is not None:
        command = inbox.TaskDone(author=author, task=done)
    elif failed is not None:
        command = inbox.RecordFailure(author=author, specimen=name, mode=failed, at=at)
    elif withdraw:
        command = inbox.Withdraw(author=author, specimen=name, reason=reason)
    elif exclude or correct is not None:
        command = inbox.Correct(
            author=author, specimen=name, reason=reason, value=correct, reading=reading
        )
    else:
        command = inbox.RecordValue(author=author, specimen=name, value=value, confirmed=confirm)
    _send(run, command)


def _author(by: str | None) -> str:
    from rigctl.guard.control import user_name

    return by or user_name()


def _send(run: RunArgument, command: "Command", prefix: str = "") -> "Reader":
    from rigctl.guard.control import send
    from rigctl.store.reader import Reader

    reader = Reader(run)
    for event in send(reader, command):
        say(f"{prefix}{event.message}")
    return reader
