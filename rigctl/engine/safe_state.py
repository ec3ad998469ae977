"""Puts every output in its safe state: motion first, then voltage, then heat, then switching."""

from collections.abc import Iterable

import trio

from rigctl.engine.bench import Device
from rigctl_drivers.capabilities import Actuator, Source
from rigctl_drivers.driver import Driver, InstrumentError
from rigctl_drivers.units import Dimension

_HEAD_START = 0.25
"""How long one kind of device may keep the next waiting. A hung link must not keep a heater on."""


async def make_safe(devices: Iterable[Device]) -> dict[str, str]:
    """By instrument, the error of each one whose safe state was not read back."""
    errors: dict[str, str] = {}

    async def secure(device: Device, done: trio.Event) -> None:
        try:
            await device.call(lambda driver: driver.make_safe(), urgent=True)
        except InstrumentError:
            errors[device.name] = device.last_error
        done.set()

    ranks: dict[int, list[Device]] = {}
    for device in devices:
        ranks.setdefault(_rank(device.driver), []).append(device)
    async with trio.open_nursery() as nursery:
        for _, alike in sorted(ranks.items()):
            events = [trio.Event() for _ in alike]
            for device, done in zip(alike, events, strict=True):
                nursery.start_soon(secure, device, done)
            with trio.move_on_after(_HEAD_START):
                for done in events:
                    await done.wait()
    return errors


def drives_anything(driver: Driver) -> bool:
    return _rank(driver) < 3


def _rank(driver: Driver) -> int:
    if isinstance(driver, Actuator):
        return 0
    if isinstance(driver, Source) and driver.outputs:
        heats = any(o.dimension is Dimension.TEMPERATURE for o in driver.outputs.values())
        return 2 if heats else 1
    return 3
