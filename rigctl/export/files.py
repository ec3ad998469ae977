"""What every file that leaves the lab needs: it is whole or absent, and its text is legal."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rigctl.errors import InputError, Problem

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to. It takes the place of `path` only if the block ends well."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        advice = "check the folder and its free space, and close any program that has it open"
        message = f"the file cannot be written ({error.strerror}); {advice}"
        raise InputError(Problem(str(path), "", message)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def legal(text: str) -> str:
    """With a replacement mark for each character that XML and HTML cannot hold."""
    return _NOT_IN_XML.sub("\ufffd", text)
