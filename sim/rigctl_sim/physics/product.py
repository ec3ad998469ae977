"""What all specimens of a test have in common: how they fail and what they measure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rigctl_sim.physics.degradation import Degradation
from rigctl_sim.physics.laws import Ageing, Conditions


@dataclass(frozen=True)
class Amount:
    """A value that is partly fixed and partly a share of a healthy reading."""

    fixed: float = 0.0
    share: float = 0.0

    def given(self, healthy: float) -> float:
        return self.fixed + self.share * healthy


@dataclass(frozen=True)
class Wearout:
    """A failure mode with a Weibull life. Several compete, and the first to come wins."""

    mode: str
    shape: float
    scale: float
    """In hours or cycles, at the reference conditions of its laws."""
    ageing: Ageing
    reads: Mapping[str, Amount] = field(default_factory=dict)
    """What the failed specimen shows, by measurement."""
    blocks_stroke: bool = False


@dataclass(frozen=True)
class Measurement:
    nominal: float | None
    """None for a value that equals the load while the specimen is driven, and else is zero."""
    noise: Amount = Amount()
    """The standard deviation of each reading."""
    spread: float = 0.0
    """The standard deviation between specimens, as a share of the nominal value."""
    temperature_coefficient: float = 0.0
    """The share by which it changes per kelvin above `nominal_at`."""
    nominal_at: float = 23.0
    degradation: Degradation | None = None


@dataclass(frozen=True)
class Product:
    wearouts: Sequence[Wearout] = ()
    measurements: Mapping[str, Measurement] = field(default_factory=dict)

    @cached_property
    def ageings(self) -> list[Ageing]:
        """Those of the wear-outs come first, in the same order."""
        degradations = [m.degradation for m in self.measurements.values() if m.degradation]
        return [w.ageing for w in self.wearouts] + [a for d in degradations for a in d.ageings]

    def life(self, share: float, at: Conditions) -> float | None:
        """When `share` of specimens have worn out, in the unit of the first wear-out's scale."""
        from scipy.optimize import brentq

        modes = [
            (wearout.ageing.time_to(wearout.scale, at), wearout.shape)
            for wearout in self.wearouts
            if wearout.ageing.counts == self.wearouts[0].ageing.counts
        ]
        hazard = -math.log1p(-share)
        alone = min(
            (scale * math.pow(hazard, 1 / shape) for scale, shape in modes), default=math.inf
        )
        if math.isinf(alone):
            return None

        def excess(time: float) -> float:
            return sum(math.pow(time / scale, shape) for scale, shape in modes) - hazard

        return brentq(excess, 0.0, alone * 1.001, xtol=alone * 1e-13)
