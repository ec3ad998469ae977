"""An output of a generic instrument, which exists because a rig file declares it."""

from collections.abc import Callable

import msgspec

from rigctl_sim.device import Device, Knob

Actuate = Callable[[float | None], None]
"""Brings about what an output sets; it is given None while the output is switched off."""


class _Setting(msgspec.Struct, array_like=True):
    value: float
    enabled: bool


class DeclaredOutput:
    """One that is `switched` has an on and an off command as well as a value."""

    def __init__(
        self, device: Device, name: str, safe: float, actuate: Actuate, switched: bool = False
    ) -> None:
        self.name, self._device, self._safe = name, device, safe
        self._actuate, self._switched = actuate, switched
        self.setting = device.world.keep(
            f"output/{device.name}.{name}", _Setting(safe, not switched)
        )
        device.parts.append(Knob(name, lambda: self.setting.value, self._turn, 1.0))

    @property
    def is_on(self) -> bool:
        away_from_safe = abs(self.setting.value - self._safe) > 1e-6 * (1 + abs(self._safe))
        return self.setting.enabled if self._switched else away_from_safe

    def write(self, value: float) -> None:
        self._device.health.setpoint_writes += 1
        self._turn(value)

    def switch(self, on: bool) -> None:
        self.setting.enabled = on
        self._turn(self.setting.value)

    def reset(self) -> None:
        self.setting.enabled = not self._switched
        self._turn(self._safe)

    def _turn(self, value: float) -> None:
        self.setting.value = value
        self._actuate(value if self.setting.enabled else None)
