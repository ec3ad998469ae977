"""The test itself: identify the instruments, watch the interlocks, run the groups, see the end."""

from collections.abc import Awaitable, Callable

import trio

from rigctl.engine.bench import Bench, Device
from rigctl.engine.clock import RunClock
from rigctl.engine.context import Context
from rigctl.engine.ending import Ending
from rigctl.engine.group import GroupRunner
from rigctl.engine.inspection import ask_for_baseline
from rigctl.engine.interlocks import InterlockWatch
from rigctl.engine.ledger import Ledger
from rigctl.engine.routing import Router
from rigctl.engine.sampler import Sampler
from rigctl.engine.tasks import announce_due_tasks
from rigctl.engine.verdict import Judge
from rigctl.store.records import FitPoint, Kind
from rigctl_drivers.driver import InstrumentError
from rigctl_drivers.links.wire import Wire

_FIRST_CONTACT_TRIES = 3


class Procedure:
    def __init__(
        self,
        ledger: Ledger,
        clock: RunClock,
        wire_to: Callable[[str], Wire] | None,
        end: Callable[[Ending], None],
        guarded: Callable[..., Awaitable[None]],
    ) -> None:
        self._ledger, rig = ledger, ledger.setup.rig
        self._end, self._guarded = end, guarded
        bench = Bench(rig.instruments.values(), clock.now, wire_to, self._note_health)
        for name, device in bench.devices.items():
            device.identity = ledger.progress.instruments[name].identity
            ledger.progress.instruments[name].lost = None
        sampler = Sampler(ledger, bench, clock, self._take_notice)
        self.context = Context(
            ledger,
            clock,
            bench,
            sampler,
            Router(bench, rig),
            Judge(ledger),
            lambda cause: end(Ending("tripped", cause)),
            self._take_notice,
        )
        self._interlocks = [InterlockWatch(self.context, each) for each in rig.file.interlocks]
        self.runners = {name: GroupRunner(self.context, g) for name, g in ledger.groups.items()}
        self._news = -1
        self._watching = False

    @property
    def has_begun(self) -> bool:
        return any(group.phase != "queued" for group in self._ledger.progress.groups.values())

    async def identify_instruments(self) -> list[str]:
        """Changes no output. Returns what is wrong with each instrument that does not answer."""
        problems: dict[str, str] = {}

        async def identify(device: Device) -> None:
            for attempt in range(1 if self.has_begun else _FIRST_CONTACT_TRIES):
                await trio.sleep(attempt)
                try:
                    await device.connect()
                except InstrumentError as error:
                    problems[device.name] = str(error)
                else:
                    problems.pop(device.name, None)
                    return

        async with trio.open_nursery() as nursery:
            for device in self.context.bench.devices.values():
                nursery.start_soon(identify, device)
        return list(problems.values())

    async def run(self) -> None:
        """Calls `end` when the test is over, and goes on until it is cancelled."""
        async with trio.open_nursery() as nursery:
            self._watching = True
            nursery.start_soon(self._guarded, self.context.sampler.run, self._guarded)
            for interlock in self._interlocks:
                nursery.start_soon(self._guarded, interlock.run)
            await self.context.waiters.until(lambda: all(i.is_known for i in self._interlocks))
            if not self.has_begun and not self._ledger.progress.tasks_made:
                ask_for_baseline(self._ledger)
            for runner in self.runners.values():
                nursery.start_soon(self._guarded, runner.run)

    def consider_fit(self, life: FitPoint | None) -> None:
        wanted = self._ledger.setup.test.end.relative_width
        if wanted and life and life.estimate and life.lower is not None and life.upper is not None:
            width = (life.upper - life.lower) / life.estimate
            if width <= wanted:
                cause = f"the bounds are narrow enough: {width:.2f} of the estimate"
                self._ledger.progress.end_cause = self._ledger.progress.end_cause or cause
                self._take_notice()

    def close(self) -> None:
        """Whatever was still on test has survived it."""
        self._ledger.progress.tasks.clear()
        for runner in self.runners.values():
            runner.close()
        for specimen in self._ledger.specimens.values():
            if specimen.status == "running":
                self._ledger.take_off(specimen, "survived")
        self.context.judge.review()

    def _take_notice(self) -> None:
        if not self._watching or self.context.bench.closing:
            return
        now = self.context.clock.now()
        for interlock in self._interlocks:
            interlock.check_age(now)
        for runner in self.runners.values():
            runner.notice(now)
        announce_due_tasks(self._ledger)
        if self._ledger.news != self._news or self._ledger.setup.test.end.on_passed_verdict:
            self._news = self._ledger.news
            self.context.judge.review()
        progress = self._ledger.progress
        progress.end_cause = progress.end_cause or self._reason_to_end() or ""
        if progress.end_cause and not self._ledger.is_inspecting():
            self._end(Ending("finished", progress.end_cause))
        self.context.waiters.check()

    def _reason_to_end(self) -> str | None:
        end, progress = self._ledger.setup.test.end, self._ledger.progress
        if progress.verdict and (
            end.on_passed_verdict if progress.verdict == "passed" else end.on_failed_verdict
        ):
            return "the verdict is reached"
        if end.failures and (failures := len(self._ledger.failures())) >= end.failures:
            return f"{failures} specimens have failed"
        if not progress.tasks and all(group.phase == "done" for group in progress.groups.values()):
            if all(specimen.status == "failed" for specimen in self._ledger.specimens.values()):
                return "every specimen has failed"
            if any(runner.schedule.is_at_limit() for runner in self.runners.values()):
                return f"the limit of {end.after} is reached"
            return "every group has been through its steps"
        return None

    def _note_health(self, device: Device) -> None:
        ledger, health = self._ledger, self._ledger.progress.instruments[device.name]
        if device.identity != health.identity:
            health.identity = device.identity
            ledger.log(Kind.INSTRUMENT, f"{device.name} ({health.model}) is {device.identity}")
        elif device.lost:
            health.lost = device.last_error
            ledger.log(Kind.INSTRUMENT_LOST, f"{device.name} is lost: {health.lost}", alert=True)
        else:
            health.lost = None
            ledger.log(Kind.INSTRUMENT_BACK, f"{device.name} answers again", alert=True)
