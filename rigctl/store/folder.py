"""The files of a run folder, and the locks that say who is using it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from rigctl.errors import InputError, Problem


class RunBusyError(InputError):
    """Another process holds the run."""


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def database(self) -> Path:
        return self.path / "run.db"

    @property
    def log(self) -> Path:
        return self.path / "run.log"

    @property
    def inbox(self) -> Path:
        return self.path / "inbox"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def stop_latch(self) -> Path:
        """While this file exists, nothing but a person's `resume` drives the rig. It says why."""
        return self.path / "stop"

    @property
    def backup_mark(self) -> Path:
        """In a backup that nothing has written to, and that a newer one may replace."""
        return self.path / "backup"

    @property
    def writer_lock(self) -> Path:
        """Held by the one process that may write the database."""
        return self.path / "writer.lock"

    @property
    def engine_lock(self) -> Path:
        """Held for as long as an engine lives."""
        return self.path / "engine.lock"

    @property
    def guard_lock(self) -> Path:
        return self.path / "guard.lock"

    def latch_stop(self, cause: str) -> None:
        if not self.stop_latch.exists():
            self.stop_latch.touch()
            with suppress(OSError):  # on a full disk the empty file has to do
                self.stop_latch.write_text(cause, encoding="utf-8")

    def why_stopped(self) -> str:
        with suppress(OSError):
            if cause := self.stop_latch.read_text(encoding="utf-8", errors="replace").strip():
                return cause
        return "a stop was asked for"

    def note_engine(self, pid: int) -> None:
        with suppress(OSError):
            (self.path / "engine.pid").write_text(str(pid), encoding="ascii")

    def engine(self) -> int | None:
        """The engine's process id. It means something only while the engine lock is held."""
        with suppress(OSError, ValueError):
            return int((self.path / "engine.pid").read_text(encoding="ascii"))
        return None

    def refusal(self, message: str) -> InputError:
        return InputError(Problem(str(self.path), "", message))

    @contextmanager
    def holding(self, lock: Path, wait: float = 2.0) -> Iterator[None]:
        """The short wait outlasts a viewer that is only looking whether the lock is held."""
        try:
            held = FileLock(lock, timeout=wait, thread_local=False).acquire()
        except Timeout:
            message = "another rigctl is working on this run; see `rigctl status`"
            raise RunBusyError(Problem(str(self.path), "", message)) from None
        except OSError as error:
            raise self.refusal(f"cannot be written ({error.strerror}); check its rights") from None
        with held:
            yield


def is_held(lock: Path) -> bool | None:
    """None for a viewer that has no right to try the lock."""
    if not lock.exists():
        return False
    try:
        # Two viewers may probe at the same instant, so one try would not be proof.
        with FileLock(lock).acquire(timeout=0.01, poll_interval=0.003):
            return False
    except Timeout:
        return True
    except OSError:
        return None
