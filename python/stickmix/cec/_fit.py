"""One fit: the exact search, the remedies if it meets singular clusters, and the Gaussians."""

from dataclasses import dataclass, replace

import numpy as np

from .._common.arguments import Floats
from .._core import cec as core
from . import _degenerate as degenerate
from ._plan import Plan
from ._starts import Outcome, best_start


@dataclass(frozen=True)
class Solution:
    """The best start, with the plan that led to it and what had to be done to the data."""

    outcome: Outcome
    plan: Plan
    reduction: degenerate.Reduction | None = None
    cautions: tuple[str, ...] = ()


def solve(rows: Floats, weights: Floats | None, plan: Plan, names: list[str]) -> Solution:
    """Search as the data are; failing that without redundant columns; failing that with a ridge."""
    if outcome := best_start(rows, weights, plan):
        return Solution(outcome, plan)

    degenerate.check_spreads(rows, names)
    families = {model.family for model in plan.models}
    cautions = []
    if reduction := degenerate.find_reduction(rows, weights, families):
        cautions.append(degenerate.describe_columns(reduction, names))
        rows = rows.take(reduction.kept, axis=1)
        if plan.centres is not None:
            plan = replace(plan, centres=plan.centres[:, reduction.kept])
        outcome = best_start(rows, weights, plan)
    if outcome is None:
        cautions.append(degenerate.describe_ridge(rows, families))
        # A cluster of the least size then has at least the least variance.
        ridge = plan.min_size * np.array([degenerate.least_variance(column) for column in rows.T])
        plan = replace(plan, ridge=ridge)
        outcome = best_start(rows, weights, plan)
    if outcome is None:
        raise ValueError("the cost overflows: rescale X, or give a param on the scale of X")
    if reduction:
        extra = reduction.cost
        outcome = outcome._replace(cost=outcome.cost + extra, costs=outcome.costs + extra)
    return Solution(outcome, plan, reduction, tuple(cautions))


def _gaussian(
    solution: Solution, cluster: int, size: float, mean: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    plan, reduction = solution.plan, solution.reduction
    model = plan.models[int(solution.outcome.models[cluster])]
    if reduction:
        mean = reduction.expand_mean(mean)
        covariance = covariance[np.ix_(reduction.kept, reduction.kept)]
    if plan.ridge is not None and model.learns_scale:
        covariance = covariance + np.diag(plan.ridge / size)
    return model.best_gaussian(mean, reduction.expand(covariance) if reduction else covariance)


def describe_clusters(
    rows: Floats, weights: Floats | None, solution: Solution
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The clusters' sizes, sample means and covariances, and model means and covariances."""
    outcome = solution.outcome
    moments = core.moments(rows, weights, outcome.labels, len(outcome.models))
    gaussians = [_gaussian(solution, k, *one) for k, one in enumerate(zip(*moments, strict=True))]
    means, covariances = map(np.array, zip(*gaussians, strict=True))
    return *moments, means, covariances


def log_density(rows: Floats, mean: Floats, covariance: Floats) -> Floats:
    """ln N(row | mean, covariance), whatever the columns' scales and however flat the Gaussian."""
    scales = np.sqrt(covariance.diagonal())
    values, axes = np.linalg.eigh(covariance / scales / scales[:, None])
    values = np.maximum(values, np.finfo(float).eps)
    whitened = (rows - mean) @ (axes / np.sqrt(values) / scales[:, None])
    distances: Floats = np.minimum(np.einsum("ij,ij->i", whitened, whitened), 1e300)
    return -(distances + float(np.log(2 * np.pi * values).sum() + 2 * np.log(scales).sum())) / 2
