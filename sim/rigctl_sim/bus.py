"""Carries bytes between clients and the instruments on one cable, and spoils them on demand."""

import math
import random
from collections.abc import Sequence

from rigctl_sim.device import Device
from rigctl_sim.faults import REPLY_FAULTS, Fault, Kind
from rigctl_sim.world import World

Chunks = Sequence[tuple[float, bytes]]
"""Pieces of reply, each with its delay in seconds."""

_LATE_BY = 3.0
_TURNAROUND = 1e-6
_LONGEST_FRAME = 4096
_REMEMBERED_REQUESTS = 1024
_STREAM_BACKLOG = 50


class Bus:
    """`networked` tells a TCP connection, which dies with its instrument, from a serial line."""

    def __init__(self, world: World, devices: Sequence[Device], networked: bool) -> None:
        self.world, self.devices, self.networked = world, devices, networked
        self.framing = devices[0].framing
        self.breaks = 0
        """How often every connection has been cut."""
        self._cut_by = (Kind.DISCONNECT, Kind.POWER_CYCLE) if networked else (Kind.DISCONNECT,)
        self._busy_until: dict[Device, float] = {}
        for device in devices:
            device.watchers.append(self._notice)

    @property
    def unplugged(self) -> bool:
        return any(device.health.has(kind) for device in self.devices for kind in self._cut_by)

    def exchange(self, device: Device, request: bytes, now: float) -> Chunks:
        if not (device.health.episodes or self._busy_until):
            reply = device.answer(request)
            return ((0.0, reply),) if reply else ()
        delay, reply = self._troubled_exchange(device, request)
        # An instrument answers in order, so a late reply holds up those behind it.
        delay = max(delay, self._busy_until.pop(device, now) - now)
        if delay > 0:
            self._busy_until[device] = now + delay + _TURNAROUND
        return ((delay, reply),) if reply else ()

    def _notice(self, fault: Fault) -> None:
        self.breaks += fault.kind in self._cut_by

    def _troubled_exchange(self, device: Device, request: bytes) -> tuple[float, bytes]:
        health = device.health
        if health.has(Kind.POWER_CYCLE):
            return 0.0, b""
        episode = next((e for e in health.episodes if e.fault.kind in REPLY_FAULTS), None)
        if episode is None:
            return 0.0, device.answer(request)
        fault = episode.fault
        deaf = fault.kind == Kind.SILENCE and not fault.obeys
        refusing = fault.kind == Kind.ERROR_REPLY
        reply = b"" if deaf else device.refuse(request) if refusing else device.answer(request)
        if not (reply or deaf or refusing):
            return 0.0, b""
        health.spoilt += 1
        episode.spoilt += 1
        if episode.spoilt == fault.replies:
            device.recover(episode)
        if fault.kind == Kind.LATE_REPLY:
            return fault.value or _LATE_BY, reply
        return 0.0, self._spoil(device, fault.kind, reply)

    def _spoil(self, device: Device, kind: Kind, reply: bytes) -> bytes:
        dice = random.Random(f"{self.world.seed}/{device.name}/{device.health.spoilt}")
        match kind:
            case Kind.SILENCE:
                return b""
            case Kind.GARBAGE:
                return self.framing.garbage(dice)
            case Kind.TRUNCATED_FRAME:
                return self.framing.truncate(reply, dice)
            case Kind.BAD_CRC:
                return self.framing.corrupt(reply, dice)
        return reply


class Wire:
    """One client's connection to a bus.

    The `now` of its methods is the client's own time, used only to time bytes on the wire.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus, self._world = bus, bus.world
        self._breaks = -1 if bus.unplugged else bus.breaks
        self._unfinished, self._heard_at = b"", 0.0
        self._addressees: dict[bytes, Device] = {}
        self._streamers = [d for d in bus.devices if type(d).stream is not Device.stream]
        self._streamed_at = math.inf

    def clock(self) -> float:
        return self._world.clock()

    @property
    def is_cut(self) -> bool:
        return self._breaks != self._bus.breaks

    def open(self, now: float) -> None:
        self._world.advance()
        if self._bus.unplugged:
            raise ConnectionError("the simulated instrument is unplugged")
        self._breaks, self._unfinished, self._streamed_at = self._bus.breaks, b"", now

    def send(self, data: bytes, now: float) -> Chunks:
        bus = self._bus
        self._world.advance()
        if self._breaks != bus.breaks:
            raise ConnectionError("the connection to the simulated instrument was cut")
        # Polling repeats the same few frames, which need to be checked only once.
        device = self._addressees.get(data)
        if device is not None and not self._unfinished:
            return bus.exchange(device, data, now)
        chunks = [*self.overhear(now)] if self._streamers else []
        if now - self._heard_at > bus.framing.forgets_after:
            self._unfinished = b""
        requests, rest = bus.framing.split(self._unfinished + data)
        self._unfinished, self._heard_at = rest[-_LONGEST_FRAME:], now
        for request in requests:
            addressees = [device for device in bus.devices if device.hears(request)]
            if len(addressees) == 1 and request == data and not self._streamers:
                self._remember(data, addressees[0])
            for device in addressees:
                chunks += bus.exchange(device, request, now)
        return chunks

    def overhear(self, now: float) -> Chunks:
        """What was sent unasked since the last call, as far as a port's buffer would hold it."""
        for device in self._streamers:
            quiet = device.health.has(Kind.SILENCE) or device.health.has(Kind.POWER_CYCLE)
            if not quiet and (stream := device.stream()) and now >= self._streamed_at:
                period, make = stream
                count = int((now - self._streamed_at) / period)
                self._streamed_at += count * period
                return [(0.0, make()) for _ in range(min(count, _STREAM_BACKLOG))]
        self._streamed_at = now
        return ()

    def _remember(self, request: bytes, device: Device) -> None:
        if len(self._addressees) >= _REMEMBERED_REQUESTS:
            self._addressees.clear()
        self._addressees[request] = device
