"""The commands for nights and emergencies: safe, service, alert-test and backup."""

import os
import re
import shutil
from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.output import say
from rigctl.cli.run import RunArgument
from rigctl.errors import InputError, Problem

_RigArgument = Annotated[Path, typer.Argument(metavar="RIG.toml")]


def safe(rig: _RigArgument) -> None:
    """Put every output of a rig in its safe state. Any run that has the rig is stopped."""
    from rigctl.config.instruments import read_instruments
    from rigctl.config.toml import parse_toml
    from rigctl.engine.safe_state import drives_anything
    from rigctl.guard.control import stop_users_of, user_name
    from rigctl.guard.rescue import secure_instruments
    from rigctl.text import read_text

    # Only the instruments are read: a typo elsewhere in the file must not keep a heater on.
    problems: list[Problem] = []
    blocks = parse_toml(read_text(rig), str(rig)).get("instruments")
    instruments = read_instruments(blocks, str(rig), problems)
    if not instruments and not problems:
        raise InputError(Problem(str(rig), "instruments", "missing; name the rig file"))
    for run in stop_users_of(instruments.values(), f"`rigctl safe`, by {user_name()}"):
        say(f"Stopped the run {run}")
    errors = secure_instruments(instruments.values())
    for name, instrument in instruments.items():
        outcome = "safe" if drives_anything(instrument.driver) else "drives nothing"
        outcome = outcome if instrument.settings.endpoint else "set by hand, so left as it is"
        say(
            f"{name}: {f'NOT known to be safe: {errors[name]}' if name in errors else outcome}",
            "  ",
        )
    if problems:
        raise InputError(*problems, "These instruments were NOT made safe; switch them off by hand")
    if errors:
        say("Switch those off by hand.")
        raise typer.Exit(3)


def service(
    run: RunArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: in the run's folder.")
    ] = None,
) -> None:
    """Have a run taken up after a reboot. Writes a systemd unit or a Windows scheduled task."""
    from rigctl.config.load import parse_rig
    from rigctl.guard.service import service_for
    from rigctl.results.wording import duration
    from rigctl.store.reader import Reader

    reader = Reader(run)
    header = reader.header()
    words = re.findall(r"[a-z0-9]+", header.name.lower())[:4]
    unit = service_for(reader.folder.path, "-".join(["rigctl", *words, header.uuid[:8]]))
    out = out or reader.folder.path / unit.file_name
    try:
        out.write_text(unit.text, encoding=unit.encoding)
    except OSError as error:
        raise InputError(Problem(str(out), "", f"cannot be written ({error.strerror})")) from None
    recovery = parse_rig(reader.texts()["rig"]).file.recovery
    if recovery.restart_after_reboot:
        longest = duration(recovery.longest_outage)
        say(f"Heat and motion restart after an outage of up to {longest}.")
    else:
        say(
            "After a reboot it makes the rig safe and alerts; recovery.restart_after_reboot is off."
        )
    print("Install it with:", unit.install.format(file=f'"{out}"'), sep="\n")


def alert_test(rig: _RigArgument) -> None:
    """Try every alert address of a rig file."""
    from rigctl.config.load import load_rig
    from rigctl.notify import fetch_heartbeat, is_address, send_message

    file = load_rig(rig).file
    names = [*file.alerts.send_to, *filter(None, [file.alerts.heartbeat])]
    if not names:
        raise InputError(
            Problem(str(rig), "alerts.send_to", "missing; name an environment variable")
        )
    problems = []
    for name in names:
        url, is_heartbeat = os.environ.get(name), name == file.alerts.heartbeat
        if not url:
            fault = "is not set in the environment; set it to the address"
        elif not is_heartbeat and not is_address(url):
            fault = "does not hold an Apprise URL; see the manual's page on unattended running"
        elif (
            fetch_heartbeat(url)
            if is_heartbeat
            else send_message(url, f"{file.name}: test", "Alerts work.")
        ):
            say(f"{name}: delivered")
            continue
        else:
            fault = "was not delivered; check the address, its password and the network"
        problems.append(Problem(str(rig), "alerts", f"{name} {fault}"))
    if problems:
        raise InputError(*problems)


def backup(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder or an earlier backup.")],
) -> None:
    """Take a consistent copy of a run, even while it is live."""
    from rigctl.store.folder import RunFolder
    from rigctl.store.reader import Reader

    reader, copy = Reader(run), RunFolder(out)
    if copy.database.exists() and not copy.backup_mark.exists():
        raise copy.refusal("holds a run, which is never overwritten; choose another folder")
    if copy.database.exists() and Reader(out).header().uuid != reader.header().uuid:
        raise copy.refusal("holds the backup of another run; choose another folder")
    draft = out / "run.db.draft"
    try:
        out.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        reader.copy_to(draft)
        copy.backup_mark.touch()
        draft.replace(copy.database)
        if reader.folder.log.exists():
            shutil.copyfile(reader.folder.log, copy.log)
    except OSError as error:
        raise copy.refusal(f"cannot be written ({error}); check its space and rights") from None
    Reader(out).check_integrity()
    say(f"Copied to {out}")
