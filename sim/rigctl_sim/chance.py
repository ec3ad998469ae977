"""Randomness that is a function of the seed, a name and a count.

No draw depends on another's having been made, so hidden lives do not depend on how often
anything is polled, and a snapshot needs to hold only counts.
"""

import math
import random
from hashlib import blake2b
from statistics import NormalDist

import msgspec

from rigctl_sim.world import World

_BLOCK = 256
_HORIZON, _HALVINGS = 2.0**36, 44
_probit = NormalDist().inv_cdf


def uniform(*key: str | int) -> float:
    """Strictly between 0 and 1."""
    digest = blake2b(repr(key).encode(), digest_size=8).digest()
    return ((int.from_bytes(digest) >> 12) + 0.5) / 2**52


def normal(*key: str | int) -> float:
    return _probit(uniform(*key))


def exponential(*key: str | int) -> float:
    return -math.log(uniform(*key))


def brownian(time: float, *key: str | int) -> float:
    """One fixed path of standard Brownian motion, by Lévy's bisection of Brownian bridges."""
    if time <= 0:
        return 0.0
    time = min(time, _HORIZON)
    start, span, node = 0.0, _HORIZON, 1
    left, right = 0.0, math.sqrt(span) * normal(*key, 0)
    for _ in range(_HALVINGS):
        middle = (left + right) / 2 + math.sqrt(span) / 2 * normal(*key, node)
        span /= 2
        if time < start + span:
            right, node = middle, 2 * node
        else:
            left, start, node = middle, start + span, 2 * node + 1
    return left + (right - left) * (time - start) / span


class _Count(msgspec.Struct, array_like=True):
    drawn: int = 0


class Noise:
    """A stream of standard normal numbers, made a block at a time because readings are many."""

    def __init__(self, world: World, name: str) -> None:
        self._key = f"{world.seed}/{name}"
        self._count = world.keep(f"noise/{name}", _Count())
        self._block: list[float] = []

    def draw(self) -> float:
        if not self._block:
            number, used = divmod(self._count.drawn, _BLOCK)
            source = random.Random(f"{self._key}/{number}").random
            self._block = [_probit(source() or 0.5) for _ in range(_BLOCK - used)]
        self._count.drawn += 1
        return self._block.pop()
