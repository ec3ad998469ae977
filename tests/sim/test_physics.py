"""Physics against closed forms, scipy and the papers' figures."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from rigctl_sim.chance import Noise, brownian
from rigctl_sim.physics import degradation
from rigctl_sim.physics.chamber import Loop, Response
from rigctl_sim.physics.laws import Acceleration, Ageing, Counts, Law
from rigctl_sim.physics.levels import Level
from rigctl_sim.physics.product import Measurement, Product, Wearout
from rigctl_sim.physics.station import Station
from rigctl_sim.world import World
from tests.sim.bench import Clock

HOUR = 3600


def arrhenius(ev, reference):
    return Acceleration([Law("temperature", "arrhenius", ev, reference)])


def factor(ev, reference, celsius):
    return math.exp(ev * 11604.518 * (1 / (reference + 273.15) - 1 / (celsius + 273.15)))


class Lab:
    def __init__(self, product, count=1, swinging=None):
        self.clock = Clock()
        self.world = World(1, self.clock)
        self.heat, self.load = Level(self.world, "heat", 20.0), Level(self.world, "load", 1.0)
        stresses = {"temperature": self.heat, "load": self.load}
        self.station = Station(self.world, "bench", product, stresses, swinging)
        self.station.mount([str(number) for number in range(count)])
        self.specimens = list(self.station.specimens.values())

    def wait(self, seconds):
        self.clock.now += seconds
        self.world.advance()
        return self.station.damages(self.specimens[0])

    def values(self):
        return [s.value("y", 1.0, self.station.damages(s)) for s in self.specimens]


def test_a_chamber_follows_its_differential_equation():
    clock = Clock()
    world = World(1, clock)
    response = Response(20, -70, 200, 0, lag=90, rise_rate=0.1, fall_rate=0.04, drift_time=2000)
    loop, value = Loop(world, "air", response), 20.0
    for setpoint, seconds in ((100, 500), (-30, 4000), (-28, 100), (None, 3000)):
        loop.set_setpoint(setpoint or 0)
        loop.switch(setpoint is not None)
        goal, lag = (20, 2000) if setpoint is None else (setpoint, 90)

        def slope(time, celsius, goal=goal, lag=lag):
            return np.clip((goal - celsius) / lag, -0.04, 0.1)

        value = integrate.solve_ivp(slope, (0, seconds), [value], rtol=1e-9, atol=1e-9).y[0, -1]
        clock.now += seconds
        world.advance()
        assert loop.sense() == pytest.approx(value, abs=2e-4)


def test_noise_is_standard_normal_and_uncorrelated():
    streams = [Noise(World(seed, Clock()), "meter") for seed in range(20)]
    draws = np.array([noise.draw() for noise in streams for _ in range(5000)])
    assert stats.kstest(draws, "norm").pvalue > 0.001
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.011


def test_brownian_increments_are_independent_normals():
    times = np.cumsum(np.tile([0.3, 20, 50_000], 300))
    steps = np.diff([brownian(time, 1, "a") for time in times]) / np.sqrt(np.diff(times))
    assert stats.kstest(steps, "norm").pvalue > 0.001
    assert abs(np.corrcoef(steps[1:], steps[:-1])[0, 1]) < 0.11


def test_exposure_is_the_integral_of_the_real_temperature_however_it_is_polled():
    wearout = Wearout("worn", 2, 1e9, Ageing(Counts.HOURS, arrhenius(0.7, 20)))
    once, often = Lab(Product([wearout])), Lab(Product([wearout]))
    for lab in (once, often):
        lab.heat.head_for(125, 60, 5 / 60)
    for _ in range(1800):
        often.wait(2)
    expected, _ = integrate.quad(lambda t: factor(0.7, 20, once.heat.at(t)), 0, HOUR, limit=200)
    assert once.wait(HOUR) == often.wait(0) == [pytest.approx(expected / HOUR, rel=1e-4)]


def test_failure_times_under_step_stress_follow_cumulative_exposure():
    lab = Lab(Product([Wearout("worn", 2.5, 1000, Ageing(Counts.HOURS, arrhenius(0.5, 20)))]), 800)
    lab.wait(700 * HOUR)
    lab.heat.step_to(50)
    lab.wait(5000 * HOUR)
    hours = np.array([specimen.history.failed_at / HOUR for specimen in lab.specimens])
    equivalent = np.where(hours < 700, hours, 700 + (hours - 700) * factor(0.5, 20, 50))
    assert equivalent == pytest.approx([specimen.lives[0] for specimen in lab.specimens])
    assert stats.kstest(equivalent, stats.weibull_min(2.5, scale=1000).cdf).pvalue > 0.001


def test_strokes_age_by_the_load_and_the_first_mode_wins():
    squared = Ageing(Counts.STROKES, Acceleration([Law("load", "power", 2, 1.0)]))
    plain = Ageing(Counts.STROKES, Acceleration())
    lab = Lab(Product([Wearout("gear", 3, 900, squared), Wearout("helix", 3, 100, plain)]), 20)
    lab.load.step_to(3.0)
    for position in list(range(20)) * 300:
        lab.station.stroke(position)
    for specimen in lab.specimens:
        cycles = {"gear": math.ceil(specimen.lives[0] / 9), "helix": math.ceil(specimen.lives[1])}
        assert (
            specimen.history.failed_cycle == cycles[specimen.failure.mode] == min(cycles.values())
        )
    assert {specimen.failure.mode for specimen in lab.specimens} == {"gear", "helix"}


def test_competing_modes_of_one_shape_are_a_weibull():
    ageing = Ageing(Counts.HOURS, Acceleration())
    product = Product([Wearout("a", 2, 300, ageing), Wearout("b", 2, 400, ageing)])
    assert product.life(0.1, {}) == pytest.approx(stats.weibull_min(2, scale=240).ppf(0.1))


def test_coffin_manson_counts_the_swing_that_was_reached():
    ageing = Ageing(Counts.SWINGS, Acceleration([Law("swing", "power", 2, 50)]))
    lab = Lab(Product([Wearout("cracked", 2, 1e9, ageing)]), swinging=("temperature", 10))
    for goal in [500, -500] * 10:
        lab.heat.head_for(goal, 1, 0.1)  # it gets only 100 K of the way
        damages = lab.wait(1000)
    assert damages == [pytest.approx(10 * (100 / 50) ** 2)]
    assert lab.station.cycles(lab.specimens[0]) == 10


PATHS = {
    "exponential": (-9, lambda b, a, t: math.exp(-math.exp(b) * a * t)),
    "logarithmic": (0.01, lambda b, a, t: 1 - b * a * math.log(t + 1)),
    "power": (-0.0114, lambda b, a, t: (t + 1) ** (b * a)),
    "logistic": (-9, lambda b, a, t: 1 / (1 + math.exp(b) * a * t)),
    "log-sqrt": (0.003, lambda b, a, t: math.exp(-b * a * math.sqrt(t))),
}


@pytest.mark.parametrize("name", PATHS)
def test_a_path_continues_at_equal_degradation(name):
    beta, path = PATHS[name]
    model = degradation.Path(name, beta, Counts.HOURS, arrhenius(0.2571, 230))
    lab = Lab(Product([], {"y": Measurement(1.0, degradation=model)}))
    low, high = factor(0.2571, 230, 300), factor(0.2571, 230, 325)
    lab.heat.step_to(300)
    lab.wait(400 * HOUR)
    assert lab.values() == [pytest.approx(path(beta, low, 400))]
    lab.heat.step_to(325)
    lab.wait(100 * HOUR)
    start = optimize.brentq(lambda t: path(beta, high, t) - path(beta, low, 400), 0, 400)
    assert lab.values() == [pytest.approx(path(beta, high, start + 100))]
    assert path(beta, 1, model.life(0.5, 0.9, 0.02, {"temperature": 230})) == pytest.approx(0.9)


def test_spring_percentiles_are_the_papers():
    """Lee, Lim, Kim and Bae, Applied Sciences 2021, 11, 2537."""
    model = degradation.Path("power", -0.01141984, Counts.HOURS, Acceleration())
    lives = [model.life(share, 0.8689, 0.0167937, {}) for share in (0.01, 0.1, 0.5)]
    assert lives == pytest.approx([4694, 25925, 220914], abs=1)


@pytest.mark.parametrize(("acceleration", "clock"), [("clock", 9 * 100), ("drift", 100)])
def test_wiener_readings_have_the_models_distribution(acceleration, clock):
    rate = Acceleration([Law("load", "power", 2, 1.0)])
    model = degradation.Wiener(Counts.HOURS, rate, -1e-4, 1e-3, 0.2, acceleration=acceleration)
    lab = Lab(Product([], {"y": Measurement(1.0, degradation=model)}), 600)
    lab.load.step_to(3.0)
    lab.wait(100 * HOUR)
    law = stats.norm(1 - 0.09, math.hypot(0.2 * 0.09, 1e-3 * math.sqrt(clock)))
    assert stats.kstest(lab.values(), law.cdf).pvalue > 0.001


def test_wiener_life_is_inverse_gaussian_mixed_over_drifts():
    def first_passage(drift):
        shape = (0.2 / 4e-3) ** 2
        return stats.invgauss(0.2 / drift / shape, scale=shape)

    alike = degradation.Wiener(Counts.HOURS, Acceleration(), -1e-4, 4e-3)
    assert alike.life(0.1, 0.8, 0, {}) == pytest.approx(first_passage(1e-4).ppf(0.1))
    life = degradation.Wiener(Counts.HOURS, Acceleration(), -1e-4, 4e-3, 0.1).life(0.1, 0.8, 0, {})
    points, weights = np.polynomial.hermite_e.hermegauss(15)
    share = np.average(first_passage(1e-4 * (1 + 0.1 * points)).cdf(life), weights=weights)
    assert share == pytest.approx(0.1)
