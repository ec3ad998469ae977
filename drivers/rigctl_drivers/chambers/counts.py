"""A signed 16-bit register with an implied decimal point."""

from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.units import Unit

LARGEST = 32767


class Counts:
    def __init__(self, unit: Unit, decimals: int) -> None:
        if not 0 <= decimals <= 4:
            raise InstrumentError(f"the controller reports {decimals} decimals; check the model")
        self.unit = unit
        self._per_unit: int = 10**decimals
        self.step: float = unit.scale / self._per_unit

    def to_base(self, counts: int) -> float:
        return self.unit.to_base(counts / self._per_unit)

    def from_base(self, value: float) -> int:
        counts = round(self.unit.from_base(value) * self._per_unit)
        if abs(counts) > LARGEST:
            raise InstrumentError(
                f"{self.unit.show(value)} does not fit in the controller's register; "
                "set it to show fewer decimals"
            )
        return counts
