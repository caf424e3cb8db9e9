"""The batteries that are written in C++. ``make test`` builds them; a wheel does not hold them."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2] / "build/release/tests/cpp"))


def native():
    return pytest.importorskip("_batteries", reason="the C++ tests are not built: run make test")
