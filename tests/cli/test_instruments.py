import json

import pytest
from typer.testing import CliRunner

from rigctl.cli.main import app
from rigctl.errors import InputError
from rigctl.simulation.serving import serve_model
from rigctl_drivers.registry import model_names


def rigctl(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_drivers_lists_every_model():
    lines = rigctl("drivers").stdout.splitlines()
    assert set(model_names()) <= {line.split()[0] for line in lines if line}


def test_a_models_settings_show_units_choices_and_nested_keys():
    text = " ".join(rigctl("drivers", "zaber-ascii").stdout.split())
    assert "axes.NAME.microstep (required)" in text
    assert 'timeout = "1 s"' in text
    assert 'One of "none", "even", "odd".' in text
    keys = json.loads(rigctl("drivers", "zaber-ascii", "--json").stdout)["settings"]
    assert {key["name"]: key["default"] for key in keys}["baud"] == "115200"


def test_a_mistyped_model_gets_a_suggestion():
    with pytest.raises(InputError, match='did you mean "eurotherm"'):
        rigctl("drivers", "Eurothrem")


def test_ports_show_their_usb_identity(monkeypatch):
    from serial.tools import list_ports, list_ports_common

    port = list_ports_common.ListPortInfo("COM7", skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.location = 0x403, 0x6001, "A10K", "1-2"
    monkeypatch.setattr(list_ports, "comports", lambda: [port])
    assert rigctl("ports").stdout.splitlines()[-1].split()[:4] == [
        "COM7",
        "A10K",
        "1-2",
        "0403:6001",
    ]
    assert json.loads(rigctl("ports", "--json").stdout)["ports"][0]["description"] is None
    monkeypatch.setattr(list_ports, "comports", list)
    assert "no serial ports" in rigctl("ports").stdout


def test_correct(tmp_path, monkeypatch):
    monkeypatch.setenv("RIGCTL_LOCKS", str(tmp_path / "locks"))
    rig = tmp_path / "rig.toml"
    with serve_model("keysight-e4980a") as served:
        block = f'model = "keysight-e4980a"\naddress = "{served.link()["address"]}"\n'
        rig.write_text(f'name = "x"\n[instruments.lcr]\n{block}', encoding="utf-8")
        assert "short_correction = true" in rigctl("correct", rig, "lcr", "short").stdout
        with pytest.raises(InputError, match='did you mean "lcr"'):
            rigctl("correct", rig, "lcr1", "open")
        served.inject("silence")
        failed = rigctl("correct", rig, "lcr", "open")
    assert failed.exit_code == 3
    assert "no reply" in failed.stderr
