import os
import signal
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# Summaries wrap to this width, which readline exports to pytest's workers.
os.environ.pop("COLUMNS", None)
# A shell's background job starts with Ctrl-C ignored, and the tests that press it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("STICKMIX_EXHAUSTIVE"):
        pytest.skip("a long run: `make check-exactness` has it")


@pytest.fixture(scope="module")
def cluster():
    """Two Dask workers. Dask is imported only for the tests that ask for them."""
    from stickmix.distributed._local import local_cluster

    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference results, which is not part of the repository."""
    default = Path(__file__).parents[3] / "shared"
    folder = Path(os.environ.get("STICKMIX_SHARED", default))
    if not (folder / "reference").is_dir():
        pytest.skip("no reference results: set STICKMIX_SHARED to their folder")
    return folder
