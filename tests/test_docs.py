"""The manual's links, commands and config samples."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

from rigctl.cli.main import app
from rigctl.config.load import load_setup
from rigctl.store.records import Kind
from scripts import config_reference
from tests.bench import rigctl
from tests.runs import Run, example

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
each_page = pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def test_the_config_reference_is_the_schemas():
    assert PAGES[config_reference.PAGE].endswith(config_reference.reference())


def test_every_kind_of_event_is_listed():
    assert [kind for kind in Kind if f"`{kind}`" not in PAGES[ROOT / "docs/run-format.md"]] == []


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[target], re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@each_page
def test_commands_and_flags_exist(page):
    for line in re.findall(
        r"(?:^\$? ?|`)rigctl ([a-z][^`\n]*)", "\n".join(_code(PAGES[page])), re.M
    ):
        command, words = typer.main.get_command(app), line.split()
        while words and hasattr(command, "commands") and words[0][0].islower():
            command = command.commands[words.pop(0).split("|")[0].rstrip("\\")]
        flags = {flag for parameter in command.params for flag in parameter.opts} | {"--help"}
        assert set(re.findall(r"(?<![\w-])--[a-z-]+", " ".join(words))) <= flags, line


def _code(text):
    return [*blocks(text, "(?:text|console|sh|bash)"), *re.findall(r"`rigctl [^`\n]*`", text)]


@pytest.mark.parametrize(
    "sample", [b for text in PAGES.values() for b in blocks(text, "toml") if b.startswith("# In ")]
)
def test_a_config_sample_fits_its_example(tmp_path, sample):
    file, name = re.match(r"# In (\w+).toml of the (\S+) example", sample).groups()
    assert load_setup(example(tmp_path, name, **{file: tomllib.loads(sample)}))


def test_the_first_test_works_as_written(tmp_path):
    text = PAGES[ROOT / "docs/first-test.md"]
    for sample in blocks(text, "toml"):
        (tmp_path / sample.split()[1]).write_text(sample, encoding="utf-8")
    for line in "".join(blocks(text, "console")).splitlines():
        done = rigctl(*shlex.split(line)[2:], cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
    assert Run(tmp_path / "rehearsal").status.verdict == "passed"
    assert (tmp_path / "relay.html").exists()
