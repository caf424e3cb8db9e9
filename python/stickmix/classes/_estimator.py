"""The scikit-learn estimator."""

import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._common.arguments import (
    Floats,
    Labels,
    RandomState,
    choice,
    credible_level,
    seed_from,
    thread_count,
    whole_number,
)
from .._common.files import PathLike
from .._common.messages import message
from ..chain import Chain, load_to_resume
from ..dataset import (
    WEIGHT_TYPES,
    LocalDataset,
    fitting,
    is_dask,
    refuse_sparse,
    types_of,
    weighted_mean,
)
from ..diagnostics import ConvergenceWarning
from ..mixture import Record
from ..posterior import outcome_table
from ..samplers import Budget
from ..saving import Saveable
from ..summary import Summary
from ._findings import Findings
from ._residuals import residual_table
from ._run import Run, caution
from ._study import Study
from ._summary import summarise

_COUNTS_NOTE = "LatentClasses counts"
_UNRECORDED = ("n_jobs", "progress", "random_state", "column_types")
_MOST_CLASSES, _POLISHED_DRAWS = 200, 10


@dataclass(frozen=True, eq=False)
class _Rows:
    """What only a fit has, and a saved model lacks."""

    study: Study
    run: Run
    chain: Chain
    facts: dict[str, float]  # of the fitted count's maximum


class LatentClasses(ClusterMixin, Saveable, BaseEstimator):  # type: ignore[misc]
    """Latent class and latent profile analysis, with posterior intervals and the usual maxima.

    Each component is a class, within which the items are independent. Nothing is trained or
    merged, and no column is transformed or screened. Cells may be missing (NaN).

    Parameters
    ----------
    n_classes : int, optional
        By default, the likeliest under its posterior.
    column_types : dict, optional
        By a column's name or position: "categorical", "ordinal", "count" or "continuous". Of the
        rest, text and numbers with two values, or up to ten whole ones, are categorical.
    covariance_type : {"diag", "full"}, default="diag"
        Of the continuous items within a class.
    shared_covariance : bool, default=False
        Whether all classes have the same one.
    weight_type : {"auto", "frequency", "sampling"}, default="auto"
        What ``sample_weight`` holds. "auto" takes whole numbers for counts of rows.
    iterations, burn_in, thin : int, optional
        The chain's steps in all, those that are not saved, and one in how many of the rest is.
        By default it runs until the shares have settled, within a budget.
    n_jobs : int, default=-1
        Threads. They never change the result.
    progress : bool, optional
        By default, a long run shows a bar on a terminal or in a notebook.
    random_state : int, Generator or RandomState, optional

    Attributes
    ----------
    n_classes_ : int
    n_classes_posterior_ : dict
        The posterior probability of each number of classes.
    labels_ : ndarray of shape (n_rows,)
        Each row's likeliest class, by its items. Classes are numbered from 0, the largest first.
    probabilities_ : ndarray of shape (n_rows, n_classes_)
    weights_, maximum_weights_ : ndarray of shape (n_classes_,)
        The classes' shares: their posterior means, and those at the maximum of the likelihood.
    sizes_ : ndarray of shape (n_classes_,)
        The rows with each label, or their total weight.
    covariances_ : ndarray of shape (n_classes_, n_continuous, n_continuous)
        Of the continuous items.
    column_types_ : dict
        What each item was taken for, by its name, or by its position if X had no names.
    categories_ : dict
        For each categorical or ordinal item, by position: its levels.
    schema_ : stickmix.dataset.Schema
        How X is read.
    chain_ : Chain
        The draws, whose classes are not aligned, and whose rows are sorted by their answers.
    n_iter_ : int
    converged_ : bool
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_columns,)
        Only if X had text names for its columns.

    Examples
    --------
    >>> import numpy as np, stickmix as sm
    >>> rng = np.random.default_rng(0)
    >>> answers = rng.random((500, 6)) < rng.choice([0.2, 0.8], (500, 1))
    >>> sm.LatentClasses(random_state=0).fit(answers).n_classes_
    2
    """

    _SAVED_NAME = "LatentClasses"
    _SAVED_ATTRIBUTES = ("n_classes_posterior_", "sizes_", "n_iter_", "converged_")

    def __init__(
        self,
        n_classes: int | None = None,
        *,
        column_types: Mapping[str | int, str] | None = None,
        covariance_type: str = "diag",
        shared_covariance: bool = False,
        weight_type: str = "auto",
        iterations: int | None = None,
        burn_in: int | None = None,
        thin: int | None = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.n_classes = n_classes
        self.column_types = column_types
        self.covariance_type = covariance_type
        self.shared_covariance = shared_covariance
        self.weight_type = weight_type
        self.iterations = iterations
        self.burn_in = burn_in
        self.thin = thin
        self.n_jobs = n_jobs
        self.progress = progress
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        *,
        covariates: Any = None,
        sample_weight: ArrayLike | None = None,
        path: PathLike | None = None,
        overwrite: bool = False,
        notes: Mapping[str, str] | None = None,
    ) -> Self:
        """Find the classes.

        Parameters
        ----------
        X : array, data frame or Table of shape (n_rows, n_items)
        y : ignored
        covariates : array, series or data frame with a row for each of X's, optional
            Numbers or categories that may predict the class: see ``covariate_effects``. They do
            not change the classes. A row with a gap in them is left out of the effects alone.
        sample_weight : array of shape (n_rows,), optional
            Counts of rows, or a survey's weights: see ``weight_type``.
        path, overwrite, notes
            As for ``DPMixture.fit``.
        """
        with fitting(self):
            budget, study = self._checked_budget(), self._study(X, covariates, sample_weight)
            for notice in study.schema.notices:
                warnings.warn(notice, stacklevel=2)
            run = self._run(study)
            counts = {int(self.n_classes): 1.0} if self.n_classes else run.count_posterior()
            arguments = {k: v for k, v in self.get_params().items() if k not in _UNRECORDED}
            arguments["column_types"] = study.types
            record = {"arguments": arguments, "names": study.schema.names}
            notes = {**(notes or {}), _COUNTS_NOTE: json.dumps(list(counts.items()))}
            chain = run.sample(_likeliest(counts), budget, record, notes, path, overwrite)
            return self._keep(study, run, chain, counts, path)

    def validate(
        self, X: ArrayLike | None = None, *, covariates: Any = None, sample_weight: Any = None
    ) -> None:
        """Raise what ``fit`` would for the arguments, and for X if it is given, without fitting."""
        (unfitted := clone(self))._checked_budget()
        if X is not None:
            unfitted._study(X, covariates, sample_weight)

    @classmethod
    def resume(
        cls,
        path: PathLike,
        X: ArrayLike,
        iterations: int | None = None,
        *,
        covariates: Any = None,
        sample_weight: ArrayLike | None = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> Self:
        """Finish the fit that was writing ``path``, or extend it, as ``DPMixture.resume`` does."""
        total = None if iterations is None else whole_number("iterations", iterations, 1, 2**53)
        record = Record.of(stored := load_to_resume(path))
        if record is None or record.plan is None or record.estimator != cls._SAVED_NAME:
            writer = f"{record.estimator}: use its" if record else "a sampler: use stickmix's"
            raise ValueError(f"{path} was written by {writer} resume")
        types = {int(j): kind for j, kind in record.arguments["column_types"].items()}
        arguments: Any = record.arguments | {
            "column_types": types or None,
            "random_state": stored.seed,
        }
        self = cls(**arguments, n_jobs=n_jobs, progress=progress)
        run = self._run(study := self._study(X, covariates, sample_weight))
        counts = dict(json.loads(stored.notes[_COUNTS_NOTE]))
        chain = run.resume(_likeliest(counts), path, stored, record.plan, total)
        return self._keep(study, run, chain, counts, path)

    def predict(self, X: ArrayLike) -> Labels:
        """The most probable class of each row, of shape (n_rows,)."""
        return np.asarray(self._memberships(X)[0].argmax(axis=1))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The posterior probability of each class for each row, of shape (n_rows, n_classes_)."""
        refuse_sparse(X)
        return self._memberships(X)[0]

    def score_samples(self, X: ArrayLike) -> Floats:
        """The log posterior predictive density of each row, of shape (n_rows,)."""
        return self._memberships(X)[1]

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """The mean of ``score_samples``; higher is better."""
        return weighted_mean(self.score_samples(X), sample_weight)

    def compare(self, counts: Iterable[int] | None = None) -> pd.DataFrame:
        """The table that justifies a count, from the maximum of the likelihood at each.

        Parameters
        ----------
        counts : iterable of int, optional
            By default, from 1 to two more than the fitted one.

        Returns
        -------
        pandas.DataFrame
            Indexed by count: "log_likelihood", "n_parameters", "bic", "entropy", "smallest_share",
            "aic" and "adjusted_bic", and "posterior" unless the count was given. The entropy is 1
            if every row's class is certain. A likelihood that has no maximum is NaN.
        """
        rows, given = self._rows, range(1, self.n_classes_ + 3) if counts is None else counts
        if not isinstance(given, Iterable) or not (given := list(given)):
            raise TypeError(f"counts must be some numbers, such as range(1, 7); got {counts!r}")
        asked = [whole_number("counts", count, 1, _MOST_CLASSES) for count in given]
        maxima = rows.run.maxima
        found = [rows.facts if k == self.n_classes_ else maxima.row(maxima[k]) for k in asked]
        table = pd.DataFrame(found, pd.Index(asked, name="classes"))
        chances = [self.n_classes_posterior_.get(k, 0.0) for k in asked]
        return table if self.n_classes else table.assign(posterior=chances)

    def shares(self, level: float = 0.95) -> pd.DataFrame:
        """The classes' shares, indexed by class: "estimate", "lower", "upper" and "maximum"."""
        return self._findings.shares(credible_level(level))

    def profiles(self, level: float = 0.95) -> pd.DataFrame:
        """Each class's probability of each answer, and its mean of each number.

        Returns
        -------
        pandas.DataFrame
            "class", "column", "level" (or "mean"), the posterior mean as "estimate", the credible
            bounds "lower" and "upper", and the value at the "maximum" of the likelihood.
        """
        return self._findings.profiles(credible_level(level))

    def covariate_effects(self, level: float = 0.95) -> pd.DataFrame:
        """The log odds of each class against class 0, for a unit of each covariate.

        Returns
        -------
        pandas.DataFrame
            "class", "covariate", "estimate", "lower" and "upper". The intervals allow for the doubt
            about each row's class, and about the classes themselves.
        """
        return self._findings.covariate_effects(credible_level(level))

    def outcome(self, y: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """Each class's mean of something that played no part in the fit.

        It is corrected for misclassification, which shrinks every difference in a table by label.

        Parameters
        ----------
        y : array of shape (n_rows,)
            Numbers, or categories. A missing one is left out.
        level : float

        Returns
        -------
        pandas.DataFrame
            "estimate", "lower" and "upper", indexed by class; for categories, their shares, indexed
            by class and level.
        """
        study = self._rows.study
        draws = (study.responses.memberships(own)[0].T for own in self._findings.predicting_draws)
        classes = pd.RangeIndex(self.n_classes_, name="class")
        return outcome_table(draws, y, study.weights, study.variances, classes, level)

    def residuals(self) -> pd.DataFrame:
        """The pairs of items, those that most depend on each other within classes first.

        Returns
        -------
        pandas.DataFrame
            The items "first" and "second", their "correlation" within classes, and a score test of
            their independence there: "chi_squared", "df" and "p_value", which is for one pair.
        """
        study, findings = self._rows.study, self._findings
        return residual_table(
            study.responses, findings.maximum, study.schema.names, study.variances
        )

    def diagnostics(self) -> pd.DataFrame:
        """The effective sample size and R-hat of the log posterior and of each class's share."""
        return self._findings.with_share_traces(self._rows.chain.diagnostics().drop("n_clusters"))

    def summary(self) -> Summary:
        """What was found: a headline, a table of the classes and notes, ready to print."""
        if (saved := self._loaded_summary()) is not None:
            return saved
        return summarise(self, self._findings, self._rows.facts, list(self._rows.study.notes()))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def _checked_budget(self) -> Budget:
        if self.n_classes is not None:
            whole_number("n_classes", self.n_classes, 1, _MOST_CLASSES)
        choice("covariance_type", self.covariance_type, ("diag", "full"))
        choice("shared_covariance", self.shared_covariance, (True, False))
        choice("weight_type", self.weight_type, WEIGHT_TYPES)
        thread_count(self.n_jobs)
        return Budget.of(self)

    def _study(self, X: ArrayLike, covariates: Any, sample_weight: Any) -> Study:
        study = Study.of(self._dataset(X), covariates, sample_weight, self.get_params())
        if (self.n_classes or 1) > len(study.sampled):
            raise ValueError(message(f"`n_classes` must be at most the {len(study.sampled)} rows"))
        return study

    def _dataset(self, X: ArrayLike, schema: Any = None) -> LocalDataset:
        if is_dask(X):
            raise ValueError("LatentClasses does not run on Dask: pass X.compute(), or a sample")
        return LocalDataset.of(self, X, schema)

    def _run(self, study: Study) -> Run:
        seed = seed_from(self.random_state)
        settings = seed, thread_count(self.n_jobs), self.progress
        return Run(study.items, study.sampled, study.maxima(seed), *settings)

    def _keep(
        self, study: Study, run: Run, chain: Chain, counts: dict[int, float], path: PathLike | None
    ) -> Self:
        draws = run.draws(chain, _likeliest(counts))
        maximum = run.maxima.offer(draws.thinned(_POLISHED_DRAWS))
        findings = Findings(study.schema, study.items, draws, maximum.parameters, [], None)
        self.probabilities_ = findings.memberships(study.matrix)[0]
        self.labels_ = self.probabilities_.argmax(axis=1)
        self._name_findings(study.completed(findings, self.probabilities_, run.seed))
        self._rows_ = _Rows(study, run, chain, run.maxima.row(maximum))
        self.chain_, self.n_iter_ = chain, chain.checkpoint_iteration or 0
        self.n_classes_posterior_, self.sizes_ = counts, study.sizes(self.labels_, self.n_classes_)
        self.converged_ = (advice := caution(draws, self.n_iter_)) is None
        chain.add_findings(self._findings.in_brief(counts, self.sizes_), path)
        if advice:
            warnings.warn(ConvergenceWarning(advice), stacklevel=3)
        return self

    def _name_findings(self, findings: Findings) -> None:
        self._findings_, self.schema_, encoding = findings, findings.schema, findings.items.encoding
        self.n_classes_, self.categories_ = len(findings.maximum), findings.levels()
        self.weights_ = findings.draws.shares.mean(axis=0)
        self.maximum_weights_, self.covariances_ = findings.maximum.shares, findings.covariances()
        names = getattr(self, "feature_names_in_", range(self.n_features_in_))
        types = encoding.column_types()
        types |= {j: "ordinal" for j, kind in types_of(self).items() if kind == "ordinal"}
        self.column_types_ = {names[j]: types[j] for j in sorted(findings.items.columns)}

    def _memberships(self, X: ArrayLike) -> tuple[Floats, Floats]:
        return self._findings.memberships(self._dataset(X, self._findings.schema).matrix)

    def _saved_state(self) -> dict[str, Any]:
        return {"classes": self._findings.to_values()}

    def _load_state(self, state: dict[str, Any]) -> None:
        self._name_findings(Findings.from_values(state["classes"]))
        self._findings.memberships(np.full((1, self.n_features_in_), np.nan))

    @property
    def _findings(self) -> Findings:
        check_is_fitted(self, "_findings_")
        return self._findings_

    @property
    def _rows(self) -> _Rows:
        check_is_fitted(self, "_findings_")
        if not hasattr(self, "_rows_"):
            raise NotFittedError("this needs the rows of the fit, which a saved model lacks")
        return self._rows_


def _likeliest(counts: dict[int, float]) -> int:
    return max(counts, key=counts.__getitem__)
