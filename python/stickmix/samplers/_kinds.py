"""The samplers. All have the same interface and sample the same posterior."""

from typing import Unpack

from numpy.typing import ArrayLike

from .._arguments import RandomState, whole_number
from .._core import samplers as core
from .._core.models import Rows
from ..models import Component, Mixing
from ._local import Extras, LocalSampler


class Sampler(LocalSampler):
    """The exact blend of moves that gives the most effective samples a second for the job.

    Gibbs sweeps with split–merge moves; on thousands of rows, slice sweeps on threads as
    well; and Algorithm 8 for a component that is not conjugate.
    """

    _native_type = core.Sampler


class Neal1(LocalSampler):
    """Neal's Algorithm 1: each row redraws its own parameter from the Pólya urn.

    A value that rows share never moves, so it mixes slowly. It is here to learn from.
    """

    _native_type = core.Neal1


class Neal2(LocalSampler):
    """Neal's Algorithm 2: labels given the parameters, then parameters given the labels."""

    _native_type = core.Neal2


class Neal3(LocalSampler):
    """Neal's Algorithm 3: labels with the parameters integrated out."""

    _native_type = core.Neal3


class Slice(LocalSampler):
    """A slice sampler with no truncation, for any component. Rows move in parallel on threads."""

    _native_type = core.Slice


class Neal8(LocalSampler):
    """Neal's Algorithm 8, for any component.

    Each row is offered ``n_aux`` new clusters, drawn from the prior.
    """

    _native_type = core.Neal8

    def __init__(
        self,
        X: ArrayLike | Rows,
        component: Component | None = None,
        mixing: Mixing | None = None,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        *,
        n_aux: int = 3,
        **extras: Unpack[Extras],
    ) -> None:
        self._options = {"n_aux": whole_number("n_aux", n_aux, 1, 10_000)}
        super().__init__(X, component, mixing, random_state, n_jobs, **extras)


class SplitMerge(LocalSampler):
    """Split–merge moves by sequential allocation, between collapsed Gibbs sweeps.

    A step is ``n_sweeps`` sweeps, which may be none, and ``n_proposals`` proposals.
    """

    _native_type = core.SplitMerge

    def __init__(
        self,
        X: ArrayLike | Rows,
        component: Component | None = None,
        mixing: Mixing | None = None,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        *,
        n_proposals: int = 5,
        n_sweeps: int = 1,
        **extras: Unpack[Extras],
    ) -> None:
        self._options = {
            "n_proposals": whole_number("n_proposals", n_proposals, 1),
            "n_sweeps": whole_number("n_sweeps", n_sweeps, 0, 1000),
        }
        super().__init__(X, component, mixing, random_state, n_jobs, **extras)
