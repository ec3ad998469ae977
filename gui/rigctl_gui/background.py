"""Does slow work off the window's thread, and brings the result back to it."""

import gc
import queue
import threading
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QObject, Qt, QTimer, Signal
from shiboken6 import isValid

from rigctl.errors import InputError

_T = TypeVar("_T")
Failed = Callable[[InputError], object]


class _Courier(QObject):
    """Lives as long as the application, so that a thread never signals a deleted object."""

    arrived = Signal()

    def __init__(self) -> None:
        super().__init__(QCoreApplication.instance())
        self.parcels: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self.arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def _deliver(self) -> None:
        self.parcels.get()()


_courier: _Courier | None = None


def collect_garbage_on_this_thread(owner: QObject) -> None:
    """Left to itself, Python would destroy widgets on whichever thread happens to be running."""

    def sweep() -> None:
        counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
        if due := [age for age, (count, most) in enumerate(counts) if count > most]:
            gc.collect(max(due))

    gc.disable()
    gc.freeze()  # going through all the imported modules would make a drag stutter
    sweeper = QTimer(owner)
    sweeper.timeout.connect(sweep)
    sweeper.start(1000)


def in_background(
    owner: QObject, work: Callable[[], _T], done: Callable[[_T], object], failed: Failed
) -> None:
    """`work` must touch no widget. Neither answer is given once `owner` is gone."""
    global _courier
    courier = _courier = _courier or _Courier()

    def run() -> None:
        answer: Callable[[Any], object] = failed
        result: object
        try:
            result, answer = work(), done
        except InputError as error:
            result = error
        except Exception as error:  # whatever went wrong, the window must not wait for ever
            traceback.print_exc()
            result = InputError(f"This did not work ({type(error).__name__}: {error}).")

        def deliver() -> None:
            if isValid(owner):
                answer(result)

        courier.parcels.put(deliver)
        if isValid(courier):
            courier.arrived.emit()

    # A daemon, so that a disk that hangs cannot keep the window from closing.
    threading.Thread(target=run, name="background", daemon=True).start()


class Latest:
    """Runs one job at a time. Of those asked for meanwhile, only the last is run next."""

    def __init__(self, owner: QObject, failed: Failed) -> None:
        self._owner, self._failed = owner, failed
        self._next: tuple[Callable[[], Any], Callable[[Any], object]] | None = None
        self.busy = False

    def ask(self, work: Callable[[], _T], done: Callable[[_T], object]) -> None:
        if self.busy:
            self._next = work, done
            return
        self.busy = True
        in_background(
            self._owner,
            work,
            lambda result: self._finish(done, result),
            lambda error: self._finish(self._failed, error),
        )

    def _finish(self, answer: Callable[[Any], object], result: object) -> None:
        waiting, self._next, self.busy = self._next, None, False
        if waiting:
            self.ask(*waiting)
        answer(result)
