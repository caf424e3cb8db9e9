"""Going on with a run from its file."""

import json

from numpy.typing import ArrayLike

from .._common.arguments import whole_number
from .._common.files import PathLike
from ..chain import Chain, load_to_resume
from ..samplers import Plan, follow, reopened
from ._loading import estimator_class


def resume(
    path: PathLike,
    X: ArrayLike,
    iterations: int | None = None,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Chain:
    """Continue a stopped run from its last checkpoint, or extend a finished one.

    On the same machine, the draws are those of a run that was never stopped.

    Parameters
    ----------
    path : str or path-like
        The chain file. New draws are added to it.
    X : array of shape (rows, columns) or (rows,)
        The data of the run. Other data are refused.
    iterations : int, optional
        The total number of steps, the burn-in included. By default, what the run was asked for.
    n_jobs : int, optional
    progress : bool, optional

    Returns
    -------
    Chain
        Every draw, old and new.
    """
    total = None if iterations is None else whole_number("iterations", iterations, 1, 2**53)
    stored = load_to_resume(path)
    if "DPMixture" in stored.notes:
        is_classes = json.loads(stored.notes["DPMixture"]).get("estimator") == "LatentClasses"
        kind = estimator_class("LatentClasses" if is_classes else "DPMixture")
        fit = kind.resume(path, X, total, n_jobs=n_jobs, progress=progress)
        chain: Chain = fit.chain_
        return chain
    with reopened(path, stored, X, n_jobs) as sampler:
        asked, burn_in, thin = sampler.chain.schedule or (0, 0, 1)
        follow([sampler], Plan([total or asked], burn_in, thin), progress)
    return sampler.chain
