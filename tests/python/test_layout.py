"""Rules that hold across the source tree."""

import re
import tomllib
from pathlib import Path

import pytest

import stickmix as sm

ROOT = Path(__file__).parents[2]
BASE = {"math", "simd", "support"}
# What each folder of cpp/ may include, besides itself.
LAYERS = {
    "simd": set(),
    "support": set(),
    "math": BASE,
    "cec": {"simd"},
    "chain": BASE,
    "mixings": BASE,
    "partitions": BASE,
    "components": {*BASE, "chain"},
    "samplers": {*BASE, "chain", "components", "mixings", "partitions"},
}


@pytest.mark.parametrize(
    "layer", sorted({path.parent.name for path in ROOT.glob("cpp/*/*")} - {"bindings"})
)
def test_includes_point_down(layer):
    for source in (ROOT / "cpp" / layer).rglob("*.[ch]*"):
        text = source.read_text()
        assert set(re.findall(r'#include "([^/"]+)', text)) <= {layer, *LAYERS[layer]}, source
        assert not re.search("#include <(pybind11|Python)", text), source


def test_repeated_settings_agree():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert settings["project"]["version"] == sm.__version__
    assert f"project(stickmix VERSION {sm.__version__} " in (ROOT / "CMakeLists.txt").read_text()
    assert set(settings["build-system"]["requires"]) <= set(settings["dependency-groups"]["build"])
