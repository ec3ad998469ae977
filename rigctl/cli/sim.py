"""`rigctl sim`: simulated instruments for other processes to talk to."""

import json
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.errors import InputError, Problem

if TYPE_CHECKING:
    from rigctl.config.load import Setup
    from rigctl.config.rig import Rig
    from rigctl.simulation.serving import ServedRig

app = typer.Typer(help="Serve simulated instruments.", no_args_is_help=True, rich_markup_mode=None)

_TRUTH_EVERY, _POLL = 0.5, 0.05


@app.command()
def serve(
    rig: Annotated[
        Path | None, typer.Argument(metavar="[RIG.toml]", help="The rig to simulate.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="One instrument instead of a rig.")] = None,
    write_rig: Annotated[
        Path | None, typer.Option(help="Where to write the copy of RIG.toml that points here.")
    ] = None,
    pty: Annotated[
        bool, typer.Option("--pty", help="Serve serial instruments on pseudo-terminals.")
    ] = False,
    test: Annotated[
        Path | None, typer.Option(help="The test file. Default: test.toml beside RIG.toml.")
    ] = None,
    sim: Annotated[
        Path | None, typer.Option(help="Truth and faults. Default: sim.toml beside RIG.toml.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Overrides the sim file's.")] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="With --model: a key of its rig block."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="With --model: the TCP port; 0 takes a free one.")
    ] = 0,
    truth: Annotated[
        Path | None, typer.Option(help="For tests: a JSON file kept up to date with the truth.")
    ] = None,
) -> None:
    """Serve one instrument or a whole rig on 127.0.0.1 until Ctrl-C.

    The first line on stdout is JSON and says where.
    """
    from rigctl.simulation.serving import serve_rig
    from rigctl.text import read_text

    setup: Setup | Rig
    if model and not (rig or write_rig or test):
        setup = _lone_instrument(model, setting or [], pty)
    elif rig and write_rig and not (model or setting or port):
        setup, sim = _whole_rig(rig, test, sim)
        _refuse_overwriting([write_rig, truth], [rig, test, sim, rig.with_name("test.toml")])
    else:
        raise InputError(
            "say what to serve: --model MODEL [--set KEY=VALUE] [--port N], "
            "or RIG.toml --write-rig FILE [--test TEST.toml]"
        )
    stops = _catch_stops()
    text, file = (read_text(sim), str(sim)) if sim else ("", "sim.toml")
    with serve_rig(setup, text, pty=pty, seed=seed, file=file, port=port) as served:
        _write_truth(truth, served)
        if rig and write_rig:
            _replace(write_rig, served.rig_text(read_text(rig)))
            places = {name: _place(served, name) for name in served.endpoints}
            print(json.dumps({"rig": str(write_rig), "instruments": places}), flush=True)
        else:
            print(json.dumps(_place(served, *served.endpoints)), flush=True)
        due = time.monotonic() + _TRUTH_EVERY
        while served.is_running and not stops:
            time.sleep(_POLL)
            if time.monotonic() >= due:
                due = time.monotonic() + _TRUTH_EVERY
                _write_truth(truth, served)
        _write_truth(truth, served)


def _lone_instrument(model: str, assignments: list[str], pty: bool) -> "Rig":
    import tomllib

    from rigctl.simulation.models import lone_instrument, usual_settings

    settings = usual_settings(model)
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f'--set "{assignment}" has no value; write it like --set unit_id=2')
        try:
            settings[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key.strip()] = value
    return lone_instrument(model, settings, serial=pty)


def _whole_rig(rig: Path, test: Path | None, sim: Path | None) -> "tuple[Setup | Rig, Path | None]":
    from rigctl.config.load import load_rig, load_setup

    if test is None and (rig.parent / "test.toml").is_file():
        test = rig.parent / "test.toml"
    setup = load_setup(test, rig) if test else None
    beside = test.parent / setup.test.sim if test and setup else rig.parent / "sim.toml"
    return setup or load_rig(rig), sim or (beside if beside.is_file() else None)


def _refuse_overwriting(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    precious = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in precious:
            raise InputError(Problem(str(path), "", "this file is an input; write to another"))


def _catch_stops() -> list[int]:
    """A list that stays empty until the process is asked to end."""
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: stops.append(number))
    return stops


def _place(served: "ServedRig", instrument: str) -> dict[str, int | str]:
    from rigctl_sim.serving.endpoints import TcpPort

    endpoint = served.endpoints[instrument]
    if isinstance(endpoint, TcpPort):
        return {"port": endpoint.port}
    return {"device": str(endpoint.link.resolve())}


def _write_truth(path: Path | None, served: "ServedRig") -> None:
    if path:
        _replace(path, json.dumps(served.truth()))


def _replace(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part of either."""
    draft = path.parent / f".{path.name}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8")
        try:
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = f"the file cannot be written ({error.strerror}); choose another place"
        raise InputError(Problem(str(path), "", message)) from None
