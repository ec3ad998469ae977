"""What differs between Windows and POSIX."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_NETWORK_FILE_SYSTEMS = {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afs", "9p", "ceph", "davfs"}
_NETWORK_FILE_SYSTEMS |= {f"fuse.{name}" for name in ("sshfs", "rclone", "glusterfs", "gvfsd-fuse")}
_DRIVE_REMOTE = 4
_SYNCED_FOLDERS = ("onedrive", "dropbox", "google drive", "googledrive", "nextcloud", "icloud")


def rigctl_command(module: str = "rigctl") -> list[str]:
    """-P keeps a `random.py` in the user's folder from standing in for the real one."""
    return [sys.executable, "-P", "-m", module]


def apart() -> dict[str, Any]:
    """`Popen` arguments for a child that neither Ctrl-C nor a closed console reaches."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def kill(pid: int) -> None:
    with suppress(OSError):
        os.kill(pid, signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)


def outlive_terminal() -> None:
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


def shared_folder() -> Path:
    """The same for every user of the PC, which a temporary folder need not be."""
    return Path(os.environ["PROGRAMDATA"] if sys.platform == "win32" else "/tmp")


def has_display() -> bool:
    return sys.platform != "linux" or bool(
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    )


def location_warning(path: Path) -> str | None:
    if any(part.lower().startswith(_SYNCED_FOLDERS) for part in path.resolve().parts):
        return (
            f"{path} looks like a synced folder, whose client can lock or damage a live run; "
            "run on a local folder, and put a `rigctl backup` there"
        )
    return None


def is_on_network(path: Path, mounts: Path = Path("/proc/self/mounts")) -> bool:
    path = path.resolve()
    if sys.platform == "win32":
        import ctypes

        return path.drive.startswith("\\\\") or (
            ctypes.windll.kernel32.GetDriveTypeW(path.anchor) == _DRIVE_REMOTE
        )
    table = mounts.read_text(encoding="utf-8", errors="replace") if mounts.exists() else ""
    rows = (line.split() for line in table.splitlines())
    kinds = {Path(row[1].replace("\\040", " ")): row[2] for row in rows}
    return (
        next((kinds[p] for p in (path, *path.parents) if p in kinds), "") in _NETWORK_FILE_SYSTEMS
    )
