"""Clustering in scanpy's conventions."""

import inspect
from typing import Any

import numpy as np
import pandas as pd

from .mixture import DPMixture

_OF_ROWS = ("groups", "known", "sample_weight")


def cluster_anndata(
    adata: Any, use_rep: str | None = None, key_added: str = "stickmix", **arguments: Any
) -> DPMixture:
    """Cluster the cells of an AnnData, and note the result in it.

    It sets ``obs[key_added]`` to the clusters' names as categories,
    ``obs[key_added + "_probability"]``, ``obsm[key_added + "_probabilities"]`` and
    ``uns[key_added]``.

    Parameters
    ----------
    adata : anndata.AnnData
    use_rep : str, optional
        A key of ``obsm``, or "X". By default "X_pca" if it is there, and else "X".
    key_added : str
    **arguments
        Those of ``DPMixture`` and of its ``fit``. ``groups``, ``known`` and ``sample_weight`` may
        name a column of ``obs``. ``batch_key`` is short for ``groups`` with ``group_shifts=True``.

    Returns
    -------
    DPMixture
        Its ``markers(adata)`` gives the genes that mark each cluster.
    """
    if not (hasattr(adata, "obs") and hasattr(adata, "obsm")):
        raise TypeError(f"adata must be an AnnData, got {type(adata).__name__}")
    use_rep = use_rep or ("X_pca" if "X_pca" in adata.obsm else "X")
    X = adata.X if use_rep == "X" else adata.obsm.get(use_rep)
    if X is None:
        raise ValueError(f"adata has no {use_rep!r}: obsm has {list(adata.obsm)}; set use_rep")
    X = X.to_memory() if hasattr(X, "to_memory") else X
    if "batch_key" in arguments:
        arguments = {"groups": arguments.pop("batch_key"), "group_shifts": True} | arguments
    noted = {name: v for name, v in arguments.items() if isinstance(v, str | int | float)}
    for name in (name for name in _OF_ROWS if isinstance(arguments.get(name), str)):
        if arguments[name] not in adata.obs:
            raise ValueError(f"{name} names {arguments[name]!r}, which is no column of adata.obs")
        arguments[name] = adata.obs[arguments[name]]
    of_fit = inspect.signature(DPMixture.fit).parameters
    beside = {name: arguments.pop(name) for name in list(arguments) if name in of_fit}
    model = DPMixture(**arguments).fit(X, **beside)

    places = model.cluster_numbers_.searchsorted(np.asarray(model.labels_))
    chances = np.asarray(model.probabilities_)
    adata.obs[key_added] = pd.Categorical.from_codes(places, pd.Index(model.cluster_names_))
    adata.obs[f"{key_added}_probability"] = chances[np.arange(len(places)), places]
    adata.obsm[f"{key_added}_probabilities"] = chances
    adata.uns.pop(f"{key_added}_colors", None)  # those of an earlier clustering
    adata.uns[key_added] = {
        "params": {"use_rep": use_rep} | noted,
        "suggested_counts": np.array(model.suggested_counts_),
    }
    return model
