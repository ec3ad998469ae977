"""How specimens get to a meter: through a switch, or in somebody's hands."""

from collections.abc import Callable

import msgspec

from rigctl_sim.chance import Noise
from rigctl_sim.physics.mechanism import Place
from rigctl_sim.physics.specimen import Specimen
from rigctl_sim.physics.station import Station
from rigctl_sim.world import World

Finder = Callable[[str], tuple[Station, Specimen]]


class _Closed(msgspec.Struct):
    until: dict[int, float] = {}


class Routes:
    """The contacts between one station's positions and its meters."""

    def __init__(self, station: Station, safe_volts: float) -> None:
        self.station, self._safe_volts = station, safe_volts
        self._closed = station.world.keep(f"routes/{station.name}", _Closed()).until

    def contact(self, position: int) -> Callable[[float], None]:
        """Takes the time until which the contact is to be closed."""
        station = self.station

        def close_until(time: float) -> None:
            was_closed = self._closed.pop(position, 0.0) > station.world.now
            if time <= station.world.now:
                return
            self._closed[position] = time
            if not was_closed and position in station.positions and self._is_charged():
                station.state.charged_switchings += 1

        return close_until

    def closed(self) -> list[Place]:
        now = self.station.world.now
        return [Place(self.station, at) for at, until in self._closed.items() if until > now]

    def _is_charged(self) -> bool:
        voltage = self.station.stresses.get("voltage")
        return voltage is not None and abs(voltage.now()) > self._safe_volts


class _Held(msgspec.Struct, array_like=True):
    id: str | None = None


class Fixture:
    """One input of a meter. With nothing on it, it reads `empty`."""

    def __init__(self, world: World, name: str, find: Finder, empty: float = 0.0) -> None:
        self._find, self._empty = find, empty
        self._held = world.keep(f"fixture/{name}", _Held())
        self._noise = Noise(world, f"fixture/{name}")
        self.measurements: dict[Station, str] = {}
        """What it measures on each station's specimens."""
        self.routes: list[Routes] = []
        self.watchers: list[Callable[[], None]] = []
        """Called when a specimen is put on it by hand."""

    def present(self, id: str) -> None:
        self._held.id = id
        for watcher in self.watchers:
            watcher()

    def signal(self) -> float:
        """Specimens that are connected together add up, which is wrong but looks plausible."""
        connected = [
            (place.station, specimen)
            for routes in self.routes
            for place in routes.closed()
            if (specimen := place.station.positions.get(place.position))
        ]
        if not connected and self._held.id is not None:
            connected = [self._find(self._held.id)]
        values = [
            station.measure(specimen, self.measurements[station], self._noise)
            for station, specimen in connected
            if station in self.measurements
        ]
        return sum(values) if values else self._empty
