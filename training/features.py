"""Step 2: from the cached draws to the table of features, which holds no row of any data set.

    python -m training.features

The merges that are offered to the model come from a fixed rule. The levels are those of the tree
that the merge weights give, out of fold.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from stickmix.clustering import Agglomeration, Levels, evaluate

from . import terms
from .draws import Draws
from .feature_table import write_features
from .fit import fit_merge
from .places import in_parallel
from .tables import Table, catalogue

_PLAIN_RULE = {
    "association": -1,
    "harmonic_share": 0.5,
    "distance": 0.5,
    "dip": 2,
    "persistence": 1,
}
_CANDIDATES = 10  # the pairs that are offered at each step
_MOST_GROUPS = 60  # at a step that is offered: the earlier ones are many, and matter little


def _features_of(some_terms: list[str], prefix: str = "") -> set[str]:
    names = {name for term in some_terms for name in term.split("*")}
    return {name.removeprefix(prefix) for name in names if name.startswith(prefix)}


def _classes(groups: np.ndarray, labels: np.ndarray, n_groups: int) -> np.ndarray:
    """(groups, classes): their rows, without those of no class."""
    table = np.zeros((n_groups, max(labels.max(), 0) + 1))
    np.add.at(table, (groups[labels >= 0], labels[labels >= 0]), 1)
    return table


def _adjusted_rand(table: np.ndarray) -> float:
    margins = table, table.sum(axis=0), table.sum(axis=1), table.sum()
    both, first, second, total = (np.sum(own * (own - 1)) for own in margins)
    by_chance = first * second / max(total, 1)
    room = (first + second) / 2 - by_chance
    return (both - by_chance) / room if room else 1.0


def merge_choices(table: Table) -> pd.DataFrame:
    """At each step, some pairs with their regret: the share of the rows that a merge misplaces."""
    draws, steps = Draws.cached(table), []
    if (leaves := draws.leaves()).max() < 2:
        return pd.DataFrame()
    groups = Agglomeration(draws.graph(), leaves, draws.components)
    classes = _classes(leaves, draws.labels, groups.n_leaves)
    for step, pair in enumerate(groups.merges(partial(evaluate, _PLAIN_RULE))):
        a, b = np.nonzero(np.triu(np.isfinite(groups.costs)))
        offered = np.argsort(groups.costs[a, b], kind="stable")[:_CANDIDATES]
        a, b, n_groups = a[offered], b[offered], groups.n_leaves - step
        lost = classes[a].max(1) + classes[b].max(1) - (classes[a] + classes[b]).max(1)
        regret = (lost - lost.min()) / max(np.sum(draws.labels >= 0), 1)
        if regret.max() > 0.002 and n_groups <= _MOST_GROUPS:
            features = groups.pair_features(a, b)
            kept = {name: features[name] for name in sorted(_features_of(terms.MERGE))}
            steps.append(pd.DataFrame(kept | {"n_groups": n_groups, "regret": regret}))
        classes[pair[0]] += classes[pair[1]]
    return pd.concat(steps) if steps else pd.DataFrame()


def tree_levels(merge: list[Mapping[str, float]], table: Table) -> tuple[pd.DataFrame, ...]:
    """The levels with their scores, and the splits with how much their sides' classes differ."""
    draws = Draws.cached(table)
    leaves = draws.leaves()
    groups = Agglomeration(draws.graph(), leaves, draws.components)
    levels, merges = Levels.of(groups, merge[table.fold])
    voted, classes = draws.voted(leaves), _classes(leaves, draws.labels, groups.n_leaves)
    scored = [_classes(voted, own, groups.n_leaves) for own in draws.scored_labellings]
    indices, differences = [max(map(_adjusted_rand, scored))], []
    for a, b in merges:
        lengths = np.linalg.norm(classes[a]) * np.linalg.norm(classes[b])
        differences.append(1 - classes[a] @ classes[b] / (lengths + 1e-9))
        for own in (classes, *scored):
            own[a], own[b] = own[a] + own[b], 0
        indices.append(max(map(_adjusted_rand, scored)))
    used = _features_of(terms.SPLIT).union(
        *(_features_of(terms.LEVEL, p) for p in ("last_", "next_"))
    )
    splits = {name: own for name, own in levels.splits.items() if name in used}
    return (
        pd.DataFrame({**levels.partitions, "adjusted_rand": indices[::-1]}),
        pd.DataFrame(splits | {"difference": differences[::-1]}),
    )


def _facts(table: Table) -> dict[str, object]:
    labels = Draws.cached(table).scored_labellings[0]
    return {"group": table.group, "fold": table.fold, "count": len(set(labels[labels >= 0]))}


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    kept = [own.assign(table=number) for number, own in enumerate(parts) if len(own)]
    return pd.concat(kept, ignore_index=True).round(3)


def main() -> None:
    tables = [table for table in catalogue() if table.group in terms.TABLE_WEIGHTS]
    facts = pd.DataFrame(in_parallel(_facts, tables))
    merges = _stacked(in_parallel(merge_choices, tables))
    merge = [fit_merge(merges, facts, facts.fold != fold) for fold in range(terms.N_FOLDS)]
    levels, splits = zip(*in_parallel(partial(tree_levels, merge), tables), strict=True)
    write_features(tables=facts, merges=merges, levels=_stacked(levels), splits=_stacked(splits))


if __name__ == "__main__":
    main()
