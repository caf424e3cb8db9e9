import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference results, which is not part of the repository."""
    default = Path(__file__).parents[3] / "shared"
    folder = Path(os.environ.get("STICKMIX_SHARED", default))
    if not (folder / "reference").is_dir():
        pytest.skip("no reference results: set STICKMIX_SHARED to their folder")
    return folder
