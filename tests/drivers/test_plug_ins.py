"""The driver of docs/writing-a-driver.md, built into a wheel and installed beside a broken one."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

GUIDE = (Path(__file__).parents[2] / "docs" / "writing-a-driver.md").read_text(encoding="utf-8")
DRIVER, TRIAL = re.findall(r"```python\n(.*?)```", GUIDE, re.S)
(PROJECT,) = re.findall(r"```toml\n(.*?)```", GUIDE, re.S)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    for maker, code in [("acme", DRIVER), ("broken", "import a_module_that_is_missing")]:
        source = tmp_path_factory.mktemp(maker)
        (source / f"{maker}_oven.py").write_text(code, encoding="utf-8")
        (source / "pyproject.toml").write_text(PROJECT.replace("acme", maker), encoding="utf-8")
        (wheel,) = WheelBuilder(str(source)).build(directory=str(source), versions=["standard"])
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(site)

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_the_guides_driver_passes_the_guides_trial(python):
    done = python("-c", TRIAL)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_broken_plug_in_sinks_nothing_else(python):
    listed = json.loads(python("-m", "rigctl", "drivers", "--json").stdout)["models"]
    models = {each["model"]: each for each in listed}
    assert models["acme-oven"]["summary"] == "Acme oven"
    assert [name for name, each in models.items() if each["error"]] == ["broken-oven"]
    done = python("-m", "rigctl", "drivers", "broken-oven")
    assert done.returncode == 2
    assert "a_module_that_is_missing" in done.stderr
    assert "Traceback" not in done.stderr
