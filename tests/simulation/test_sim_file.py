import re
from dataclasses import replace

import pytest
from pydantic import BaseModel

from rigctl.config.load import load_setup
from rigctl.simulation import tables
from rigctl.simulation.scenario import parse_sim
from rigctl.simulation.schema import check_sim, with_faults
from rigctl_sim.faults import Kind
from tests.simulation.examples import EXAMPLES, sim_text

MANUAL = (EXAMPLES.parent / "docs" / "simulator.md").read_text(encoding="utf-8")
LIFE = '[[failures]]\nshape = 2\nscale = "100 cycles"\n'
FAULT = '[[faults]]\ninstrument = "chamber"\n'


def problems(example, text):
    return list(map(str, check_sim(load_setup(EXAMPLES / example / "test.toml"), text, "sim.toml")))


@pytest.mark.parametrize(
    ("text", "place", "advice"),
    [
        ("sede = 1", "sede", 'did you mean "seed"'),
        ("seed = ", "line 1", ""),
        ("[instruments.chambre]", "instruments.chambre", 'did you mean "chamber"'),
        ("[measurements.torqe]", "measurements.torqe", 'did you mean "torque"'),
        ('measurements.torque.noise = "1 V"', "measurements.torque.noise", "not a unit of torque"),
        ('[channels."torque1.torque"]', "channels.torque1.torque", "[measurements]"),
        (LIFE + 'laws.load = { law = "power" }', "failures[1].laws.load", "add `exponent`"),
        (
            LIFE + 'laws.voltage = { law = "power", exponent = 2 }',
            "failures[1].at",
            "add `voltage`",
        ),
        (LIFE + 'at.load = "1 kgf"', "failures[1].at.load", "torque is needed"),
        (LIFE + 'reads.speed = "1 %"', "failures[1].reads.speed", "torque"),
        (FAULT + 'kind = "silense"', "faults[1].kind", 'did you mean "silence"'),
        (FAULT + 'kind = "silence"\nevery = "1 h"', "faults[1]", "add `duration`"),
        (FAULT + 'kind = "silence"\ndelay = "1 s"', "faults[1]", "is for late_reply"),
        (FAULT + 'kind = "stuck_value"\nchannel = "t"', "faults[1]", "one of temperature"),
        (FAULT + 'kind = "temperature_offset"', "faults[1]", "add offset"),
        (
            '[[faults]]\nkind = "input"\ninstrument = "relays_a"',
            "faults[1]",
            "door, emergency_stop",
        ),
        (
            '[[faults]]\nkind = "silence"\ninstrument = "torque"',
            "faults[1].instrument",
            "did you mean",
        ),
    ],
)
def test_a_mistake_is_named_with_its_fix(text, place, advice):
    (problem,) = problems("ice-maker", text + "\n")
    assert problem.startswith(f"sim.toml: {place}")
    assert advice in problem


def test_all_mistakes_are_listed_once_whatever_the_number_of_stations():
    found = problems(
        "spring", LIFE + '[channels."limit_sensors.oven_a"]\nfollows = "oven_c.temperature"'
    )
    assert len(found) == 2
    assert "nothing cycles" in found[0]
    assert "oven_c" in found[1]


def test_a_model_from_another_package_has_no_simulator():
    rig = load_setup(EXAMPLES / "spring" / "test.toml").rig
    tester = rig.instruments["tester"]
    foreign = replace(tester, keys=tester.keys.model_copy(update={"model": "acme-9"}))
    (problem,) = check_sim(replace(rig, instruments=rig.instruments | {"tester": foreign}), "", "")
    assert problem.place == "instruments.tester.model"
    assert '"acme-9" comes from another package and has no simulator' in problem.message


@pytest.mark.parametrize("example", ["ice-maker", "drawer", "spring", "capacitor"])
def test_the_faults_that_examples_suggest_are_valid(example):
    text, _, suggestions = sim_text(example).partition("# [[faults]]")
    text += "[[faults]]" + re.sub(r"(?m)^# ?", "", suggestions)
    assert parse_sim(text).faults
    assert problems(example, text) == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# mine\nseed = 3",
        "faults = []",
        'faults = [{ kind = "alarm", instrument = "a" }]',
        FAULT + 'kind = "alarm"\n[room]',
    ],
)
def test_faults_are_added_to_any_text(text):
    added = with_faults(text, [{"kind": "silence", "instrument": 'a"b', "at": "1 h"}] * 2)
    *kept, _, last = parse_sim(added).faults
    assert (kept, last.instrument, last.at) == (parse_sim(text).faults, 'a"b', 3600)
    assert ("# mine" in added) == ("# mine" in text)


def test_the_manual_names_every_key_and_fault():
    models = [m for m in vars(tables).values() if isinstance(m, type) and issubclass(m, BaseModel)]
    keys = {key for m in models if m.__module__ == tables.__name__ for key in m.model_fields}
    assert {key for key in keys | set(Kind) if not re.search(rf"\b{key}\b", MANUAL)} == set()


def test_the_manuals_samples_are_valid():
    samples = re.findall(r"```toml\n# For the (\S+) example\n(.*?)```", MANUAL, re.S)
    assert len(samples) == MANUAL.count("```toml") > 0
    for example, text in samples:
        assert problems(example, text) == []
