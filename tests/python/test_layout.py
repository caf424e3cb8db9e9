"""Rules that hold across the source tree."""

import re
import tomllib
from pathlib import Path

import grimp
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
    "text": BASE,
    "tree": BASE,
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


def private_imports(edges):
    """Those that reach a private module from outside its package. `_core` belongs to all."""
    for importer, imported in edges:
        owner, is_private, _ = imported.partition("._")
        if is_private and not f"{importer}.".startswith(f"{owner}."):
            yield importer, imported


def test_no_package_imports_a_private_module_of_another(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "python")
    graph = grimp.build_graph("stickmix", cache_dir=None)
    edges = [
        (m, other) for m in graph.modules for other in graph.find_modules_directly_imported_by(m)
    ]
    assert ("stickmix.mixture._fitting", "stickmix.distributed") in edges  # a late one
    assert list(private_imports(edges)) == []
    assert list(private_imports([("stickmix.cli._runs", "stickmix.chain._chain")]))


def test_repeated_settings_agree():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert settings["project"]["version"] == sm.__version__
    assert f"project(stickmix VERSION {sm.__version__} " in (ROOT / "CMakeLists.txt").read_text()
    assert set(settings["build-system"]["requires"]) <= set(settings["dependency-groups"]["build"])
