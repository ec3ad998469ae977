"""One life of the engine: from a start or a resume to the safe state, however it comes to that."""

import logging
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Protocol

import trio

from rigctl.engine.alerts import Messenger
from rigctl.engine.clock import Pacer, RunClock
from rigctl.engine.context import Context
from rigctl.engine.ending import Ending, record_ending, secure_rig
from rigctl.engine.ledger import Ledger
from rigctl.engine.outlook import Outlook
from rigctl.engine.postman import Postman, carry_out
from rigctl.engine.procedure import Procedure
from rigctl.engine.recorder import Recorder
from rigctl.engine.refit import Refitter
from rigctl.engine.wall_clock import watch_the_clock
from rigctl.results.wording import duration
from rigctl.store import inbox
from rigctl.store.reader import Reader
from rigctl.store.records import PAUSE, PERSON, Kind
from rigctl.store.writer import Writer
from rigctl_drivers.links.wire import Wire

_CHORES_EVERY_S = 0.2
_CHORES_OFFSET_S = 0.05
"""Samples fall due on round times, and a commit that met them would make them late."""
_IDLE_COMMIT_EVERY_S = 2.0
_ALERTS_LINGER_S = 120.0

_log = logging.getLogger("rigctl")


class Simulation(Protocol):
    """The world behind the wires of a run on virtual time."""

    @property
    def has_operator(self) -> bool: ...

    def wire(self, instrument: str) -> Wire: ...

    def snapshot(self) -> bytes: ...

    async def carry_out(self, context: Context, command: inbox.Command, command_id: str) -> None:
        """Carry out a command, and do to the simulated specimens what it says was done."""

    async def attend(self, context: Context) -> None:
        """Play the operator."""


class Engine:
    def __init__(
        self,
        reader: Reader,
        writer: Writer,
        ledger: Ledger,
        clock: RunClock,
        simulation: Simulation | None,
        speed: float | None,
    ) -> None:
        self.ledger, self._clock, self._folder = ledger, clock, reader.folder
        self.simulation, self._speed = simulation, speed
        wire_to = simulation.wire if simulation else None
        self._procedure = Procedure(ledger, clock, wire_to, self.end, self._guarded)
        self.context = self._procedure.context
        self._recorder = Recorder(ledger, writer, reader.folder, self.context.trip)
        self._refitter = Refitter(ledger, reader, self._commit)
        self._outlook = Outlook(self.context, self._procedure.runners)
        self._postman = Postman(reader)
        self._messenger = Messenger(ledger)
        self._ending: Ending | None = None
        self._ended, self._impatience = trio.Event(), trio.Event()
        self._untouched = False
        self._committed_at = 0.0
        self.sign_of_life: Callable[[], None] = lambda: None

    def end(self, ending: Ending) -> None:
        """The first ending stands."""
        if self._ending is None:
            self._ending = ending
            self.context.bench.closing = True
            self._ended.set()
            if ending.state != "finished":
                record_ending(self.ledger, ending)

    def stop_waiting(self) -> None:
        """Leave after the next try, even if an instrument or an alert has not been reached."""
        self._impatience.set()

    def ask_to_stop(self, cause: str) -> None:
        """Asked a second time, the engine stops waiting."""
        if self._ending:
            self.stop_waiting()
        self.end(Ending("stopped", cause))

    async def run(self, outage_s: float | None) -> None:
        """`outage_s` is None for a run that no engine has driven yet."""
        self._note_start(outage_s)
        async with trio.open_nursery() as chores:
            chores.start_soon(self._guarded, self._do_chores, chores)
            if not self.simulation:
                self._recorder.set_space_aside()
                chores.start_soon(self._guarded, self._messenger.run)
                chores.start_soon(
                    self._guarded, watch_the_clock, self.ledger, self._recorder.check_disk
                )
            async with trio.open_nursery() as work:
                if self._ending is None:
                    work.start_soon(self._guarded, self._work)
                await self._ended.wait()
                work.cancel_scope.cancel()
                self._recorder.give_space_back()
                # Not after the work has unwound: a call that hangs must not delay the safe state.
                with trio.CancelScope(shield=True):
                    await self._secure()
            await self._conclude()
            chores.cancel_scope.cancel()
        await self._commit()
        self.context.bench.close()

    async def _guarded(self, job: Callable[..., Awaitable[object]], *arguments: object) -> None:
        """No error may skip the safe state, or wait for it until other tasks have unwound."""
        try:
            await job(*arguments)
        except* Exception as errors:
            _log.exception("the engine failed")
            error: Exception = errors
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            self.end(Ending("interrupted", f"the engine failed with {error!r}; see run.log"))

    def _note_start(self, outage_s: float | None) -> None:
        ledger, progress = self.ledger, self.ledger.progress
        progress.engines += 1
        progress.safe = None
        if outage_s is not None and progress.state != "finished":
            ledger.log(Kind.OUTAGE, f"Nothing was recorded or credited for {duration(outage_s)}")
            for runner in self._procedure.runners.values():
                if runner.progress.phase in ("running", "closing"):
                    runner.stressor.exposure.add_outage(outage_s)
                    runner.progress.at_rest = False
        if self._ending is None:
            progress.state, progress.cause = "running", ""
            mark = "SIMULATED: " if ledger.header.simulated else ""
            if outage_s is None:
                ledger.log(Kind.STARTED, f"{mark}{ledger.header.name} started")
            else:
                ledger.log(Kind.RESUMED, f"{mark}{ledger.header.name} resumed", alert=True)

    async def _work(self) -> None:
        procedure, begun = self._procedure, self._procedure.has_begun
        if not begun and (problems := await procedure.identify_instruments()):
            self._untouched = self._ending is None
            self.end(Ending("stopped", f"nothing was switched on, because {'; '.join(problems)}"))
            return
        async with trio.open_nursery() as nursery:
            if begun:  # a resumed rig may be hot, so its interlocks must not wait for a dead link
                nursery.start_soon(self._guarded, procedure.identify_instruments)
            if self.simulation:
                nursery.start_soon(self._guarded, self.simulation.attend, self.context)
            else:
                nursery.start_soon(self._guarded, self._messenger.beat)
            nursery.start_soon(self._guarded, self._keep_fitting)
            await procedure.run()

    async def _keep_fitting(self) -> None:
        while True:
            await self.context.waiters.until(self._refitter.is_due)
            if self.simulation:
                await trio.sleep(self.ledger.setup.test.sample_every)  # let an inspection finish
            await self._refitter.refit()
            self._procedure.consider_fit(self._refitter.life)

    async def _secure(self) -> None:
        async with trio.open_nursery() as nursery:
            if not self._untouched:
                nursery.start_soon(secure_rig, self.ledger, self.context.bench, self._impatience)
            nursery.start_soon(self._guarded, self._commit)  # a trip must latch even if we die now

    async def _conclude(self) -> None:
        assert self._ending is not None
        finishing = self._ending.state == "finished" and self.ledger.progress.state != "finished"
        if finishing:
            self._procedure.close()
        if self._ending.state != "interrupted" and not self._impatience.is_set():
            await self._refitter.refit()
        if finishing:
            self.context.judge.review_fit(self._refitter.life)
            record_ending(self.ledger, self._ending)
        await self._commit()
        with trio.move_on_after(_ALERTS_LINGER_S):
            while self._messenger.has_backlog and self._ending.state != "interrupted":
                await trio.sleep(_CHORES_EVERY_S)

    async def _do_chores(self, nursery: trio.Nursery) -> None:
        pacer, last_done = Pacer(self._clock), 0.0
        while True:
            speed = self.ledger.progress.speed = self._present_speed()
            if speed or time.monotonic() - last_done > _CHORES_EVERY_S:
                last_done = time.monotonic()
                self.sign_of_life()
                if self._folder.stop_latch.exists():
                    self.end(Ending("stopped", self._folder.why_stopped()))
                for path, command in self._postman.collect(self.ledger):
                    nursery.start_soon(self._guarded, self._answer, path, command)
                idle = time.monotonic() - self._committed_at
                if len(self.ledger.batch) or idle > _IDLE_COMMIT_EVERY_S:
                    await self._commit()
            if self.simulation:
                await trio.sleep(self._stride() if speed is None else speed * _CHORES_EVERY_S)
                pacer.hold_back(speed)
            else:
                await trio.sleep(
                    _CHORES_EVERY_S - (self._clock.now() - _CHORES_OFFSET_S) % _CHORES_EVERY_S
                )

    async def _answer(self, path: Path, command: inbox.Command) -> None:
        act = self.simulation.carry_out if self.simulation else carry_out
        await act(self.context, command, path.stem)
        self._postman.done(path)

    def _present_speed(self) -> float | None:
        """Virtual time slows to real time while it waits for a real person."""
        if self.simulation is None or self._ending:
            return None if self.simulation else 1.0
        progress = self.ledger.progress
        holds = [group.holds for group in progress.groups.values() if group.phase != "done"]
        awaited = bool(holds) and all(PAUSE in each for each in holds)
        if not self.simulation.has_operator:
            awaited |= any(PERSON in each for each in holds) and not progress.tasks
            awaited |= any(task.announced for task in progress.tasks)
        return 1.0 if awaited else self._speed

    def _stride(self) -> float:
        """A stretch of virtual time that takes only a moment to compute."""
        test = self.ledger.setup.test
        return min(20 * test.sample_every, 50 * test.cycle.on if test.cycle else float("inf"))

    async def _commit(self) -> bool:
        self._committed_at = time.monotonic()
        self._outlook.update()
        if self.simulation:
            self.ledger.batch.documents["simulator"] = self.simulation.snapshot()
        answered = self._postman.take_answered()
        if stored := await self._recorder.commit():
            self._postman.discard(answered)
        return stored
