"""Reads each [instruments.NAME] block with the settings of its model."""

from typing import Any

from rigctl.config.rig import Instrument, InstrumentKeys
from rigctl.config.toml import place, validate
from rigctl.errors import Problem, suggest
from rigctl_drivers.registry import ModelError, find_model


def read_instruments(blocks: object, file: str, problems: list[Problem]) -> dict[str, Instrument]:
    instruments: dict[str, Instrument] = {}
    above: dict[str, dict[str, Any]] = {}
    for name, block in blocks.items() if isinstance(blocks, dict) else ():
        if not isinstance(block, dict):
            continue  # the rig file's own schema reports it
        if "like" in block and str(block["like"]) not in above:
            message = f"no instrument above is so named; {suggest(str(block['like']), above)}"
            problems.append(Problem(file, place("instruments", name, "like"), message))
            continue
        above[name] = above.get(str(block.get("like")), {}) | block
        if instrument := _read(name, above[name], file, problems):
            problems += [
                Problem(file, place("instruments", name), f'shares a link with "{n}": {conflict}')
                for n, other in instruments.items()
                if other.settings.endpoint is not None
                and other.settings.endpoint == instrument.settings.endpoint
                and (conflict := instrument.settings.bus_conflict(other.settings))
            ]
            instruments[name] = instrument
    return instruments


def _read(
    name: str, block: dict[str, Any], file: str, problems: list[Problem]
) -> Instrument | None:
    at = ("instruments", name)
    if "." in name:
        problems.append(Problem(file, place(*at), "an instrument's name cannot contain a dot"))
    common = {key: value for key, value in block.items() if key in InstrumentKeys.model_fields}
    keys = validate(InstrumentKeys, common, file, problems, at)
    if not isinstance(model_name := block.get("model"), str):
        return None
    try:
        model = find_model(model_name)
    except ModelError as error:
        problems.append(Problem(file, place(*at, "model"), str(error)))
        return None
    own = {key: value for key, value in block.items() if key not in common}
    settings = validate(model.settings, own, file, problems, at)
    if keys is None or settings is None:
        return None
    try:
        driver = model.make_driver(settings, model.make_link(settings))
    except ValueError as error:
        problems.append(Problem(file, place(*at), str(error)))
        return None
    return Instrument(name, keys, model, settings, driver)
