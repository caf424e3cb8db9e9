"""Data and models that the tests of the samplers' interface share."""

import numpy as np
import pytest

import stickmix as sm
from stickmix._core import simd_path

KINDS = [sm.Neal1, sm.Neal2, sm.Neal3, sm.Neal8, sm.SplitMerge, sm.Slice, sm.Sampler]
LEARNED = sm.NormalInverseWishart(
    sm.Normal(0, 1), sm.Gamma(2, 10), sm.Gamma(2, 1), sm.Wishart(4, 0.1)
)


def use_path(monkeypatch, path):
    """Forces a vector path, or skips the test if this processor's widest is narrower."""
    paths = ["portable", "avx2", "avx512"]
    monkeypatch.delenv("STICKMIX_SIMD", raising=False)
    if paths.index(path) > paths.index(simd_path()):
        pytest.skip(f"this processor has no {path}")
    monkeypatch.setenv("STICKMIX_SIMD", path)
    assert simd_path() == path


def blobs(n, d, k):
    """Standardised rows about k centres, each 6 deviations along its axis, and their labels."""
    labels = np.arange(n) % k
    X = 6 * np.eye(k, d)[labels] + np.random.default_rng(0).standard_normal((n, d))
    return (X - X.mean(axis=0)) / X.std(axis=0), labels


def with_holes(X):
    """A copy with every seventh cell missing."""
    holed = X.copy()
    holed.flat[3::7] = np.nan
    return holed
