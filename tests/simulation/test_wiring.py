"""Rigs wired in ways that no example is."""

import math

import pytest

from rigctl.config.load import parse_setup
from rigctl_drivers.capabilities import Stroke
from tests.simulation.examples import Rehearsal

PRESS_RIG = """
name = "Button press"
[instruments.stage]
model = "zaber-ascii"
port = "COM3"
axes.finger = { microstep = "0.5 µm", back = "1 mm", out = "11 mm" }
[instruments.gauge]
model = "mark10"
port = "COM4"
capacity = "50 N"
[instruments.plc]
model = "modbus-generic"
address = "127.0.0.1:502"
channels.plate = { address = 0, type = "int16", scale = 0.1, unit = "°C" }
outputs.heat = { address = 1, type = "int16", unit = "°C", safe = "0 °C", measured = "plate" }
outputs.push = { address = 2, type = "uint16", unit = "N", safe = "0 N" }
[stations.press]
temperature = "plc.heat"
load = "plc.push"
heat_stays_on = false
limits = { temperature = ["20 °C", "90 °C"], load = ["0 N", "40 N"] }
positions = [{ actuator = "stage.finger", sensors = { force = "gauge.peak_force" } }]
"""
PRESS_TEST = """
name = "Buttons"
cycle = { on = "1 s", off = "1 s" }
failure_rules = [{ mode = "seized", measurement = "stroke" }]
[[groups]]
name = "button"
station = "press"
specimens = 1
steps = [{ temperature = "60 °C", load = "20 N", duration = "100 cycles" }]
"""


def press(text=""):
    return Rehearsal(parse_setup({"rig": PRESS_RIG, "test": PRESS_TEST}), text)


def stroke(rig, direction):
    rig["stage"].start_stroke(["finger"], direction, 1)
    rig.wait(1)
    return rig["stage"].arrived(["finger"], direction)[0]


def test_a_generic_output_heats_and_its_channel_follows():
    rig = press()
    rig["plc"].apply("heat", 60.0)
    rig.wait(120)
    assert rig.read("plc.plate") == pytest.approx(23 + 2 * 5, abs=0.4)
    assert rig.sim.truth()["outputs_on"] == ["plc.heat"]
    rig["plc"].make_safe()
    rig.wait(3600)
    assert rig.sim.truth()["stresses"]["press"]["temperature"] == pytest.approx(23 + 10 / math.e)
    assert rig.sim.truth()["outputs_on"] == []


def test_a_gauge_holds_the_peak_of_a_stroke_that_is_over():
    rig = press()
    rig["plc"].apply("push", 20.0)
    assert rig.read("gauge.peak_force") < 0.1
    stroke(rig, Stroke.OUT)
    assert rig.read("gauge.force") < 0.1
    assert rig.read("gauge.peak_force") == pytest.approx(20, abs=0.1)


def test_a_stage_stalls_on_a_failed_specimen():
    rig = press('[[failures]]\nmode = "seized"\nshape = 5\nscale = "10 cycles"')
    life = math.ceil(rig.specimen("button-1")["lives"][0])
    stroke(rig, Stroke.BACK)
    for _ in range(life - 1):
        assert stroke(rig, Stroke.OUT) and stroke(rig, Stroke.BACK)
    assert not stroke(rig, Stroke.OUT)
    assert rig.specimen("button-1")["failed_cycle"] == life


def test_an_absurd_law_fails_specimens_and_not_the_simulator():
    law = 'laws.load = { law = "power", exponent = 1e6 }\nat.load = "1 N"'
    rig = press(f'[[failures]]\nshape = 5\nscale = "10 cycles"\n{law}')
    rig["plc"].apply("push", 20.0)
    stroke(rig, Stroke.OUT)
    assert rig.specimen("button-1")["failed_cycle"] == 1
