"""The runs that this user has started on this PC, so that the window can list them."""

from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from rigctl.store.folder import RunFolder


def _index() -> Path:
    return user_state_path("rigctl", appauthor=False) / "runs.txt"


def remember(folder: RunFolder) -> None:
    with suppress(OSError):  # a service account may have no home; the run matters more
        _index().parent.mkdir(parents=True, exist_ok=True)
        with _index().open("a", encoding="utf-8") as index:
            index.write(f"{folder.path.resolve()}\n")


def known_runs() -> list[Path]:
    """Those that still exist, latest first."""
    lines = _index().read_text(encoding="utf-8").splitlines() if _index().exists() else []
    paths = dict.fromkeys(map(Path, reversed(lines)))
    return [path for path in paths if RunFolder(path).database.exists()]
