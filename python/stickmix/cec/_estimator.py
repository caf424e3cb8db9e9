"""The scikit-learn estimator."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax
from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._common.arguments import Floats, Labels, RandomState
from ..dataset import fitting, refuse_sparse
from ..saving import Saveable
from ._degenerate import DegenerateDataWarning
from ._fit import Solution, describe_clusters, log_density, solve
from ._inputs import column_names, read_rows, read_weights
from ._plan import DEFAULT_COUNT, make_plan

if TYPE_CHECKING:
    from ..summary import Summary


class CEC(ClusterMixin, Saveable, BaseEstimator):  # type: ignore[misc]
    """Cross-entropy clustering: Gaussian clusters, of which the needless ones are dropped.

    The cost Σ p_k (−ln p_k + H_k) is lowered by moving one row at a time. Here p_k is a cluster's
    share of the rows, and H_k its cross-entropy with the best Gaussian of its family.

    Parameters
    ----------
    n_clusters : int or list of int, default=10
        Clusters at the start; without ``split``, the most there can be. Each count of a list is
        tried. It may be left out where ``init`` or ``family`` lists the clusters.
    family : str or list of str, default="all"
        "all", "spherical", "diagonal", "fixedr", "covariance", "eigenvalues" or "mean", or the
        start of one of these. A list gives each starting cluster its own.
    param : float, array or list, optional
        The variance of "fixedr", the (n_columns, n_columns) matrix of "covariance", or the
        (n_columns,) values of "eigenvalues" or "mean". With a list of families, a list with one
        value for each family that takes one, in order.
    init : {"k-means++", "random"} or array of shape (n_clusters, n_columns), default="k-means++"
        How centres are drawn, or the centres. Each row starts at its nearest one.
    min_size : int or str, default="auto"
        A smaller cluster is removed. A count, or a share such as "5%"; raised to what the family
        needs (n_columns + 1 for "all"). "auto" is "5%", but in split mode twice what the family
        needs, and at least 5.
    n_init : int, default=1
        Starts for each count. The best is kept.
    max_iter : int, default=25
        The most sweeps over the rows; in split mode, for each descent.
    split : bool, default=False
        Whether to discover more clusters by splitting those found.
    split_criterion : {"bic", "cost"}, default="bic"
        What a split must lower: the cost with BIC's penalty for parameters, or the cost alone.
    split_depth : int, default=8
        The most rounds of splitting.
    split_tries : int, default=5
        Attempts to split each cluster in each round.
    split_limit : int, default=100
        The most clusters in split mode.
    stop_like_r : bool, default=True
        From given centres, without ``split``, end where R's CEC does. R stops early after a sweep
        that removes a cluster and leaves none of its rows to place; False goes on.
    standardise : bool, default=False
        Search with each column scaled to variance 1. The results are in the data's own units.
    n_jobs : int, optional
        Threads for the starts; −1 is every core. An active joblib backend, such as Dask's, runs
        them instead. The result depends on neither.
    random_state : int, Generator or RandomState, optional
        By default, the seed is drawn from NumPy's global generator.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        Clusters are numbered from 0, the largest first.
    n_clusters_ : int
    cost_ : float
        In nats for each row.
    cost_history_ : ndarray of shape (n_iter_,)
        The cost after each sweep.
    n_iter_ : int
    converged_ : bool
        Whether the last sweep moved no row.
    weights_, sizes_ : ndarray of shape (n_clusters_,)
        Each cluster's share, and its number of rows (with ``sample_weight``, its weight).
    families_ : list of str
        Each cluster's family.
    means_, sample_means_ : ndarray of shape (n_clusters_, n_columns)
        The means of the fitted Gaussians, and of the clusters' rows.
    covariances_, sample_covariances_ : ndarray of shape (n_clusters_, n_columns, n_columns)
        The covariances of the fitted Gaussians, and of the clusters' rows (divisor n_k).
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_columns,)
        Only if X had text names for its columns.

    Examples
    --------
    >>> import stickmix as sm
    >>> X, _ = sm.datasets.make_four_gaussians(random_state=0)
    >>> sm.CEC(split=True, random_state=0).fit(X).n_clusters_
    4
    """

    _SAVED_NAME = "CEC"
    _SAVED_ATTRIBUTES = (
        *("n_clusters_", "sizes_", "weights_", "families_", "cost_", "cost_history_", "n_iter_"),
        *("converged_", "means_", "covariances_", "sample_means_", "sample_covariances_"),
    )

    def __init__(
        self,
        n_clusters: int | Sequence[int] = DEFAULT_COUNT,
        family: str | Sequence[str] = "all",
        param: Any = None,
        *,
        init: str | ArrayLike = "k-means++",
        min_size: int | str = "auto",
        n_init: int = 1,
        max_iter: int = 25,
        split: bool = False,
        split_criterion: str = "bic",
        split_depth: int = 8,
        split_tries: int = 5,
        split_limit: int = 100,
        stop_like_r: bool = True,
        standardise: bool = False,
        n_jobs: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.family = family
        self.param = param
        self.init = init
        self.min_size = min_size
        self.n_init = n_init
        self.max_iter = max_iter
        self.split = split
        self.split_criterion = split_criterion
        self.split_depth = split_depth
        self.split_tries = split_tries
        self.split_limit = split_limit
        self.stop_like_r = stop_like_r
        self.standardise = standardise
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_columns)
            Numbers, with none missing.
        y : ignored
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts. Weights that average below 1 are scaled up to that.
            A row of weight 0 has no influence, and is labelled as by ``predict``.

        Warns
        -----
        DegenerateDataWarning
            Once, if the result had to be regularised.
        """
        with fitting(self):
            self._search(X, sample_weight)
            if self._cautions:
                warnings.warn(" ".join(self._cautions), DegenerateDataWarning, stacklevel=2)
        return self

    def validate(self, X: ArrayLike, *, sample_weight: ArrayLike | None = None) -> None:
        """Raise what ``fit`` would for the arguments and X, without fitting."""
        unfitted = clone(self)
        n_rows, n_columns = read_rows(unfitted, X, reset=True).shape
        weights = read_weights(sample_weight, n_rows)
        make_plan(unfitted, n_rows if weights is None else weights.sum(), n_columns)

    def predict(self, X: ArrayLike) -> Labels:
        """The most probable cluster of each row, of shape (n_rows,).

        On the training rows it can differ from ``labels_`` near a border, since a sweep also
        counts how a row would change the clusters.
        """
        labels: Labels = self._log_joint(self._new_rows(X)).argmax(axis=1)
        return labels

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The probability of each cluster for each row, of shape (n_rows, n_clusters_)."""
        refuse_sparse(X)
        return np.asarray(softmax(self._log_joint(self._new_rows(X)), axis=1))

    def score_samples(self, X: ArrayLike) -> Floats:
        """The log density of the fitted mixture at each row, of shape (n_rows,)."""
        return np.asarray(logsumexp(self._log_joint(self._new_rows(X)), axis=1))

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """The mean log density of the rows; higher is better."""
        densities = self.score_samples(X)
        return float(np.average(densities, weights=read_weights(sample_weight, len(densities))))

    def bic(self, X: ArrayLike) -> float:
        """The Bayesian information criterion of the fitted mixture on X; lower is better."""
        densities = self.score_samples(X)
        return float(self._n_parameters * np.log(len(densities)) - 2 * densities.sum())

    def summary(self) -> "Summary":
        """What was found: a headline, a table of the clusters and notes, ready to print."""
        from ._summary import summarise

        check_is_fitted(self, "means_")
        return self._loaded_summary() or summarise(self, self._cautions)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _search(self, X: ArrayLike, sample_weight: ArrayLike | None) -> None:
        all_rows = rows = read_rows(self, X, reset=True)
        all_weights = weights = read_weights(sample_weight, len(rows))
        if weights is not None and not weights.all():
            rows, weights = rows[weights > 0], weights[weights > 0]
        plan = make_plan(self, len(rows) if weights is None else weights.sum(), rows.shape[1])
        centre, scale = _units(rows, weights) if self.standardise else (0.0, np.ones(rows.shape[1]))
        if self.standardise:
            rows = (rows - centre) / scale
            plan = (
                plan
                if plan.centres is None
                else replace(plan, centres=(plan.centres - centre) / scale)
            )
        solution = solve(rows, weights, plan, column_names(self))
        self._keep(rows, weights, solution, centre, scale)

        labels: Labels = solution.outcome.labels.astype(np.intp)
        if all_weights is not None and len(rows) < len(all_rows):
            labels = self._log_joint(all_rows).argmax(axis=1)
            labels[all_weights > 0] = solution.outcome.labels
        self.labels_ = labels

    def _keep(
        self,
        rows: Floats,
        weights: Floats | None,
        solution: Solution,
        centre: Floats | float,
        scale: Floats,
    ) -> None:
        outcome, units, log_unit = solution.outcome, np.outer(scale, scale), np.log(scale).sum()
        sizes, *moments = describe_clusters(rows, weights, solution)
        self.sample_means_, self.means_ = (means * scale + centre for means in moments[::2])
        self.sample_covariances_, self.covariances_ = (own * units for own in moments[1::2])
        self.sizes_ = sizes.astype(np.intp) if weights is None else sizes
        self.weights_ = sizes / sizes.sum()
        self.n_clusters_ = len(sizes)
        self.families_ = [solution.plan.models[model].family for model in outcome.models]
        self.cost_, self.cost_history_ = outcome.cost + log_unit, outcome.costs + log_unit
        self.n_iter_, self.converged_ = len(outcome.costs), outcome.converged
        self._n_parameters, self._cautions = outcome.n_parameters, solution.cautions

    def _saved_state(self) -> dict[str, Any]:
        return {"n_parameters": self._n_parameters}

    def _load_state(self, state: dict[str, Any]) -> None:
        self._n_parameters = state["n_parameters"]
        self._log_joint(self.means_[:1].reshape(1, self.n_features_in_))

    def _new_rows(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "means_")
        return read_rows(self, X, reset=False)

    def _log_joint(self, rows: Floats) -> Floats:
        gaussians = zip(self.means_, self.covariances_, strict=True)
        joint: Floats = np.column_stack([log_density(rows, *gaussian) for gaussian in gaussians])
        joint += np.log(self.weights_)
        return joint


def _units(rows: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """Each column's mean, and its deviation or else 1."""
    centre = np.average(rows, axis=0, weights=weights)
    scale = np.sqrt(np.average((rows - centre) ** 2, axis=0, weights=weights))
    return centre, np.where((np.ptp(rows, axis=0) > 0) & (scale > 0), scale, 1)
