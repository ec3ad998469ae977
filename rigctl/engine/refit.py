"""Keeps the stored fit up to date without ever delaying a sample."""

import logging
import subprocess
import sys
import time
from collections.abc import Awaitable, Callable

import msgspec
import trio

from rigctl.engine.ledger import Ledger
from rigctl.results.live_fit import LiveFit, live_fit
from rigctl.store.reader import Reader
from rigctl.store.records import FitPoint, Kind, StoredFit
from rigctl_drivers.units import HOUR

_TIME_LIMIT_S = 300.0
_GROWTH = 1.1
"""With no new failure or reading, refit when the run has grown this much older."""

_log = logging.getLogger("rigctl")


class Refitter:
    def __init__(
        self, ledger: Ledger, reader: Reader, commit: Callable[[], Awaitable[bool]]
    ) -> None:
        self._ledger, self._reader, self._commit = ledger, reader, commit
        self._news, self._fitted_at = -1, 0.0
        self._not_before = 0.0
        self.life: FitPoint | None = None

    def is_due(self) -> bool:
        ledger = self._ledger
        # A simulated run that ends on the fit must end at the same point on every machine.
        decides = ledger.header.virtual and ledger.setup.test.end.relative_width
        if time.monotonic() < self._not_before and not decides:
            return False
        aged = ledger.clock.now() > max(self._fitted_at * _GROWTH, self._fitted_at + HOUR)
        return ledger.news != self._news or (aged and ledger.setup.test.analysis == "life")

    async def refit(self) -> None:
        ledger, began = self._ledger, time.monotonic()
        self._news, self._fitted_at = ledger.news, ledger.clock.now()
        await self._commit()
        try:
            # Virtual time stands still while the engine computes, so no process is needed there.
            result = live_fit(self._reader) if ledger.header.virtual else await self._in_a_process()
        except Exception as error:  # whatever goes wrong in a fit, the test goes on
            _log.exception("the fit failed")
            ledger.log(Kind.WARNING, f"The fit failed ({type(error).__name__}); see run.log")
            result = LiveFit(StoredFit(self._fitted_at, None, "The fit failed; see run.log."))
        self.life = store_fit(ledger, result)
        # In a simulation, fitting takes its time from the run: a tenth at most.
        cost = time.monotonic() - began
        self._not_before = time.monotonic() + cost * (9 if ledger.header.virtual else 1)

    async def _in_a_process(self) -> LiveFit:
        command = [
            sys.executable,
            "-P",
            "-m",
            "rigctl.results.live_fit",
            str(self._reader.folder.path),
        ]
        with trio.fail_after(_TIME_LIMIT_S):
            done = await trio.run_process(command, capture_stdout=True, stdin=subprocess.DEVNULL)
        return msgspec.json.decode(done.stdout, type=LiveFit)


def store_fit(ledger: Ledger, result: LiveFit) -> FitPoint | None:
    ledger.batch.documents["fit"] = msgspec.json.encode(result.fit)
    ledger.batch.documents["figures"] = bytes(result.figures)
    if result.fit.life:
        ledger.batch.records.append(result.fit.life)
    return result.fit.life
