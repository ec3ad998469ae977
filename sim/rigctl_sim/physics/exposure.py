"""The damage that time and swings of stress do to everything on one station."""

from collections.abc import Callable, Mapping, Sequence

import msgspec

from rigctl_sim.physics.laws import Ageing, Conditions, Counts
from rigctl_sim.physics.levels import Level
from rigctl_sim.world import World

_HOUR = 3600.0
_STEP = 30.0

Progress = Callable[[float, Sequence[float], float, Sequence[float]], None]
"""Told of each stretch of time: its start, the damages then, its end, the damages then."""


class _Booked(msgspec.Struct, array_like=True):
    until: float
    damages: list[float]
    turned_at: float = 0.0
    furthest: float = 0.0
    half_swings: int = 0


class Exposure:
    """Damage is booked only at changes of stress and on a fixed grid while a stress moves.

    Looking at it books nothing else, so the result does not depend on how often that happens.
    `swinging` names the stress whose cycles count, and the least reversal that is one.
    """

    def __init__(
        self,
        world: World,
        name: str,
        stresses: Mapping[str, Level],
        ageings: Sequence[Ageing],
        swinging: tuple[str, float] | None,
        on_progress: Progress,
    ) -> None:
        self._world, self._stresses, self._ageings = world, stresses, ageings
        self._swinging, self._on_progress = swinging, on_progress
        self._booked = world.keep(f"exposure/{name}", _Booked(world.now, [0.0] * len(ageings)))
        self._timed = any(ageing.counts == Counts.HOURS for ageing in ageings)
        self._steady_rates: list[float] | None = None
        self.runs_by_itself = self._timed or swinging is not None
        for level in stresses.values():
            level.watchers.append(self._book)

    def restart(self) -> None:
        booked = self._booked
        booked.until, booked.damages = self._world.now, [0.0] * len(self._ageings)
        booked.half_swings = 0
        if self._swinging:
            booked.turned_at = booked.furthest = self._stresses[self._swinging[0]].now()

    def rates(self) -> list[float]:
        """How fast each kind of damage is growing now."""
        return self._steady_rates or self._rates_at(self._world.now)

    @property
    def swings(self) -> float:
        """Cycles of the swinging stress when `damages` last looked, with the half under way."""
        booked = self._booked
        begun = self._swinging and abs(booked.furthest - booked.turned_at) >= self._swinging[1]
        return (booked.half_swings + bool(begun)) / 2

    def damages(self) -> list[float]:
        booked, now = self._booked, self._world.now
        if not self.runs_by_itself:
            return booked.damages
        while self._timed and booked.until + _STEP <= now and booked.until < self._settled_at():
            self._book_until(booked.until + _STEP)
        self._follow_swing()
        damages = self._with_open_swing(self._timed_damages(now))
        self._on_progress(booked.until, booked.damages, now, damages)
        return damages

    def _book(self) -> None:
        if self.runs_by_itself:
            self.damages()
            self._book_until(self._world.now)
        self._steady_rates = None

    def _book_until(self, time: float) -> None:
        booked = self._booked
        damages = self._timed_damages(time)
        self._on_progress(booked.until, booked.damages, time, damages)
        booked.until, booked.damages = time, damages

    def _timed_damages(self, time: float) -> list[float]:
        booked = self._booked
        if not self._timed:
            return booked.damages
        hours, rates = (time - booked.until) / _HOUR, self._rates_at((time + booked.until) / 2)
        return [
            ageing.after(damage, rate, hours) if ageing.counts == Counts.HOURS else damage
            for ageing, damage, rate in zip(self._ageings, booked.damages, rates, strict=True)
        ]

    def _settled_at(self) -> float:
        return max((level.course.settled_at for level in self._stresses.values()), default=0.0)

    def _conditions(self, time: float) -> Conditions:
        return {stress: level.at(time) for stress, level in self._stresses.items()}

    def _rates_at(self, time: float) -> list[float]:
        conditions = self._conditions(time)
        rates = [ageing.rate(conditions) for ageing in self._ageings]
        if time >= self._settled_at():
            self._steady_rates = rates
        return rates

    def _follow_swing(self) -> None:
        """A stress moves one way between changes of course, so it turns only at those."""
        if self._swinging is None:
            return
        booked, (stress, least) = self._booked, self._swinging
        value, span = self._stresses[stress].now(), booked.furthest - booked.turned_at
        if abs(span) < least or (value - booked.furthest) * span > 0:
            booked.furthest = value
        elif abs(value - booked.furthest) >= least:
            booked.damages = self._with_open_swing(booked.damages)
            booked.turned_at, booked.furthest = booked.furthest, value
            booked.half_swings += 1

    def _with_open_swing(self, damages: list[float]) -> list[float]:
        booked = self._booked
        swing = abs(booked.furthest - booked.turned_at)
        if self._swinging is None or swing < self._swinging[1]:
            return damages
        peak = {self._swinging[0]: max(booked.furthest, booked.turned_at), "swing": swing}
        conditions = {**self._conditions(self._world.now), **peak}
        return [
            a.after(damage, a.rate(conditions), 0.5) if a.counts == Counts.SWINGS else damage
            for a, damage in zip(self._ageings, damages, strict=True)
        ]
