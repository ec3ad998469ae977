"""What each capability promises, for every model, in process and through the real library."""

from dataclasses import replace

import pytest
from pytest import approx

from rigctl_drivers.capabilities import Actuator, Source, Stroke, Switch
from rigctl_drivers.chambers.chamber import Chamber
from rigctl_drivers.driver import Flaw
from rigctl_drivers.lcr.meter import LcrMeter
from rigctl_drivers.registry import model_names
from tests.drivers.benches import CASES, cases_of, in_process, over_library


@pytest.fixture(params=[in_process, over_library], ids=lambda way: way.__name__)
def bench(request, name):
    if request.param is over_library:
        request.getfixturevalue("real_links")
    with request.param(CASES[name]) as bench:
        yield bench


def read(bench, channel):
    return bench.driver.read([channel])[0]


def test_every_model_with_a_link_has_a_case():
    assert {case.model for case in CASES.values()} == set(model_names()) - {"manual"}


@pytest.mark.parametrize("name", CASES)
def test_driver(bench):
    driver = bench.driver
    identity = driver.connect()
    driver.read(list(driver.channels))
    assert bench.outputs_on == []
    assert bench.sim.truth()["setpoint_writes"]["instrument"] == 0
    bench.start()
    on = bench.outputs_on
    assert driver.connect() == identity
    bench.check_readings()
    assert {type(each) for each in driver.read(list(driver.channels))} == {float}
    assert bench.outputs_on == on
    driver.make_safe()
    assert bench.outputs_on == []


@pytest.mark.parametrize("name", cases_of(Source))
def test_source(bench):
    driver = bench.driver
    driver.connect()
    for name, output in driver.outputs.items():
        driver.apply(name, 25.0)
        driver.apply(name, 28.0)
        assert read(bench, output.setpoint) == approx(28, abs=output.resolution)
        assert output.enabled is None or read(bench, output.enabled) == 1
        writes = bench.sim.truth()["setpoint_writes"]
        driver.apply(name, 28.0)
        assert bench.sim.truth()["setpoint_writes"] == writes
    assert bench.outputs_on
    for name, output in driver.outputs.items():
        driver.release(name)
        assert output.enabled is None or read(bench, output.enabled) == 0
    assert bench.outputs_on == []


@pytest.mark.parametrize("name", cases_of(Chamber))
def test_chamber(bench):
    bench.start()
    bench.sim.inject("setpoint_changed", "instrument", setpoint="60 °C")
    assert read(bench, "temperature_setpoint") == approx(60, abs=0.1)
    assert read(bench, "alarm") == 0
    bench.sim.inject("alarm", "instrument")
    assert read(bench, "alarm") == 1
    bench.sim.inject("sensor_break", "instrument")
    assert isinstance(read(bench, "temperature"), Flaw)


@pytest.mark.parametrize("name", cases_of(Actuator))
def test_actuator(bench):
    driver, arm = bench.driver, ["arm"]
    driver.connect()
    for stroke in [Stroke.OUT, Stroke.BACK] * 2:
        driver.start_stroke(arm, stroke, 20.0)
        bench.skip(21.0)
        assert driver.arrived(arm, stroke) == [True]
        assert bench.outputs_on == [], "a stroke ends by itself"
    bench.sim.inject("jammed_actuator", "instrument")
    driver.start_stroke(arm, Stroke.OUT, 20.0)
    bench.skip(21.0)
    assert driver.arrived(arm, Stroke.OUT) == [False]
    bench.sim.clear_faults()
    driver.start_stroke(arm, Stroke.OUT, 20.0)
    assert bench.outputs_on
    driver.halt(arm)
    assert bench.outputs_on == []


@pytest.mark.parametrize("name", cases_of(Switch))
def test_switch(bench):
    driver = bench.driver
    driver.connect()
    for route in driver.routes:
        driver.select(route)
        bench.check_readings()
        assert bench.outputs_on == [f"instrument.{route}"]
    driver.select(None)
    assert bench.outputs_on == []
    bench.sim.inject("sensor_break", "instrument", channel="top")
    assert driver.read(["top", "low"]) == [Flaw.SENSOR_FAULT, approx(-30)]


@pytest.mark.parametrize("name", cases_of(LcrMeter))
def test_lcr_meter(bench):
    bench.driver.connect()
    bench.driver.correct("open")
    bench.driver.correct("short")
    bench.check_readings()
    bench.sim.inject("sensor_break", "instrument")
    assert isinstance(read(bench, "primary"), Flaw)


@pytest.mark.parametrize("name", cases_of(Chamber))
def test_a_ramp_is_the_controllers_or_is_paced(name):
    case = replace(CASES[name], sim='[instruments.instrument]\nstarts_at = "20 °C"\nlag = "5 s"')
    with in_process(case) as bench:
        output = bench.driver.outputs["temperature"]
        if not output.ramps:
            assert output.min_interval >= 60
            return
        bench.driver.connect()
        bench.driver.apply("temperature", 20.0)
        for _ in range(30):
            bench.driver.apply("temperature", 80.0, rate=1 / 60)
            bench.skip(60)
        assert read(bench, "temperature") == approx(50, abs=1)
        assert bench.sim.truth()["setpoint_writes"]["instrument"] <= 2
