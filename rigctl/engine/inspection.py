"""Inspects a group: by switch and meter where they are wired, and through a person where not."""

import random

import trio

from rigctl.config.failures import Inspection
from rigctl.config.groups import BASELINE, Group
from rigctl.config.inspections import inspection_points
from rigctl.config.values import Ref
from rigctl.engine.context import Context
from rigctl.engine.ledger import Ledger
from rigctl.engine.readings import broken_rule, enter_reading, shown
from rigctl.engine.tasks import all_on_test, listing, open_task
from rigctl.store.records import Kind, Specimen, Task
from rigctl_drivers.driver import Flaw, InstrumentError, Reading

_TRIES = 3


class Inspector:
    def __init__(self, context: Context, group: Group, inspection: Inspection) -> None:
        self._context, self._ledger, self._setup = context, context.ledger, context.ledger.setup
        self._group, self.inspection = group, inspection
        self._progress = self._ledger.progress.groups[group.name]
        self._station = self._setup.station(group)
        self._points = inspection_points(inspection)
        self.next_age = -1.0
        """The age at which the next planned inspection is due."""
        for _ in range(self._progress.inspections + 1):
            self.next_age = next(self._points, float("inf"))

    @property
    def stops_station(self) -> bool:
        return not self.inspection.pull or self._setup.stops_for_people(self._group)

    def is_due(self, *, last_chance: bool) -> bool:
        age = self._ledger.age(self._progress.credited)
        if self._progress.measured or age >= self.next_age - 1e-6:
            return True
        return last_chance and not self.inspection.pull and age > self._progress.inspected_age

    async def inspect(self) -> None:
        """The station is at rest and discharged if `stops_station`."""
        names, them = all_on_test(self._ledger, self._group.name)
        if self.inspection.pull:
            self._ask_for_pull(self.inspection.pull)
        elif self._setup.measures_by_itself(self._group):
            await self._measure_all()
        elif self.inspection.measurement:
            text = f"Measure the {self.inspection.measurement} of {them}"
            open_task(
                self._ledger, _reading_task(self._ledger, self._group, text, names, blocks=True)
            )
        else:
            text = f"Look at {them} and record any that have failed"
            task = Task(
                kind="inspect", group=self._group.name, text=text, blocks=True, specimens=names
            )
            open_task(self._ledger, task)
        progress = self._progress
        progress.inspected_age, progress.measured = self._ledger.age(progress.credited), []
        self._ledger.news += 1
        if progress.inspected_age >= self.next_age - 1e-6:
            progress.inspections += 1
            self.next_age = next(self._points, float("inf"))

    def _ask_for_pull(self, count: int) -> None:
        spoken_for = {name for task in self._ledger.progress.tasks for name in task.specimens}
        free = [s for s in self._ledger.on_test(self._group.name) if s.id not in spoken_for]
        draw = random.Random(
            f"{self._ledger.header.seed} {self._group.name} {self._progress.inspections}"
        )
        drawn = sorted(draw.sample(free, min(count, len(free))), key=lambda s: s.position)
        if names := [specimen.id for specimen in drawn]:
            text = (
                f"Pull {listing(names)} from {self._group.station} "
                f"and measure their {self.inspection.measurement}"
            )
            task = _reading_task(self._ledger, self._group, text, names, blocks=self.stops_station)
            task.kind = "pull"
            open_task(self._ledger, task)

    async def _measure_all(self) -> None:
        name, unit = self._setup.measurement
        doubtful: list[tuple[Specimen, Flaw]] = []
        for specimen in self._ledger.on_test(self._group.name):
            if specimen.id not in self._progress.measured:
                value = await self._measure(specimen)
                if isinstance(value, Flaw):
                    doubtful.append((specimen, value))
                else:
                    self._enter(specimen, value)
        if doubtful:
            await self._prove_meter()
        for specimen, _ in doubtful:
            value = await self._measure(specimen)
            self._enter(specimen, value)
            if isinstance(value, Flaw) and specimen.status != "failed":
                message = f"The {name} of {specimen.id} cannot be read: {shown(value, unit)}"
                self._ledger.log(Kind.WARNING, message, specimen=specimen.id, alert=True)
        age = self._setup.test.age_unit.show(self._ledger.age(self._progress.credited))
        message = f"{self._group.name}: {len(self._progress.measured)} measured at {age}"
        self._ledger.log(Kind.INSPECTION, message, group=self._group.name)

    def _enter(self, specimen: Specimen, value: Reading) -> None:
        if specimen.left_at is None:
            enter_reading(self._ledger, specimen, value)
            self._progress.measured.append(specimen.id)

    async def _prove_meter(self) -> None:
        """Bad readings are the specimens' own only if the meter still reads another one."""
        on_test = self._ledger.on_test(self._group.name)
        control = next((s for s in on_test if s.id in self._progress.measured), None)
        if control is not None and not isinstance(await self._measure(control), Flaw):
            return
        if control is not None or len(on_test) > 1:
            raise InstrumentError(
                f"{self._setup.meter(self._group)} gives only bad readings; check it and its "
                "leads, or record the specimens' failures if they are all open or shorted"
            )

    async def _measure(self, specimen: Specimen) -> Reading:
        """A reading that breaks a rule is taken again, as often as the rule asks."""
        route, meter = (
            self._station.positions[specimen.position].route,
            self._setup.meter(self._group),
        )
        assert route is not None and meter is not None
        await self._confirm_uncharged()
        async with self._context.router.connecting(route):
            tries = 1
            value = await read_meter(self._context, meter)
            while True:
                rule = broken_rule(self._ledger, specimen, value)
                if tries >= (rule.in_a_row if rule else _TRIES if isinstance(value, Flaw) else 1):
                    return value
                tries += 1
                value = await read_meter(self._context, meter)

    async def _confirm_uncharged(self) -> None:
        """Once more before each specimen, in case the supply was switched on meanwhile."""
        discharge, supply = self._station.discharge, self._station.sources.get("voltage")
        if discharge and discharge.channel:
            channel, limit = discharge.channel, discharge.below
        elif supply and (enabled := self._setup.rig.output(supply).enabled):
            channel, limit = Ref(supply.instrument, enabled), 0.5
        else:
            return
        if not await _is_below(self._context, channel, limit):
            raise InstrumentError(f"{channel} does not show that the specimens are without charge")


async def wait_for_discharge(context: Context, group: Group) -> None:
    """Call with the voltage read back as off."""
    if (discharge := context.ledger.setup.station(group).discharge) is None:
        return
    if discharge.channel is None:
        await trio.sleep(discharge.wait)
        return
    give_up = context.clock.now() + discharge.wait
    while not await _is_below(context, discharge.channel, discharge.below):
        if context.clock.now() > give_up:
            raise InstrumentError(
                f"{discharge.channel} has not fallen below {discharge.below:g} V "
                f"in {discharge.wait:g} s; check the bleed resistors"
            )
        await trio.sleep(min(1.0, discharge.wait / 10))


async def _is_below(context: Context, channel: Ref, limit: float) -> bool:
    _, readings = await context.bench.devices[channel.instrument].read([channel.name])
    value = readings[channel.name]
    return not isinstance(value, Flaw) and abs(value) < limit


async def read_meter(context: Context, meter: Ref) -> Reading:
    """Raises where the fault is the meter's for certain, so that no specimen is blamed."""
    device = context.bench.devices[meter.instrument]
    for _ in range(_TRIES):  # once may be chance
        value = (await device.read([meter.name]))[1][meter.name]
        await trio.sleep(device.bus.backlog())
        if value is Flaw.NO_REPLY:
            raise InstrumentError(f"{device.name}: {device.last_error}")
        repeated = device.repeats.get(meter.name) and not isinstance(value, Flaw)
        if value is not Flaw.STUCK and not repeated:
            return value
    raise InstrumentError(f"{meter} gives the same reading again and again")


def ask_for_baseline(ledger: Ledger) -> None:
    if names := list(ledger.setup.test.baseline_ids):
        text = f"Measure the {ledger.setup.measurement[0]} of the unaged {listing(names)}"
        task = _reading_task(ledger, ledger.setup.test.groups[0], text, names, blocks=False)
        task.group = BASELINE
        open_task(ledger, task)


def _reading_task(ledger: Ledger, group: Group, text: str, names: list[str], blocks: bool) -> Task:
    meter = ledger.setup.meter(group)
    return Task(
        kind="measure",
        group=group.name,
        text=text,
        blocks=blocks,
        specimens=names,
        meter=str(meter) if meter and not ledger.setup.rig.is_manual(meter) else None,
        unit=ledger.setup.measurement[1].symbol,
    )
