"""Going on with a run from its file."""

from numpy.typing import ArrayLike

from ._arguments import whole_number
from ._files import PathLike
from ._progress import Progress
from .chain import Chain
from .chain._chain import load_to_resume
from .samplers._local import reopened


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
        from .mixture import DPMixture

        return DPMixture.resume(path, X, total, n_jobs=n_jobs, progress=progress).chain_
    sampler = reopened(path, stored, X, n_jobs)
    try:
        total = total or sampler._schedule.iterations
        with Progress(total, progress) as bar:
            sampler._extend(total, bar)
    finally:
        sampler._native.close_file()
    return sampler.chain
