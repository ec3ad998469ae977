"""rigctl for notebooks and scripts. With `rigctl_analysis`, this is the public Python surface.

    from rigctl import api

    run = api.load_test("test.toml").run("runs/rehearsal", sim=True)
    elapsed_s, values, unit = run.readings("chamber.temperature")
    print(run.verdict, run.fit(bx=[1])["life"])

Bad input raises `InputError`, whose text names the place, the cause and the fix.
"""

import math
import threading
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from rigctl.config.load import load_setup
from rigctl.config.preview import preview
from rigctl.errors import InputError, suggest
from rigctl.report.at_end import leave_report
from rigctl.results.status import exit_code, read_status
from rigctl.store import series
from rigctl.store.reader import Reader
from rigctl.store.records import Kind, State, Verdict
from rigctl_drivers.units import Dimension, parse_unit

__all__ = ["Event", "InputError", "Readings", "Run", "Test", "load_test", "open_run"]

_Path = str | PathLike[str]


class Readings(NamedTuple):
    elapsed_s: NDArray[np.float64]
    values: NDArray[np.float64]
    """NaN for a bad reading."""
    unit: str
    """The one that the test file uses."""


@dataclass(frozen=True)
class Event:
    elapsed_s: float
    kind: str
    message: str
    group: str | None
    specimen: str | None


def load_test(path: _Path, *, rig: _Path | None = None) -> "Test":
    """Read and check a test file with the rig file that it names, or with `rig`."""
    return Test(Path(path).absolute(), None if rig is None else Path(rig).absolute())


def open_run(path: _Path) -> "Run":
    """A run's folder, read-only. The run may be live."""
    return Run(Reader(Path(path).absolute()))


class Test:
    """From `load_test`."""

    __test__ = False  # its name would make pytest collect it

    def __init__(self, path: Path, rig: Path | None) -> None:
        self._path, self._rig = path, rig
        setup = load_setup(path, rig)
        plan = preview(setup, time.time())
        self.name: str = setup.test.name
        self.duration_s: float = plan.duration_s
        """If people answer at once and nothing fails."""
        self.mission: dict[str, float] = plan.mission.per_group if plan.mission else {}
        """By group: the cycles or hours that each specimen must survive."""
        self.warnings: list[str] = plan.warnings

    def run(
        self,
        out: _Path,
        *,
        sim: bool = False,
        seed: int | None = None,
        faults: Iterable[Mapping[str, object]] = (),
        report: bool = True,
    ) -> "Run":
        """Run the test into the new folder `out`, and return when it has ended, however it did.

        On real instruments it is guarded as `rigctl run` is, and an interrupt stops it safely.
        With `sim` it runs on virtual time, and each of `faults` is a [[faults]] entry's keys.
        """
        from rigctl.guard.drive import drive
        from rigctl.guard.guard import guard_run
        from rigctl.guard.launch import new_run, read_sim

        faults, sim_text = list(faults), None
        if faults and not sim:
            raise InputError("faults need sim=True: only simulated instruments can be given one")
        if not sim and threading.current_thread() is not threading.main_thread():
            raise InputError("only the main thread hears an interrupt; run real instruments there")
        if faults:
            from rigctl.simulation.schema import with_faults

            sim_text = with_faults(read_sim(load_setup(self._path, self._rig), self._path), faults)
        folder = new_run(
            self._path,
            Path(out).absolute(),
            simulate=sim,
            seed=seed,
            rig=self._rig,
            sim_text=sim_text,
        )
        reader = Reader(folder.path)
        if sim:
            drive(folder.path)
        else:
            with folder.holding(folder.guard_lock):
                guard_run(reader, 1.0)
        if report and (trouble := leave_report(folder)):
            warnings.warn(trouble, stacklevel=2)
        return Run(reader)


class Run:
    """From `open_run` or `Test.run`. Every call reads the run as it is now."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.path: Path = reader.folder.path
        self.name: str = reader.header().name
        self.simulated: bool = reader.header().simulated

    def __repr__(self) -> str:
        status = read_status(self._reader)
        ending = ": ".join(filter(None, (status.state, status.cause, status.verdict_reason)))
        return f"<{'SIMULATED run' if self.simulated else 'Run'} {self.path}, {ending}>"

    @property
    def state(self) -> State:
        return read_status(self._reader).state

    @property
    def verdict(self) -> Verdict | None:
        return read_status(self._reader).verdict

    @property
    def exit_code(self) -> int:
        """That of `rigctl run`: 0 done or passed, 1 failed, 3 not finished or not safe."""
        return exit_code(read_status(self._reader))

    @property
    def channels(self) -> list[str]:
        return [channel.name for channel in self._reader.channels()]

    def status(self) -> dict[str, Any]:
        """As `rigctl status --json` prints it."""
        encoded = msgspec.json.encode(read_status(self._reader))
        return msgspec.json.decode(encoded, type=dict[str, Any])

    def events(self, kind: str | None = None) -> list[Event]:
        if kind is not None and kind not in list(Kind):
            raise InputError(f'"{kind}" is no kind of event; {suggest(kind, Kind)}')
        return [
            Event(event.elapsed_s, event.kind, event.message, event.group_name, event.specimen)
            for event in self._reader.events()
            if kind in (None, event.kind)
        ]

    def readings(self, channel: str, start_s: float = 0.0, end_s: float = math.inf) -> Readings:
        """One of `channels`. What inspections measured is in `evidence`."""
        known = {each.name: each for each in self._reader.channels()}
        if (found := known.get(channel)) is None:
            raise InputError(f'the run has no channel "{channel}"; {suggest(channel, known)}')
        unit = parse_unit(found.shown_in, Dimension(found.dimension))
        elapsed_s, values = series.values(self._reader, found, start_s, end_s)
        return Readings(elapsed_s, (values - unit.offset) / unit.scale, unit.symbol)

    def evidence(self) -> dict[str, NDArray[Any]]:
        """The analysis table's observations by column, such as "time [h]". A blank is NaN or ""."""
        return self._analysis(observations=True)

    def histories(self) -> dict[str, NDArray[Any]]:
        """Likewise its measured stress histories, for specimens whose stress was not constant."""
        return self._analysis(observations=False)

    def fit(
        self,
        *,
        bx: Sequence[float] | None = None,
        confidence: float | None = None,
        bounds: Literal["likelihood", "wald"] | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> dict[str, Any]:
        """As `rigctl fit RUN --json` prints it. What is not given comes from the test file.

        `fixed` takes the place of all the test's assumed values: {} estimates every parameter.
        """
        from rigctl.fits.document import fit_document
        from rigctl.results.evidence import RunEvidence

        evidence, request = RunEvidence(self._reader).for_fit()
        if bounds not in (None, "likelihood", "wald"):
            raise InputError(f'bounds are "likelihood" or "wald", not "{bounds}"')
        given: dict[str, Any] = {"bx": bx or None, "confidence": confidence, "bounds": bounds}
        given["fixed"] = fixed
        chosen = {name: value for name, value in given.items() if value is not None}
        return fit_document(evidence, replace(request, **chosen))

    def report(self, out: _Path | None = None) -> Path:
        """As `rigctl report`. Returns the file."""
        from rigctl.report.page import write_report

        path = self._reader.folder.report if out is None else Path(out)
        write_report([self.path], path)
        return path

    def export(
        self,
        out: _Path,
        *,
        start: str | None = None,
        end: str | None = None,
        average: str | None = None,
    ) -> list[Path]:
        """As `rigctl export`, with times like "100 h". Returns the files."""
        from rigctl.export.writing import export_run

        return export_run(self.path, Path(out), start=start, end=end, average=average)

    def _analysis(self, *, observations: bool) -> dict[str, NDArray[Any]]:
        from rigctl.fits.analysis_table import analysis_table
        from rigctl.fits.reading.records import WARNING
        from rigctl.results.evidence import RunEvidence

        evidence, _ = RunEvidence(self._reader).for_fit()
        header, rows = analysis_table(evidence)
        rows = rows[: len(evidence.rows)] if observations else rows[len(evidence.rows) :]
        if WARNING in header:
            rows = [row for row in rows if row[header.index(WARNING)] is None]
        return {
            name: _array(cells)
            for name, *cells in zip(header, *rows, strict=True)
            if any(cell is not None for cell in cells)
        }


def _array(cells: Sequence[object]) -> NDArray[Any]:
    if any(isinstance(cell, str) for cell in cells):
        return np.array([cell or "" for cell in cells], dtype=str)
    return np.array(cells, dtype=float)
