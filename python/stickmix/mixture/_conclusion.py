"""Sets an estimator's fitted attributes from a finished chain."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._arguments import Labels
from .._core.models import Rows
from .._data import chunks
from ..chain import Chain
from ..diagnostics import check_convergence
from ..models._base import rebuild
from ._fitted import Fitted
from ._inputs import Matrix
from ._posterior import Clustering
from ._profiles import Moments, Profiles, profile_rows
from ._record import Record

if TYPE_CHECKING:
    from ._estimator import DPMixture


def conclude(
    model: "DPMixture", chain: Chain, record: Record, rows: Rows, matrix: Matrix, n_threads: int
) -> None:
    """Set everything, from rows that are all on this machine."""
    clustering = Clustering(chain, rows, model.loss, model.merge_components, n_threads)
    keep_model(model, clustering, record, n_threads)
    sample = profile_rows(clustering.labels, matrix.shape[1])
    keep_profiles(model, matrix[sample], clustering.aligned_draws(sample))
    model.probabilities_ = chances = model._fitted.probabilities(matrix)
    model.component_labels_ = chain._labels(chain.log_posterior.argmax()).astype(np.intp)
    parts = (
        model._profiles.moments(model._fitted.measurements(matrix[chunk]), chances[chunk])
        for chunk in chunks(*matrix.shape)
    )
    keep_clusters(model, parts, np.bincount(clustering.labels))
    model.labels_ = clustering.labels


def keep_model(model: "DPMixture", clustering: Clustering, record: Record, n_threads: int) -> None:
    """Set what follows from the chain, and from its clustering of all the rows or of a sample."""
    posterior = clustering.posterior
    model._fitted = Fitted(posterior, record.encoding, n_threads, list(model.categories_))
    model.chain_ = chain = posterior.chain
    model.covariance_type_ = record.covariance_type
    model.component_, model.mixing_ = (rebuild(chain.model[p]) for p in ("component", "mixing"))
    model.n_iter_ = chain.checkpoint_iteration
    model.n_clusters_ = posterior.n_clusters
    model.n_clusters_posterior_ = clustering.count_probabilities()
    model.converged_ = check_convergence(chain, min_ess=20, max_r_hat=1.1)


def keep_profiles(model: "DPMixture", sample: Matrix, aligned: NDArray[np.unsignedinteger]) -> None:
    """Set what follows from some rows, and from their clusters in each draw."""
    model._profiles = Profiles(model._fitted.measurements(sample), aligned, model.n_clusters_)
    model.category_shares_ = {
        j: model._profiles.shares_of(sample[:, j], len(values))
        for j, values in model.categories_.items()
    }


def keep_clusters(model: "DPMixture", parts: Iterable[Moments], sizes: Labels) -> None:
    """Set what follows from sums over all the rows."""
    model._profiles.measure(parts)
    model.sizes_, model.means_ = sizes, model._profiles.means
    model.weights_ = model._profiles.sizes / model._profiles.sizes.sum()
