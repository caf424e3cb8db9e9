"""Covariates of class membership, in two steps (Bakk and Kuha 2018).

The items alone define the classes. For each of their draws, a multinomial logit is fitted to the
rows' likelihoods and not to their labels, so misclassification shrinks no effect.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import linalg, special

from .._common.arguments import Floats
from .._common.messages import message
from ..dataset import Schema, contents_of, is_dask
from ..tables import Table

_PRIOR_DEVIATION = 5  # of the log odds for a covariate's deviation, which keeps separation finite
_DRAWS_OF_EACH, _MOST_STEPS, _MOST_TERMS = 40, 50, 200


@dataclass(frozen=True, eq=False)
class Covariates:
    """A column for each number, and for each category but a column's first."""

    names: list[str]
    design: Floats  # (rows, terms), with NaN in a gap

    @classmethod
    def of(cls, given: Any, n_rows: int) -> Self:
        """From an array, a series or a data frame."""
        frame = _as_frame(given)
        if len(frame) != n_rows or not frame.shape[1]:
            problem = f"must have a row for each of X's {n_rows:,}, got shape {frame.shape}"
            raise ValueError(message(f"`covariates` {problem}"))
        names = list(map(str, frame.columns))
        schema = Schema.of(names, dict(enumerate(contents_of(frame, {}))), {})
        for notice in schema.notices:
            raise ValueError(message(f"`covariates` must be numbers or categories. {notice}"))
        terms = {}
        for j, cells in enumerate(np.asarray(schema.read(frame), float).T):
            if j not in schema.categories:
                terms[names[j]] = cells
            for code, level in list(enumerate(schema.categories.get(j, ())))[1:]:
                terms[f"{names[j]} = {level}"] = (cells == code) + 0 * cells
        if not 0 < len(terms) <= _MOST_TERMS:
            problem = f"must have from 1 to {_MOST_TERMS} numbers and categories, got {len(terms)}"
            raise ValueError(message(f"`covariates` {problem}"))
        return cls(list(terms), np.column_stack(list(terms.values())))

    def usable_rows(self, weights: Floats) -> Any:
        """Those without a gap. Terms that these cannot tell apart are refused."""
        rows = ~np.isnan(self.design).any(axis=1) & (weights > 0)
        if not rows.any():
            raise ValueError(message("`covariates` has a gap in every row: leave some out"))
        cells = self.design[rows] - self.design[rows][0]
        left = np.abs(np.diag(np.linalg.qr(cells / (np.abs(cells).max(axis=0) + 1e-300), "r")))
        for name, own in zip(self.names, np.pad(left, (0, len(self.names))), strict=False):
            if own < 1e-8:
                problem = f"has {name!r}, which is constant or follows from the ones before it"
                raise ValueError(message(f"`covariates` {problem}: leave it out"))
        return rows

    def effects(self, log_likelihoods: Any, weights: Floats, seed: int) -> Floats:
        """(draws, classes − 1, 1 + terms): log odds against class 0, the intercept first.

        ``log_likelihoods`` yields (classes, rows) for each draw of the items' parameters.
        """
        rows, random, draws = self.usable_rows(weights), np.random.default_rng(seed), []
        mean, scale = self.design[rows].mean(axis=0), self.design[rows].std(axis=0)
        design, best = np.c_[np.ones(rows.sum()), (self.design[rows] - mean) / scale], None
        for logs in log_likelihoods:
            best, information = _fitted(design, logs[:, rows], weights[rows], best)
            noise = random.standard_normal((best.size, _DRAWS_OF_EACH // 2))
            offsets = np.linalg.solve(np.linalg.cholesky(information).T, np.c_[noise, -noise])
            draws.append(best + offsets.T.reshape(_DRAWS_OF_EACH, *best.shape))
        found = np.concatenate(draws)
        found[..., 1:] /= scale
        found[..., 0] -= found[..., 1:] @ mean
        return found


def _as_frame(given: Any) -> pd.DataFrame:
    if is_dask(given):
        raise ValueError(message("`covariates` must be in memory: call compute() on them"))
    if isinstance(given, pd.DataFrame | pd.Series | Table):
        frame = pd.DataFrame(given.data if isinstance(given, Table) else given)
        return frame.rename(columns={0: "x0"}) if isinstance(given, pd.Series) else frame
    if hasattr(given, "get_columns") or isinstance(given, dict):
        return pd.DataFrame({name: list(given[name]) for name in getattr(given, "columns", given)})
    if np.ndim(given) not in (1, 2):
        raise ValueError(message(f"`covariates` must be a table, got {type(given).__name__}"))
    return pd.DataFrame(given).add_prefix("x")


def _fitted(
    design: Floats, logs: Floats, weights: Floats, start: Floats | None
) -> tuple[Floats, Floats]:
    """Newton's method on Σ w ln Σ_k softmax(design × β)_k L_k. Also gives the information."""

    def evaluated(effects: Floats) -> tuple[float, Floats, Floats]:
        before = special.log_softmax(np.vstack([0 * design[:, 0], effects @ design.T]), axis=0)
        each = special.logsumexp(before + logs, axis=0)
        height = weights @ each - np.sum(effects**2) / (2 * _PRIOR_DEVIATION**2)
        return height, np.exp(before[1:]), np.exp(before + logs - each)[1:]

    def spread(chances: Floats) -> Floats:
        """Σ w (diag p − p pᵀ) ⊗ x xᵀ"""
        terms = (chances.T[:, :, None] * design[:, None]).reshape(len(design), -1)
        own = (terms.T * weights @ design).reshape(len(chances), *design.shape[1:] * 2)
        return np.asarray(linalg.block_diag(*own) - terms.T * weights @ terms)

    effects = np.zeros((len(logs) - 1, design.shape[1])) if start is None else start
    height, before, after = evaluated(effects)
    for _ in range(_MOST_STEPS):
        slope = ((after - before) * weights @ design - effects / _PRIOR_DEVIATION**2).ravel()
        values, vectors = np.linalg.eigh(spread(before) - spread(after))
        information = vectors * (values.clip(0) + 1 / _PRIOR_DEVIATION**2) @ vectors.T
        step = np.linalg.solve(information, slope).reshape(effects.shape)
        if slope @ step.ravel() < 1e-4:
            break
        while (tried := evaluated(effects + step))[0] < height and np.abs(step).max() > 1e-9:
            step /= 2
        effects, (height, before, after) = effects + step, tried
    return effects, information
