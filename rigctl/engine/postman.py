"""Takes operators' commands from the inbox to the ledger."""

from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from rigctl.config.values import Ref
from rigctl.engine import tasks
from rigctl.engine.commands import obey
from rigctl.engine.context import Context
from rigctl.engine.inspection import read_meter
from rigctl.engine.ledger import Ledger
from rigctl.engine.readings import shown
from rigctl.store import inbox
from rigctl.store.reader import Reader
from rigctl.store.records import Kind
from rigctl_drivers.driver import Flaw, InstrumentError


class Postman:
    """Applies each command in the inbox exactly once."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._taken: set[Path] = set()
        self._answered: list[Path] = []

    def collect(self, ledger: Ledger) -> list[tuple[Path, inbox.Command]]:
        commands = []
        for path in inbox.waiting(self._reader.folder):
            if path in self._taken:
                continue
            self._taken.add(path)
            if self._reader.answers_to(path.stem):  # the last engine died before it could delete it
                self.done(path)
            elif (command := inbox.read_command(path)) is None:
                with ledger.answering(path.stem, None):
                    ledger.log(Kind.REFUSED, f"{path.name} in the inbox is not a command")
                self.done(path)
            else:
                commands.append((path, command))
        return commands

    def done(self, path: Path) -> None:
        self._answered.append(path)

    def take_answered(self) -> list[Path]:
        """Take them before a commit, and `discard` them once it has succeeded."""
        answered, self._answered = self._answered, []
        return answered

    def discard(self, paths: list[Path]) -> None:
        for path in paths:
            with suppress(OSError):
                path.unlink()
                self._taken.discard(path)


async def carry_out(
    context: Context, command: inbox.Command, command_id: str | None = None
) -> None:
    """As `obey`, but a reading without a value is taken from the task's meter."""
    ledger = context.ledger
    context.changed()
    if (
        isinstance(command, inbox.RecordValue)
        and command.value is None
        and not context.bench.closing
    ):
        task = tasks.measuring_task(ledger, command.specimen)
        if task and task.meter:
            try:
                command = replace(command, value=await _measure(context, Ref.parse(task.meter)))
            except InstrumentError as error:
                with ledger.answering(command_id, command.author):
                    ledger.log(Kind.REFUSED, f"{error}; try again, or type the value")
                return
    obey(ledger, command, command_id)
    context.changed()


async def _measure(context: Context, meter: Ref) -> str:
    value, (_, unit) = await read_meter(context, meter), context.ledger.setup.measurement
    if isinstance(value, Flaw):
        raise InstrumentError(f"{meter} reads {shown(value, unit)}")
    return unit.show(value, 12)
