"""What really happened in a simulated rig. Only tests may look."""

from collections.abc import Mapping
from typing import Any

from rigctl.config.failures import FailureRule
from rigctl.simulation.plant import Plant
from rigctl.simulation.product import levels_of
from rigctl_drivers.units import HOUR
from rigctl_sim.device import Device
from rigctl_sim.physics.specimen import Specimen
from rigctl_sim.physics.station import Station


def state_of(plant: Plant, devices: Mapping[str, Device]) -> dict[str, Any]:
    stations = plant.stations.values()
    return {
        "seed": plant.world.seed,
        "now": plant.world.now,
        "specimens": {
            id: _specimen(station, specimen)
            for station in stations
            for id, specimen in station.specimens.items()
        },
        "stresses": {
            station.name: {stress: level.now() for stress, level in station.stresses.items()}
            for station in stations
        },
        "temperatures": {name: c.temperature.level.now() for name, c in plant.chambers.items()},
        "outputs_on": [f"{name}.{on}" for name, d in devices.items() for on in d.outputs_on()],
        "strokes": {str(axis): each.motion.strokes for axis, each in plant.axes.items()},
        "setpoint_writes": {name: d.health.setpoint_writes for name, d in devices.items()},
        "charged_switchings": sum(station.state.charged_switchings for station in stations),
        "active_faults": [
            {"instrument": name, "kind": str(episode.fault.kind), "channel": episode.fault.channel}
            for name, device in devices.items()
            for episode in device.health.episodes
        ],
    }


def life_at_use(plant: Plant, percent: float) -> float | None:
    """In hours or cycles: by the wear-outs, or else by degradation to a failure rule's limit."""
    test = plant.scenario.test
    if test is None:
        return None
    product, use = plant.stations[test.groups[0].station].product, levels_of(test.use)
    if product.wearouts:
        return product.life(percent / 100, use)
    lives = [
        model.life(percent / 100, limit, measurement.spread, use)
        for name, measurement in product.measurements.items()
        if (model := measurement.degradation)
        for rule in test.rules_on(name)
        for limit in _limit_ratios(rule, measurement.nominal)
    ]
    return min((life for life in lives if life is not None and life < float("inf")), default=None)


def _limit_ratios(rule: FailureRule, nominal: float | None) -> list[float]:
    absolute = [limit.value / nominal for limit in (rule.below, rule.above) if limit and nominal]
    changes = (-rule.loses if rule.loses else None, rule.gains)
    return absolute + [1 + change / 100 for change in changes if change]


def _specimen(station: Station, specimen: Specimen) -> dict[str, Any]:
    product, history, damages = station.product, specimen.history, station.damages(specimen)
    end = station.world.now if history.removed_at is None else history.removed_at
    return {
        "station": station.name,
        "mounted": history.removed_at is None,
        "cycles": station.cycles(specimen),
        "hours": (end - history.mounted_at) / HOUR,
        "exposure": damages,
        "lives": specimen.lives,
        "failed": specimen.failure.mode if specimen.failure else None,
        "failed_at": history.failed_at,
        "failed_cycle": history.failed_cycle,
        "values": {
            name: specimen.value(name, measurement.nominal, damages)
            for name, measurement in product.measurements.items()
            if measurement.nominal is not None
        },
    }
