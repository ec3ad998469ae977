import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["COLUMNS"] = "100"


@pytest.fixture(autouse=True, scope="session")
def _own_pc(tmp_path_factory):
    """Tests neither see nor change the user's list of runs, or their instrument locks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        patch.setenv("RIGCTL_LOCKS", str(tmp_path_factory.mktemp("locks")))
        yield
