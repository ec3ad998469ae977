"""Fits a run as it stands. As a program, it prints the result for the engine to store."""

import os
import sys
from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from rigctl.errors import InputError
from rigctl.store.reader import Reader
from rigctl.store.records import FitPoint, StoredFit


class LiveFit(Struct):
    fit: StoredFit
    figures: Raw = Raw(b"[]")
    """A JSON list of `rigctl.fits.figures.Figure`."""


def live_fit(reader: Reader) -> LiveFit:
    # Imported here so that an engine, which fits in another process, stays small.
    from rigctl.fits.document import analyse
    from rigctl.results.evidence import RunEvidence

    run = RunEvidence(reader)
    evidence, request = run.for_fit()
    if not evidence.rows:
        return LiveFit(StoredFit(run.elapsed_s, None, "There is no result to fit yet."))
    try:
        analysis = analyse(evidence, request)
    except InputError as reason:
        return LiveFit(StoredFit(run.elapsed_s, None, " ".join(p.message for p in reason.problems)))
    point = None
    if life := next(iter(analysis.document.get("life", {}).values()), None):
        point = FitPoint(run.elapsed_s, life["estimate"], life["lower"], life["upper"])
    figures = Raw(msgspec.json.encode(analysis.figures))
    return LiveFit(StoredFit(run.elapsed_s, analysis.document, life=point), figures)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    sys.stdout.buffer.write(msgspec.json.encode(live_fit(Reader(Path(sys.argv[1])))))
