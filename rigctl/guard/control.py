"""Commands a run from outside: the command line and the window both come through here."""

import getpass
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rigctl.errors import InputError
from rigctl.guard.system import kill
from rigctl.store import inbox
from rigctl.store.folder import RunBusyError, RunFolder, is_held
from rigctl.store.reader import Reader
from rigctl.store.records import Event, Kind

if TYPE_CHECKING:
    from rigctl.config.rig import Instrument

ANSWER_WITHIN_S = 30.0
_SILENCE_S = 5.0
_POLL_S = 0.05
_ENDED = ("finished", "stopped", "tripped")


def user_name() -> str:
    with suppress(OSError, KeyError):
        return getpass.getuser()
    return "unknown"


def send(reader: Reader, command: inbox.Command) -> list[Event]:
    """Returns the events that answer the command, once stored. A refusal is an `InputError`."""
    path = inbox.post(reader.folder, command)
    give_up = time.monotonic() + ANSWER_WITHIN_S
    while not (answers := reader.answers_to(path.stem)):
        if time.monotonic() > give_up:
            # Left waiting, a continue could start the rig long after its sender has walked away.
            if isinstance(command, inbox.Continue):
                path.unlink(missing_ok=True)
            fate = "was withdrawn" if isinstance(command, inbox.Continue) else "waits in the inbox"
            raise InputError(f"the engine does not answer; the command {fate}. See `rigctl status`")
        if is_held(reader.folder.writer_lock):
            time.sleep(_POLL_S)
            continue
        from rigctl.guard.drive import answer_inbox

        with suppress(RunBusyError):
            answer_inbox(reader)
    if answers[0].kind == Kind.REFUSED:
        raise reader.folder.refusal(answers[0].message)
    return answers


def wait_until_at_rest(reader: Reader, group: str | None) -> bool:
    """After a pause: whether motion and voltage have been read back as off."""
    give_up = time.monotonic() + ANSWER_WITHIN_S
    stations = reader.header().stations
    paused = [name for name in stations if group is None or stations[name] == stations[group]]
    while True:
        groups = reader.progress().groups
        if all(groups[name].at_rest for name in paused):
            return True
        if time.monotonic() > give_up or not is_held(reader.folder.engine_lock):
            return False
        time.sleep(_POLL_S)


def stop(reader: Reader, cause: str) -> bool:
    """Latch a stop and see it through, engine or no engine. Returns whether the rig is safe."""
    folder = reader.folder
    if (progress := reader.progress()).state == "finished" and progress.safe:
        return True
    try:
        folder.latch_stop(cause)
    except OSError as error:
        raise folder.refusal(f"cannot be written ({error.strerror}); use `rigctl safe`") from None
    last_commit, heard = progress.wall_utc, time.monotonic()
    while True:
        engine_lives, progress = is_held(folder.engine_lock), reader.progress()
        if progress.safe and progress.state in _ENDED:
            return True
        if progress.safe is False and engine_lives:
            return False  # and the engine goes on trying
        if progress.wall_utc != last_commit:
            last_commit, heard = progress.wall_utc, time.monotonic()
        if not engine_lives:
            from rigctl.guard.rescue import rescue

            if (safe := rescue(folder, cause)) is not None:
                return safe
        elif time.monotonic() - heard > _SILENCE_S and (pid := folder.engine()):
            kill(pid)
            heard = time.monotonic()
        time.sleep(_POLL_S)


def stop_users_of(instruments: "Iterable[Instrument]", cause: str) -> Iterator[Path]:
    """Stop each run that drives these instruments, or that a service could resume on them."""
    from rigctl.guard.instrument_locks import last_users

    for run in last_users(instruments):
        folder = RunFolder(run)
        with suppress(InputError, OSError):
            reader = Reader(run)
            if (state := reader.progress().state) == "stopped":
                folder.latch_stop(cause)
            elif state not in _ENDED:
                stop(reader, cause)
                yield run
        # An engine that is still trying for a lost instrument, or sending alerts, must let go.
        give_up = time.monotonic() + _SILENCE_S
        while is_held(folder.engine_lock) and time.monotonic() < give_up:
            time.sleep(_POLL_S)
        if is_held(folder.engine_lock) and (pid := folder.engine()):
            with suppress(OSError):
                folder.latch_stop(cause)
            kill(pid)
