"""Takes one group through its test.

The next action follows from stored progress alone. So going on after a pause, after a lost
instrument and after a power cut are one and the same thing.
"""

import math

import trio

from rigctl.config.groups import MISSION, Group
from rigctl.engine.context import Context
from rigctl.engine.inspection import Inspector, wait_for_discharge
from rigctl.engine.schedule import Schedule
from rigctl.engine.stressing import Stressor
from rigctl.engine.tasks import all_on_test, listing, open_task
from rigctl.results.wording import except_by_hand
from rigctl.store.records import HELD, PAUSE, PERSON, Kind, Task
from rigctl_drivers.driver import InstrumentError

_LONGEST_RETRY = 60.0


class GroupRunner:
    def __init__(self, context: Context, group: Group) -> None:
        self._context, self._ledger, self._group = context, context.ledger, group
        self._name, setup = group.name, context.ledger.setup
        self.progress = self._ledger.progress.groups[group.name]
        self.schedule = Schedule(self._ledger, group, context.judge)
        self.stressor = Stressor(context, group, self._interrupt)
        self._station = self.stressor.station
        self._heat_stays_on = bool(setup.station(group).heat_stays_on)
        inspection = setup.test.inspection
        self._inspector = Inspector(context, group, inspection) if inspection else None
        earlier = setup.test.groups[: setup.test.groups.index(group)]
        groups = self._ledger.progress.groups
        self._ahead = [groups[other.name] for other in earlier if other.station == group.station]
        self._action = trio.CancelScope()
        self._acting = False
        self._trouble_since: float | None = None
        self._trouble_credit = 0.0
        self._trouble_reported = False

    def notice(self, now: float) -> None:
        """Called after every round of readings, and every command."""
        if self.progress.phase in ("running", "closing") and self.progress.mounted:
            self.stressor.observe(now)
        if self._acting and (self._is_blocked() or self._is_over()):
            self._interrupt()

    async def run(self) -> None:
        progress, until = self.progress, self._context.waiters.until
        if progress.phase == "done":
            return
        await until(lambda: all(group.phase == "done" for group in self._ahead))
        self._station.take_over()
        if progress.phase == "queued":
            progress.phase = "running"
        await self._try_to_rest(keep_heat=True)  # an engine that was killed left everything on
        while progress.phase == "running":
            try:
                await (self._wait_at_rest() if self._is_blocked() else self._act())
            except InstrumentError as error:
                await self._wait_out(error)
        while not await self._try_to_rest(keep_heat=False):
            await self._wait_out(InstrumentError("the station cannot be switched off"))
        progress.activity = "waiting for the last readings"
        await until(lambda: not any(t.group == self._name for t in self._ledger.progress.tasks))
        self._station.hand_back()
        self.close()
        self._context.changed()

    def close(self) -> None:
        for specimen in self._ledger.members[self._name]:
            if specimen.status == "running":
                self._ledger.take_off(specimen, "survived")
        self._ledger.cut(self._name)
        self.progress.phase, self.progress.activity, self.progress.holds = "done", "done", {}

    def _is_over(self) -> bool:
        if self.progress.measured:
            return False  # an inspection that has begun is completed
        return bool(self._ledger.progress.end_cause) or not self._ledger.on_test(self._name)

    def _is_blocked(self) -> bool:
        return bool(self.progress.holds) or self._blocking_task() is not None

    def _blocking_task(self) -> Task | None:
        tasks = self._ledger.progress.tasks
        return next((task for task in tasks if task.blocks and task.group == self._name), None)

    def _interrupt(self) -> None:
        self.stressor.stop_counting()
        self._action.cancel()

    async def _act(self) -> None:
        with trio.CancelScope() as self._action:
            self._acting = True
            try:
                await trio.lowlevel.checkpoint()
                await self._next_action()
            finally:
                self._acting = False

    async def _next_action(self) -> None:
        progress, schedule, inspector = self.progress, self.schedule, self._inspector
        step, exhausted = schedule.step, schedule.is_exhausted()
        if self._is_over():
            self._begin_closing()
        elif not progress.mounted:
            await self._ask_to_mount()
        elif self.stressor.watch.in_doubt and not progress.measured:
            await self.stressor.run(step, 0.0, 0.0)  # only until it has failed, or reads well again
        elif schedule.step_is_done():
            self.stressor.stop_counting()
            if schedule.advance() and self._ledger.setup.test.ages_by == "passes":
                self.stressor.exposure.add_pass()
        elif inspector and inspector.is_due(last_chance=exhausted):
            await self._inspect(inspector)
        elif exhausted:
            self._begin_closing()
        elif settings := self._station.needs_hands(step.setpoints):
            changes = [f"the {stress} to {step.stresses[stress]}" for stress in settings]
            text = f"On {self._group.station}, change {listing(changes)}"
            await self._ask(
                Task(kind="set", group=self._name, text=text, blocks=True, settings=settings)
            )
        else:
            if progress.setpoints != step.setpoints:
                await self._begin_step()
            next_inspection = inspector.next_age if inspector else math.inf
            await self.stressor.run(step, *schedule.next_stop(next_inspection))

    async def _begin_step(self) -> None:
        progress, step = self.progress, self.schedule.step
        if not progress.at_rest:
            await self._station.rest(keep_heat=True)
        progress.setpoints = step.setpoints
        if self._ledger.setup.test.ages_by != "passes":
            self._ledger.cut(self._name)
        length = "the mission" if step.duration == MISSION else step.duration
        lap = f", pass {progress.passes + 1}" if self._group.repeat != 1 else ""
        message = f"{self._name}: step {progress.step + 1}{lap}: {step} for {length}"
        self._ledger.log(Kind.REPEAT if progress.passes else Kind.STEP, message, group=self._name)

    def _begin_closing(self) -> None:
        self.stressor.stop_counting()
        self.progress.phase = "closing"
        awaited = {name for task in self._ledger.progress.tasks for name in task.specimens}
        for specimen in self._ledger.on_test(self._name):
            if specimen.id not in awaited:
                self._ledger.take_off(specimen, "survived")

    async def _inspect(self, inspector: Inspector) -> None:
        if inspector.stops_station:
            self.stressor.stop_counting()
            await self._station.rest(keep_heat=True)
            if reference := inspector.inspection.temperature:
                what, ramp = f"{reference} for an inspection", self.schedule.step.ramp
                await self.stressor.reach_climate({"temperature": reference.value}, ramp, what)
            if not self._ledger.setup.measures_by_itself(self._group):
                await self._station.rest(keep_heat=self._heat_stays_on)
            self.progress.activity = "inspecting"
            await wait_for_discharge(self._context, self._group)
        await inspector.inspect()
        self._context.changed()

    async def _ask_to_mount(self) -> None:
        group, first = self._group, self._group.steps[0]
        settings = self._station.needs_hands(first.setpoints)
        levels = {stress: first.stresses[stress] for stress in settings} | group.by_hand
        names, them = all_on_test(self._ledger, self._name)
        text = f"Mount {them} on {group.station}"
        if levels:
            text += (
                f", and set {listing([f'the {name} to {level}' for name, level in levels.items()])}"
            )
        await self._ask(
            Task(
                kind="mount",
                group=self._name,
                text=text,
                blocks=True,
                specimens=names,
                settings=settings,
            )
        )

    async def _ask(self, task: Task) -> None:
        """Nobody is asked to put their hands on a station until it is read back as stopped."""
        self.stressor.stop_counting()
        await self._station.rest(keep_heat=self._heat_stays_on)
        await wait_for_discharge(self._context, self._group)
        open_task(self._ledger, task)
        self._context.changed()

    async def _wait_at_rest(self) -> None:
        progress = self.progress
        self.stressor.stop_counting()
        progress.activity = "stopping"
        was_moving = not progress.at_rest
        await self._station.rest(keep_heat=self._heat_stays_on)
        await self._station.restore_climate()
        self._trouble_since = None
        if was_moving:
            message = f"{self._name}: motion and voltage are off, read back"
            message += except_by_hand(self._ledger.header.powered_by_hand)
            self._ledger.log(Kind.AT_REST, message, group=self._name)

        def may_go_on() -> bool:
            progress.activity = self._reason_to_wait()
            return not self._is_blocked() or not progress.at_rest or bool(self._station.to_restore)

        await self._context.waiters.until(may_go_on)

    def _reason_to_wait(self) -> str:
        holds = self.progress.holds
        if task := self._blocking_task():
            return f"waiting for task {task.id}"
        if others := [reason for key, reason in holds.items() if key not in (PAUSE, PERSON)]:
            return f"{HELD}: {others[0]}"
        if PERSON in holds:
            return f"waiting for continue: {holds[PERSON]}"
        return holds.get(PAUSE, "going on")

    async def _try_to_rest(self, *, keep_heat: bool) -> bool:
        try:
            await self._station.rest(keep_heat=keep_heat)
        except InstrumentError:
            return False
        return True

    async def _wait_out(self, error: InstrumentError) -> None:
        """Hold the group after an instrument's error, for longer each time that it comes again."""
        progress, now = self.progress, self._context.clock.now()
        self.stressor.stop_counting()
        headway = progress.credited.cycles + progress.inspections + len(progress.measured)
        if not self._ledger.setup.test.cycle:
            headway += int(progress.credited.seconds)
        if self._trouble_since is None or headway != self._trouble_credit:
            self._trouble_since, self._trouble_credit = now, headway
            self._trouble_reported = False
            self._ledger.log(Kind.HOLD, f"{self._name} is held: {error}", group=self._name)
        stopped = await self._try_to_rest(keep_heat=self._heat_stays_on)
        progress.activity = f"{HELD}{'' if stopped else ', NOT confirmed as stopped'}: {error}"
        waited = now - self._trouble_since
        if waited >= _LONGEST_RETRY and not self._trouble_reported:
            self._trouble_reported = True
            message = f"{self._name} is still held: {error}"
            self._ledger.log(Kind.HOLD, message, group=self._name, alert=True)
        if waited > self._ledger.setup.test.tolerance.longest_hold:
            self._context.trip(f"{self._name} has been held for {waited / 3600:.3g} h: {error}")
        await trio.sleep(min(max(waited / 2, 0.5), _LONGEST_RETRY))
