"""What the builder of each simulated instrument has to hand."""

from dataclasses import dataclass

from rigctl.simulation.plant import Plant
from rigctl.simulation.signals import Signals
from rigctl_drivers.links.modbus import ModbusSettings
from rigctl_drivers.settings import LinkSettings
from rigctl_sim.protocols.modbus_frames import EITHER, RTU, TCP, ModbusFraming
from rigctl_sim.world import World

LINE_ENDS = {"crlf": "\r\n", "cr": "\r", "lf": "\n"}


@dataclass(frozen=True)
class Workshop:
    world: World
    plant: Plant
    signals: Signals
    all_on_tcp: bool
    """Whether every instrument is served on a TCP port, whatever its link in the rig file."""

    def is_serial(self, settings: LinkSettings) -> bool:
        return settings.is_serial and not self.all_on_tcp

    def framing(self, settings: ModbusSettings) -> ModbusFraming:
        if self.all_on_tcp and settings.framing is None:
            return EITHER
        return TCP if settings.wire_framing == "tcp" else RTU

    def neighbours(self, settings: LinkSettings) -> list[LinkSettings]:
        """The other instruments on the same bus."""
        others = (each.settings for each in self.plant.scenario.rig.instruments.values())
        linked = (other for other in others if isinstance(other, LinkSettings))
        return [o for o in linked if o is not settings and o.endpoint == settings.endpoint]
