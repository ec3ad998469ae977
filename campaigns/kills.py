"""Kills the engine, or guard and engine, at random instants, and resumes. POSIX only.

python -m campaigns.kills [KILLS]

Half the kills hit runs in real time against `sim serve`, whose true counts the kills cannot
touch; half hit simulated runs, whose hidden state has to come back from the run folder.
"""

import random
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from rigctl.guard.launch import new_run
from tests.bench import background, kill_with_children, served, wait_for
from tests.runs import prepare, small_spring

_MOST_KILLS_A_RUN = 10
_READINGS = "SELECT elapsed_s, channel, value, quality FROM readings WHERE elapsed_s <= ?"


def kill_and_resume(run, kills, chance, truth, *options):
    """Returns the seconds of readings lost at each kill. Raises if a promise is broken."""
    losses, guard = [], None
    with ExitStack() as stack:
        for number in range(kills):
            engines = run.reader.progress().engines
            if guard is None or guard.poll() is not None:
                guard = stack.enter_context(background("resume", run.path, "--quiet", *options))
            elif number:
                engines -= run.status.state == "running"
            wait_for(lambda known=engines: run.reader.progress().engines > known)
            time.sleep(chance.uniform(0, 3))
            progress = run.reader.progress()
            assert progress.state == "running", "the run must outlast the kills"
            committed = set(run.sql(_READINGS, progress.elapsed_s))
            engine = psutil.Process(run.reader.folder.engine())
            killed_at = time.time()
            # The guard gives up after five failures, so every fourth kill at least takes it too.
            if number % 4 == 3 or chance.random() < 0.4:
                kill_with_children(guard)
            else:
                with suppress(psutil.NoSuchProcess):
                    engine.kill()
            wait_for(lambda dead=engine: not _lives(dead))
            last = run.reader.progress()
            # A simulation's samples have virtual times; and none is taken before an engine starts.
            started = run.events("started", "resumed")[-1].utc
            stored = last.wall_utc if options else max(last.last_sample_utc or 0, started)
            losses.append(killed_at - stored)
            assert run.sql("PRAGMA integrity_check") == [("ok",)]
            assert committed <= set(run.sql(_READINGS, progress.elapsed_s))
            _check_credit(run, truth)
        kill_with_children(guard)
        wait_for(lambda: run.status.state == "interrupted")
        with background("resume", run.path, "--quiet") as last_guard:
            assert last_guard.wait(200) == 0, run.status.cause
    _check_credit(run, truth)
    assert truth()["outputs_on"] == []
    return losses


def _lives(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def _check_credit(run, truth):
    specimens, true = run.status.specimens, truth()["specimens"]
    for each in (specimen for specimen in specimens if specimen.id in true):
        assert each.cycles <= (true[each.id]["cycles"] or 0)
        assert each.hours <= true[each.id]["hours"]


def on_a_bench(folder, kills, chance):
    test = {"target.life": f"B1 life {6 * kills + 12} cycles"}
    with served(folder, test=test) as bench:
        new_run(bench.test, bench.out, rig=bench.rig)
        return kill_and_resume(bench.run, kills, chance, lambda: bench.truth)


def simulated(folder, kills, chance):
    if chance.random() < 0.5:
        run = prepare(folder, "spring", test=small_spring(hours=40 * kills, every=8 * kills))
        losses = kill_and_resume(run, kills, chance, lambda: run.truth, "--speed", 30_000)
        pulled = [measurement.specimen for measurement in run.reader.measurements()]
        assert len(pulled) == len(set(pulled)) == 35
        return losses
    run = prepare(folder, "ice-maker", test={"target.life": f"B1 life {900 * kills} cycles"})
    return kill_and_resume(run, kills, chance, lambda: run.truth, "--speed", 1000)


def main(kills):
    for kind in (on_a_bench, simulated):
        losses = []
        while (left := kills // 2 - len(losses)) > 0:
            with tempfile.TemporaryDirectory() as folder:
                chance = random.Random(len(losses))
                losses += kind(Path(folder), min(left, _MOST_KILLS_A_RUN), chance)
        print(
            f"{kind.__name__}: {len(losses)} kills passed; most lost {max(losses):.2f} s",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
