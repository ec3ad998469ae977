"""Keeps two rigctl processes on one PC, of any users, away from each other's instruments."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rigctl.config.rig import Instrument
from rigctl.errors import InputError
from rigctl.guard.system import shared_folder
from rigctl.store.folder import RunFolder


@contextmanager
def claiming(instruments: Iterable[Instrument], run: RunFolder | None = None) -> Iterator[None]:
    with ExitStack() as stack:
        locks = _locks(instruments)
        for path, instrument in locks.items():
            try:
                stack.enter_context(FileLock(path, timeout=1, mode=0o666, thread_local=False))
            except Timeout:
                holder = _last_user(path)
                who = f"the run {holder}" if holder else "another rigctl"
                raise InputError(
                    f'instrument "{instrument.name}" ({instrument.settings.endpoint}) is in use by '
                    f"{who}; let that finish, or end it with `rigctl stop`"
                ) from None
        for path in locks if run else ():
            with suppress(OSError):
                path.with_suffix(".run").unlink(missing_ok=True)  # it may be another user's file
                path.with_suffix(".run").write_text(
                    str(run and run.path.resolve()), encoding="utf-8"
                )
        yield


def last_users(instruments: Iterable[Instrument]) -> set[Path]:
    """The runs that drive these instruments, or were the last to."""
    return {run for path in _locks(instruments) if (run := _last_user(path))}


def _locks(instruments: Iterable[Instrument]) -> dict[Path, Instrument]:
    folder = Path(os.environ.get("RIGCTL_LOCKS") or shared_folder() / "rigctl-locks")
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    return {
        folder / f"{hashlib.sha256(endpoint.encode()).hexdigest()[:24]}.lock": instrument
        for instrument in instruments
        if (endpoint := instrument.settings.endpoint)
    }


def _last_user(lock: Path) -> Path | None:
    with suppress(OSError):
        run = Path(lock.with_suffix(".run").read_text(encoding="utf-8"))
        return run if RunFolder(run).database.exists() else None
    return None
