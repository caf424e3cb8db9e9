"""Pictures of fits and chains, on matplotlib.

Each function draws on ``ax``, or on a new figure without one, and returns the axes. A cluster has
the same colour in all of them.
"""

from .._common.palette import UNSURE as UNSURE
from ._clusters import clusters
from ._clusters import scatter as scatter
from ._dendrogram import dendrogram
from ._density import continuous as continuous
from ._density import density
from ._posterior import n_clusters, stick_weights, trace
from ._profiles import profiles
from ._regimes import regimes
from ._similarity import similarity

__all__ = [
    "clusters",
    "dendrogram",
    "density",
    "n_clusters",
    "profiles",
    "regimes",
    "similarity",
    "stick_weights",
    "trace",
]
