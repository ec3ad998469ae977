"""Identifies and reads every instrument of a rig, changing no output."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field

import trio

from rigctl.config.rig import Instrument
from rigctl.engine.bench import Bench, Device
from rigctl.engine.readings import shown
from rigctl.guard.instrument_locks import claiming
from rigctl_drivers.driver import Flaw, InstrumentError
from rigctl_drivers.units import base_unit


@dataclass
class Contact:
    instrument: str
    model: str
    identity: str | None = None
    readings: dict[str, str] = field(default_factory=dict)
    problem: str | None = None
    """What is wrong, and what to check."""


def try_instruments(instruments: Collection[Instrument]) -> list[Contact]:
    contacts = {each.name: Contact(each.name, each.keys.model) for each in instruments}

    async def try_all() -> None:
        bench = Bench(instruments, time.monotonic)
        async with trio.open_nursery() as nursery:
            for name, device in bench.devices.items():
                nursery.start_soon(_try, device, contacts[name])
        bench.close()

    with claiming(instruments):
        trio.run(try_all)
    return list(contacts.values())


async def _try(device: Device, contact: Contact) -> None:
    channels = device.driver.channels
    try:
        await device.connect()
        contact.identity = device.identity
        values = await device.call(lambda driver: driver.read(list(channels)))
    except InstrumentError:
        contact.problem = device.last_error
        return
    for (name, dimension), value in zip(channels.items(), values, strict=True):
        contact.readings[name] = shown(value, base_unit(dimension))
        if value is Flaw.SENSOR_FAULT and name not in device.driver.on_demand:
            contact.problem = (
                f"{name} gives no plausible value; check the sensor, "
                "and the register, type and word order in the rig file"
            )
