"""Opens a run for writing and drives it in this process, or changes its books without an engine."""

import logging
import os
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import trio

from rigctl.engine.clock import RunClock, StoppedClock, VirtualClock
from rigctl.engine.commands import obey
from rigctl.engine.ending import Ending
from rigctl.engine.engine import Engine, Simulation
from rigctl.engine.ledger import Ledger
from rigctl.engine.postman import Postman
from rigctl.engine.refit import store_fit
from rigctl.engine.verdict import Judge
from rigctl.guard.instrument_locks import claiming
from rigctl.results.live_fit import live_fit
from rigctl.store.reader import Reader
from rigctl.store.records import Progress
from rigctl.store.writer import StoreError, Writer, open_writer

_SHORTEST_OUTAGE_S = 0.01


def drive(
    path: Path,
    speed: float | None = None,
    *,
    ending: Ending | None = None,
    companion: Callable[[Engine], Awaitable[None]] | None = None,
) -> Progress:
    """Run the test to its end, with no guard. `speed` None is as fast as a simulation can go.

    Given an `ending`, or a run that may not go on, it only makes the rig safe. The `companion`
    runs beside the engine and is cancelled with it.
    """
    reader = Reader(path)
    folder = reader.folder
    with _writing(reader) as writer, ExitStack() as stack:
        folder.note_engine(os.getpid())
        stack.enter_context(folder.holding(folder.engine_lock))
        stack.enter_context(_logging_to(folder.log))
        header, progress = reader.header(), reader.progress()
        outage_s = None
        if progress.engines:
            outage_s = max(time.time() - progress.wall_utc, _SHORTEST_OUTAGE_S)
        now = progress.elapsed_s + (outage_s or 0.0)
        clock = VirtualClock(now, header.started_utc) if header.virtual else RunClock(now)
        ledger = Ledger(reader, clock)
        simulation: Simulation | None = None
        if header.virtual:
            from rigctl.simulation.operator import AttendedRig

            simulation = AttendedRig(
                ledger, reader.texts()["sim"], reader.document("simulator", bytes)
            )
        else:
            stack.enter_context(claiming(ledger.setup.rig.instruments.values(), folder))
        engine = Engine(reader, writer, ledger, clock, simulation, speed)
        if ending := _standing_ending(progress) or ending:
            engine.end(ending)
        elif folder.stop_latch.exists():
            engine.end(Ending("stopped", folder.why_stopped()))
        trio.run(_run, engine, outage_s, companion, clock=clock)
    return ledger.progress


def answer_inbox(reader: Reader) -> None:
    """Carry out the waiting commands of a run that has no engine."""
    with _writing(reader, wait=0.0) as writer:
        ledger = Ledger(reader, StoppedClock(reader.progress().elapsed_s))
        postman, judge = Postman(reader), Judge(ledger)
        for path, command in postman.collect(ledger):
            obey(ledger, command, path.stem)
            postman.done(path)
        try:
            if ledger.news:
                judge.review()
                ledger.progress.mission = judge.status()
                writer.commit(ledger.take_batch())
                life = store_fit(ledger, live_fit(reader))
                if ledger.progress.state == "finished":
                    judge.review_fit(life)
            writer.commit(ledger.take_batch())
        except StoreError as error:
            raise reader.folder.refusal(
                f"cannot be written ({error}); make room on its disk"
            ) from None
        postman.discard(postman.take_answered())


def _standing_ending(progress: Progress) -> Ending | None:
    if progress.state == "finished":
        return Ending("finished", progress.cause)
    if progress.state == "tripped" and not progress.acknowledged:
        return Ending("tripped", progress.cause)
    return None


async def _run(
    engine: Engine, outage_s: float | None, companion: Callable[[Engine], Awaitable[None]] | None
) -> None:
    async with trio.open_nursery() as nursery:
        if companion:
            nursery.start_soon(companion, engine)
        await engine.run(outage_s)
        nursery.cancel_scope.cancel()


@contextmanager
def _writing(reader: Reader, wait: float = 10.0) -> Iterator[Writer]:
    with (
        reader.folder.holding(reader.folder.writer_lock, wait),
        open_writer(reader.folder) as writer,
    ):
        reader.folder.backup_mark.unlink(missing_ok=True)
        writer.pick_up(reader)
        yield writer


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    logger, handler = logging.getLogger("rigctl"), logging.FileHandler(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        with suppress(OSError):  # a full disk
            handler.close()
