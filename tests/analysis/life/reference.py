"""The published life data sets, with R's answers."""

import csv
import json

import numpy as np

from rigctl_analysis.history import StressHistory
from rigctl_analysis.life import LifeData
from tests.shared_data import reference_file

HEAT = {"temperature": "arrhenius"}
MODELS = {
    "device_a": (HEAT, {"temperature": 283.15}),
    "glass_capacitors": (HEAT | {"voltage": "power"}, {"temperature": 423.15, "voltage": 150}),
    "insulating_fluid": ({"voltage": "power"}, {"voltage": 20}),
    "ic_device_interval": (HEAT, {"temperature": 373.15}),
    "solar_step_stress": (HEAT, {"temperature": 293}),
}


def answers(name):
    return json.loads(reference_file("answers.json").read_text(encoding="utf-8"))["sets"][name]


def columns(name):
    with reference_file(f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return {title.split(" [")[0]: [row[i] for row in rows] for i, title in enumerate(header)}


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


def life_data(name):
    table = columns(name)
    stresses = {
        stress: numbers(table[stress]) + (273.15 if stress == "temperature" else 0)
        for stress in ("temperature", "voltage")
        if stress in table
    }
    history = None
    if name == "solar_step_stress":
        profile = columns("solar_step_stress_profile")
        history = StressHistory(
            numbers(profile["time_to"]), {"temperature": numbers(profile["temperature"])}
        )
    return LifeData(
        numbers(table.get("time") or table["time_from"]),
        [status == "failed" for status in table["status"]],
        time_to=numbers(table["time_to"]) if "time_to" in table else None,
        count=numbers(table["count"]),
        stresses=stresses,
        histories=history,
        modes=table.get("mode"),
    )
