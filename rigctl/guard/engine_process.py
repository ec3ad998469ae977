"""The guard's child. It says that it lives on stdout, and takes orders to stop on stdin."""

import gc
import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

import trio

from rigctl.engine.engine import Engine
from rigctl.errors import InputError
from rigctl.guard.drive import drive
from rigctl.guard.guard import ALIVE, CRASHED, REFUSED, STOP_CAUSES
from rigctl.store.records import Kind


async def _stay_in_touch(engine: Engine) -> None:
    gc.freeze()  # a full collection through all the libraries would make samples late
    engine.sign_of_life = _signal_life
    token = trio.lowlevel.current_trio_token()
    threading.Thread(target=_listen, args=(engine, token), daemon=True).start()
    with trio.open_signal_receiver(*STOP_CAUSES) as signals:
        async for number in signals:
            engine.ask_to_stop(STOP_CAUSES[number])


def _signal_life() -> None:
    with suppress(OSError):  # the guard is gone, which `_listen` reports
        os.write(sys.stdout.fileno(), ALIVE)


def _listen(engine: Engine, token: trio.lowlevel.TrioToken) -> None:
    def mourn() -> None:
        message = "The guard has gone. The test goes on, but nothing will restart it after a crash"
        engine.ledger.log(Kind.WARNING, message, alert=True)

    with suppress(trio.RunFinishedError):
        while orders := os.read(sys.stdin.fileno(), 4096):
            for cause in orders.decode().splitlines():
                token.run_sync_soon(engine.ask_to_stop, cause)
        token.run_sync_soon(mourn)


def main(path: Path, speed: float | None) -> int:
    logging.raiseExceptions = False  # a full disk must not fill the log with complaints about it
    try:
        progress = drive(path, speed, companion=_stay_in_touch)
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    return CRASHED if progress.state == "interrupted" else 0


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(main(Path(sys.argv[1]), None if sys.argv[2] == "max" else float(sys.argv[2])))
