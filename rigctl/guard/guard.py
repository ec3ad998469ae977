"""Keeps an engine going: replaces one that dies or hangs, and failing that makes the rig safe."""

import signal
import subprocess
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from types import FrameType

from rigctl.guard.system import apart, outlive_terminal, rigctl_command
from rigctl.store.folder import RunFolder
from rigctl.store.reader import Reader
from rigctl.store.registry import remember

ALIVE = b"."
REFUSED, CRASHED = 2, 70
STOP_CAUSES: dict[int, str] = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "asked to by the system"}
MOST_FAILURES, FAILURE_WINDOW_S = 5, 600.0
_START_UP_S = 60.0


def guard_run(reader: Reader, speed: float | None) -> None:
    """Returns when the run has ended. Call from the main thread, with the guard lock held."""
    header = reader.header()
    remember(reader.folder)
    with nullcontext() if header.virtual else _awake(reader.folder):
        _Guard(reader.folder, speed, header.engine_silent_for).run()


class _Guard:
    """It never touches the console."""

    def __init__(self, folder: RunFolder, speed: float | None, silent_for: float) -> None:
        self._folder, self._speed, self._silent_for = folder, speed, silent_for
        self._stops: list[str] = []
        self._deadline = 0.0

    def run(self) -> None:
        failures: list[float] = []
        with self._catching_signals():
            while (code := self._one_engine()) != 0:
                now = time.monotonic()
                failures = [when for when in failures if now - when < FAILURE_WINDOW_S] + [now]
                if self._stops or self._folder.stop_latch.exists():
                    self._secure(
                        "stopped", next(iter(self._stops), None) or self._folder.why_stopped()
                    )
                    return
                if len(failures) >= MOST_FAILURES:
                    cause = f"the engine failed {len(failures)} times in a row (last code {code})"
                    self._secure("tripped", f"{cause}; see run.log")
                    return

    def _one_engine(self) -> int:
        """Returns only once the engine is dead for certain."""
        command = [
            *rigctl_command("rigctl.guard.engine_process"),
            str(self._folder.path),
            str(self._speed or "max"),
        ]
        with ExitStack() as stack:
            try:
                log = stack.enter_context(self._folder.log.open("ab"))
                engine = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    bufsize=0,
                    **apart(),
                )
            except OSError:
                return CRASHED
            stack.enter_context(engine)
            assert engine.stdin is not None
            self._deadline, passed_on = time.monotonic() + max(_START_UP_S, self._silent_for), 0
            threading.Thread(target=self._listen, args=(engine,), daemon=True).start()
            while engine.poll() is None:
                for cause in self._stops[passed_on:]:
                    passed_on += 1
                    with suppress(OSError):
                        engine.stdin.write(f"{cause}\n".encode())
                if time.monotonic() > self._deadline:
                    engine.kill()
                time.sleep(0.1)
        return engine.returncode

    def _listen(self, engine: subprocess.Popen[bytes]) -> None:
        assert engine.stdout is not None
        with suppress(OSError, ValueError):
            while engine.stdout.read(4096):
                self._deadline = time.monotonic() + self._silent_for

    def _secure(self, state: str, cause: str) -> None:
        from rigctl.guard.rescue import rescue

        rescue(self._folder, cause, tripped=state == "tripped", patient=state == "tripped")

    @contextmanager
    def _catching_signals(self) -> Iterator[None]:
        def note(number: int, _: FrameType | None) -> None:
            # A shutdown leaves no latch, so that the service may resume the run after the reboot.
            if number == signal.SIGINT:
                with suppress(OSError):
                    self._folder.latch_stop(STOP_CAUSES[number])
            self._stops.append(STOP_CAUSES[number])

        outlive_terminal()
        before = {number: signal.signal(number, note) for number in STOP_CAUSES}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


@contextmanager
def _awake(folder: RunFolder) -> Iterator[None]:
    from wakepy import keep

    with warnings.catch_warnings(action="ignore"), keep.running(on_fail="pass") as mode:
        if not mode.active:
            with suppress(OSError), folder.log.open("a", encoding="utf-8") as log:
                log.write("Sleep cannot be inhibited here; switch it off in the PC's settings.\n")
        yield
