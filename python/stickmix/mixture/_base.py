"""What the Bayesian estimators share."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._common.arguments import thread_count, whole_number
from .._common.extras import import_extra
from .._common.files import PathLike
from .._common.messages import Message
from ..chain import load_to_resume
from ..dataset import (
    Dataset,
    LocalDataset,
    Schema,
    is_dask,
    with_errors,
    with_groups,
    without_names,
)
from ..diagnostics import ConvergenceWarning
from ..posterior import Clusters, Posterior, Predictor
from ..saving import Saveable
from ._fitting import Fit
from ._record import NOTE, Record, spec_of
from ._summary import MIRRORED


class MixtureEstimator(Saveable, BaseEstimator):  # type: ignore[misc]
    """A subclass says how its arguments make a ``Fit``, and names what the posterior holds."""

    _SAVED_ATTRIBUTES: ClassVar[tuple[str, ...]] = (
        *("n_iter_", "converged_", "sizes_", "weights_", "n_clusters_posterior_"),
    )

    @cached_property
    def probabilities_(self) -> Any:
        """Each row's membership probabilities."""
        return self._row_result("probabilities")

    def diagnostics(self) -> pd.DataFrame:
        """The effective sample size and R-hat of the chain's main traces."""
        return self._posterior.predictor.chain.diagnostics()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        """Arrays that live on Dask's workers would be of no use without them."""
        state = super().__getstate__()
        return {name: None if is_dask(value) else value for name, value in state.items()}

    def _new_fit(self) -> Fit:
        raise NotImplementedError

    @classmethod
    def _resumed(
        cls,
        path: PathLike,
        X: ArrayLike,
        read: Callable[[Self], Dataset],
        iterations: int | None,
        **settings: Any,
    ) -> Self:
        total = None if iterations is None else whole_number("iterations", iterations, 1, 2**53)
        stored = load_to_resume(path)
        record = Record.of(stored)
        if record is None:
            raise ValueError(f"{path} was written by a sampler, not a fit: use stickmix.resume")
        if record.estimator not in [kind.__name__ for kind in cls.__mro__]:
            raise ValueError(f"{path} is a fit of {record.estimator}: use its resume")
        if is_dask(X) != (stored.model["sampler"].get("name") == "Sharded"):
            ran, given = ("in memory", "on Dask") if is_dask(X) else ("on Dask", "in memory")
            raise ValueError(f"a fit {ran} cannot be resumed {given}: pass X as it was")
        self = cls(**record.arguments, **settings, random_state=stored.seed)
        fit, dataset = self._new_fit(), read(self)
        return self._keep(dataset, *fit.resume(dataset, path, stored, record, total))

    def _keep(self, dataset: Dataset, posterior: Posterior, caution: Message | None) -> Self:
        self._name_posterior(dataset, posterior)
        self.converged_ = caution is None
        if posterior.mirrors_groups:
            warnings.warn(UserWarning(MIRRORED), stacklevel=3)
        if caution:
            warnings.warn(ConvergenceWarning(caution), stacklevel=3)
        return self

    def _name_posterior(self, dataset: Dataset, posterior: Posterior) -> None:
        self._name_clusters(posterior)
        self._name_findings(posterior)
        self.labels_ = dataset.assignable(
            posterior.numbered(posterior.rows.labels), posterior.labeller()
        )

    def _name_clusters(self, clusters: Clusters) -> None:
        """Set the attributes that follow from a saved model too."""
        self.posterior_ = cast(Posterior, clusters)  # which it is, unless it was loaded
        spec = clusters.predictor.spec
        self.component_, self.mixing_ = spec.component, spec.mixing
        self.n_clusters_, self.categories_ = len(clusters.numbers), clusters.categories

    def _name_findings(self, posterior: Posterior) -> None:
        """Set those that took the rows to find."""
        self.chain_ = posterior.predictor.chain
        self.n_iter_ = self.chain_.checkpoint_iteration
        self.sizes_, self.n_clusters_posterior_ = posterior.sizes, posterior.count_probabilities
        self.weights_ = posterior.profiles.sizes / posterior.profiles.sizes.sum()

    def _saved_state(self) -> dict[str, Any]:
        return self._clusters.to_values([NOTE])

    def _load_state(self, state: dict[str, Any]) -> None:
        clusters = Clusters.from_values(state, spec_of, thread_count(self.n_jobs))
        if not clusters.predictor.is_interpreted:  # which takes no missing cell
            clusters.labeller()(np.full((1, self.n_features_in_), np.nan))
        self._name_clusters(clusters)

    def _dataset(self, X: ArrayLike, schema: Schema | None = None) -> Dataset:
        if not is_dask(X):
            return LocalDataset.of(self, X, schema)
        for module in ("dask.array", "distributed"):
            import_extra(module, "dask", "A Dask array or data frame")
        from ..distributed import DaskDataset

        return DaskDataset.of(self, X, schema)

    def _row_result(self, name: str) -> Any:
        """None after a fit on Dask has been pickled."""
        rows = self._posterior.rows
        return rows and getattr(rows, name)

    def _new_rows(self, X: ArrayLike) -> Dataset:
        return self._dataset(X, self._clusters.schema)

    def _rows_in(self, X: ArrayLike, groups: Any, errors: Any = None) -> tuple[Dataset, Predictor]:
        """Rows laid out as the fit's were, and a predictor that knows their groups."""
        dataset, encoding = self._new_rows(X), self._predictor.spec.encoding
        if groups is None and errors is None:
            return dataset, self._predictor
        dataset = with_errors(dataset, errors, encoding.measured)
        if groups is not None:
            if (weights := self._clusters.group_weights) is None:
                raise ValueError("the fit had no groups: leave them out here too")
            dataset = without_names(dataset) if encoding.n_names else dataset
            dataset = with_groups(dataset, groups, weights.groups, bool(encoding.shifts))
        return dataset, self._predictor.with_groups_of(dataset)

    @property
    def _clusters(self) -> Clusters:
        check_is_fitted(self, "posterior_")
        return self.posterior_

    @property
    def _predictor(self) -> Predictor:
        return self._clusters.predictor

    @property
    def _posterior(self) -> Posterior:
        if not isinstance(self._clusters, Posterior):
            raise NotFittedError("this needs the rows of the fit, which a saved model lacks")
        return self._clusters


def warn_of_columns(dataset: Dataset) -> None:
    """Tell the caller of a fit which columns were left out."""
    for notice in dataset.schema.notices:
        warnings.warn(notice, stacklevel=3)
