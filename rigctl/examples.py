"""The examples that ship with rigctl."""

import shutil
from pathlib import Path

from rigctl.errors import InputError, Problem, suggest

DEFAULT = "ice-maker"
WATCHABLE_S = 180.0
"""How long a simulated test takes in the window, so that a person can follow it."""
_IN_WHEEL = Path(__file__).with_name("rig_configs")
_IN_CHECKOUT = Path(__file__).parents[1] / "rig_configs"


def examples() -> dict[str, Path]:
    """Each example's folder by its name."""
    home = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    return dict(sorted((test.parent.name, test.parent) for test in home.glob("*/test.toml")))


def example_folder(name: str) -> Path:
    if name not in examples():
        raise InputError(f'there is no example "{name}"; {suggest(name, examples())}')
    return examples()[name]


def copy_example(name: str, to: Path) -> list[Path]:
    """Overwrites nothing."""
    files = sorted(example_folder(name).iterdir())
    if taken := [file.name for file in files if (to / file.name).exists()]:
        raise InputError(
            Problem(str(to), "", f"already has {', '.join(taken)}; choose another folder")
        )
    try:
        to.mkdir(parents=True, exist_ok=True)
        return [Path(shutil.copyfile(file, to / file.name)) for file in files]
    except OSError as error:
        message = f"cannot be written ({error.strerror}); choose another folder"
        raise InputError(Problem(str(to), "", message)) from None
