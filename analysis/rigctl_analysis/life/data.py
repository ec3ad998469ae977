"""Life data as columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rigctl_analysis.acceleration import Condition, Laws, log_acceleration
from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.history import StressHistory
from rigctl_analysis.results import Floats

Mask = NDArray[np.bool_]


class LifeData:
    """Rows of `count` units that failed at `time`, or were last seen working then.

    A failure with a `time_to` happened after `time` and by `time_to`; with `time` 0 it is
    left-censored. Other rows have NaN or None there. One value stands for a whole column.

    `histories` is one history for all rows, or one (or None) for each. A history overrides
    `stresses` in fits; `stresses` then only says to which level the row belongs.
    """

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike = True,
        *,
        time_to: ArrayLike | Sequence[float | None] | None = None,
        count: ArrayLike = 1,
        stresses: Mapping[str, ArrayLike] | None = None,
        histories: StressHistory | Sequence[StressHistory | None] | None = None,
        modes: Sequence[str] | None = None,
    ) -> None:
        rows = np.size(time)
        self.time = _column("time", time, rows)
        status = _column("failed", failed, rows)
        self.failed: Mask = status == 1
        self.count = _column("count", count, rows)
        self.stresses: Mapping[str, Floats] = {
            name: _column(name, values, rows) for name, values in (stresses or {}).items()
        }
        if isinstance(histories, StressHistory):
            histories = [histories] * rows
        for name, column in (("histories", histories), ("modes", modes)):
            if column is not None and len(column) != rows:
                raise InvalidInput(f"There are {len(column)} {name} for {rows} times.")
        self.histories = tuple(histories) if histories is not None and any(histories) else None
        self.modes = None if modes is None else np.array(modes, dtype=object)

        upper = _column("time_to", time_to, rows)
        is_open = np.isnan(upper) | (~self.failed & (upper == np.inf))
        self.time_to: Floats = np.where(is_open, np.where(self.failed, self.time, np.inf), upper)
        """Equal to `time` for an exact failure, and inf for a survivor."""

        _require(np.isfinite(self.time) & (self.time >= 0), "the time must be 0 or more")
        _require(self.failed | (status == 0), "failed must be true or false")
        whole = np.isfinite(self.count) & (self.count == np.floor(self.count))
        _require(whole & (self.count >= 1), "the count must be a whole number, 1 or more")
        _require(self.failed | is_open, "a survivor cannot have a time_to")
        _require(is_open | np.isfinite(upper), "a failure's time_to must be finite")
        _require(self.time_to >= self.time, "time_to must not come before the time")
        _require(
            self.time_to > 0,
            "a failure at time 0 has no life to fit. Leave the unit out, or give as time_to the "
            "time by which it had failed",
        )

    def __len__(self) -> int:
        return len(self.time)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def last_seen(self) -> Floats:
        """The time by which each row had failed, or until which it survived."""
        return np.where(self.failed, self.time_to, self.time)

    def failures_by_mode(self) -> dict[str, int]:
        """Failures of each named mode, commonest first."""
        tally: dict[str, int] = {}
        if self.modes is not None:
            for mode, count in zip(self.modes[self.failed], self.count[self.failed], strict=True):
                if mode:
                    tally[mode] = tally.get(mode, 0) + int(count)
        return dict(sorted(tally.items(), key=lambda item: (-item[1], item[0])))

    def for_mode(self, mode: str) -> "LifeData":
        """The data with other modes' failures as survivors, up to when they last worked."""
        failed = self.failed & (self.modes is not None and self.modes == mode)
        return self._changed(failed=failed, time_to=np.where(failed, self.time_to, np.nan))

    def subset(self, rows: Mask) -> "LifeData":
        return LifeData(
            self.time[rows],
            self.failed[rows],
            time_to=self.time_to[rows],
            count=self.count[rows],
            stresses={name: values[rows] for name, values in self.stresses.items()},
            histories=self.histories and [self.histories[row] for row in np.flatnonzero(rows)],
            modes=None if self.modes is None else self.modes[rows].tolist(),
        )

    def by_level(self, names: Iterable[str]) -> dict[tuple[float, ...], "LifeData"]:
        """The rows at each combination of these `stresses`, in rising order."""
        columns = [self.stress(name) for name in names]
        if not columns:
            return {(): self}
        levels, index = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
        return {
            tuple(level): self.subset(index.ravel() == number)
            for number, level in enumerate(levels.tolist())
        }

    def stress(self, name: str) -> Floats:
        if name not in self.stresses:
            known = ", ".join(self.stresses) or "none"
            raise InvalidInput(f"The data have no stress called {name}. They have: {known}.")
        return self.stresses[name]

    def shared_histories(self, names: Iterable[str]) -> list[tuple[StressHistory, list[int]]]:
        """Each distinct course of these stresses, constant ones too, with the rows that saw it."""
        wanted = list(names)
        rows: dict[tuple[StressHistory | None, tuple[tuple[str, float], ...]], list[int]] = {}
        for row, history in enumerate(self.histories or [None] * len(self)):
            varying = history.stresses if history else {}
            constant = tuple((n, float(self.stress(n)[row])) for n in wanted if n not in varying)
            rows.setdefault((history, constant), []).append(row)
        shared = []
        for (history, constant), members in rows.items():
            ends = history.ends if history else np.array([np.inf])
            columns = {name: np.full(len(ends), value) for name, value in constant}
            if history:
                columns |= {n: history.stresses[n] for n in wanted if n in history.stresses}
            shared.append((StressHistory(ends, columns), members))
        return shared

    def reduced(self, laws: Laws, parameters: Mapping[str, float], to: Condition) -> "LifeData":
        """The data with each time replaced by the time at stress `to` that ages a unit as much."""
        times = np.array([self.time, self.last_seen])
        if self.histories is None:
            stresses = {name: self.stress(name) for name in laws}
            times *= _factors(laws, parameters, stresses, to)
        else:
            for history, rows in self.shared_histories(laws):
                rates = _factors(laws, parameters, history.stresses, to)
                times[:, rows] = history.integral(rates, times[:, rows])
        return self._changed(
            time=times[0],
            time_to=np.where(self.failed, times[1], np.nan),
            stresses={name: to[name] for name in laws},
            histories=None,
        )

    def _changed(self, **columns: Any) -> "LifeData":
        return LifeData(**{**vars(self), **columns})


def _factors(
    laws: Laws, parameters: Mapping[str, float], stresses: Mapping[str, Floats], to: Condition
) -> Floats:
    exponents = log_acceleration(laws, parameters, stresses, to)
    if (exponents > 600).any():
        raise InvalidInput("The acceleration factor is too large to compute. Check the use levels.")
    return np.exp(exponents)


def _column(name: str, values: object, rows: int) -> Floats:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InvalidInput(f"{name} must hold numbers only.") from None
    if column.ndim == 0:
        return np.full(rows, column)
    if column.shape != (rows,):
        raise InvalidInput(f"{name} must be one value, or a flat list of {rows}: one for each row.")
    return column


def _require(valid: Mask, rule: str) -> None:
    if not valid.all():
        raise InvalidInput(f"Row {int(valid.argmin()) + 1} of the life data: {rule}.")
