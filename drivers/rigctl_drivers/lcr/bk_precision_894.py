"""B&K Precision 894 and 895."""

from typing import Annotated, ClassVar

from pydantic import Field

from rigctl_drivers.fields import in_base_unit
from rigctl_drivers.lcr.meter import LcrMeter, LcrSettings
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.scpi import ScpiDevice, done
from rigctl_drivers.links.text import number
from rigctl_drivers.registry import Model
from rigctl_drivers.units import Dimension

COMMAND_PAUSE = 0.05
ERROR_BITS = {5: "command", 4: "execution", 3: "device", 2: "query"}


class Bk894Settings(LcrSettings):
    default_tcp_port: ClassVar[int | None] = None

    frequency: Annotated[float, Field(ge=20, le=1e6), in_base_unit(Dimension.FREQUENCY)] = 1000.0
    """The test frequency: 20 Hz to 500 kHz, or 1 MHz on the 895."""
    level: Annotated[float, Field(ge=0.005, le=2), in_base_unit(Dimension.VOLTAGE)] = 1.0
    """The test voltage, 5 mV to 2 V."""


class Bk894(LcrMeter):
    models = "89[45]"

    def __init__(self, settings: Bk894Settings, link: Link) -> None:
        super().__init__(settings, ScpiDevice(link, settings, command_pause=COMMAND_PAUSE))
        self.meter.allow(3 * self.measuring_time + 5)
        self._averages = settings.averages

    def prepare(self) -> None:
        self.send(f"APER MED,{self._averages}")
        self.send("TRIG:DEL 0")

    def trigger(self) -> str:
        # FETC? gives the last result, which may be the previous specimen's until this one is done.
        self.send("TRIG")
        self.meter.link.sleep(self.measuring_time)
        self.meter.query("*OPC?", done, self.measuring_time)
        return "FETC?"

    def check_errors(self, doing: str) -> None:
        status = int(self.meter.query("*ESR?", number))
        if kinds := [kind for bit, kind in ERROR_BITS.items() if status >> bit & 1]:
            raise Refused(f"the meter reported an error ({', '.join(kinds)}) while {doing}")


MODEL = Model("B&K Precision 894 or 895 LCR meter", Bk894Settings, Bk894)
