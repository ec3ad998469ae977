"""Cumulative exposure: ln ∫ exp(−terms) dt for many rows, with derivatives by the slopes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rigctl_analysis.life.model import StressTerms
from rigctl_analysis.life.sample import Indices, Sample
from rigctl_analysis.results import Floats


class LogExposure(NamedTuple):
    value: Floats
    first: Floats
    """m × n"""
    second: Floats
    """m × m × n"""


ExposureFunction = Callable[[Floats], LogExposure]


def log_exposure(
    sample: Sample, terms: StressTerms, rows: Indices, times: Floats
) -> ExposureFunction:
    """The exposure of each of `rows` by the matching one of `times`, all above 0."""
    if sample.history_of_row is not None:
        return _Integrator(sample, terms, sample.history_of_row[rows], times)
    log_times = np.log(times)
    at_rows = terms.at({name: values[rows] for name, values in sample.stresses.items()}, len(rows))
    diagonal = np.eye(len(terms.free))[:, :, None]

    def constant(slopes: Floats) -> LogExposure:
        term = at_rows(slopes)
        return LogExposure(log_times - term.value, -term.first, diagonal * -term.second)

    return constant


class _Integrator:
    """Cuts each history at the times asked for, so that one pass over the pieces serves all rows.

    A block is the run of pieces between two successive times of one history.
    """

    def __init__(self, sample: Sample, terms: StressTerms, owners: Indices, times: Floats) -> None:
        durations, block_starts, places = [], [], []
        stresses: dict[str, list[Floats]] = {name: [] for name in terms.laws}
        self._block_of_time = np.empty(len(times), dtype=np.intp)
        pieces = blocks = 0
        by_owner = np.argsort(owners, kind="stable")
        for members in np.split(by_owner, np.flatnonzero(np.diff(owners[by_owner])) + 1):
            history = sample.histories[owners[members[0]]]
            asked, block = np.unique(times[members], return_inverse=True)
            cuts = np.union1d(asked, history.ends[(history.ends > 0) & (history.ends < asked[-1])])
            segments = np.searchsorted(history.ends, cuts)
            for name, parts in stresses.items():
                parts.append(history.stresses[name][segments])
            durations.append(np.diff(cuts, prepend=0.0))
            block_starts.append(pieces + np.append(0, np.searchsorted(cuts, asked[:-1]) + 1))
            places.append(np.arange(len(asked)))
            self._block_of_time[members] = blocks + block
            pieces, blocks = pieces + len(cuts), blocks + len(asked)
        self._durations = np.concatenate(durations)
        self._block_starts = np.concatenate(block_starts)
        joined = {name: np.concatenate(parts) for name, parts in stresses.items()}
        self._terms, self._centre = terms.uncentred(joined, pieces), terms.at_centre()
        self._linear = terms.linear
        # Running totals by doubling stay within a history. Differences of one long cumulative
        # sum would lose a mild history's digits to a harsh one before it.
        place = np.concatenate(places)
        strides = (2**power for power in range(int(place.max()).bit_length()))
        self._doublings = [(np.flatnonzero(place >= stride), stride) for stride in strides]

    def __call__(self, slopes: Floats) -> LogExposure:
        term, centre = self._terms(slopes), self._centre(slopes)
        shortest = term.value.min()
        damage = np.exp(shortest - term.value)
        damage *= self._durations
        total = self._integrate(damage)
        first = np.empty((len(slopes), len(total)))
        second = np.empty((len(slopes), len(slopes), len(total)))
        for i, slope in enumerate(term.first):
            weighted = damage * slope
            first[i] = -self._integrate(weighted) / total
            for j in range(i + 1):
                moment = self._integrate(weighted * term.first[j]) / total
                second[i, j] = second[j, i] = moment - first[i] * first[j]
            if not self._linear:
                second[i, i] += centre.second[i] - self._integrate(damage * term.second[i]) / total
        return LogExposure(np.log(total) + (centre.value - shortest), first + centre.first, second)

    def _integrate(self, pieces: Floats) -> Floats:
        totals = np.add.reduceat(pieces, self._block_starts)
        for later, stride in self._doublings:
            totals[later] += totals[later - stride]
        return totals[self._block_of_time]
