"""Operators' commands: files renamed into a run's inbox, applied once, and answered by an event."""

import os
import time
import uuid
from pathlib import Path

import msgspec
from msgspec import Struct

from rigctl.store.folder import RunFolder


class _Command(Struct, tag=True, kw_only=True):
    author: str


class Pause(_Command):
    group: str | None = None


class Continue(_Command):
    group: str | None = None


class Acknowledge(_Command):
    pass


class Note(_Command):
    text: str
    specimen: str | None = None


class TaskDone(_Command):
    task: int


class RecordValue(_Command):
    specimen: str
    value: str | None = None
    """With its unit. Without a value, the task's meter is read."""
    confirmed: bool = False
    """Accept it even if it is implausible."""


class RecordFailure(_Command):
    specimen: str
    mode: str
    at: str | None = None
    """The specimen's age when it failed, if known, like "3800 cycles"."""


class Withdraw(_Command):
    specimen: str
    reason: str


class Correct(_Command):
    """Replaces a specimen's reading, or excludes it if no value is given."""

    specimen: str
    reason: str
    value: str | None = None
    reading: int | None = None
    """Which of the specimen's readings, counted from 1. Default: the last."""


Command = (
    Pause
    | Continue
    | Acknowledge
    | Note
    | TaskDone
    | RecordValue
    | RecordFailure
    | Withdraw
    | Correct
)


def post(folder: RunFolder, command: Command) -> Path:
    """The file's stem is the command's id."""
    path = folder.inbox / f"{time.time_ns():020}-{uuid.uuid4().hex[:8]}.json"
    draft = path.with_suffix(".draft")
    try:
        folder.inbox.mkdir(exist_ok=True)
        with draft.open("wb") as file:
            file.write(msgspec.json.encode(command))
            file.flush()
            os.fsync(file.fileno())
        return draft.replace(path)
    except OSError as error:
        advice = "check the free space and your right to write there"
        raise folder.refusal(f"the command was not stored ({error.strerror}); {advice}") from None


def waiting(folder: RunFolder) -> list[Path]:
    return sorted(folder.inbox.glob("*.json"))


def read_command(path: Path) -> Command | None:
    """None for a file that is no command."""
    try:
        command: Command = msgspec.json.decode(path.read_bytes(), type=Command)
    except (OSError, ValueError, msgspec.DecodeError):
        return None
    return command
