"""An edited estimator: described anew from the rows, or without them from pooled figures."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._common.arguments import Floats
from ..posterior import Clusters, Edit, Posterior, blockwise, edited_clusters
from ._summary import resummarised

_CARRIED = (
    *("n_features_in_", "feature_names_in_", "notes_", "description_", "_is_of_earlier_release_"),
    *("converged_", "_typicality_", "_reservoir_"),
)
_UNCHANGED = ("n_iter_", "n_clusters_posterior_", "relevance_", "suggested_counts_", "chain_")


def edited(model: Any, merge: Any, split: Any, names: Any) -> Any:
    """A new estimator of the same kind."""
    before = model._clusters
    has_rows = isinstance(before, Posterior) and before.has_rows
    clusters, edit = edited_clusters(
        before, before.hierarchy if has_rows else None, merge, split, names
    )
    if clusters.predictor is before.predictor and isinstance(before, Posterior):
        new = _blank(model, tuple(name for name in vars(model) if name.endswith("_")))
        new._name_clusters(replace(before, names=clusters.names))
        return new
    return described(model, clusters) if has_rows else _pooled(model, clusters, edit)


def described(model: Any, clusters: Clusters) -> Any:
    """An estimator with the fit and the rows of this one, and these clusters of its draws."""
    new, posterior = _blank(model, _CARRIED), model.posterior_.regrouped(clusters)
    for number in posterior.numbers[posterior.sizes == 0]:
        raise ValueError(f"cluster {number} would be no row's likeliest: the split does not hold")
    new._name_posterior(posterior.rows.dataset, posterior)
    return new


def _blank(model: Any, carried: tuple[str, ...]) -> Any:
    new = clone(model)
    vars(new).update({name: vars(model)[name] for name in carried if name in vars(model)})
    return new


def _pooled(model: Any, clusters: Clusters, edit: Edit) -> Any:
    """It is like a loaded model, but for the rows' labels and probabilities if it had them."""
    new, weights = _blank(model, _CARRIED), model.weights_
    vars(new).update({name: getattr(model, name) for name in _UNCHANGED if hasattr(model, name)})
    new._name_clusters(clusters)
    new.sizes_, new.weights_ = edit.pooled(model.sizes_), edit.pooled(weights)
    parts = weights / new.weights_[edit.places].clip(1e-300)

    def mean(values: Floats) -> Floats:
        return edit.pooled(values.T * parts).T

    new.means_, new._covariances_ = mean(model.means_), None
    new.category_shares_ = {j: mean(own) for j, own in model.category_shares_.items()}
    if (covariances := model._kept_covariances) is not None:
        offsets = model.means_ - new.means_[edit.places]
        new._covariances_ = mean(covariances + offsets[:, :, None] * offsets[:, None])
    new._census_ = model._census_ and model._census_.merged(edit)
    new._typicality_ = model._typicality_
    new._summary_ = resummarised(model.summary(), new, edit)
    if getattr(model, "labels_", None) is not None:
        numbers = np.zeros(model.cluster_numbers_.max() + 1, np.intp)
        numbers[model.cluster_numbers_] = clusters.numbers[edit.places]
        new.labels_ = blockwise(numbers.take, model.labels_)
        new.probabilities_ = model.probabilities_ @ np.eye(len(clusters.numbers))[edit.places]
    return new
