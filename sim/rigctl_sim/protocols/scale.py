"""Between a quantity and the number that an instrument sends for it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Scale:
    """value = number × gain + zero"""

    gain: float = 1.0
    zero: float = 0.0

    def number(self, value: float) -> float:
        return (value - self.zero) / self.gain

    def value(self, number: float) -> float:
        return number * self.gain + self.zero

    def in_steps(self, decimals: int) -> "Scale":
        """For a whole number with that many decimal places implied."""
        return Scale(self.gain / 10**decimals, self.zero)


PLAIN = CELSIUS = Scale()
FAHRENHEIT = Scale(1 / 1.8, -32 / 1.8)
KELVIN = Scale(1.0, -273.15)
