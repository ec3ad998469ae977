import json
import math
import statistics

import pytest

from rigctl.config.load import parse_setup
from rigctl.errors import InputError
from rigctl.simulation.rig import SimulatedRig
from rigctl.simulation.schema import with_faults
from rigctl_drivers.capabilities import Stroke
from tests.simulation.examples import EXAMPLES, Rehearsal, sim_text

HOUR, KGF = 3600, 9.80665


def run_motor(rig):
    rig["relays_a"].start_stroke(["motor1"], Stroke.OUT, 3)
    rig.wait(1.5)
    torque = rig.read("torque1.torque")
    rig.wait(6.5)
    return torque


def short_lived(example, scale):
    return sim_text(example).replace(f'"{scale} cycles"', '"30 cycles"')


@pytest.mark.parametrize(
    "example", sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())
)
@pytest.mark.parametrize("text", [None, ""], ids=["its own truth", "no sim file"])
def test_every_example_starts_healthy_and_off(example, text):
    rig = Rehearsal(example, text)
    for name in rig.sim.buses:
        channels = [channel for channel in rig[name].channels if channel not in rig[name].on_demand]
        assert all(isinstance(value, float) for value in rig[name].read(channels))
    assert json.loads(json.dumps(rig.sim.truth(), allow_nan=False))["outputs_on"] == []


def test_a_motor_gives_the_load_while_it_runs_and_loses_it_at_its_life():
    rig = Rehearsal("ice-maker-round1", short_lived("ice-maker-round1", 10262))
    assert rig.read("torque1.torque") == pytest.approx(0, abs=1)
    torques = [run_motor(rig) for _ in range(60)]
    truth = rig.specimen("motor-1")
    sound = math.ceil(truth["lives"][0]) - 1
    assert (truth["cycles"], truth["failed_cycle"], truth["failed"]) == (
        60,
        sound + 1,
        "gear broken",
    )
    assert torques[:sound] == pytest.approx([14.7] * sound, rel=0.1)
    assert max(torques[sound:]) < 1.5
    assert (rig.sim.looks_failed("motor-1"), rig.sim.looks_failed("motor-2")) == (
        "gear broken",
        None,
    )


def test_a_failed_drawer_stops_its_arm_and_weights_are_changed_by_hand():
    rig = Rehearsal("drawer", short_lived("drawer", 60000))
    rig.sim.set_by_hand("frame", "load", 6 * KGF)
    life, arrivals = math.ceil(4 * rig.specimen("drawer-1")["lives"][0]), []
    for stroke in list(Stroke) * (life + 2):
        rig["relays_a"].start_stroke(["arm1"], stroke, 2)
        rig.wait(2)
        arrivals += rig["relays_a"].arrived(["arm1"], stroke)
        rig.wait(1)
    assert arrivals[::2] == [True] * (life - 1) + [False] * 3
    assert all(arrivals[1::2])


def test_lives_depend_on_the_seed_alone():
    first, again, other = (Rehearsal("ice-maker", seed=seed) for seed in (5, 5, 6))
    run_motor(again)
    lives = [rig.specimen("motor-3")["lives"] for rig in (first, again, other)]
    assert lives[0] == lives[1] != lives[2]


def test_a_pulled_spring_stops_ageing_and_is_read_on_the_tester():
    rig = Rehearsal("spring")
    tester = rig.setup.rig.file.stations["oven_b"].meters["torque"]
    rig["oven_b"].apply("temperature", 325.0)
    rig.wait(501 * HOUR)
    assert rig.read("limit_sensors.oven_b") == pytest.approx(325, abs=0.5)
    assert rig.read("limit_sensors.oven_a") == pytest.approx(23, abs=0.5)
    ids = rig.setup.test.groups[1].ids
    for id in ids:
        rig.sim.take_out(id)
    rig.wait(2000 * HOUR)
    resumed, ratios = Rehearsal("spring", resume=rig), {}
    for id in [*ids, *(f"baseline-{n}" for n in range(60))]:
        resumed.sim.present(id, tester)
        ratios[id] = resumed.read(tester) / (1.42 * KGF)
    aged = 501 ** (-0.0114 * math.exp(0.2571 * 11604.518 * (1 / 503.15 - 1 / 598.15)))
    values = list(ratios.values())
    for sample, mean in ((values[:60], aged), (values[60:], 1)):
        assert statistics.mean(sample) == pytest.approx(mean, abs=3 * 0.0168 / math.sqrt(60))
        assert statistics.stdev(sample) == pytest.approx(0.0168, rel=0.3)
    assert rig.sim.read_by_eye("B-1", "torque") / (1.42 * KGF) == pytest.approx(
        ratios["B-1"], rel=2e-3
    )


@pytest.mark.parametrize(
    ("example", "key", "life", "tolerance"),
    [
        ("spring", "B50", 225_696, 1),
        ("capacitor", "B10", 300_000, 100),
        ("ice-maker", "B1", 191_127, 1),
    ],
)
def test_true_life_at_use(example, key, life, tolerance):
    """The papers' figures; for the ice maker, 110,240 × (1.47 / 0.69)² × (−ln 0.99)^(1 / 4.78)."""
    assert Rehearsal(example).sim.truth()["life_at_use"][key] == pytest.approx(life, abs=tolerance)


def test_a_capacitor_switched_while_charged_is_counted():
    rig = Rehearsal("capacitor-doe")
    rig["supply"].apply("bank1", 28.0)
    rig["supply"].release("bank1")
    rig.wait(10)
    assert rig.read("supply.bank1_voltage") == pytest.approx(28 / math.e, abs=0.01)
    for wait in (0, 60):
        rig.wait(wait)
        rig["switch"].select("101")
        rig["switch"].select(None)
        assert rig.sim.truth()["charged_switchings"] == 1


@pytest.mark.parametrize(
    ("kelvin", "volts", "microfarads"),
    [(308, 25, 0.395), (318, 25, 0.45), (308, 28, 0.525), (318, 28, 0.57)],
)
def test_the_factorial_experiment_gives_the_papers_cell_means(kelvin, volts, microfarads):
    rig, routes = Rehearsal("capacitor-doe"), range(101, 111)
    rig.sim.mount("chamber1", [f"{kelvin}/{volts}/{route}" for route in routes])

    def mean_capacitance():
        readings = [rig["switch"].select(str(n)) or rig.read("lcr.primary") for n in routes]
        rig["switch"].select(None)
        return statistics.mean(readings) * 1e6

    before = mean_capacitance()
    rig["chamber1"].apply("temperature", kelvin - 273.15)
    rig.wait(HOUR)
    rig["supply"].apply("bank1", volts)
    rig.wait(24 * HOUR)
    rig["supply"].release("bank1")
    rig.wait(HOUR)
    assert before - mean_capacitance() == pytest.approx(microfarads, abs=3 * 0.015 / math.sqrt(10))


def test_thermal_cycles_crack_joints():
    rig = Rehearsal("thermal-cycling", short_lived("thermal-cycling", 450))
    for celsius in [-20.0, 100.0] * 25 + [23.0]:
        rig["chamber_mild"].apply("temperature", celsius)
        rig.wait(HOUR)
    damage = ((43 / 120) ** 2 + 49 + (77 / 120) ** 2) / 2
    cracked = []
    for number, id in enumerate(rig.setup.test.groups[0].ids):
        rig["switch"].select(str(101 + number))
        cracked.append(rig.read("ohmmeter.resistance") > 0.1)
        assert rig.specimen(id)["exposure"] == [pytest.approx(damage)]
        assert cracked[-1] == (rig.specimen(id)["lives"][0] < damage)
    assert 0 < sum(cracked) < 20


def test_a_resumed_rig_carries_on_bit_for_bit():
    faults = [
        {"kind": "bad_crc", "instrument": "torque1", "every": "40 s", "duration": "20 s"},
        {"kind": "stuck_value", "instrument": "torque1", "at": "150 s", "duration": "60 s"},
        {"kind": "temperature_offset", "instrument": "chamber", "offset": "3 K", "at": "200 s"},
    ]
    text = with_faults(short_lived("ice-maker", 110240), faults)
    flash, read = bytes.fromhex("01 05 02 00 00 07 8D B0"), bytes.fromhex("01 03 00 00 00 01 84 0A")

    def night(resuming):
        rig, heard = Rehearsal("ice-maker", text), []
        rig["chamber"].apply("temperature", -30.0)
        for number in range(300):
            rig.sim.wire("relays_a").send(flash, rig.clock.now)
            if resuming and number % 37 == 0:
                rig = Rehearsal(rig.setup, text, resume=rig)
                rig.sim.mount("cold_box", rig.setup.test.groups[0].ids)
            heard += rig.sim.wire("torque1").send(read, rig.clock.now)
            rig.wait(1)
        return heard, rig.sim.truth(), json.loads(rig.sim.snapshot())

    straight = night(resuming=False)
    assert len(set(straight[0])) > 50
    assert night(resuming=True) == straight


def test_specimens_age_through_an_outage():
    rig = Rehearsal("capacitor")
    rig["chamber4"].apply("temperature", 124.85)
    rig["supply_b"].apply("bank4", 32.0)
    rig.wait(HOUR)
    before = rig.specimen("high-1")["exposure"][0]
    resumed = Rehearsal("capacitor", resume=rig)
    resumed.wait(10 * HOUR)
    assert resumed.specimen("high-1")["exposure"][0] - before == pytest.approx(10 * 3099, rel=1e-3)


def test_a_damaged_snapshot_is_refused():
    rig = Rehearsal("drawer")
    with pytest.raises(InputError, match="saved state is damaged"):
        SimulatedRig(rig.setup, "", 1, rig.clock, rig.sim.snapshot()[:-9])


def test_a_dead_device_leaves_its_bus_to_the_others():
    rig = Rehearsal("ice-maker")
    assert rig.sim.wire("torque1") is rig.sim.wire("torque2") is not rig.sim.wire("relays_a")
    rig.sim.inject("power_cycle", "torque1")
    assert isinstance(rig.read("torque2.torque"), float)


RELAY_RIG = """
name = "Relay rig"
[instruments.chamber]
model = "espec"
address = "127.0.0.1:57732"
humidity = true
[instruments.coils]
model = "modbus-relay"
port = "COM3"
axes.coil = { out = 1 }
inputs.lid = { input = 1 }
[instruments.meter]
model = "scpi-generic"
address = "127.0.0.1:5025"
channels.contact = { query = "MEAS:FRES?", unit = "Ω" }
channels.air = { query = "MEAS:TEMP?", unit = "°C" }
[stations.box]
temperature = "chamber"
humidity = "chamber"
heat_stays_on = true
limits = { temperature = ["0 °C", "90 °C"], humidity = ["10 %RH", "95 %RH"] }
positions = [{ actuator = "coils.coil", sensors = { resistance = "meter.contact" } }]
[[interlocks]]
name = "Lid"
channel = "coils.lid"
when = "off"
"""
RELAY_TEST = """
name = "Relays in damp heat"
use = { temperature = "40 °C", humidity = "50 %RH" }
cycle = { on = "1 s", off = "1 s" }
failure_rules = [{ mode = "burnt", measurement = "resistance", above = "100 mΩ" }]
[[groups]]
name = "relay"
station = "box"
specimens = 1
steps = [{ temperature = "85 °C", humidity = "85 %RH", duration = "1000 cycles" }]
"""
RELAY_LIFE = """
[[failures]]
shape = 30
scale = "1000 cycles"
laws.temperature = { law = "arrhenius", activation_energy = "0.3 eV" }
laws.humidity = { law = "peck", exponent = 3 }
"""


@pytest.mark.parametrize(("text", "fails"), [("", False), (RELAY_LIFE, True)])
def test_a_test_that_no_example_covers_needs_little_or_no_sim_file(text, fails):
    rig = Rehearsal(parse_setup({"rig": RELAY_RIG, "test": RELAY_TEST}), text)
    rig["chamber"].apply("temperature", 85.0)
    rig["chamber"].apply("humidity", 85.0)
    rig.wait(HOUR)
    assert (rig.read("meter.air"), rig.read("coils.lid")) == (pytest.approx(85, abs=0.5), 1)
    readings = []
    for _ in range(100):
        rig["coils"].start_stroke(["coil"], Stroke.OUT, 1)
        readings.append(rig.read("meter.contact"))
        rig.wait(2)
    assert 0 < readings[0] < 0.1
    assert (readings[-1] > 0.1) == fails
    hallberg_peck = (85 / 50) ** 3 * math.exp(0.3 * 11604.518 * (1 / 313.15 - 1 / 358.15))
    assert rig.specimen("relay-1")["exposure"] == [pytest.approx(100 * hallberg_peck)] * fails


@pytest.mark.parametrize(
    ("text", "delay"),
    [("", 300), ('operator.delay = "5 h"', 5 * HOUR), ("operator.answers = false", None)],
)
def test_the_operator(text, delay):
    assert Rehearsal("drawer", text).sim.operator_delay == delay
