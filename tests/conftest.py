import gc
import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402

from tests.support import SHARED_DATA, unavailable  # noqa: E402


def pytest_collection_finish():
    gc.freeze()  # Every library is loaded by now, and walking them all makes each collection of garbage slow.


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        unavailable(f"the real files are absent: expected them in {SHARED_DATA}")
    return SHARED_DATA
