"""The default component as it would have been without some of the rows."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from .._common.arguments import Floats
from ..models import (
    Censored,
    Component,
    FactorAnalyser,
    Product,
    WithNoise,
    principal_axes,
    within_bounds,
)
from ._priors import standardised, tame_extents


def refitted(component: Component, cells: Floats) -> Component:
    """With the noise's range and any factors from these cells. Its draws are still a good start."""
    if isinstance(component, Product):
        parts = [(refitted(part, cells[:, list(own)]), own) for part, own in component.parts]
        return replace(component, parts=parts)
    if isinstance(component, Censored):
        latent = within_bounds(cells, component.columns)
        return replace(component, component=refitted(component.component, latent))
    if isinstance(component, FactorAnalyser):
        return _refitted_factors(component, cells)
    if isinstance(component, WithNoise):
        low, high, _, _ = tame_extents(cells)
        return replace(component, low=low, high=high)
    return component


def _refitted_factors(factors: FactorAnalyser, cells: Floats) -> FactorAnalyser:
    old, (standard, mean, scale) = np.asarray(factors.axes), standardised(cells)
    axes, noise = principal_axes(standard, len(old), least=len(old))
    axes = linalg.orthogonal_procrustes(axes.T, old.T)[0].T @ axes
    assert factors.component is not None
    inner = refitted(factors.component, np.nan_to_num(standard) @ axes.T)
    return replace(factors, mean=mean, scale=scale, axes=axes, noise=noise, component=inner)
