"""The samplers. All have the same interface and sample the same posterior."""

from typing import Unpack

from numpy.typing import ArrayLike

from .._common.arguments import RandomState, whole_number
from .._core import samplers as core
from .._core.models import Rows
from ..models import Component, Mixing
from ._local import Extras, LocalSampler


class Sampler(LocalSampler):
    """The exact blend of moves that gives the most effective samples a second for the job.

    Gibbs sweeps with split–merge moves; on thousands of rows, slice sweeps on threads as
    well; and Algorithm 8 for a component that is not conjugate.

    Every sampler has these arguments, attributes and methods.

    Parameters
    ----------
    X : array of shape (rows, columns) or (rows,)
        NaN marks a missing cell, which is sampled with the rest.
    component : Component, default NormalInverseWishart()
    mixing : Mixing, default DirichletProcess()
    random_state : int or numpy generator, optional
        The same seed gives the same chain on the same machine. ``chain.seed`` records it.
    n_jobs : int, optional
        Threads for the work that has any use for them. They never change the chain.
    init : (rows,) integer labels or Chain, optional
        Start from these labels, or from the clusters in the chain's last draw, which may be of
        other rows. By default a start is searched for.
    hints : (rows,) integer labels, optional
        Where that search begins. Rows labelled −1 are given clusters of their own.
    column_names, notes : optional
        Stored in the chain's header. A data frame's names are taken from it.

    Attributes
    ----------
    component, mixing : Component, Mixing
        The model, with the arguments that were left out filled in.
    chain : Chain
        The saved iterations.
    """

    _native_type = core.Sampler


class Neal1(LocalSampler):
    """Neal's Algorithm 1: each row redraws its own parameter from the Pólya urn.

    A value that rows share never moves, so it mixes slowly. It is here to learn from.
    It is used as ``Sampler`` is.
    """

    _native_type = core.Neal1


class Neal2(LocalSampler):
    """Neal's Algorithm 2: labels given the parameters, then parameters given the labels.

    It is used as ``Sampler`` is.
    """

    _native_type = core.Neal2


class Neal3(LocalSampler):
    """Neal's Algorithm 3: labels with the parameters integrated out.

    It is used as ``Sampler`` is.
    """

    _native_type = core.Neal3


class Slice(LocalSampler):
    """A slice sampler with no truncation, for any component. Rows move in parallel on threads.

    It is used as ``Sampler`` is.
    """

    _native_type = core.Slice


class Neal8(LocalSampler):
    """Neal's Algorithm 8, for any component.

    Each row is offered ``n_aux`` new clusters, drawn from the prior. The rest is as for
    ``Sampler``.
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

    A step is ``n_sweeps`` sweeps, which may be none, and ``n_proposals`` proposals. The rest
    is as for ``Sampler``.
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
