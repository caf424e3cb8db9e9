"""Step 3: from the committed features to the weights. It needs no data set.

    python -m training.fit

It writes the package's weights.json, and in the cache the weights that leave each fold out.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from stickmix.clustering import Features, Levels, Weights, count_features, evaluate, term_values

from . import terms
from .feature_table import features_checksum, read_features
from .places import CACHE, WEIGHTS, in_parallel

Part = dict[str, float]
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]  # with its gradient

# On the weights of standardised terms, beside losses that are summed over the weighted tables
_RIDGES = {"merge": 4, "split": 3, "level": 2, "sharpness": 0.1}
_BELOW_COUNT = 0.3  # the weight of a merge that leaves fewer groups than there are classes
_RIGHT_COUNT = 0.05  # what the labelled count is worth, beside the adjusted Rand index


class _Choices:
    """Runs of rows, from each of which one row is chosen."""

    def __init__(self, keys: np.ndarray) -> None:
        is_first = np.r_[True, keys[1:] != keys[:-1]]
        self.firsts, self._run = np.flatnonzero(is_first), is_first.cumsum() - 1

    def over_run(self, reduction: np.ufunc, values: np.ndarray) -> np.ndarray:
        return reduction.reduceat(values, self.firsts)[self._run]

    def log_softmax(self, scores: np.ndarray) -> np.ndarray:
        scores = scores - self.over_run(np.maximum, scores)
        return scores - np.log(self.over_run(np.add, np.exp(scores)))

    def expected(self, regrets: np.ndarray, weights: np.ndarray, scores: np.ndarray) -> tuple:
        """The regret of choosing by softmax, and its gradient in the scores."""
        chances = np.exp(self.log_softmax(scores))
        means = self.over_run(np.add, chances * regrets)
        return weights @ (chances * regrets), weights * chances * (regrets - means)


def _design(names: Sequence[str], features: Features, length: int) -> np.ndarray:
    return np.column_stack([np.broadcast_to(term_values(n, features), length) for n in names]) * 1.0


def _minimum(objective: Objective, size: int, ridge: float) -> np.ndarray:
    def penalised(point: np.ndarray) -> tuple[float, np.ndarray]:
        loss, gradient = objective(point)
        return loss + ridge * point @ point / 2, gradient + ridge * point

    options = {"ftol": 1e-14, "gtol": 1e-6, "maxcor": 40}
    return minimize(penalised, np.zeros(size), jac=True, method="L-BFGS-B", options=options).x


def _linear(
    names: Sequence[str], design: np.ndarray, scales: np.ndarray, loss: Objective, ridge: float
) -> Part:
    """The weights that minimise a loss of the rows' scores."""

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = loss(design @ (point / scales))
        return value, slopes @ design / scales

    return _rounded(names, _minimum(objective, len(names), ridge) / scales)


def _rounded(names: Sequence[str], values: np.ndarray) -> Part:
    return dict(zip(names, values.round(3).tolist(), strict=True))


def _table_weights(tables: pd.DataFrame, used: pd.Series, column: int = 0) -> np.ndarray:
    return (
        np.array([terms.TABLE_WEIGHTS[group][column] for group in tables.group]) * used.to_numpy()
    )


def fit_merge(merges: pd.DataFrame, tables: pd.DataFrame, used: pd.Series) -> Part:
    """The least expected regret, if each step's pair is drawn by the softmax of minus its cost."""
    merges = merges[used.to_numpy()[merges.table]]
    steps = _Choices((merges.table.astype(int) * 2**15 + merges.n_groups).to_numpy())
    is_above = merges.n_groups.to_numpy() > tables["count"].to_numpy()[merges.table]
    weights = _table_weights(tables, used)[merges.table] * np.where(is_above, 1, _BELOW_COUNT)
    design = _design(terms.MERGE, merges, len(merges))
    loss = partial(steps.expected, merges.regret.to_numpy(), weights)
    return _linear(terms.MERGE, -design, design.std(axis=0), loss, _RIDGES["merge"])


def fit_split(splits: pd.DataFrame, tables: pd.DataFrame, used: pd.Series) -> Part:
    """Logistic regression. A large tree's splits count for less, each."""
    n_leaves = 1 + np.bincount(splits.table)[splits.table]
    weights = _table_weights(tables, used)[splits.table] / np.sqrt(n_leaves)
    design, differences = _design(terms.SPLIT, splits, len(splits)), splits.difference.to_numpy()

    def loss(odds: np.ndarray) -> tuple[float, np.ndarray]:
        losses = np.logaddexp(0, odds) - differences * odds
        return weights @ losses, weights * (expit(odds) - differences)

    return _linear(terms.SPLIT, design, np.ones(len(terms.SPLIT)), loss, _RIDGES["split"])


def fit_level(trees: list[Features], tables: pd.DataFrame, used: pd.Series) -> Part:
    """The greatest expected adjusted Rand index, of a level drawn by the softmax of its score."""
    kept = np.flatnonzero(used)
    lengths = [len(trees[number]["is_root"]) for number in kept]
    owners = kept.repeat(lengths)
    levels, counts = _Choices(owners), np.concatenate([np.arange(n) + 1 for n in lengths])
    design = np.vstack(
        [_design(terms.LEVEL, trees[t], n) for t, n in zip(kept, lengths, strict=True)]
    )
    design -= levels.over_run(np.add, design) / np.repeat(lengths, lengths)[:, None]
    worth = np.concatenate([trees[number]["adjusted_rand"] for number in kept])
    worth += _RIGHT_COUNT * (counts == tables["count"].to_numpy()[owners])
    regrets = levels.over_run(np.maximum, worth) - worth
    loss = partial(levels.expected, regrets, _table_weights(tables, used)[owners])
    return _linear(terms.LEVEL, design, design.std(axis=0), loss, _RIDGES["level"])


def fit_support(counts: list[Features], tables: pd.DataFrame, used: pd.Series) -> tuple[Part, Part]:
    """The greatest log score of the labelled counts. The shortfall's weights stay positive."""
    lengths = np.array([len(own["past_leaves"]) for own in counts])
    owners = np.arange(len(counts)).repeat(lengths)
    choices, is_labelled = _Choices(owners), np.zeros(len(owners))
    is_labelled[choices.firsts + np.minimum(tables["count"], lengths) - 1] = 1
    gaps = np.vstack([_design(terms.SHORTFALL, *own) for own in zip(counts, lengths, strict=True)])
    facts = np.vstack([_design(terms.SHARPNESS, own, 1) for own in counts])[owners]
    weights, n_gaps = _table_weights(tables, used, 1)[owners], len(terms.SHORTFALL)
    scales = np.r_[np.ones(n_gaps), 3 * np.abs(facts).mean(axis=0)]

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        rates, power = np.exp(point[:n_gaps]), np.exp(facts @ (point / scales)[n_gaps:])
        scores = -power * np.log1p(gaps @ rates)
        logs = choices.log_softmax(scores)
        slopes = weights * (np.exp(logs) - is_labelled)
        by_rates = -(slopes * power / (1 + gaps @ rates)) @ gaps * rates
        return -(weights * is_labelled) @ logs, np.r_[by_rates, slopes * scores @ facts] / scales

    point = _minimum(objective, len(scales), _RIDGES["sharpness"]) / scales
    rates, power = np.split(point, [n_gaps])
    return _rounded(terms.SHORTFALL, np.exp(rates)), _rounded(terms.SHARPNESS, power)


def _by_table(frame: pd.DataFrame, n_tables: int) -> list[Features]:
    borders = frame.table.searchsorted(np.arange(1, n_tables))
    pieces = zip(*(np.split(frame[name].to_numpy(), borders) for name in frame), strict=True)
    return [dict(zip(frame, own, strict=True)) for own in pieces]


def fit_weights(left_out: int | None = None) -> Weights:
    """From every table, or from all but a fold."""
    frames = read_features()
    tables = frames["tables"]
    used = tables.fold != left_out
    split = fit_split(frames["splits"], tables, used)
    parts = (_by_table(frames[name], len(tables)) for name in ("levels", "splits"))
    trees = [Levels(*own).features(split) for own in zip(*parts, strict=True)]
    level = fit_level(trees, tables, used)
    counts = [count_features(own, evaluate(level, own)) for own in trees]
    merge = fit_merge(frames["merges"], tables, used)
    return Weights(merge, split, level, *fit_support(counts, tables, used))


def fold_weights() -> list[Weights]:
    """For each fold, those that were fitted without it."""
    return [Weights(*own) for own in json.loads((CACHE / "folds.json").read_text())]


def main() -> None:
    weights, *folds = in_parallel(fit_weights, [None, *range(terms.N_FOLDS)])
    stored = {
        "name": hashlib.sha256(json.dumps(weights).encode()).hexdigest()[:12],
        "made_by": "make train",
        "features_sha256": features_checksum(),
        "tables": read_features()["tables"].group.value_counts(sort=False).to_dict(),
        "weights": weights._asdict(),
    }
    WEIGHTS.write_text(json.dumps(stored, indent=2) + "\n")
    CACHE.mkdir(parents=True, exist_ok=True)
    (CACHE / "folds.json").write_text(json.dumps(folds))
    print(f"Wrote the weights {stored['name']}.")


if __name__ == "__main__":
    main()
