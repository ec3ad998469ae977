"""Starts and ends faults: at set times, at random, or on request."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import msgspec

from rigctl_sim.chance import exponential
from rigctl_sim.device import Device
from rigctl_sim.faults import Episode, Fault
from rigctl_sim.world import FOREVER, World


@dataclass(frozen=True)
class Schedule:
    fault: Fault
    at: float = 0.0
    """When it begins; with `mean_gap`, the earliest that it can."""
    duration: float = FOREVER
    mean_gap: float | None = None
    """Makes it recur, after healthy spells of exponentially distributed length."""
    until: float = FOREVER


class _Agenda(msgspec.Struct):
    begins: list[float]
    counts: list[int]


class Injector:
    def __init__(
        self, world: World, devices: Iterable[Device], schedules: Sequence[Schedule] = ()
    ) -> None:
        self._world = world
        self._devices = {device.name: device for device in devices}
        self._schedules = schedules
        for schedule in schedules:
            self._victim(schedule.fault)
        first = [s.at + self._gap(index, 0) for index, s in enumerate(schedules)]
        self._agenda = world.keep("faults", _Agenda(first, [0] * len(first)))
        self._set_alarm()

    @property
    def counts(self) -> list[int]:
        """How often each scheduled fault has begun."""
        return list(self._agenda.counts)

    def begin(self, fault: Fault, duration: float = FOREVER) -> None:
        self._world.advance()
        self._victim(fault).suffer(Episode(fault, self._world.now + duration))
        self._set_alarm()

    def end_all(self) -> None:
        """End every fault that is in force. Scheduled ones that are yet to come still do."""
        self._world.advance()
        for device in self._devices.values():
            for episode in list(device.health.episodes):
                device.recover(episode)

    def _victim(self, fault: Fault) -> Device:
        device = self._devices.get(fault.instrument)
        if device is None:
            names = ", ".join(self._devices)
            raise ValueError(f'no instrument is called "{fault.instrument}"; choose from {names}')
        if objection := device.objection(fault):
            raise ValueError(objection)
        return device

    def _gap(self, index: int, count: int) -> float:
        mean = self._schedules[index].mean_gap
        return mean * exponential(self._world.seed, "fault", index, count) if mean else 0.0

    def _set_alarm(self) -> None:
        ends = (e.ends for device in self._devices.values() for e in device.health.episodes)
        self._world.set_alarm(min([*self._agenda.begins, *ends], default=math.inf), self._act)

    def _act(self) -> None:
        now, agenda = self._world.now, self._agenda
        for device in self._devices.values():
            for episode in [e for e in device.health.episodes if e.ends <= now]:
                device.recover(episode)
        for index, schedule in enumerate(self._schedules):
            if agenda.begins[index] > now:
                continue
            agenda.begins[index] = FOREVER
            if now <= schedule.until:
                ends = now + schedule.duration
                self._devices[schedule.fault.instrument].suffer(Episode(schedule.fault, ends))
                agenda.counts[index] += 1
                if schedule.mean_gap:
                    again = ends if schedule.duration < FOREVER else now
                    agenda.begins[index] = again + self._gap(index, agenda.counts[index])
        self._set_alarm()
