"""Every model wired to its simulator: in process, or through the real library."""

import time
from collections.abc import Callable
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from pytest import approx

from rigctl.simulation.models import lone_instrument
from rigctl.simulation.rig import SimulatedRig
from rigctl.simulation.serving import serve_model
from rigctl_drivers.capabilities import Stroke
from tests.drivers.scripts import build

TCP, SERIAL = {"address": "127.0.0.1:1"}, {"port": "COM3"}
VISA_SERIAL = {"visa": "ASRL3::INSTR"}


@dataclass(frozen=True)
class Case:
    model: str
    link: dict
    keys: dict
    sim: str
    readings: dict
    """What the simulator is told to show, once `stresses` are applied."""
    stresses: dict = field(default_factory=dict)


def constants(**values):
    return "".join(
        f'[channels."instrument.{name}"]\nvalue = "{value}"\nnoise = "0 {value.split()[1]}"\n'
        for name, value in values.items()
    ).replace('"0 °C"', '"0 K"')


def chamber(model, link, truth="", **keys):
    """It sits at -12 °C and takes weeks to move, so that reading and setpoint differ."""
    sim = f"""[instruments.instrument]
starts_at = "-12 °C"
noise = "0 K"
lag = "1000 years"
drift_time = "1000 years"
{truth}
"""
    readings = {"temperature": -12.0, "temperature_setpoint": 40.0}
    return Case(model, link, keys, sim, readings, {"temperature": 40.0})


def lcr(model, link):
    keys = {"function": "CSRS", "measuring_time": "10 ms"}
    return Case(model, link, keys, constants(primary="4.7 µF"), {"primary": 4.7e-6})


def transmitter(link):
    channels = {
        "a": {"address": 0, "type": "int16", "scale": 0.01, "unit": "N·m"},
        "b": {"address": 1, "type": "int16", "scale": 0.01, "unit": "N·m"},
        "c": {"address": 4, "type": "float32", "word_order": "low-first", "unit": "N"},
    }
    outputs = {"brake": {"address": 9, "type": "int16", "unit": "N", "safe": "0 N"}}
    sim = constants(a="-1.5 N·m", b="2.5 N·m", c="80 N")
    keys = {"channels": channels, "outputs": outputs}
    return Case("modbus-generic", link, keys, sim, {"a": -1.5, "b": 2.5, "c": 80}, {"brake": 20})


def multimeter(link):
    channels = {"r": {"query": "MEAS:RES?", "unit": "Ω"}, "v": {"query": "MEAS:VOLT?", "unit": "V"}}
    outputs = {"bias": {"command": "VOLT {value}", "query": "VOLT?", "unit": "V", "safe": "0 V"}}
    keys, sim = {"channels": channels, "outputs": outputs}, constants(r="47 Ω", v="-3.3 V")
    return Case("scpi-generic", link, keys, sim, {"r": 47, "v": -3.3}, {"bias": 5})


def relays(link):
    axes = {"arm": {"out": 1, "back": 2, "out_switch": 1, "back_switch": 2}, "motor": {"out": 3}}
    keys = {"axes": axes, "inputs": {"door": {"input": 8}}}
    return Case(
        "modbus-relay", link, keys, '[instruments.instrument]\nstroke_time = "1 s"', {"door": 0}
    )


def stage(link):
    axis = {"microstep": "0.5 µm", "back": "0 mm", "out": "10 mm", "speed": "10 mm/s"}
    return Case("zaber-ascii", link, {"axes": {"arm": axis}, "home": True}, "", {"arm_position": 0})


def supply(link):
    outputs = {"bank": {"channel": 2, "current_limit": "1 A", "ovp": "30 V", "ocp": "2 A"}}
    sim = '[instruments.instrument]\nresistance = "100 Ω"'
    readings = {"bank_voltage": 12, "bank_current": 0.12, "bank_setpoint": 12, "bank_tripped": 0}
    return Case("rigol-dp800", link, {"outputs": outputs}, sim, readings, {"bank": 12})


def scanner(link):
    sensors = {"top": {"channel": 302, "type": "K"}, "low": {"channel": 301, "type": "T"}}
    keys = {"routes": ["101:104"], "thermocouples": sensors, "channel_time": "10 ms"}
    sim = constants(top="85 °C", low="-30 °C")
    return Case("keysight-34970a", link, keys, sim, {"top": 85, "low": -30})


def gauge(**keys):
    keys = {"capacity": "5 N·m", **keys}
    return Case("mark10", SERIAL, keys, constants(torque="-1.5 N·m"), {"torque": -1.5})


WET = {"humidity": True, "start_stop": "event", "humidity_event": 2}
SHOWN = {"unit": "°C", "decimals": 1, "rate_decimals": 1}
CASES = {
    "f4t-tcp": chamber("watlow-f4t", TCP, **WET),
    "f4t-rtu-fahrenheit": chamber(
        "watlow-f4t", SERIAL, "fahrenheit = true", start_stop="control-mode", humidity=True
    ),
    "f4t-espec-cascade": chamber(
        "watlow-f4t", TCP, start_stop="espec-key", cascade=True, word_order="high-first"
    ),
    "f4": chamber("watlow-f4", SERIAL, **WET, alarm_input=1),
    "espec-tcp": chamber("espec", TCP, humidity=True),
    "espec-rs485": chamber("espec", SERIAL, station=3),
    "weiss": chamber("weiss-simserv", TCP, humidity=True, humidity_switch=3, step_rate="99 K/min"),
    "eurotherm-2400": chamber("eurotherm", SERIAL, series=2400, floats=True, rate_decimals=1),
    "eurotherm-3200": chamber("eurotherm", SERIAL, series=3200, **SHOWN),
    "eurotherm-3500": chamber("eurotherm", TCP, series=3500, **SHOWN),
    "relay-rtu": relays(SERIAL),
    "relay-rtu-over-tcp": relays(TCP),
    "zaber-serial": stage(SERIAL),
    "zaber-tcp": stage(TCP),
    "mark10": gauge(),
    "mark10-basic": gauge(gauge="basic"),
    "e4980a": lcr("keysight-e4980a", TCP),
    "bk894": lcr("bk-precision-894", SERIAL),
    "dp800-tcp": supply(TCP),
    "dp800-serial": supply(SERIAL),
    "34970a": scanner(SERIAL),
    "34972a": scanner(TCP),
    "modbus-generic-rtu": transmitter(SERIAL),
    "modbus-generic-tcp": transmitter(TCP),
    "scpi-generic-tcp": multimeter(TCP),
    "scpi-generic-visa-serial": multimeter(VISA_SERIAL),
}


@dataclass
class Bench:
    case: Case
    driver: object
    link: object
    sim: object
    skip: Callable[[float], None]
    """Moves the simulated world on, without waiting."""
    rest: Callable[[float], None]
    """Lets time pass for the link too."""
    wire: object = None

    @property
    def outputs_on(self):
        return self.sim.truth()["outputs_on"]

    def start(self):
        """Connect, and put the instrument in the state in which it shows the case's readings."""
        identity = self.driver.connect()
        for output, value in self.case.stresses.items():
            self.driver.apply(output, value)
        if self.case.model == "zaber-ascii":
            self.driver.start_stroke(["arm"], Stroke.BACK, 1.0)  # homes it
        self.skip(1.0 if self.case.stresses else 0.0)
        return identity

    def check_readings(self):
        expected = self.case.readings
        found = dict(zip(expected, self.driver.read(list(expected)), strict=True))
        assert found == approx(expected, rel=0.01, abs=1e-9)


@contextmanager
def in_process(case, through=lambda wire: wire, **keys):
    keys, now = case.link | case.keys | keys, [0.0]
    sim = SimulatedRig(lone_instrument(case.model, keys), case.sim, 1, lambda: now[0])
    wire = through(sim.wire("instrument"))
    driver, link = build(case.model, wire, **keys)

    def skip(seconds):
        now[0] = link.now() + seconds

    yield Bench(case, driver, link, sim, skip, skip, wire)


@contextmanager
def over_library(case, **keys):
    """On loopback TCP or a pseudo-terminal, as the case's link says."""
    keys, offset = {"timeout": "5 s"} | case.keys | keys, [-time.monotonic()]

    def clock():
        return time.monotonic() + offset[0]

    def skip(seconds):
        offset[0] += seconds

    pty = "address" not in case.link
    with serve_model(case.model, case.link | keys, case.sim, pty=pty, seed=1, clock=clock) as sim:
        driver, link = build(case.model, None, **keys, **sim.link())
        with closing(link):
            yield Bench(case, driver, link, sim, skip, time.sleep)


def cases_of(kind):
    return [
        name
        for name, case in CASES.items()
        if isinstance(build(case.model, None, **case.link, **case.keys)[0], kind)
    ]
