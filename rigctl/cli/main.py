"""The `rigctl` command: gathers the commands and turns bad input into exit code 2."""

import io
import sys
from typing import Annotated

import typer

from rigctl.cli import (
    doe,
    export,
    fit,
    gui,
    instruments,
    operate,
    plan,
    prepare,
    report,
    run,
    sim,
    unattended,
)
from rigctl.errors import InputError

app = typer.Typer(
    name="rigctl",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"rigctl {version('rigctl')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan, run and analyse accelerated life and degradation tests."""


app.command()(run.demo)
app.command()(gui.gui)
app.command()(prepare.init)
app.command()(prepare.check)
app.command()(run.run)
app.command()(run.resume)
app.command()(operate.status)
app.command()(operate.pause)
app.command("continue")(operate.continue_)
app.command()(operate.stop)
app.command()(operate.acknowledge)
app.command()(operate.note)
app.command()(operate.record)
app.command()(report.report)
app.command()(export.export)
app.command()(unattended.safe)
app.command()(unattended.service)
app.command()(unattended.alert_test)
app.command()(unattended.backup)
app.add_typer(fit.app, name="fit")
app.add_typer(plan.app, name="plan")
app.add_typer(doe.app, name="doe")
app.add_typer(sim.app, name="sim")
app.command()(instruments.drivers)
app.command()(instruments.ports)
app.command()(instruments.correct)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy Windows code page has no Ω; that must not end a command.
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="rigctl")
    except InputError as error:
        sys.stdout.flush()
        print(error, file=sys.stderr)
        sys.exit(2)
