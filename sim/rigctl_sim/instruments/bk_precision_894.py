"""B&K Precision 894 and 895 LCR meters. They have no error queue to read, and no INIT."""

from rigctl_sim.instruments.lcr_meter import NO_DATA, Component, LcrMeter
from rigctl_sim.protocols.scpi_syntax import Call
from rigctl_sim.world import World

_RANGES = (10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4, 3e4, 1e5)


class BkPrecision894(LcrMeter):
    number_format = ".5e"

    def __init__(self, world: World, name: str, component: Component, model: int = 894) -> None:
        identity = f"B&K Precision,{model},12-345-67890,VER1.0.0,Hardware Ver 01.0"
        super().__init__(world, name, identity, component, 5e5 if model == 894 else 1e6)
        self.offer_ranges(_RANGES)
        self.offer_speeds("MEDium", 256)
        self.setting("VOLTage[:LEVel]", "volts", 1.0, lambda call: call.number(0.005, 2))
        self.setting("BIAS:VOLTage[:LEVel]", "bias volts", 0.0, lambda call: call.number(-2, 2))
        self.setting("TRIGger:DELay", "delay", 0.0, lambda call: call.number(0, 60))
        self.on("CORRection:SPOT#:OPEN", lambda call: None)
        self.on("CORRection:SPOT#:SHORt", lambda call: None)
        self.on("TRIGger[:IMMediate]", self._trigger)
        self.on("*TRG", self._trigger)
        self.on("FETCh[:IMPedance]?", self._fetch)

    def _trigger(self, call: Call) -> None:
        self.meter.last = [self.measure()]

    def _fetch(self, call: Call) -> str:
        """With a bad status the numbers are not documented, so they are made to look ordinary."""
        if self.get("source") == "INT":
            self._trigger(call)
        first, second, status = (self.meter.last or [NO_DATA])[0]
        if status:
            return f"{1e-9:+.5e},{1e-3:+.5e},{status:+}"
        return f"{first:+.5e},{second:+.5e},00"
