"""Commits the ledger, off the control path, and copes with a disk that fails or fills."""

import shutil
import time
from collections.abc import Callable
from contextlib import suppress

import trio

from rigctl.engine.ledger import Ledger
from rigctl.store.folder import RunFolder
from rigctl.store.records import Kind
from rigctl.store.writer import Batch, StoreError, Writer

LOW_DISK_BYTES = 500_000_000
MOST_BUFFERED_VALUES = 500_000
LONGEST_FAILURE_S = 600.0
_RESERVE_BYTES = 4_000_000


class Recorder:
    def __init__(
        self, ledger: Ledger, writer: Writer, folder: RunFolder, trip: Callable[[str], None]
    ) -> None:
        self._ledger, self._writer, self._folder, self._trip = ledger, writer, folder, trip
        self._unstored = Batch()
        self._turn = trio.Lock()
        self._failing_since: float | None = None
        self._disk_is_low = False
        self._reserve = folder.path / "reserve"

    def set_space_aside(self) -> None:
        """Given back when the disk is full, so that the run's end can still be stored."""
        with suppress(OSError):
            self._reserve.write_bytes(bytes(_RESERVE_BYTES))

    def give_space_back(self) -> None:
        self._reserve.unlink(missing_ok=True)

    async def commit(self) -> bool:
        """What cannot be stored now is kept, and goes in with the next commit."""
        if self._ledger.header.virtual:
            return self._note(self._store(self._gather()))
        with trio.CancelScope(shield=True):
            async with self._turn:
                stored = self._note(await trio.to_thread.run_sync(self._store, self._gather()))
        return stored

    def check_disk(self) -> None:
        free = shutil.disk_usage(self._folder.path).free
        if free < LOW_DISK_BYTES and not self._disk_is_low:
            message = f"Only {free // 1_000_000} MB are free on the run's disk; make room"
            self._ledger.log(Kind.WARNING, message, alert=True)
        self._disk_is_low = free < LOW_DISK_BYTES * (1.1 if self._disk_is_low else 1)

    def _gather(self) -> Batch:
        self._ledger.progress.wall_utc = time.time()
        self._unstored.extend(self._ledger.take_batch())
        return self._unstored

    def _store(self, batch: Batch) -> StoreError | None:
        try:
            self._writer.commit(batch)
        except StoreError as error:
            return error
        return None

    def _note(self, error: StoreError | None) -> bool:
        now = self._ledger.clock.now()
        if error is None:
            if self._failing_since is not None:
                self._ledger.log(Kind.WARNING, "The run is being stored again; nothing was lost")
            self._unstored, self._failing_since = Batch(), None
            return True
        if self._failing_since is None:
            self._failing_since = now
            message = f"The run cannot be stored ({error}); readings are kept in memory for now"
            self._ledger.log(Kind.WARNING, message, alert=True)
        full = len(self._unstored) > MOST_BUFFERED_VALUES
        if full or now - self._failing_since > LONGEST_FAILURE_S:
            self._trip(f"The run cannot be stored ({error}); make room on its disk")
        return False
