"""The simulated rig of a run on virtual time, with a person who answers its tasks."""

from collections import Counter

import trio

from rigctl.config.values import Ref
from rigctl.engine.context import Context
from rigctl.engine.ledger import Ledger
from rigctl.engine.postman import carry_out
from rigctl.engine.tasks import measuring_task
from rigctl.simulation.rig import SimulatedRig
from rigctl.store import inbox
from rigctl.store.records import PERSON, Specimen, Task
from rigctl_drivers.links.wire import Wire

_AUTHOR = "the simulated operator"
_SHORTEST_DELAY = 1.0
_MOST_FUTILE_VISITS = 20


class AttendedRig:
    def __init__(self, ledger: Ledger, sim_text: str, snapshot: bytes | None) -> None:
        self._ledger = ledger
        self.rig = SimulatedRig(
            ledger.setup, sim_text, ledger.header.seed, ledger.clock.now, snapshot
        )
        self._delay = max(self.rig.operator_delay or 0.0, _SHORTEST_DELAY)
        self._futile_visits: Counter[str] = Counter()
        if snapshot is None:
            for name, group in ledger.groups.items():
                if ledger.progress.groups[name].mounted:
                    self.rig.mount(group.station, group.ids)

    @property
    def has_operator(self) -> bool:
        return self.rig.operator_delay is not None

    def wire(self, instrument: str) -> Wire:
        return self.rig.wire(instrument)

    def snapshot(self) -> bytes:
        return self.rig.snapshot()

    async def carry_out(
        self, context: Context, command: inbox.Command, command_id: str | None = None
    ) -> None:
        """Whoever gives a command, the simulated world sees the handiwork that goes with it."""
        ledger = self._ledger
        if isinstance(command, inbox.RecordValue):
            task = measuring_task(ledger, command.specimen)
            if task and task.meter:
                self.rig.present(command.specimen, Ref.parse(task.meter))
        open_tasks = list(ledger.progress.tasks)
        on_test = [specimen for name in ledger.groups for specimen in ledger.on_test(name)]
        await carry_out(context, command, command_id)
        for task in open_tasks:
            if task not in ledger.progress.tasks and (group := ledger.groups.get(task.group)):
                if task.kind == "mount":
                    self.rig.mount(group.station, group.ids)
                for stress, value in task.settings.items():
                    self.rig.set_by_hand(group.station, stress, value)
        for specimen in on_test:
            if specimen.left_at is not None and ledger.progress.groups[specimen.group].mounted:
                self.rig.take_out(specimen.id)

    async def attend(self, context: Context) -> None:
        if not self.has_operator:
            return
        while True:
            await context.waiters.until(lambda: self._due_tasks() or self._stalled_groups())
            tasks = self._due_tasks()
            since = min((task.due_s for task in tasks), default=context.clock.now())
            await trio.sleep_until(max(since + self._delay, context.clock.now() + 1))
            for task in tasks:
                for command in self._answers(task):
                    await self.carry_out(context, command)
                for specimen in list(task.specimens) if task.unit else ():  # no meter, or it failed
                    await self.carry_out(context, self._typed_reading(specimen))
            for group in self._stalled_groups():
                doubted = [s for s in self._ledger.on_test(group) if s.in_doubt]
                for command in self._failures_among(doubted):
                    await self.carry_out(context, command)
                in_vain = any(specimen.left_at is None for specimen in doubted)
                self._futile_visits[group] = self._futile_visits[group] + 1 if in_vain else 0
                if self._futile_visits[group] > _MOST_FUTILE_VISITS:
                    context.trip(f"{_AUTHOR} cannot mend the rig of {group}")
                await self.carry_out(context, inbox.Continue(author=_AUTHOR, group=group))

    def _due_tasks(self) -> list[Task]:
        return [task for task in self._ledger.progress.tasks if task.announced]

    def _stalled_groups(self) -> list[str]:
        """Those that lack only a continue. A real person's pause is left to that person."""
        progress = self._ledger.progress
        return [
            name
            for name, group in progress.groups.items()
            if len(group.holds) == 1
            and PERSON in group.holds
            and not any(task.blocks and task.group == name for task in progress.tasks)
        ]

    def _answers(self, task: Task) -> list[inbox.Command]:
        if task not in self._ledger.progress.tasks:
            return []
        done = inbox.TaskDone(author=_AUTHOR, task=task.id)
        if task.kind in ("mount", "set"):
            return [done]
        if task.kind == "inspect":
            return [*self._failures_among(self._ledger.on_test(task.group)), done]
        readings = [
            inbox.RecordValue(author=_AUTHOR, specimen=specimen)
            for specimen in (task.specimens if task.meter else ())
        ]
        return [done, *readings] if task.kind == "pull" else [*readings]

    def _failures_among(self, specimens: list[Specimen]) -> list[inbox.Command]:
        return [
            inbox.RecordFailure(author=_AUTHOR, specimen=specimen.id, mode=mode)
            for specimen in specimens
            if (mode := self.rig.looks_failed(specimen.id))
        ]

    def _typed_reading(self, specimen: str) -> inbox.RecordValue:
        name, unit = self._ledger.setup.measurement
        value = unit.show(self.rig.read_by_eye(specimen, name))
        return inbox.RecordValue(author=_AUTHOR, specimen=specimen, value=value, confirmed=True)
