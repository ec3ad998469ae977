"""Reference data that lives beside the checkout and may not be copied into it."""

from pathlib import Path

import pytest

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


def reference_file(name):
    if not (REFERENCE / name).exists():
        pytest.skip(f"the reference file {name} is not beside this checkout")
    return REFERENCE / name
