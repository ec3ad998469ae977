"""Everything that is checked before a run is started or resumed."""

import os
import secrets
import subprocess
import time
from pathlib import Path

from rigctl.config.load import Setup, load_setup, parse_rig
from rigctl.config.rig import Rig
from rigctl.engine.create import create_run
from rigctl.errors import InputError
from rigctl.guard.instrument_locks import claiming
from rigctl.guard.system import apart, is_on_network, rigctl_command
from rigctl.results.wording import duration
from rigctl.store.folder import RunFolder, is_held
from rigctl.store.reader import Reader
from rigctl.text import read_text


def new_run(
    test: Path,
    out: Path,
    *,
    simulate: bool = False,
    seed: int | None = None,
    rig: Path | None = None,
    sim_text: str | None = None,
) -> RunFolder:
    """Check everything, then make the run's folder. No instrument is touched."""
    setup = load_setup(test, rig)
    _refuse_network(out)
    if simulate:
        from rigctl.simulation.scenario import parse_sim
        from rigctl.simulation.schema import check_sim

        sim_file = test.parent / setup.test.sim
        sim_text = read_sim(setup, test) if sim_text is None else sim_text
        if problems := check_sim(setup, sim_text, str(sim_file)):
            raise InputError(*problems)
        return create_run(
            out, setup, parse_sim(sim_text, str(sim_file)).seed if seed is None else seed, sim_text
        )
    _check_bench(setup.rig)
    return create_run(out, setup, secrets.randbelow(10**6) if seed is None else seed)


def read_sim(setup: Setup, test: Path) -> str:
    """Without a sim.toml the instruments are healthy and the specimens immortal."""
    path = test.parent / setup.test.sim
    return read_text(path) if path.exists() or "sim" in setup.test.model_fields_set else ""


def clear_to_resume(reader: Reader) -> None:
    """A person asks for the run to go on. Call with the guard lock held."""
    folder, progress = reader.folder, reader.progress()
    _refuse_network(folder.path)
    reader.check_integrity()
    if is_held(folder.engine_lock):
        raise folder.refusal("its engine is still there; see `rigctl status`, or `rigctl stop` it")
    if progress.state == "finished":
        raise folder.refusal("this run has finished; start a new one with `rigctl run`")
    if progress.state == "tripped" and not progress.acknowledged:
        raise folder.refusal(
            f"this run has tripped: {progress.cause}. Put that right, then `rigctl acknowledge` it"
        )
    if not reader.header().virtual:
        with claiming(parse_rig(reader.texts()["rig"]).instruments.values()):
            pass
    folder.stop_latch.unlink(missing_ok=True)


def bar_to_unattended_restart(reader: Reader) -> str | None:
    """Why heat and motion may not restart with nobody there, if they may not."""
    progress, recovery = reader.progress(), parse_rig(reader.texts()["rig"]).file.recovery
    outage = time.time() - progress.wall_utc
    if progress.state in ("finished", "tripped"):
        return f"the run has {progress.state}"
    if reader.folder.stop_latch.exists():
        return reader.folder.why_stopped()
    if all(group.phase == "queued" for group in progress.groups.values()):
        return "the test has not begun"
    if not recovery.restart_after_reboot:
        return "the PC has restarted, and the rig file does not allow a restart with nobody there"
    if outage < 0:
        return "the PC's clock has gone back, so the length of the outage is not known"
    if outage > recovery.longest_outage:
        return f"the outage of {duration(outage)} is longer than the rig file allows"
    return None


def resume_detached(folder: RunFolder, speed: float | None = 1.0) -> "subprocess.Popen[bytes]":
    """Start or resume a run in a process that outlives the caller. Refusals go to the run's log."""
    command = [*rigctl_command(), "resume", str(folder.path.resolve()), "--quiet"]
    if Reader(folder.path).header().virtual:
        command += ["--speed", str(speed or "max")]
    with folder.log.open("ab") as log:
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **apart()
        )


def _check_bench(rig: Rig) -> None:
    alerts = rig.file.alerts
    if unset := [
        name for name in (*alerts.send_to, alerts.heartbeat) if name and not os.environ.get(name)
    ]:
        raise InputError(
            f"the rig file's alerts need {', '.join(unset)} in the environment; "
            "set it, and try it with `rigctl alert-test`"
        )
    with claiming(rig.instruments.values()):
        pass


def _refuse_network(path: Path) -> None:
    if is_on_network(path):
        raise RunFolder(path).refusal(
            "this is on a network share, where a live database gets damaged; "
            "run on a local disk, and put a `rigctl backup` on the share"
        )
