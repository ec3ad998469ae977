"""One specimen: its hidden lives, its history, and what a meter would show."""

import math
from collections.abc import Sequence

import msgspec

from rigctl_sim.chance import exponential, normal
from rigctl_sim.physics.product import Product, Wearout


class History(msgspec.Struct, array_like=True):
    id: str
    damages: list[float]
    """By the product's ageings. While it is mounted, only those from strokes are kept here."""
    mounted_at: float = 0.0
    removed_at: float | None = None
    cycles: float = 0
    failed_by: int | None = None
    failed_at: float | None = None
    failed_cycle: float | None = None


class Specimen:
    def __init__(self, seed: int, product: Product, history: History) -> None:
        self._seed, self._product, self.history = seed, product, history
        self.lives = [
            wearout.scale
            * math.pow(exponential(seed, history.id, "life", index), 1 / wearout.shape)
            for index, wearout in enumerate(product.wearouts)
        ]
        """The damage at which each wear-out strikes."""
        self._starts = {
            name: 1 + measurement.spread * normal(seed, history.id, name, "start")
            for name, measurement in product.measurements.items()
        }

    @classmethod
    def unaged(cls, seed: int, product: Product, id: str, now: float = 0.0) -> "Specimen":
        return cls(seed, product, History(id, [0.0] * len(product.ageings), now))

    @property
    def failure(self) -> Wearout | None:
        index = self.history.failed_by
        return None if index is None else self._product.wearouts[index]

    def fail(self, wearout: int, time: float, cycle: float) -> None:
        history = self.history
        history.failed_by, history.failed_at, history.failed_cycle = wearout, time, cycle

    def value(self, name: str, nominal: float, damages: Sequence[float]) -> float:
        """The measurement without a meter's noise."""
        product, ratio = self._product, self._starts[name]
        if degradation := product.measurements[name].degradation:
            own = [damages[product.ageings.index(ageing)] for ageing in degradation.ageings]
            ratio = degradation.ratio(own, ratio, (self._seed, self.history.id, name))
        failed_by = self.history.failed_by
        if failed_by is not None and (reads := product.wearouts[failed_by].reads.get(name)):
            return reads.given(nominal * ratio)
        return nominal * ratio
