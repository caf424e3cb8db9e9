"""The scikit-learn regressor."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, column_or_1d

from .._common.arguments import Floats, Labels, RandomState, choice, credible_level
from .._common.files import PathLike
from .._common.rows import unmasked
from ..dataset import Dataset, fitting, is_dask, with_target
from ..models import CovariateMixing, Mixing
from ..posterior import Clusters, Level, RegimeIntervals, Regimes
from ..samplers import checked_model
from ..spec import choose_regression
from ..summary import Summary
from ._base import MixtureEstimator, warn_of_columns
from ._fitting import Fit
from ._regression_summary import summarise_regimes


class DPRegressor(RegressorMixin, MixtureEstimator):  # type: ignore[misc]
    """A mixture of linear regressions that finds how many regimes there are.

    Which regime holds may depend on the covariates, and it learns whether it does. Covariates may
    be missing (NaN) or categorical, and need no scaling. ``score`` is scikit-learn's R².

    Parameters
    ----------
    gating : bool, default=True
        Let the regimes' weights depend on the covariates, where the data show that they do.
    mixing : Mixing, optional
        The prior on partitions. By default a ``FiniteMixture`` with a learned rate.
    iterations, burn_in, thin, max_iter, max_seconds, n_jobs, progress, random_state
        As for ``DPMixture``.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        Each row's regime, given its y. Regimes are numbered from 0, the largest first.
    probabilities_ : ndarray of shape (n_rows, n_clusters_)
    n_clusters_ : int
    n_clusters_posterior_ : dict
        The support for each number of regimes: a score that sums to 1, and no posterior.
    coef_ : ndarray of shape (n_clusters_, n_terms)
        A numeric column is one term. A categorical one has a term for each category but the first.
    term_names_ : list of str
    intercept_, deviations_ : ndarray of shape (n_clusters_,)
        The second is the standard deviation of y about each regime's line, far outliers apart.
    sizes_, weights_ : ndarray of shape (n_clusters_,)
        Each regime's number of rows, and its expected share.
    gating_columns_ : list
        The columns that the regimes' weights were found to depend on, by name if X had names.
    chain_, component_, mixing_, categories_, posterior_, n_iter_, converged_
        As for ``DPMixture``.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_columns,)

    Examples
    --------
    >>> import numpy as np
    >>> import stickmix as sm
    >>> random = np.random.default_rng(0)
    >>> x = random.uniform(0, 10, (200, 1))
    >>> y = np.resize([1, -2], 200) * x[:, 0] + random.normal(size=200)
    >>> sm.DPRegressor(random_state=0).fit(x, y).n_clusters_
    2
    """

    _SAVED_NAME = "DPRegressor"

    def __init__(
        self,
        *,
        gating: bool = True,
        mixing: Mixing | None = None,
        iterations: int | None = None,
        burn_in: int | None = None,
        thin: int | None = None,
        max_iter: int | None = None,
        max_seconds: float | None = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.gating = gating
        self.mixing = mixing
        self.iterations = iterations
        self.burn_in = burn_in
        self.thin = thin
        self.max_iter = max_iter
        self.max_seconds = max_seconds
        self.n_jobs = n_jobs
        self.progress = progress
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        path: PathLike | None = None,
        overwrite: bool = False,
        notes: Mapping[str, str] | None = None,
    ) -> Self:
        """Find the regimes.

        Parameters
        ----------
        X : array, sparse matrix, data frame or Table of shape (n_rows, n_columns)
            It may be a Dask collection, as for ``DPMixture``.
        y : array of shape (n_rows,)
        path, overwrite, notes
            As for ``DPMixture.fit``.
        """
        with fitting(self):
            fit, dataset = self._new_fit(), _with_y(self._dataset(X), y)
            warn_of_columns(dataset)
            return self._keep(dataset, *fit.run(dataset, path, overwrite, notes))

    def validate(self, X: ArrayLike | None = None, y: ArrayLike | None = None) -> None:
        """Raise what ``fit`` would for the arguments, and for X and y if given, without fitting."""
        (unfitted := clone(self))._new_fit()
        if X is not None:
            _with_y(unfitted._dataset(X), y)

    @classmethod
    def resume(
        cls,
        path: PathLike,
        X: ArrayLike,
        y: ArrayLike,
        iterations: int | None = None,
        *,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> Self:
        """Finish the fit that was writing ``path``, or extend it, as ``DPMixture.resume`` does."""

        def read(self: Self) -> Dataset:
            return _with_y(self._dataset(X), y)

        return cls._resumed(path, X, read, iterations, n_jobs=n_jobs, progress=progress)

    def predict(self, X: ArrayLike) -> Floats:
        """The mean of y for each row, of shape (n_rows,). It may lie between two regimes."""
        means: Floats = self._new_rows(X).map(self._regimes.mean)
        return means

    def predict_quantiles(self, X: ArrayLike, quantiles: ArrayLike = (0.05, 0.5, 0.95)) -> Floats:
        """Quantiles of a new y for each row, of shape (n_rows, n_quantiles)."""
        levels = np.ravel(quantiles)
        if not (len(levels) and levels.dtype.kind == "f" and np.all((levels > 0) & (levels < 1))):
            raise ValueError(f"quantiles must be between 0 and 1, such as 0.9; got {quantiles!r}")
        found: Floats = self._new_rows(X).map(partial(self._regimes.quantiles, levels=levels))
        return found

    def log_density(self, X: ArrayLike, y: ArrayLike) -> Floats:
        """The log posterior predictive density of each y given its row, of shape (n_rows,)."""
        logs: Floats = _with_y(self._new_rows(X), y).map(self._regimes.log_density)
        return logs

    def regime_probabilities(self, X: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """Of shape (n_rows, n_clusters_): given the covariates alone, or given y too."""
        rows = self._new_rows(X) if y is None else _with_y(self._new_rows(X), y)
        chances: Floats = rows.map(self._predictor.probabilities)
        return chances

    def predict_regimes(self, X: ArrayLike, y: ArrayLike | None = None) -> Labels:
        """The most probable regime of each row, of shape (n_rows,)."""
        labels: Labels = self.regime_probabilities(X, y).argmax(axis=1)
        return labels

    def coef_intervals(self, level: float = 0.95) -> RegimeIntervals:
        """Credible intervals for each regime's intercept, coefficients and deviation."""
        return self._regimes.intervals(credible_level(level))

    def summary(self) -> Summary:
        """What was found: a headline, a table of the regimes and notes, ready to print."""
        saved = self._loaded_summary()
        return saved or summarise_regimes(self._posterior, self._regimes, self.converged_)

    def _new_fit(self) -> Fit:
        checked_model(None, self.mixing)
        if isinstance(self.mixing, CovariateMixing):
            raise TypeError("DPRegressor makes its own CovariateMixing: give the mixing within it")
        gated = choice("gating", self.gating, (True, False))
        choose = partial(choose_regression, mixing=self.mixing, gated=gated)
        return Fit(self, self._SAVED_NAME, choose, Level())

    def _name_clusters(self, clusters: Clusters) -> None:
        super()._name_clusters(clusters)
        self.regimes_ = regimes = Regimes(clusters.predictor, clusters.schema)
        means = regimes.draws.mean(axis=0)
        self.intercept_, self.coef_, self.deviations_ = means[:, 0], means[:, 1:-1], means[:, -1]
        names = getattr(self, "feature_names_in_", range(self.n_features_in_))
        self.term_names_ = regimes.names
        self.gating_columns_ = [names[j] for j in regimes.gate_columns]

    @property
    def _regimes(self) -> Regimes:
        check_is_fitted(self, "regimes_")
        return self.regimes_


def _with_y(dataset: Dataset, y: Any) -> Dataset:
    if y is None:
        raise ValueError("DPRegressor requires y to be passed, but the target y is None")
    return with_target(dataset, y if is_dask(y) else column_or_1d(unmasked(y), warn=True))
