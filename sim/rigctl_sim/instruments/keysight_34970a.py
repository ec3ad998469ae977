"""Keysight 34970A switch and data acquisition unit."""

import re
from collections.abc import Callable, Mapping

import msgspec

from rigctl_sim.device import Sensor
from rigctl_sim.protocols.scale import CELSIUS, FAHRENHEIT, KELVIN
from rigctl_sim.protocols.scpi import OVERLOAD, ScpiDevice
from rigctl_sim.protocols.scpi_syntax import Call, ScpiError
from rigctl_sim.world import FOREVER, Signal, World

CARDS = {
    "34901A": range(1, 21),
    "34902A": range(1, 17),
    "34903A": range(1, 21),
    "34904A": [10 * row + column for row in range(1, 5) for column in range(1, 9)],
    "34908A": range(1, 41),
}
_MULTIPLEXERS = ("34901A", "34902A", "34908A")
_DEGREES = {"C": CELSIUS, "F": FAHRENHEIT, "K": KELVIN}
_LIST_ITEM = re.compile(r"([0-9]{3})(?::([0-9]{3}))?")
_TERMINAL_BLOCK = 23.0


class _Thermocouple(msgspec.Struct, array_like=True):
    junction: str
    checked: bool = False
    unit: str = "C"


class _Unit(msgspec.Struct):
    closed: list[int] = []
    scan: list[int] = []
    thermocouples: dict[int, _Thermocouple] = {}
    operations: dict[int, int] = {}


class Keysight34970A(ScpiDevice):
    """`cards` names the card in each of the slots 100, 200 and 300 that has one."""

    queue_depth = 10

    def __init__(self, world: World, name: str, cards: Mapping[int, str]) -> None:
        super().__init__(world, name, "HEWLETT-PACKARD,34970A,0,13-2-2")
        self._cards = cards
        self.unit = world.keep(f"panel/{name}", _Unit())
        self._contacts: dict[int, Callable[[float], None]] = {}
        self._sensors: dict[int, Sensor] = {}
        transducer = "[SENSe]:TEMPerature:TRANsducer:TCouple"
        for notation, handler in {
            "SYSTem:ERRor?": self.take_error,
            "SYSTem:CTYPe?": self._card_type,
            "SYSTem:CPON": self._open_cards,
            "MEMory:STATe:RECall:AUTO": self._accept_switch,
            "ROUTe:CLOSe": lambda call: self._switch(self._routable(call), True),
            "ROUTe:OPEN": lambda call: self._switch(self._routable(call), False),
            "ROUTe:CLOSe:EXCLusive": self._close_exclusively,
            "ROUTe:CLOSe?": lambda call: self._each(call, lambda n: f"{n in self.unit.closed:d}"),
            "ROUTe:OPEN?": lambda call: self._each(
                call, lambda n: f"{n not in self.unit.closed:d}"
            ),
            "ROUTe:DONE?": lambda call: "1",
            "ROUTe:SCAN": lambda call: self._set_scan(self._measurable(call)),
            "CONFigure:TEMPerature": self._configure,
            "MEASure:TEMPerature?": self._measure,
            "READ?": self._read,
            f"{transducer}:RJUNction:TYPE": self._set_junction,
            f"{transducer}:CHECk": lambda call: self._adjust(call, "checked", call.switch()),
            "UNIT:TEMPerature": lambda call: self._adjust(call, "unit", call.choice("C F K")),
            "DIAGnostic:RELay:CYCLes?": self._count_operations,
        }.items():
            self.on(notation, handler)

    def wire_route(self, channel: int, close_until: Callable[[float], None]) -> None:
        self._contacts[channel] = close_until

    def wire_thermocouple(self, channel: int, name: str, celsius: Signal) -> None:
        self._sensors[channel] = self.sensor(name, celsius)

    def reset(self) -> None:
        self._switch(list(self.unit.closed), False)
        self.unit.scan, self.unit.thermocouples = [], {}

    def lose_power(self) -> None:
        scan = self.unit.scan
        super().lose_power()
        self.unit.scan = scan

    def outputs_on(self) -> list[str]:
        return [str(channel) for channel in self.unit.closed]

    def _accept_switch(self, call: Call) -> None:
        call.switch()

    def _slot(self, text: str) -> int:
        if text not in ("100", "200", "300"):
            raise ScpiError(111, "Channel list: slot number out of range")
        return int(text)

    def _card_type(self, call: Call) -> str:
        card = self._cards.get(self._slot(call.text()))
        return f"HEWLETT-PACKARD,{card},0,1.0" if card else "HEWLETT-PACKARD,0,0,0"

    def _exists(self, channel: int) -> bool:
        return (
            _slot_of(channel) in self._cards
            and channel % 100 in CARDS[self._cards[_slot_of(channel)]]
        )

    def _channels(self, call: Call) -> list[int]:
        text = call.text(-1).replace(" ", "")
        items = [_LIST_ITEM.fullmatch(item) for item in text[2:-1].split(",") if text != "(@)"]
        if text[:2] + text[-1:] != "(@)" or not all(items):
            raise ScpiError(309, "Incorrectly formatted channel list")
        channels: list[int] = []
        for item in filter(None, items):
            first, last = sorted((int(item[1]), int(item[2] or item[1])))
            for end in (first, last):
                if self._slot(str(_slot_of(end))) not in self._cards:
                    raise ScpiError(302, "No module was detected in this slot")
                if not self._exists(end):
                    raise ScpiError(112, "Channel list: channel number out of range")
            channels += filter(self._exists, range(first, last + 1))
        return channels

    def _each(self, call: Call, report: Callable[[int], str]) -> str:
        return ",".join(map(report, self._channels(call)))

    def _count_operations(self, call: Call) -> str:
        return self._each(call, lambda channel: f"{self.unit.operations.get(channel, 0):+}")

    def _scanned_slots(self) -> set[int]:
        return set(map(_slot_of, self.unit.scan))

    def _routable(self, call: Call) -> list[int]:
        channels = self._channels(call)
        if self._scanned_slots().intersection(map(_slot_of, channels)):
            raise ScpiError(301, "Module currently committed to scan")
        return channels

    def _measurable(self, call: Call) -> list[int]:
        channels = self._channels(call)
        if any(self._cards[_slot_of(channel)] not in _MULTIPLEXERS for channel in channels):
            raise ScpiError(-221, "Settings conflict")
        return channels

    def _switch(self, channels: list[int], close: bool) -> None:
        unit = self.unit
        for channel in channels:
            if close == (channel in unit.closed):
                continue
            (unit.closed.append if close else unit.closed.remove)(channel)
            unit.operations[channel] = unit.operations.get(channel, 0) + close
            if channel in self._contacts:
                self._contacts[channel](FOREVER if close else 0.0)

    def _open_slots(self, slots: set[int]) -> None:
        self._switch([n for n in self.unit.closed if _slot_of(n) in slots], False)

    def _close_exclusively(self, call: Call) -> None:
        for channel in self._routable(call):
            self._open_slots({_slot_of(channel)})
            self._switch([channel], True)

    def _open_cards(self, call: Call) -> None:
        slots = set(self._cards) if call.text() == "ALL" else {self._slot(call.text())}
        self._open_slots(slots - self._scanned_slots())

    def _set_scan(self, channels: list[int]) -> None:
        self.unit.scan = sorted(set(channels))

    def _configure(self, call: Call) -> None:
        call.choice("TCouple")
        call.choice("B E J K N R S T", 1)
        self._set_scan(self._measurable(call))
        for channel in self.unit.scan:
            has_own_junction = self._cards[_slot_of(channel)] == "34901A"
            self.unit.thermocouples[channel] = _Thermocouple("INT" if has_own_junction else "FIX")

    def _set_junction(self, call: Call) -> None:
        self._adjust(call, "junction", call.choice("INTernal EXTernal FIXed"))

    def _adjust(self, call: Call, setting: str, value: str | bool) -> None:
        channels = self._channels(call)
        if not set(channels) <= set(self.unit.thermocouples):
            raise ScpiError(-221, "Settings conflict")
        for channel in channels:
            setattr(self.unit.thermocouples[channel], setting, value)

    def _measure(self, call: Call) -> str:
        self._configure(call)
        return self._read(call)

    def _read(self, call: Call) -> str:
        if not self.unit.scan:
            raise ScpiError(113, "Channel list: empty scan list")
        if self.unit.closed:
            self._open_slots(self._scanned_slots())
        return ",".join([f"{self._sample(channel):+.8E}" for channel in self.unit.scan])

    def _sample(self, channel: int) -> float:
        """Unchecked, an open wire reads as the terminal block; a channel not set up reads volts."""
        thermocouple = self.unit.thermocouples.get(channel)
        celsius = self._sensors[channel].read() if channel in self._sensors else None
        if thermocouple is None:
            return 41e-6 * ((celsius or _TERMINAL_BLOCK) - _TERMINAL_BLOCK)
        if celsius is None and thermocouple.checked:
            return OVERLOAD
        celsius = _TERMINAL_BLOCK if celsius is None else celsius
        uncompensated = _TERMINAL_BLOCK if thermocouple.junction == "FIX" else 0.0
        return _DEGREES[thermocouple.unit].number(celsius - uncompensated)


def _slot_of(channel: int) -> int:
    return channel // 100 * 100
