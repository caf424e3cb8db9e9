"""The scikit-learn estimator."""

import re
import warnings
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import ClusterMixin, clone

from .._common.arguments import (
    Floats,
    Labels,
    RandomState,
    choice,
    credible_level,
    seed_from,
    whole_number,
)
from .._common.files import PathLike
from .._common.memory import require_memory
from .._common.messages import message
from ..dataset import (
    WEIGHT_TYPES,
    Dataset,
    LocalDataset,
    Schema,
    check_columns,
    fitting,
    is_dask,
    look_like_partial_labels,
    numbers_beside,
    refuse_sparse,
    weighted_mean,
    with_errors,
    with_groups,
    with_names,
)
from ..models import Component, Mixing
from ..policy import POLICY
from ..posterior import LOSSES, ClusterIntervals, Clusters, Earlier, Level, Posterior, denoised
from ..samplers import checked_model
from ..spec import COVARIANCE_TYPES, ModelSpec, choose_spec, choose_weighting, declared_types
from ..summary import Summary
from ._base import MixtureEstimator, warn_of_columns
from ._fitting import Fit
from ._stream import Reservoir, batch_of
from ._summary import summarise
from ._uses import Uses

_MOST_SAVED_COLUMNS = 100  # for the covariances
_OF_COLUMNS = ("n_features_in_", "feature_names_in_", "notes_", "description_")


class DPMixture(ClusterMixin, Uses):  # type: ignore[misc]
    """A Bayesian mixture that finds how many clusters there are, and says how sure it is.

    It needs no tuning and no scaling of the columns. Cells may be missing (NaN). A data frame's
    categorical and boolean columns are modelled as categories, and so is text with few values.

    Parameters
    ----------
    n_clusters : int, optional
        Exactly this many clusters, with every prediction and profile at that level. By default,
        the best supported level of ``tree_``.
    column_types : dict, optional
        By a column's name or position: "continuous", "ordinal", "count", "categorical" or
        "circular:PERIOD". The rest are inferred.
    covariance_type : {"auto", "full", "diag", "spherical"}, default="auto"
        The components' shape. "auto" is "full", of a few factors if the data are wide; or "diag"
        if wide data have no factors.
    component : Component, optional
        A model of your own, for the columns as they are.
    mixing : Mixing, optional
        The prior on partitions. By default a ``FiniteMixture`` with a learned rate.
    merge_components : bool, default=True
        Join components into clusters of any shape. If False, each is a cluster.
    loss : {"vi", "binder", "least_squares"}, default="vi"
        What ``labels_`` minimises over the draws, unless components are merged under "vi".
    min_size : int or str, optional
        A count of rows, or a share such as "2%". A smaller cluster joins its nearest.
    group_shifts : bool, default=False
        Each of the fit's ``groups`` moves the clusters, as a batch or an instrument does.
    weight_type : {"auto", "frequency", "sampling"}, default="auto"
        What ``sample_weight`` holds: counts of rows, or weights of which only the ratios matter.
        "auto" takes whole numbers for counts if they can be, and fractions for sampling weights.
    warm_start : bool, default=False
        Start each fit from the last one. Clusters keep their numbers and names, and one is born,
        joined or retired only on clear evidence.
    iterations : int, optional
        Exactly this many steps, the burn-in included. By default, the data set the length.
        Short chains from further starts are added while the clusters are in doubt.
    burn_in, thin : int, optional
        The steps that are not saved, and one in how many of the rest is. By default both are
        chosen from the run's length.
    max_iter : int, optional
        A budget in steps.
    max_seconds : float, optional
        A budget in seconds for the sampling. A run that it cuts short is not reproducible.
    max_rows : int or None, default=2,000,000
        Of a taller table, the chains run on a sample of so many rows, and on the rows that it
        explains worst. Every row is still labelled and counted. None gives the chains all rows, as
        do Dask, weights, groups, a ``component`` and ``merge_components=False``.
    n_jobs : int, default=-1
        Threads. They never change the result.
    progress : bool, optional
        By default, a long run shows a bar on a terminal or in a notebook.
    random_state : int, Generator or RandomState, optional
        By default, the seed is drawn from NumPy's global generator.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        Clusters are numbered from 0, the largest first.
    probabilities_ : ndarray of shape (n_rows, n_clusters_)
        Each row's membership probabilities. Like ``cut`` and the other results for each row, they
        are worked out when first asked for. An X of over 64 MB must not change until then.
    n_clusters_ : int
    cluster_numbers_ : ndarray of shape (n_clusters_,)
        The labels, in the order of every other result: 0, 1, ... unless some were merged or lost.
    cluster_names_ : list of str
        From ``known`` or ``edit``, or else the numbers.
    cluster_descriptions_ : list of str
        What most sets each apart.
    suspect_labels_ : ndarray
        The positions of the rows whose ``known`` names the data contradict.
    n_clusters_posterior_ : dict
        The support for each number of clusters: a trained score that sums to 1. Only with
        ``merge_components=False`` is it a posterior probability.
    suggested_counts_ : list of int
        Up to three clearly different counts that are worth a look with ``cut``, this one first.
    tree_ : ClusterTree
        The hierarchy of clusters, with each split's support.
    outlier_probabilities_ : ndarray of shape (n_rows,)
        That a row belongs to no cluster, or has a stray cell. It has a label all the same.
    relevance_ : ndarray of shape (n_columns,)
        The probability that each column bears on the clusters.
    column_types_ : dict
        What each column was taken for, by its name, or by its position if X had no names.
        A data frame's names, free text and dates have no entry.
    sizes_, weights_ : ndarray of shape (n_clusters_,)
        Each cluster's number of rows, or their total weight; and its expected share.
    groups_ : ndarray of shape (n_groups,)
    group_weights_ : ndarray of shape (n_groups, n_clusters_)
        If the fit had groups: their names in sorted order, and each one's shares of the clusters.
    means_ : ndarray of shape (n_clusters_, n_columns)
    covariances_ : ndarray of shape (n_clusters_, n_columns, n_columns)
        Both are NaN for categorical columns.
    chain_ : Chain
        The first chain's draws, whose "clusters" are the components before any are joined.
    component_labels_ : ndarray of shape (n_rows,)
        Each row's component in the most probable draw.
    component_, mixing_ : Component, Mixing
        The model that the chain samples.
    covariance_type_ : str or None
    categories_ : dict
        For each categorical column, by position: its categories.
    category_shares_ : dict
        For each categorical column: their shares in each cluster, (n_clusters_, categories).
    posterior_ : stickmix.posterior.Posterior
        What the attributes above are read from.
    description_ : stickmix.tables.Description
        If X was a ``Table``: how it was read. Later tables are read against it.
    n_iter_ : int
        The steps taken.
    converged_ : bool
        Whether the chains agree about the clusters.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_columns,)
        Only if X had text names for its columns.

    Examples
    --------
    >>> import stickmix as sm
    >>> X, _ = sm.datasets.make_four_gaussians(random_state=0)
    >>> sm.DPMixture(random_state=0).fit(X).n_clusters_
    4
    """

    _SAVED_NAME = "DPMixture"
    _SAVED_ATTRIBUTES = (
        *MixtureEstimator._SAVED_ATTRIBUTES,
        "means_",
        "category_shares_",
        "relevance_",
        "suggested_counts_",
    )

    def __init__(
        self,
        *,
        n_clusters: int | None = None,
        column_types: Mapping[str | int, str] | None = None,
        covariance_type: str = "auto",
        component: Component | None = None,
        mixing: Mixing | None = None,
        merge_components: bool = True,
        loss: str = "vi",
        min_size: int | str | None = None,
        group_shifts: bool = False,
        weight_type: str = "auto",
        warm_start: bool = False,
        iterations: int | None = None,
        burn_in: int | None = None,
        thin: int | None = None,
        max_iter: int | None = None,
        max_seconds: float | None = None,
        max_rows: int | None = 2_000_000,
        n_jobs: int | None = -1,
        progress: bool | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.column_types = column_types
        self.covariance_type = covariance_type
        self.component = component
        self.mixing = mixing
        self.merge_components = merge_components
        self.loss = loss
        self.min_size = min_size
        self.group_shifts = group_shifts
        self.weight_type = weight_type
        self.warm_start = warm_start
        self.iterations = iterations
        self.burn_in = burn_in
        self.thin = thin
        self.max_iter = max_iter
        self.max_seconds = max_seconds
        self.max_rows = max_rows
        self.n_jobs = n_jobs
        self.progress = progress
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        errors: ArrayLike | Mapping[str, ArrayLike] | None = None,
        known: ArrayLike | None = None,
        path: PathLike | None = None,
        overwrite: bool = False,
        notes: Mapping[str, str] | None = None,
    ) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array, sparse matrix, data frame or Table of shape (n_rows, n_columns)
            A Dask array or data frame is fitted on the workers of the present client. Whatever
            has an entry for each row, here and in the other methods, is then a Dask array.
        y : ignored
        sample_weight : array of shape (n_rows,), optional
            A whole number means that many rows: see ``weight_type``. A row of weight 0 is only
            labelled.
        groups : array of shape (n_rows,), optional
            Each row's sample, site or batch. Groups share the clusters, in shares of their own.
        errors : array of X's shape, or a data frame or dict with some of its columns, optional
            Each cell's standard deviation of measurement. Means, covariances and clusters are then
            those of the true values. 0 is an exact cell, and NaN its column's median error.
        known : array of shape (n_rows,), optional
            Names for some rows, and None, NaN, "" or −1 for the others. Each name gets a cluster,
            and groups that nobody named are still found.
        path : str or path-like, optional
            A file to stream the chain to, which ``resume`` can take up.
        overwrite : bool
            Replace a file that is already at ``path``.
        notes : dict of str, optional
            Stored in the chain's header.

        Warns
        -----
        ConvergenceWarning
            If another run would still give quite other clusters when the budget runs out.
        UserWarning
            If a data frame's names, free text or dates are left out; if ``y`` looks like partial
            labels; or if the clusters merely mirror the groups.
        """
        last = getattr(self, "posterior_", None) if self.warm_start else None
        with fitting(self):
            fit = self._new_fit()
            dataset = self._rows_to_fit(X, sample_weight, groups, errors, known)
            warn_of_columns(dataset)
            if known is None and look_like_partial_labels(y):
                advice = "y is ignored, but looks like labels for some rows: pass it as known="
                warnings.warn(advice, stacklevel=2)
            earlier = last and Earlier(last, dataset.schema)
            return self._keep(dataset, *fit.run(dataset, path, overwrite, notes, earlier))

    def partial_fit(self, X: ArrayLike, y: None = None) -> Self:
        """Take in one more batch of rows. ``labels_`` and the like are then the batch's.

        Clusters keep their numbers and names, and one is born, joined or retired only on clear
        evidence. Each call fits the batch together with a sample of about 2,000 earlier rows, so
        the result is not exactly that of one fit to all. A loaded model has no rows, and draws
        some from itself. If a call fails, the model stays as it was.
        """
        if is_dask(X):
            raise ValueError("partial_fit is not available on Dask: give it batches in memory")
        if not hasattr(self, "posterior_"):
            return self.fit(X)
        last, fit = self._clusters, self._new_fit()
        batch = batch_of(check_columns(self, X, last.schema), last)
        posterior, caution, reservoir = self._reservoir_.followed_by(batch, fit, last)
        kept = {name: getattr(self, name) for name in _OF_COLUMNS if hasattr(self, name)}
        with fitting(self):
            self.__dict__.update(kept, _reservoir_=reservoir)
            return self._keep(batch, posterior, caution)

    def validate(
        self,
        X: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        errors: ArrayLike | Mapping[str, ArrayLike] | None = None,
        known: ArrayLike | None = None,
    ) -> None:
        """Raise what ``fit`` would for the arguments, and for X if it is given, without fitting."""
        (unfitted := clone(self))._new_fit()
        if X is not None:
            unfitted._declared_types(unfitted._rows_to_fit(X, sample_weight, groups, errors, known))

    @classmethod
    def resume(
        cls,
        path: PathLike,
        X: ArrayLike,
        iterations: int | None = None,
        *,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        errors: ArrayLike | Mapping[str, ArrayLike] | None = None,
        known: ArrayLike | None = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> Self:
        """Finish the fit that was writing ``path``, or extend it to ``iterations`` in all.

        On the same machine, the draws are those of a fit that was never stopped. On Dask the rows
        are seated afresh, so they are those of another, equally valid run. Give the weights,
        groups, errors and names again, if the fit had any.
        """

        def read(self: Self) -> Dataset:
            return self._rows_to_fit(X, sample_weight, groups, errors, known)

        return cls._resumed(path, X, read, iterations, n_jobs=n_jobs, progress=progress)

    def predict(
        self, X: ArrayLike, *, groups: ArrayLike | None = None, errors: ArrayLike | None = None
    ) -> Labels:
        """The most probable cluster of each row, of shape (n_rows,).

        A row whose group is not given, is missing, or was not in the fit gets the overall shares.
        With ``group_shifts``, a new group's shift is estimated from its rows in X. After a fit with
        errors, rows without any get each column's median error.
        """
        dataset, predictor = self._rows_in(X, groups, errors)
        labels: Labels = dataset.map(self._clusters.labeller(predictor))
        return labels

    def cut(self, n_clusters: int) -> Labels:
        """The training rows' labels for exactly so many clusters, from ``tree_`` with no refit.

        Past the tree's leaves, the widest are sliced across their longest axes.
        """
        labels: Labels = self._posterior.cut(whole_number("n_clusters", n_clusters, 1))
        if is_dask(labels):
            from ..distributed import Assignable

            return cast(Labels, Assignable.of(cast(Any, labels)))
        return labels

    def predict_proba(
        self, X: ArrayLike, *, groups: ArrayLike | None = None, errors: ArrayLike | None = None
    ) -> Floats:
        """The probability of each cluster for each row, of shape (n_rows, n_clusters_)."""
        if not self._predictor.spec.encoding.counts:
            refuse_sparse(X)
        dataset, predictor = self._rows_in(X, groups, errors)
        chances: Floats = dataset.map(predictor.probabilities)
        return chances

    def score_samples(self, X: ArrayLike, *, errors: ArrayLike | None = None) -> Floats:
        """The log posterior predictive density of each row, of shape (n_rows,).

        It includes the chance of a new cluster. Missing cells are integrated out, and columns
        that the fit left out (see ``summary``) are ignored. After a fit with errors, rows without
        any are taken as exact, which gives the density of the true values.
        """
        return self._map(self._predictor.log_density, X, errors)

    def score_band(self, X: ArrayLike, level: float = 0.95) -> Floats:
        """Pointwise credible bounds on ``score_samples``: lower and upper, of shape (2, n_rows)."""
        return self._map(
            partial(self._predictor.log_density_band, level=credible_level(level)), X
        ).T

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """The mean of ``score_samples``; higher is better."""
        return weighted_mean(self.score_samples(X), sample_weight)

    def impute(self, X: ArrayLike) -> Any:
        """A copy of X with each missing cell at its posterior mean, or its likeliest category."""
        return self._new_rows(X).as_given(self._predictor.imputed)

    def denoise(
        self, X: ArrayLike, errors: ArrayLike | None, *, groups: ArrayLike | None = None
    ) -> Any:
        """A copy of X with each cell that has an error at the posterior mean of its true value."""
        if not self._predictor.spec.encoding.measured:
            raise ValueError("denoise needs a fit with errors: give them to fit")
        dataset, predictor = self._rows_in(X, groups, errors)
        if not isinstance(dataset, LocalDataset):
            raise ValueError("denoise is not available on Dask: use rows in memory")
        return self._new_rows(X).as_given(lambda _: denoised(predictor, dataset.matrix))

    def sample(self, n_samples: int = 1, random_state: RandomState = None) -> tuple[Floats, Labels]:
        """Draw rows from the posterior predictive.

        Returns
        -------
        X : ndarray of shape (n_samples, n_columns)
            A column of text holds positions in ``categories_``.
        labels : ndarray of shape (n_samples,)
            Each row's cluster, drawn from its membership probabilities.
        """
        predictor, count = self._predictor, whole_number("n_samples", n_samples, 1)
        require_memory(32 * count * self.n_features_in_, "the sample", "lower n_samples")
        seed = seed_from(self.random_state if random_state is None else random_state)
        rows, labels = predictor.sample(count, self.n_features_in_, seed)
        return rows, self._clusters.numbered(labels)

    def cluster_intervals(self, level: float = 0.95) -> ClusterIntervals:
        """Credible intervals for each cluster's size, mean and covariance."""
        level, profiles = credible_level(level), self._posterior.profiles
        return ClusterIntervals(
            profiles.size_intervals(level),
            profiles.mean_intervals(level),
            profiles.covariance_intervals(level),
        )

    def outcome(self, y: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """Each cluster's mean of a number, or shares of a category, that played no part in the fit.

        It is corrected for misclassification, and laid out as ``LatentClasses.outcome`` is.
        """
        return self._posterior.outcome(y, level)

    def group_intervals(self, level: float = 0.95) -> Floats:
        """Credible bounds on ``group_weights_``: lower and upper, (2, n_groups, n_clusters_)."""
        if (weights := self._clusters.group_weights) is None:
            raise ValueError("the fit had no groups: give them to fit")
        return weights.intervals(credible_level(level))

    def summary(self) -> Summary:
        """What was found: a headline, a table of the clusters and notes, ready to print."""
        is_asked = self.n_clusters is not None
        return self._loaded_summary() or summarise(self._posterior, self.converged_, is_asked)

    @property
    def cluster_descriptions_(self) -> list[str]:
        """What most sets each cluster apart, in a few words."""
        digest = self.summary().digest
        return [", ".join(own) or "all rows" for own in (digest.traits if digest else ())]

    @cached_property
    def relevance_(self) -> Floats:
        """The probability that each column bears on the clusters."""
        return self._posterior.relevance

    @cached_property
    def outlier_probabilities_(self) -> Any:
        """That each row belongs to no cluster, or has a stray cell."""
        return self._row_result("outlier_probabilities")

    @cached_property
    def component_labels_(self) -> Any:
        """Each row's component in the most probable draw."""
        return self._row_result("component_labels")

    @property
    def covariances_(self) -> Floats:
        """Each cluster's covariance. Past 500 columns it is worked out when asked for."""
        saved: Floats | None = vars(self).get("_covariances_")
        return self._posterior.profiles.covariances if saved is None else saved

    @property
    def _kept_covariances(self) -> Floats | None:
        return self.covariances_ if self.n_features_in_ <= _MOST_SAVED_COLUMNS else None

    @cached_property
    def _reservoir_(self) -> Reservoir:
        return Reservoir.after(self._clusters, self.sizes_.sum())

    def _new_fit(self) -> Fit:
        choice("covariance_type", self.covariance_type, ("auto", *COVARIANCE_TYPES))
        choice("weight_type", self.weight_type, WEIGHT_TYPES)
        choice("warm_start", self.warm_start, (True, False))
        if self.max_rows is not None:
            whole_number("max_rows", self.max_rows, POLICY.pilot_rows, 2**53)
        level = Level(
            None if self.n_clusters is None else whole_number("n_clusters", self.n_clusters, 1),
            choice("merge_components", self.merge_components, (True, False)),
            choice("loss", self.loss, LOSSES),
            _least_size(self.min_size),
        )
        if choice("group_shifts", self.group_shifts, (True, False)) and self.component is not None:
            raise ValueError("give component or group_shifts, not both")
        checked_model(self.component, self.mixing)
        if self.component is not None and self.covariance_type != "auto":
            raise ValueError("give component or covariance_type, not both")
        if self.component is not None and self.column_types:
            raise ValueError(
                "give component or column_types, not both: a component sees the columns as they are"
            )
        return Fit(self, self._SAVED_NAME, self._choose, level)

    def _choose(self, dataset: Dataset) -> ModelSpec:
        types = self._declared_types(dataset)
        return choose_spec(
            dataset, types, self.covariance_type, self.component, self.mixing, self.group_shifts
        )

    def _declared_types(self, dataset: Dataset) -> dict[int, str]:
        """Hold the arguments against the data."""
        if (self.n_clusters or 1) > (n_rows := len(dataset.sampled.sample)):
            raise ValueError(message(f"`n_clusters` must be at most the {n_rows} rows"))
        if self.group_shifts and not dataset.groups:
            raise ValueError(message("`group_shifts` needs `groups`: each row's batch or site"))
        if (dataset.measured or dataset.known) and self.component is not None:
            raise ValueError(
                "a component of your own takes no errors or known: see models.Measured and "
                "models.Names"
            )
        if dataset.known and not (self.merge_components and self.loss == "vi"):
            raise ValueError(
                "known sets the clusters, so it takes no loss or merge_components=False"
            )
        return declared_types(self.column_types, dataset)

    def _dataset(self, X: ArrayLike, schema: Schema | None = None) -> Dataset:
        has_counts = self._predictor.spec.encoding.counts if schema else self.component is None
        counts = LocalDataset.of_sparse_counts(self, X, schema) if has_counts else None
        return counts or super()._dataset(X, schema)

    def _rows_to_fit(
        self, X: ArrayLike, sample_weight: Any, groups: Any, errors: Any, known: Any
    ) -> Dataset:
        dataset = with_errors(self._dataset(X), errors)
        dataset = dataset if known is None else with_names(dataset, known)
        dataset = dataset if groups is None else with_groups(dataset, groups)
        if sample_weight is not None:
            dataset.weights = numbers_beside(dataset, sample_weight, "sample_weight")
            dataset.weighting = choose_weighting(dataset, self.weight_type, self.component is None)
        return dataset

    def _name_clusters(self, clusters: Clusters) -> None:
        super()._name_clusters(clusters)
        spec, self.tree_ = clusters.predictor.spec, clusters.tree
        self.cluster_numbers_, self.covariance_type_ = clusters.numbers, spec.covariance_type
        self.cluster_names_ = clusters.all_names
        names = getattr(self, "feature_names_in_", range(self.n_features_in_))
        types, left_out = spec.encoding.column_types(), clusters.schema.left_out
        self.column_types_ = {names[j]: kind for j, kind in types.items() if j not in left_out}
        if weights := clusters.group_weights:
            self.groups_, self.group_weights_ = np.array(weights.groups), weights.means

    def _name_findings(self, posterior: Posterior) -> None:
        super()._name_findings(posterior)
        self.means_, self.category_shares_ = posterior.profiles.means, posterior.category_shares
        self.suggested_counts_ = posterior.suggested_counts
        self.suspect_labels_ = posterior.suspects

    def _saved_state(self) -> dict[str, Any]:
        return super()._saved_state() | {"covariances": self._kept_covariances}

    def _load_state(self, state: dict[str, Any]) -> None:
        super()._load_state(state)
        self._covariances_ = state["covariances"]

    def _map(self, function: Any, X: ArrayLike, errors: Any = None) -> Floats:
        dataset = self._rows_in(X, None, errors)[0]
        for _ in self._predictor.spec.encoding.measured if errors is None else ():
            dataset = dataset.extended(dataset.map(_zeros))
        results: Floats = dataset.map(function)
        return results


def _zeros(matrix: Any) -> Floats:
    return np.zeros(len(matrix))


def _least_size(min_size: Any) -> float:
    """In rows, or below 1 as a share."""
    if not isinstance(min_size, str):
        return 0 if min_size is None else whole_number("min_size", min_size, 0, 2**53)
    if not re.fullmatch(r"\s*\d{1,2}(\.\d*)?\s*%\s*", min_size):
        raise ValueError(
            message(f"`min_size` must be a count, or a share such as '2%'; got {min_size!r}")
        )
    return float(min_size.strip(" %")) / 100
