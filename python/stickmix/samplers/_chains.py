"""Several chains from one seed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import RandomState, seed_from, thread_count, whole_number
from .._common.rows import as_matrix, column_names
from ..chain import Chain, Schedule
from ._base import checked_schedule
from ._kinds import Sampler
from ._local import LocalSampler


class _Stop:
    """Only the main thread sees Ctrl-C. This passes it on to the others."""

    requested = False

    def __call__(self, step: int) -> None:
        if self.requested:
            raise KeyboardInterrupt


def run_chains(
    X: ArrayLike,
    n_chains: int = 4,
    iterations: int = 2000,
    burn_in: int | None = None,
    thin: int = 1,
    *,
    sampler: type[LocalSampler] = Sampler,
    random_state: RandomState = None,
    n_jobs: int | None = -1,
    **arguments: Any,
) -> list[Chain]:
    """Run independent chains, each from its own start, for ``diagnostics.diagnose(*chains)``.

    They run on threads, or on a cluster inside ``joblib.parallel_config(backend="dask")``.
    Neither changes the draws.

    Parameters
    ----------
    X : array of shape (rows, columns) or (rows,)
    n_chains : int
    iterations, burn_in, thin : int
        As for a sampler's ``run``.
    sampler : class, default Sampler
    random_state : int or numpy generator, optional
        Each chain's seed is derived from it.
    n_jobs : int, default -1
        The chains to run at once.
    **arguments
        For the sampler, such as ``component`` and ``mixing``.
    """
    from joblib import Parallel, delayed

    if not (isinstance(sampler, type) and issubclass(sampler, LocalSampler)):
        raise TypeError(f"sampler must be a class such as stickmix.Neal8, got {sampler!r}")
    schedule = checked_schedule(iterations, burn_in, thin)
    count = whole_number("n_chains", n_chains, 1, 10_000)
    seeds = np.random.SeedSequence(seed_from(random_state)).generate_state(count, np.uint64)
    arguments = {"column_names": column_names(X), **arguments}
    thread_count(n_jobs)
    matrix, stop = as_matrix(X), _Stop()
    jobs = (delayed(_run)(sampler, matrix, int(seed), arguments, schedule, stop) for seed in seeds)
    try:
        return list(Parallel(n_jobs=n_jobs, prefer="threads")(jobs))
    finally:
        stop.requested = True


def _run(
    kind: type[LocalSampler],
    X: ArrayLike,
    seed: int,
    arguments: dict[str, Any],
    schedule: Schedule,
    stop: _Stop,
) -> Chain:
    sampler = kind(X, random_state=seed, **arguments)
    sampler._require_room(schedule)
    sampler._run(schedule, stop)
    return sampler.chain
