"""Makes a rig safe when no engine will: for a run that has none, or with no run at all."""

import logging
import time
from collections.abc import Collection

import trio

from rigctl.config.load import parse_rig
from rigctl.config.rig import Instrument
from rigctl.engine.bench import Bench
from rigctl.engine.ending import Ending
from rigctl.engine.engine import Engine
from rigctl.engine.safe_state import drives_anything, make_safe
from rigctl.guard.drive import drive
from rigctl.guard.guard import STOP_CAUSES
from rigctl.guard.instrument_locks import claiming
from rigctl.store.folder import RunBusyError, RunFolder
from rigctl.store.reader import Reader


def rescue(
    folder: RunFolder, cause: str, *, tripped: bool = False, patient: bool = False
) -> bool | None:
    """End the run in this process. Returns whether the rig is safe; None if another has the run.

    Only a `patient` rescue keeps trying for an instrument that it cannot reach.
    """

    async def wait_or_not(engine: Engine) -> None:
        if patient:
            with trio.open_signal_receiver(*STOP_CAUSES) as signals:
                await anext(signals)
        engine.stop_waiting()

    ending = Ending("tripped" if tripped else "stopped", cause)
    try:
        return bool(drive(folder.path, ending=ending, companion=wait_or_not).safe)
    except RunBusyError:
        return None
    except Exception:  # what broke the engine may break this too; the rig still has to be safe
        logging.getLogger("rigctl").exception("the run's end could not be recorded")
        reader = Reader(folder.path)
        if reader.header().virtual:
            return True
        return not secure_instruments(parse_rig(reader.texts()["rig"]).instruments.values())


def secure_instruments(instruments: Collection[Instrument]) -> dict[str, str]:
    """By instrument, the error of each that drives something and was not read back as safe."""

    async def secure() -> dict[str, str]:
        bench = Bench(instruments, time.monotonic)
        try:
            errors = await make_safe(bench.devices.values())
            if errors:  # once more: the first try may only have found a port gone stale
                errors = await make_safe(bench.devices[name] for name in errors)
            return {
                name: e for name, e in errors.items() if drives_anything(bench.devices[name].driver)
            }
        finally:
            bench.close()

    with claiming(instruments):
        return trio.run(secure)
