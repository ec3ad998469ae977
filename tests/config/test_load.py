import codecs

import pytest

from rigctl.config.load import load_setup
from rigctl.errors import InputError
from rigctl.examples import examples
from tests.runs import example

STEP = "groups.0.steps.0"


def problems(test):
    with pytest.raises(InputError) as caught:
        load_setup(test)
    return {
        (p.file.replace("\\", "/").split("/")[-1], p.place): p.message
        for p in caught.value.problems
    }


def test_the_examples_are_those_of_the_manual_and_all_load():
    assert len(examples()) == 8
    assert all(load_setup(folder / "test.toml").test.groups for folder in examples().values())


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    ],
    ids=["BOM", "UTF-16", "UTF-16 without BOM", "Windows-1252 and CRLF"],
)
def test_files_saved_by_notepad_read_like_clean_ones(tmp_path, save):
    test = example(tmp_path, "ice-maker")
    clean = load_setup(test)
    for file in tmp_path.iterdir():
        file.write_bytes(save(file.read_text(encoding="utf-8")))
    assert (load_setup(test).test, load_setup(test).rig.file) == (clean.test, clean.rig.file)


@pytest.mark.parametrize("written", ["-30 °C", "-30degC", "−30 C", "243.15 K", "-22 °F", "-30 ºC"])
def test_a_temperature_as_people_write_it(tmp_path, written):
    setup = load_setup(example(tmp_path, "ice-maker", {f"{STEP}.temperature": written}))
    assert setup.test.groups[0].steps[0].temperature.value == pytest.approx(-30)


def test_every_error_in_both_files_is_listed_at_once(tmp_path):
    test = example(
        tmp_path,
        "ice-maker",
        test={"cycle.of": "5 s", "use.load": "0.69", f"{STEP}.temperature": "-50 °C"},
        rig={"instruments.chamber.model": "watlow-f4x", "instruments.relays_a.buad": 9600},
    )
    found = problems(test)
    assert 'did you mean "off"?' in found["test.toml", "cycle.of"]
    assert "unit is missing" in found["test.toml", "use.load"]
    assert "from -40 °C to 60 °C" in found["test.toml", "groups[1].steps[1].temperature"]
    assert "did you mean" in found["rig.toml", "instruments.chamber.model"]
    assert 'did you mean "baud"?' in found["rig.toml", "instruments.relays_a.buad"]


@pytest.mark.parametrize(
    ("name", "key", "value", "place", "says"),
    [
        ("ice-maker", f"{STEP}.temperature", "30 V", "groups[1].steps[1].temperature", "°C"),
        (
            "ice-maker",
            f"{STEP}.temperature",
            "1,5 °C",
            "groups[1].steps[1].temperature",
            "decimal point",
        ),
        ("ice-maker", f"{STEP}.load", "1.8 kN·cm", "groups[1].steps[1].load", "1.47 kN·cm"),
        ("ice-maker", f"{STEP}.voltage", "5 V", "groups[1].steps[1].voltage", "cannot set"),
        ("ice-maker", f"{STEP}.duration", "-4 h", "groups[1].steps[1].duration", "more than zero"),
        ("ice-maker", "groups.0.station", "coldbox", "groups[1].station", '"cold_box"?'),
        ("ice-maker", "groups.0.specimens", 11, "groups[1].specimens", "only 10"),
        ("ice-maker", "groups.0.specimens", ["a", "a"], "groups", "taken"),
        ("ice-maker", "target.life", "10 years", "target.life", "B1 life 10 years"),
        ("ice-maker", "target.confidence", 0.6, "target.confidence", '"90 %"'),
        ("ice-maker", "target.shape", None, "groups[1]", "shape"),
        ("ice-maker", "target.allowed_failures", 10, "target.allowed_failures", "fewer"),
        ("ice-maker", "use.rate", None, "use.rate", "cycles/day"),
        ("ice-maker", "use.load", "3 kgf", "groups", "different kinds"),
        ("ice-maker", "model.laws.load.exponent", None, "model.laws.load.exponent", "missing"),
        ("ice-maker", "model.laws.load.law", "powr", "model.laws.load.law", '"power"?'),
        ("ice-maker", "model.laws.load.exponent", 1e6, "model.laws", "too large"),
        ("ice-maker", "failure_rules.0.below", "1 V", "failure_rules[1].below", "torque"),
        (
            "ice-maker",
            "failure_rules.0.measurement",
            "torq",
            "failure_rules[1].measurement",
            '"torque"?',
        ),
        ("ice-maker", "cycle.on", "2 h", "cycle.on", "at most"),
        ("ice-maker", "cycle", None, "target.life", "nothing cycles"),
        ("ice-maker", "failure_rules", None, "failure_rules", "nothing would notice"),
        ("ice-maker", "use.voltage", "12 V", "use.voltage", "milder"),
        ("drawer", "failure_rules", None, "failure_rules", "stroke"),
        ("spring", "inspection.pull", 4, "inspection.pull", "need 80 specimens"),
        ("spring", f"{STEP}.temperature", "400 °C", "groups[1].steps[1].temperature", "325 °C"),
        ("spring", "inspection.every", "50 cycles", "inspection", "ages by time"),
        ("spring", "failure_rules", None, "failure_rules", "exactly one threshold"),
        ("capacitor", "use.voltage", None, "use.voltage", "missing"),
        ("capacitor", "use.temperature", "-5 K", "use.temperature", "absolute zero"),
        ("capacitor-doe", "specimen_limits.voltage", ["0 V", "26 V"], "design[3].voltage", "26 V"),
    ],
)
def test_a_fault_in_the_test_file_is_named_with_its_fix(tmp_path, name, key, value, place, says):
    edits = {key: value} | ({"target.life": "B1 life 5000 cycles"} if key == "cycle" else {})
    assert says in problems(example(tmp_path, name, edits))["test.toml", place]


@pytest.mark.parametrize(
    ("name", "key", "value", "says"),
    [
        ("ice-maker", "stations.cold_box.temperature", "chamer", '"chamber"?'),
        ("ice-maker", "stations.cold_box.heat_stays_on", None, "pause"),
        ("ice-maker", "stations.cold_box.limits.temperature", None, "lowest and highest"),
        ("ice-maker", "stations.cold_box.positions.1.actuator", "relays_a.motor1", "already uses"),
        (
            "ice-maker",
            "stations.cold_box.positions.1.sensors.torque",
            "torque1.torque",
            "already uses",
        ),
        ("ice-maker", "stations.cold_box.humidity", "chamber", "humidity = true"),
        ("ice-maker", "instruments.relays_a.port", 502, "address ="),
        ("ice-maker", "instruments.torque2.unit_id", 1, "shares a link"),
        ("ice-maker", "instruments.torque2.like", "torque9", "above"),
        ("ice-maker", "interlocks.0.above", "70 V", "temperature"),
        ("ice-maker", "interlocks.2.action", "warn", "always trips"),
        ("ice-maker", "alerts.send_to", ["mailto://kim:hunter2@lab.test"], "environment variable"),
        ("ice-maker", "stations.cold_box.positions.3.sensors", None, "nothing would notice"),
        ("capacitor", "stations.chamber1.discharge", None, "never be switched"),
        ("capacitor", "stations.chamber2.discharge.wait", "10 s", "needs 41 s"),
    ],
)
def test_a_fault_in_the_rig_file_is_named_with_its_fix(tmp_path, name, key, value, says):
    messages = " ".join(problems(example(tmp_path, name, rig={key: value})).values())
    assert says in messages
    assert "hunter2" not in messages


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("sample_every = 30 s", '"30 s"'),
        ("sample_every = “30 s”", "curly"),
        (r'rig = "C:\users"', "single"),
    ],
)
def test_toml_syntax_errors_give_line_and_fix(tmp_path, line, says):
    (tmp_path / "test.toml").write_text(f'name = "x"\n{line}\n', encoding="utf-8")
    (((_, place), message),) = problems(tmp_path / "test.toml").items()
    assert (place.startswith("line 2"), says in message) == (True, True)
