"""`rigctl drivers`, `rigctl ports` and `rigctl correct`."""

from contextlib import closing
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.output import JsonFlag, print_json, print_table, say
from rigctl.errors import InputError, Problem, suggest

if TYPE_CHECKING:
    from rigctl_drivers.keys import Key


class Standard(StrEnum):
    OPEN = "open"
    SHORT = "short"


def drivers(
    model: Annotated[str | None, typer.Argument(help="Show this model's settings.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the instrument models, or the settings of one."""
    if model is None:
        _list_models(as_json)
    else:
        _show_model(model, as_json)


def ports(as_json: JsonFlag = False) -> None:
    """List this computer's serial ports with their USB identity."""
    from rigctl_drivers.links.ports import list_ports

    found = list_ports()
    if as_json:
        print_json({"ports": [asdict(port) for port in found]})
    elif not found:
        say("There are no serial ports. Plug the adapter in; on Windows it may need its driver.")
    else:
        say("In the rig file, usb_serial or usb_location finds an adapter under any port name.")
        rows = [(p.name, p.usb_serial, p.usb_location, p.usb_id, p.description) for p in found]
        print_table(("port", "usb_serial", "usb_location", "USB id", "description"), rows)


def correct(
    rig_file: Annotated[Path, typer.Argument(metavar="RIG.toml", help="The rig file.")],
    meter: Annotated[str, typer.Argument(help="The LCR meter's name in the rig file.")],
    standard: Annotated[Standard, typer.Argument(help="How the fixture's terminals are now.")],
) -> None:
    """Have an LCR meter measure its open or short correction. Prepare the fixture first."""
    from rigctl.config.load import load_rig
    from rigctl.guard.instrument_locks import claiming
    from rigctl_drivers.driver import InstrumentError
    from rigctl_drivers.lcr.meter import LcrMeter

    instruments = load_rig(rig_file).instruments
    meters = {name: each for name, each in instruments.items() if isinstance(each.driver, LcrMeter)}
    if meter not in meters:
        message = f'there is no LCR meter "{meter}"; {suggest(meter, meters)}'
        raise InputError(Problem(str(rig_file), "instruments", message))
    model, settings = meters[meter].model, meters[meter].settings
    with claiming([meters[meter]]), closing(model.make_link(settings)) as link:
        driver = model.make_driver(settings, link)
        assert isinstance(driver, LcrMeter)
        try:
            say(f"{driver.connect()} is measuring the {standard} fixture. This can take minutes.")
            driver.correct(standard.value)
        except InstrumentError as error:
            typer.echo(f"{meter}: {error}", err=True)
            raise typer.Exit(3) from None
    say(f"Done. The meter applies it with {standard}_correction = true in the rig file.")


def _list_models(as_json: bool) -> None:
    from rigctl_drivers.registry import ModelError, find_model, model_names

    models: list[dict[str, str | None]] = []
    for name in model_names():
        try:
            models.append({"model": name, "summary": find_model(name).summary, "error": None})
        except ModelError as error:
            models.append({"model": name, "summary": None, "error": str(error)})
    if as_json:
        print_json({"models": models})
        return
    say("`rigctl drivers MODEL` shows a model's settings.")
    rows = [(each["model"], each["summary"] or f"BROKEN: {each['error']}") for each in models]
    print_table(("model", "instrument"), rows)


def _show_model(name: str, as_json: bool) -> None:
    from rigctl_drivers.keys import list_keys
    from rigctl_drivers.registry import ModelError, find_model
    from rigctl_drivers.settings import LinkSettings

    try:
        model = find_model(name)
    except ModelError as error:
        raise InputError(str(error)) from None
    keys = list_keys(model.settings)
    if as_json:
        print_json({"model": name, "summary": model.summary, "settings": list(map(asdict, keys))})
        return
    say(f"{name}: {model.summary}")
    link_keys = [key for key in keys if key.name in LinkSettings.model_fields]
    _print_keys("Settings", [key for key in keys if key not in link_keys])
    _print_keys("Link (give one of address, port, usb_serial, usb_location and visa)", link_keys)


def _print_keys(title: str, keys: "list[Key]") -> None:
    if keys:
        print(f"\n{title}")
    for key in keys:
        value = " (required)" if key.required else f" = {key.default}" if key.default else ""
        choices = f" One of {', '.join(key.choices)}." if len(key.choices) > 1 else ""
        say(f"  {key.name}{value}")
        say(f"      {key.help}{choices}", hanging="      ")
