import sys

import pytest

from rigctl_drivers.chambers import espec, watlow_f4, watlow_f4t
from rigctl_drivers.lcr import bk_precision_894


@pytest.fixture
def real_links(monkeypatch):
    """Shortens the instruments' pauses, which the tests on virtual time hold to their length."""
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    for module, pause in [
        (espec, "QUERY_PAUSE"),
        (espec, "SETTING_PAUSE"),
        (watlow_f4, "WRITE_PAUSE"),
        (watlow_f4t, "_KEY_SETTLES"),
        (bk_precision_894, "COMMAND_PAUSE"),
    ]:
        monkeypatch.setattr(module, pause, 0.002)
