"""One simulated instrument on a clock that the test moves."""

from pymodbus.framer import FramerRTU

from rigctl.simulation.models import NAME, lone_instrument, usual_settings
from rigctl.simulation.rig import SimulatedRig


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def with_crc(frame):
    """The CRC is pymodbus's, not the simulator's."""
    body = bytes.fromhex(frame) if isinstance(frame, str) else frame
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def quiet_room(celsius, **truth):
    keys = "".join(f"{key} = {value}\n" for key, value in truth.items())
    return f'[room]\ntemperature = "{celsius} °C"\n[instruments.{NAME}]\nnoise = "0 K"\n{keys}'


def steady(channel, value):
    return f'[channels."{NAME}.{channel}"]\nvalue = "{value}"\nnoise = "0 %"\n'


class Bench:
    def __init__(self, model, sim="", serial=False, end="\n", **settings):
        self.clock, self.end = Clock(), end
        self.rig = lone_instrument(model, usual_settings(model) | settings, serial)
        self.sim = SimulatedRig(self.rig, sim, 1, self.clock)
        self.wire = self.sim.wire(NAME)
        self.device = self.sim.buses[NAME].devices[0]

    def wait(self, seconds):
        self.clock.now += seconds

    def send(self, data):
        return b"".join(chunk for _, chunk in self.wire.send(data, self.clock.now))

    def frame(self, text):
        return self.send(bytes.fromhex(text)).hex(" ").upper()

    def pdu(self, text):
        """An RTU exchange with unit 1, without address and CRC."""
        reply = self.send(with_crc("01" + text))
        assert not reply or reply == with_crc(reply[:-2])
        return reply[1:-2].hex(" ").upper()

    def word(self, address):
        reply = bytes.fromhex(self.pdu(f"03 {address:04x} 0001"))
        assert reply[0] == 3, reply
        return int.from_bytes(reply[2:], signed=True)

    def set_word(self, address, value):
        return self.pdu(f"06 {address:04x} {value & 0xFFFF:04x}")

    def ask(self, line):
        return self.send((line + self.end).encode("latin-1")).decode("latin-1").rstrip("\r\n")

    def tell(self, *lines):
        for line in lines:
            assert self.ask(line) == "", line

    def inject(self, kind, **keys):
        self.sim.inject(kind, NAME, **keys)

    @property
    def on(self):
        return [name.removeprefix(f"{NAME}.") for name in self.sim.truth()["outputs_on"]]

    @property
    def celsius(self):
        return self.sim.truth()["temperatures"][NAME]
