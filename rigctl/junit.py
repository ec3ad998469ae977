"""A run as JUnit XML. It holds a failure or an error exactly when the exit code is not 0."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree as xml

from rigctl.errors import InputError, Problem
from rigctl.export.files import legal, replacing
from rigctl.results import summary
from rigctl.results.status import Status, exit_code, read_status
from rigctl.store.reader import Reader
from rigctl.store.records import Event, Kind

_Outcome = Literal["failure", "error", "skipped"] | None
_ENDING = "ran to its end"
_TROUBLE = (
    *(Kind.EXCURSION, Kind.OUTAGE, Kind.INTERLOCK, Kind.OUTSIDE_CHANGE),
    *(Kind.INSTRUMENT_LOST, Kind.INSTRUMENT_BACK, Kind.WARNING),
)
_MOST_LINES = 200


@dataclass(frozen=True)
class _Case:
    part: str
    name: str
    outcome: _Outcome
    message: str
    details: Sequence[str] = ()


@contextmanager
def recording(path: Path | None, folder: Path) -> Iterator[None]:
    """Around a command that drives the run in `folder`: `path` tells how that ended.

    Until then it holds an error, so that a killed job never leaves an earlier job's pass there.
    """
    if path is None:
        yield
        return
    if path.exists() and path.suffix.lower() != ".xml":
        raise InputError(Problem(str(path), "", "--junit would overwrite this; name a FILE.xml"))

    def write_error(message: str) -> None:
        # A new run needs its folder empty.
        if folder.resolve() not in path.resolve().parents or (folder / "run.db").exists():
            _write(path, folder.name, [_Case("rig", _ENDING, "error", message)])

    write_error("rigctl has not ended, or was killed. The rig may still be on")
    try:
        yield
    except InputError as error:
        write_error(f"refused: {error}")
        raise
    try:
        write_junit(Reader(folder), path)
    except InputError as error:  # the exit code stays that of the run
        print(error, file=sys.stderr)


def write_junit(reader: Reader, path: Path) -> None:
    with reader.snapshot() as run:
        status, events, seed = read_status(run), run.events(), run.header().seed
    cases = [_verdict(status), *_specimens(status, events), *_health(status, events)]
    started = datetime.fromtimestamp(status.started_utc, UTC)
    properties = {
        "run": status.uuid,
        "simulated": str(status.simulated).lower(),
        "seed": str(seed),
        "state": status.state,
        "elapsed_s": f"{status.elapsed_s:.3f}",
        "exit_code": str(exit_code(status)),
    }
    _write(path, "SIMULATED: " * status.simulated + status.name, cases, properties, started)


def _verdict(status: Status) -> _Case:
    details = [summary.fit_line(status) or ""]
    if mission := status.mission:
        details = [summary.mission_progress(mission), summary.demonstrated_line(mission)]
    if line := summary.verdict_line(status):
        outcome: _Outcome = "failure" if status.verdict == "failed" else None
        return _Case("verdict", "verdict", outcome, line, details)
    why = "the test has no target" if status.state == "finished" else f"the run is {status.state}"
    return _Case("verdict", "verdict", "skipped", f"no verdict: {why}", details)


def _specimens(status: Status, events: Sequence[Event]) -> Iterator[_Case]:
    told = {e.specimen: e.message for e in events if e.kind in (Kind.FAILURE, Kind.WITHDRAWAL)}
    for specimen in status.specimens:
        age = f"{specimen.cycles:,} cycles" if specimen.cycles else f"{specimen.hours:,.1f} h"
        message = f"{specimen.status} after {age}"
        outcome: _Outcome = "skipped"
        if specimen.status == "failed":
            message = told.get(specimen.id, message)
            if status.verdict == "failed":
                outcome = "failure"
            else:  # neither a pass, nor a reason to fail a job that was meant to break specimens
                message += "; that does not fail this test"
        elif specimen.status == "withdrawn":
            message = told.get(specimen.id, message)
        elif specimen.status == "measured" or status.state == "finished":
            outcome = None
        else:
            message = f"not tested to the end: still working after {age}"
        yield _Case("specimens", specimen.id, outcome, message)


def _health(status: Status, events: Sequence[Event]) -> Iterator[_Case]:
    trouble = [f"{e.elapsed_s:.0f} s: {e.message}" for e in events if e.kind in _TROUBLE]
    finished = status.state == "finished"
    outcome: _Outcome = None if finished else "error"
    yield _Case("rig", _ENDING, outcome, summary.headline(status), trouble[-_MOST_LINES:])
    safety: dict[bool | None, _Outcome] = {True: None, False: "error", None: "skipped"}
    line = summary.safety_line(status) or "the safe state has not been read back"
    yield _Case("rig", "safe state", safety[status.safe], line)
    for name, health in status.instruments.items():
        if health.lost:
            yield _Case("rig", name, "skipped" if finished else "error", f"lost: {health.lost}")
        elif health.identity:
            yield _Case("rig", name, None, health.identity)


def _write(
    path: Path,
    title: str,
    cases: Sequence[_Case],
    properties: Mapping[str, str] | None = None,
    started: datetime | None = None,
) -> None:
    outcomes = [case.outcome for case in cases]
    counts = {
        "name": legal(title),
        "tests": str(len(cases)),
        "failures": str(outcomes.count("failure")),
        "errors": str(outcomes.count("error")),
        "skipped": str(outcomes.count("skipped")),
        "time": "0",
    }
    root = xml.Element("testsuites", counts)
    timestamp = (started or datetime.now(UTC)).strftime("%Y-%m-%dT%H:%M:%S")
    suite = xml.SubElement(root, "testsuite", counts, timestamp=timestamp)
    listed = xml.SubElement(suite, "properties")
    for name, value in (properties or {}).items():
        xml.SubElement(listed, "property", name=name, value=value)
    for case in cases:
        names = {"classname": legal(f"{title}.{case.part}"), "name": legal(case.name)}
        element = xml.SubElement(suite, "testcase", names, time="0")
        text = legal("\n".join([case.message, *case.details]).strip())
        if case.outcome:
            xml.SubElement(element, case.outcome, message=legal(case.message)).text = text
        else:
            xml.SubElement(element, "system-out").text = text
    xml.indent(root)
    with replacing(path) as draft:
        xml.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)
