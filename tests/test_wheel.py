"""The built wheel, in a lab's project whose own modules have the names of our folders."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
import yaml
from junitparser import JUnitXml

CHECKOUT = Path(__file__).parents[1]
OWN_MODULES = """
import analysis, drivers, sim

def test_our_own_modules_are_not_shadowed():
    assert (analysis.OWNER, drivers.OWNER, sim.OWNER) == ("lab",) * 3
"""


class Project:
    def __init__(self, folder):
        self.path, self.venv = folder / "project", folder / "venv"
        shutil.copytree(CHECKOUT / "examples" / "ci", self.path)
        (self.path / "drivers").mkdir()
        for module in ("analysis.py", "sim.py", "drivers/__init__.py"):
            (self.path / module).write_text('OWNER = "lab"\n', encoding="utf-8")
        (self.path / "tests" / "test_own.py").write_text(OWN_MODULES, encoding="utf-8")
        wheels = self.path / "wheels"
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", wheels]
        subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
        venv.create(self.venv)
        paths = sysconfig.get_paths("venv", vars={"base": self.venv, "platbase": self.venv})
        self.scripts = Path(paths["scripts"])
        pip = [sys.executable, "-m", "pip", "--python", self.venv, "install", "--no-index"]
        subprocess.run([*pip, "--no-deps", *wheels.iterdir()], check=True, capture_output=True)
        # This lends our dependencies. The .pth files among them, ours too, are not followed.
        lent = Path(paths["purelib"]) / "dependencies.pth"
        lent.write_text(sysconfig.get_path("purelib"), encoding="utf-8")

    def run(self, command):
        program, *words = shlex.split(command)
        unset = ("PYTHONPATH", "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        ended = subprocess.run(
            [self.scripts / program, *words],
            cwd=self.path,
            env={name: value for name, value in os.environ.items() if name not in unset},
            capture_output=True,
            text=True,
            check=False,
        )
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return ended.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return Project(tmp_path_factory.mktemp("wheel"))


def test_what_is_imported_is_the_wheel(project):
    packages = "rigctl, rigctl_analysis, rigctl_drivers, rigctl_sim"
    files = project.run(f'python -c "import {packages}; [print(p.__file__) for p in ({packages})]"')
    assert [project.venv in Path(file).parents for file in files.splitlines()] == [True] * 4


def test_the_workflows_commands_pass(project):
    workflow = (project.path / ".github/workflows/rig.yml").read_text(encoding="utf-8")
    simulator, bench = (
        [step["run"] for step in job["steps"] if "run" in step]
        for job in yaml.safe_load(workflow)["jobs"].values()
    )
    _, tests, rehearsal = simulator
    assert bench[0] == rehearsal.removesuffix(" --sim") != rehearsal
    project.run(f"python -m {tests} --basetemp ../temp -p no:pytest-qt")
    project.run(rehearsal)
    for name, count in (("pytest", 7), ("rig", 9)):
        (suite,) = JUnitXml.fromfile(str(project.path / "results" / f"{name}.xml"))
        assert [case.is_passed for case in suite] == [True] * count


def test_a_shipped_example_runs_and_leaves_its_report(project):
    project.run("python -m rigctl demo capacitor-doe --no-gui --out demo")
    assert "The loss depends on" in (project.path / "demo/report.html").read_text(encoding="utf-8")
