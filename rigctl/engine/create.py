"""Makes a new run folder, from which an engine can start or resume with nothing else."""

import platform
import sqlite3
import time
import uuid
from importlib.metadata import version
from pathlib import Path

import msgspec

from rigctl.config.groups import BASELINE
from rigctl.config.load import Setup
from rigctl.config.preview import preview
from rigctl.engine.channels import plan_channels, stress_views
from rigctl.store.folder import RunFolder
from rigctl.store.records import Event, GroupProgress, Header, Health, Kind, Progress, Specimen
from rigctl.store.writer import Batch, open_writer

_LIBRARIES = [
    "rigctl",
    "pymodbus",
    "pyserial",
    "pyvisa",
    "pyvisa-py",
    "trio",
    "numpy",
    "scipy",
    "SQLAlchemy",
]


def create_run(path: Path, setup: Setup, seed: int, sim_text: str | None = None) -> RunFolder:
    """With `sim_text` the run is simulated inside the engine, on virtual time."""
    folder = RunFolder(path)
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise FileExistsError
        folder.inbox.mkdir(parents=True)
    except FileExistsError:
        raise folder.refusal(
            "something is there already, and a run is never overwritten; "
            "choose another name, or carry on with `rigctl resume`"
        ) from None
    except OSError as error:
        raise folder.refusal(f"cannot be made ({error.strerror}); choose another place") from None
    virtual = sim_text is not None
    header = Header(
        uuid=str(uuid.uuid4()),
        name=setup.test.name,
        started_utc=time.time(),
        simulated=virtual or setup.rig.file.simulated,
        virtual=virtual,
        seed=seed,
        versions={name: version(name) for name in _LIBRARIES}
        | {"Python": platform.python_version(), "SQLite": sqlite3.sqlite_version},
        stations={group.name: group.station for group in setup.test.groups},
        stresses=list(stress_views(setup)),
        powered_by_hand=setup.rig.powered_by_hand,
        engine_silent_for=setup.rig.file.recovery.engine_silent_for,
    )
    warnings = preview(setup, header.started_utc).warnings
    first = Batch(
        records=[
            Event(number, 0.0, header.started_utc, Kind.WARNING.value, warning)
            for number, warning in enumerate(warnings, start=1)
        ],
        specimens=dict(enumerate(map(msgspec.json.encode, _specimens(setup)))),
        documents={
            "header": msgspec.json.encode(header),
            "progress": msgspec.json.encode(_progress(setup, len(warnings))),
        },
    )
    texts = setup.texts | ({} if sim_text is None else {"sim": sim_text})
    with folder.holding(folder.writer_lock), open_writer(folder) as writer:
        writer.lay_out(texts, plan_channels(setup), first)
    return folder


def _specimens(setup: Setup) -> list[Specimen]:
    groups = {group.name: group.ids for group in setup.test.groups}
    return [
        Specimen(specimen, group, position)
        for group, ids in (groups | {BASELINE: setup.test.baseline_ids}).items()
        for position, specimen in enumerate(ids)
    ]


def _progress(setup: Setup, events: int) -> Progress:
    groups = {group.name: GroupProgress() for group in setup.test.groups}
    for group in {g.station: g for g in reversed(setup.test.groups)}.values():
        groups[group.name].mounted = not group.by_hand  # the first on each station is in place
    return Progress(
        groups=groups,
        instruments={
            name: Health(each.keys.model, calibration_due=due.isoformat() if due else None)
            for name, each in setup.rig.instruments.items()
            for due in [each.keys.calibration_due]
        },
        set_by_hand={
            name: {"load": station.fitted_load.value}
            for name, station in setup.rig.file.stations.items()
            if station.fitted_load
        },
        events_made=events,
        wall_utc=time.time(),
    )
