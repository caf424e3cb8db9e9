"""The methods of ``DPMixture`` that put its clusters to work."""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.exceptions import NotFittedError

from .._common.arguments import Floats, credible_level, whole_number
from .._common.rows import as_matrix
from ..dataset import Schema, contents_of, is_dask, sample_rows
from ..policy import POLICY
from ..posterior import Posterior
from ..segments import (
    Census,
    Drift,
    Rules,
    Typicality,
    drift_of,
    marker_sums,
    marker_table,
    split_marker_table,
    stability_of,
    unit_warnings,
)
from ..tables import Table
from ._base import MixtureEstimator
from ._editing import edited

_MOST_MARKED_CATEGORIES = 50


class Uses(MixtureEstimator):
    """Each is described in docs/segments.md."""

    def edit(
        self,
        *,
        merge: Iterable[Iterable[int | str]] | None = None,
        split: Iterable[int | str] | None = None,
        names: Mapping[int, str] | None = None,
    ) -> Self:
        """A new model with clusters merged, split or named, and no refit. This one is unchanged.

        Parameters
        ----------
        merge : list of lists of clusters, optional
            Each list becomes one cluster, with the lowest of their numbers.
        split : list of clusters, optional
            Each is parted as the tree first parts it, or else across its longest axis. Its smaller
            half gets the next unused number. A loaded model cannot split.
        names : dict, optional
            By this model's numbers.
        """
        new: Self = edited(self, merge, split, names)
        return new

    def rules(self, X: ArrayLike | None = None, *, max_conditions: int = 4) -> Rules:
        """A few plain conditions for each cluster, with how often they are right, and their SQL.

        They are found from the rows of the fit, or of X, which a loaded model needs.
        """
        most = whole_number("max_conditions", max_conditions, 1, 20)
        rows = self._sample("rules without X") if X is None else self._sampled(X)
        knowledge = self._predictor.spec.encoding.knowledge
        rows = knowledge.unnamed(rows) if knowledge else rows
        return Rules(self._clusters, rows, self._new_rows, most)

    def explain(
        self, X: ArrayLike, *, groups: ArrayLike | None = None, errors: ArrayLike | None = None
    ) -> pd.DataFrame:
        """What each cell says for its row's cluster against the next best: (rows, columns).

        A figure is the log of the ratio of the cell's likelihoods in the two clusters, taken alone.
        So 2 is about 7 to 1, and a negative one speaks against the label. A missing cell says 0.
        """
        census, names = self._kept("explain", self._census_), self._clusters.schema.names
        dataset, predictor = self._rows_in(X, groups, errors)
        found: Any = dataset.map(partial(census.evidence, predictor, len(names)))
        index = X.index if isinstance(X, pd.DataFrame) else None
        return found if is_dask(found) else pd.DataFrame(found, index, names)

    def novelty(
        self, X: ArrayLike, *, groups: ArrayLike | None = None, errors: ArrayLike | None = None
    ) -> Floats:
        """For each row, the share of the fitted population that fits better: (rows,).

        It is calibrated on rows that were held out, so 1% of ordinary new rows are over 0.99. A
        missing cell, or a category that the fit did not see, counts as an ordinary one.
        """
        typicality = self._kept("novelty", self._typicality_)
        dataset, predictor = self._rows_in(X, groups, errors)
        found: Floats = dataset.map(partial(typicality.novelty, predictor))
        return found

    def drift(
        self,
        X: ArrayLike,
        *,
        groups: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        alpha: float = 0.05,
    ) -> Drift:
        """Whether X differs beyond chance: in the clusters' shares, in a column, or by a new group.

        ``alpha`` is the chance of a false alarm. Of a tall table, a sample is tested.
        """
        before, typicality = (
            self._kept("drift", self._census_),
            self._kept("drift", self._typicality_),
        )
        if not (isinstance(alpha, float) and 0 < alpha < 1):
            raise ValueError(f"alpha must be a number between 0 and 1, got {alpha!r}")
        dataset, predictor = self._rows_in(X, groups, errors)
        rows = dataset.sample[sample_rows(len(dataset.sample), 5 * POLICY.most_sample_rows)]
        now, novelty = Census.of(predictor, rows, before), typicality.novelty(predictor, rows)
        return drift_of(self._clusters, before, now, novelty, typicality.n_rows, alpha)

    def unit_warnings(self, X: ArrayLike) -> list[str]:
        """A sentence for each column of X that seems to be in other units than in the fit."""
        before = self._kept("unit_warnings", self._census_)
        now = Census.of(self._predictor.thinned(1), self._sampled(X), before)
        return list(unit_warnings(before, now, self._clusters.schema.names))

    @property
    def has_novelty(self) -> bool:
        """It is False if an earlier release saved the model, or its component is in Python."""
        return hasattr(self, "posterior_") and self._typicality_ is not None

    def stability(
        self,
        X: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        n_resamples: int = 10,
    ) -> Floats:
        """For each cluster, how well fits to resampled rows find it again: (n_clusters_,).

        It is the mean Jaccard index with its best match. Over 0.85 is firm, and under 0.6 is not.
        The rows are those of X, or by default of the fit. A cluster with none of them gets NaN.
        """
        count, clusters = whole_number("n_resamples", n_resamples, 1, 10_000), self._clusters
        if X is None:
            rows = self._sample("stability without X")
        else:
            rows = self._rows_in(X, groups, errors)[0].sample
        n_split = sum(len(edit.halves) for edit in clusters.predictor.edits)
        level = self.n_clusters or (n_split and clusters.tree.best_level + n_split) or None
        return stability_of(clusters, rows, level, count)

    def markers(self, X: Any = None, *, splits: bool = False, level: float = 0.95) -> pd.DataFrame:
        """The columns that tell each cluster from the rest: cluster, column, effect, lower, upper.

        An effect is the difference of the means in standard deviations, within each of the fit's
        groups. The largest come first. Columns that made the clusters, or that those were computed
        from, are no independent test of them.

        Parameters
        ----------
        X : array, sparse matrix, data frame or AnnData, optional
            Other columns of the fit's rows, such as the genes behind principal components. By
            default, the fitted ones.
        splits : bool
            Compare the two sides of each split of the tree. The table then has "split" and
            "against" too, and lists each side's clusters as text.
        level : float
        """
        level, sample = credible_level(level), self._sample("markers")
        posterior = self._posterior
        if X is None:
            labels, weights = posterior.predictor.labels(sample), np.ones(len(sample))
            groups = sample[:, -1] if posterior.group_weights else None
            names, cells = _marked(posterior.schema, sample)
            if posterior.weighting and posterior.weighting.kind != "frequency":
                weights *= min(posterior.weighting.n_effective / len(sample), 1)
        else:
            if posterior.rows is None or is_dask(labels := posterior.rows.labels) or is_dask(X):
                raise ValueError("markers of another matrix are not available on Dask")
            (names, cells), groups = _other_columns(X, len(labels)), posterior.rows.group_codes
            weights = np.ones(len(labels))
            if posterior.weighting:
                weights = posterior.weighting.evidence(posterior.rows.weights)[0]
        sums = marker_sums(cells, labels, len(posterior.numbers), groups, weights)
        return (split_marker_table if splits else marker_table)(posterior, names, sums, level)

    @cached_property
    def _census_(self) -> Census | None:
        if not isinstance(posterior := self._clusters, Posterior):
            return None
        return Census.of(posterior.predictor, posterior.sample)

    @cached_property
    def _typicality_(self) -> Typicality | None:
        posterior = self._clusters
        if not isinstance(posterior, Posterior) or posterior.predictor.is_interpreted:
            return None
        return Typicality.of(posterior.predictor, posterior.sample)

    def _kept(self, method: str, kept: Any) -> Any:
        if kept is None and self._predictor.is_interpreted:
            raise ValueError(f"{method} is not available for a component written in Python")
        if kept is None:
            raise NotFittedError(
                f"{method} needs a summary of the fit's rows, which the release that saved this "
                "model did not keep: fit it again"
            )
        return kept

    def _sample(self, method: str) -> Floats:
        if not isinstance(posterior := self._clusters, Posterior):
            raise NotFittedError(f"{method} needs the rows of the fit, which a saved model lacks")
        return posterior.sample

    def _sampled(self, X: ArrayLike) -> Floats:
        rows = self._new_rows(X).sample
        return np.asarray(rows[sample_rows(len(rows), POLICY.sample_size(rows.shape[1]))], float)

    def _saved_state(self) -> dict[str, Any]:
        census, typicality = self._census_, self._typicality_
        return super()._saved_state() | {
            "census": census and vars(census),
            "typicality": typicality and typicality.to_values(),
        }

    def _load_state(self, state: dict[str, Any]) -> None:
        super()._load_state(state)
        census, typicality = state.get("census"), state.get("typicality")
        self._census_ = census and Census(**census)
        self._typicality_ = typicality and Typicality.from_values(typicality)


def _marked(schema: Schema, matrix: Floats) -> tuple[list[str], Floats]:
    """The columns that are not left out, with an indicator for each common category."""
    names, columns = [], []
    for j, name in enumerate(schema.names):
        if j in schema.categories:
            codes, counts = np.unique(matrix[~np.isnan(matrix[:, j]), j], return_counts=True)
            for code in np.sort(codes[np.argsort(-counts)[:_MOST_MARKED_CATEGORIES]]):
                names.append(f"{name} = {schema.categories[j][int(code)]}")
                columns.append((matrix[:, j] == code) + 0 * matrix[:, j])
        elif j not in schema.left_out:
            names.append(name)
            columns.append(matrix[:, j])
    return names, np.transpose(columns)


def _other_columns(X: Any, n_rows: int) -> tuple[list[str], Any]:
    X, names = X.data if isinstance(X, Table) else X, None
    if hasattr(X, "var_names"):
        X, names = X.X, list(map(str, X.var_names))
    X = X if len(getattr(X, "shape", ())) == 2 else as_matrix(X)
    if X.shape[0] != n_rows:
        raise ValueError(
            f"X must have the {n_rows:,} rows of the fit, in order; got {X.shape[0]:,}"
        )
    if hasattr(X, "columns"):
        names = list(map(str, X.columns))
        schema = Schema.of(names, dict(enumerate(contents_of(X, {}))), {})
        return _marked(schema, schema.read(X))
    cells = sparse.csr_array(X) if sparse.issparse(X) else X
    return names or [f"x{j}" for j in range(X.shape[1])], cells
