"""Errors that are the user's to fix. They are shown as messages, never as tracebacks."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    file: str
    place: str
    """A dotted key (`groups[1].steps[2].load`, counted from 1), a row and column, or nothing."""
    message: str
    """The cause and the fix."""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.message) if part)


class InputError(Exception):
    """Bad input or usage: exit code 2."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = [Problem("", "", p) if isinstance(p, str) else p for p in problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """The end of a message about a name that does not exist."""
    names = list(choices)
    if close := difflib.get_close_matches(wrong, names, n=1):
        return f'did you mean "{close[0]}"?'
    if not names:
        return "there are none to choose from"
    return f"choose from {', '.join(names[:24])}{', …' if len(names) > 24 else ''}"
