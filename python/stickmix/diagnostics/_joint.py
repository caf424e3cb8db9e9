"""Geweke's (2004) joint-distribution test, for a component written in Python."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._common.arguments import Floats, RandomState, seed_from, whole_number
from ..models import FlatComponent, PythonComponent

_LIMIT = 5.0  # standard errors, which a right component passes on one feature with chance 6e-7


@dataclass(frozen=True)
class JointTestResult:
    """It is true if the component passed.

    Attributes
    ----------
    drifts : dict
        For each feature, its mean change in standard errors. It is infinite for a parameter that
        was never moved.
    """

    drifts: dict[str, float]

    @property
    def passed(self) -> bool:
        """Whether every drift is under 5."""
        return all(abs(drift) < _LIMIT for drift in self.drifts.values())

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        name, drift = max(self.drifts.items(), key=lambda item: abs(item[1]))
        verdict = "Passed" if self.passed else "Failed"
        return f"{verdict}: the largest drift is {drift:+.1f} standard errors, in {name}."


def joint_distribution_test(
    component: PythonComponent,
    *,
    n_chains: int = 500,
    n_steps: int = 4,
    n_rows: int = 6,
    random_state: RandomState = 0,
) -> JointTestResult:
    """Whether a component's prior draw, density, prior and update describe one model.

    Each chain draws two clusters from the prior. It then draws their rows, reseats the rows by
    their densities, and updates the clusters, again and again. If the methods agree, the clusters
    keep the prior's law, and the densities give the rows' own clusters the right odds.

    Parameters
    ----------
    component : PythonComponent
        It needs ``draw_rows``.
    n_chains : int
        Four times as many can see a fault of half the size.
    n_steps, n_rows : int
    random_state : int or numpy generator
    """
    if not isinstance(component, PythonComponent):
        raise TypeError(f"component must be a PythonComponent, got {component!r}")
    n_steps, n_rows = whole_number("n_steps", n_steps, 1), whole_number("n_rows", n_rows, 1)
    random = np.random.default_rng(seed_from(random_state))
    n_columns = np.size(component.draw_rows(1, FlatComponent(component, 1).example, random))
    flat = FlatComponent(component, n_columns)
    runs = [
        _run(flat, n_steps, n_rows, random) for _ in range(whole_number("n_chains", n_chains, 50))
    ]
    before, after, surprises = map(np.array, zip(*runs, strict=True))

    names = [
        f"{name}{list(index) or ''}"
        for name, shape in flat.shapes.items()
        for index in np.ndindex(shape)
    ]
    centre, spread = np.median(before, axis=(0, 1)), before.std(axis=(0, 1))
    drifts = {"the odds of a row's cluster": _drift(surprises)}
    for j in np.flatnonzero(spread):
        unit = np.mean(np.abs(before[..., j] - centre[j]))
        first, last = (np.arcsinh((own[..., j] - centre[j]) / unit) for own in (before, after))
        drifts[names[j]] = _drift((last - first).sum(axis=1)) if (last != first).any() else np.inf
        drifts[f"the spread of {names[j]}"] = _drift((last**2 - first**2).sum(axis=1))
    return JointTestResult(drifts)


def _run(
    flat: FlatComponent, n_steps: int, n_rows: int, random: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """The clusters at the start and the end, and how much more often than stated the odds won."""
    clusters = np.array([flat.draw_prior(random) for _ in range(2)])
    first, surprise = clusters.copy(), 0.0
    for _ in range(n_steps):
        labels = np.sort(random.integers(2, size=n_rows))
        counts = enumerate(np.bincount(labels))
        X = np.vstack([flat.draw_rows(clusters[k], int(n), random) for k, n in counts if n])
        chances = special.expit(flat.log_density(clusters[1], X) - flat.log_density(clusters[0], X))
        surprise += float((labels - chances) @ (chances - 0.5))
        labels = (random.random(n_rows) < chances).astype(int)
        for k in np.unique(labels):
            clusters[k] = flat.update(clusters[k], X[labels == k], random)
    return first, clusters, surprise


def _drift(changes: Floats) -> float:
    """Each chain starts from the prior, so the changes are independent however slowly it mixes."""
    return float(changes.sum() / (np.sqrt(changes @ changes) or 1))
