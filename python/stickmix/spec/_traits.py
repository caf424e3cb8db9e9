"""Whether yes/no answers agree because of classes, or because of one continuous trait.

As categories, which are independent within a component, a trait would be cut into classes. Several
traits are not tried: they can stand in for real groups.
"""

import numpy as np
from scipy import special

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._pilots import pilot_components

_FEWEST_FLAGS, _EM_STEPS, _CLEAR_NATS = 5, 25, 3
_TRAIT = np.linspace(-4, 4, 33)


def follow_a_trait(flags: Floats) -> bool:
    """Whether a normal trait clearly beats a pilot's classes. ``flags`` are 0, 1 or NaN."""
    n_rows, d = flags.shape
    if d < _FEWEST_FLAGS or d > POLICY.most_full_columns or n_rows < POLICY.rows_for_full * d:
        return False
    classes = pilot_components(flags[:, :0], [(own, 2) for own in flags.T], 1)[0]
    if not classes.any():
        return False
    yes, no = 1.0 * (flags == 1), 1.0 * (flags == 0)
    by_chance = ((classes.max() + 1) * (d + 1) - 1 - 2 * d) / 2  # half a nat a further parameter
    return bool(_of_trait(yes, no) > _of_classes(yes, no, classes) - by_chance + _CLEAR_NATS)


def _expected(yes: Floats, no: Floats, rates: Floats, shares: Floats) -> tuple[Floats, float]:
    """(rows, classes) memberships, and the log likelihood."""
    logs = yes @ np.log(rates).T + no @ np.log1p(-rates).T + np.log(shares / shares.sum())
    highest = logs.max(axis=1, keepdims=True)
    totals = (chances := np.exp(logs - highest)).sum(axis=1, keepdims=True)
    return chances / totals, float(np.sum(np.log(totals) + highest))


def _of_classes(yes: Floats, no: Floats, classes: Labels) -> float:
    members = np.eye(classes.max() + 1)[classes]
    for _ in range(_EM_STEPS):
        rates = (members.T @ yes + 0.1) / (members.T @ (yes + no) + 0.2)
        members, likelihood = _expected(yes, no, rates, members.sum(axis=0) + 0.1)
    return likelihood


def _of_trait(yes: Floats, no: Floats) -> float:
    """The two-parameter logistic model, as classes on a grid (Bock and Aitkin 1981)."""
    centred = yes - (yes + no) * yes.sum(axis=0) / (yes + no).sum(axis=0).clip(1)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    terms, lines = np.c_[_TRAIT, np.ones_like(_TRAIT)], np.c_[axis * np.sqrt(len(axis)), 0 * axis]
    for _ in range(_EM_STEPS):
        rates = special.expit(terms @ lines.T).clip(1e-9, 1 - 1e-9)
        members, likelihood = _expected(yes, no, rates, np.exp(-(_TRAIT**2) / 2))
        asked = members.T @ (yes + no)
        slopes = (members.T @ yes - asked * rates).T @ terms - 0.1 * lines  # one of Newton's steps
        bends = np.einsum("kj,ka,kb->jab", asked * rates * (1 - rates), terms, terms)
        lines += np.linalg.solve(bends + 0.1 * np.eye(2), slopes[:, :, None])[:, :, 0].clip(-1, 1)
    return likelihood
