"""Whether a chain has converged, and how well its moves work."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn import exceptions

from .._common.arguments import positive_number
from .._common.convergence import diagnostics_table
from .._common.messages import Message, message
from ..chain import Chain, arviz_object, stacked_traces


class ConvergenceWarning(exceptions.ConvergenceWarning):  # type: ignore[misc]
    """A run was too short for its results to be trusted. The message says what to do."""

    __module__ = "stickmix.diagnostics"


def diagnose(*chains: Chain) -> pd.DataFrame:
    """Summarise the main traces of one chain, or of several runs of one model.

    Chains of unequal length are cut to the last draws that all have.

    Returns
    -------
    pandas.DataFrame
        Columns "mean", "sd", "ess" and "r_hat". Rows "n_clusters", "log_posterior" and, where it
        varies, "alpha". A figure is NaN where there are too few draws, or some are not finite.
    """
    return diagnostics_table(stacked_traces(chains))


def acceptance_rates(chain: Chain) -> pd.DataFrame:
    """For each move, the counts "accepted" and "proposed" and their "rate". A sweep counts rows."""
    counts = pd.DataFrame(chain.acceptances, index=["accepted", "proposed"]).T
    return counts.assign(rate=counts["accepted"] / counts["proposed"])


def check_convergence(*chains: Chain, min_ess: float = 100, max_r_hat: float = 1.05) -> bool:
    """Whether every trace of ``diagnose`` is within bounds. If not, warn and say what to do.

    Passing is no proof: a chain that never leaves one mode passes. Several seeds are a better test.
    """
    min_ess, max_r_hat = (
        positive_number("min_ess", min_ess),
        positive_number("max_r_hat", max_r_hat),
    )
    if advice := convergence_advice(chains, min_ess, max_r_hat):
        warnings.warn(ConvergenceWarning(advice), stacklevel=2)
    return advice is None


def convergence_advice(chains: Sequence[Chain], min_ess: float, max_r_hat: float) -> Message | None:
    """What ``check_convergence`` would warn of."""
    table = diagnose(*chains)
    failing = table[~((table["ess"] >= min_ess) & (table["r_hat"] <= max_r_hat))]
    return None if failing.empty else message(_advice(failing, min_ess, max_r_hat))


def to_arviz(*chains: Chain, X: Any = None) -> Any:
    """The traces of one chain, or of several runs of one model, for ArviZ.

    Chains of unequal length are cut to the last draws that all have.

    Returns
    -------
    arviz.InferenceData, or xarray.DataTree from ArviZ 1.0
        Its ``posterior`` holds "n_clusters", "log_posterior" and each hyperparameter, of shape
        (chains, draws, ...). Clusters have no fixed identity, so their parameters are left out.
        Given the data ``X``, it also has the ``log_likelihood`` that ``loo`` needs, and the
        ``posterior_predictive`` and ``observed_data`` of a predictive check, each named "X".
    """
    return arviz_object(chains, X)


def _advice(failing: pd.DataFrame, min_ess: float, max_r_hat: float) -> str:
    name = str(failing["ess"].fillna(0).idxmin())
    ess, reduction = failing["ess"][name], failing["r_hat"][name]
    if np.isnan(ess):
        return f"Too few finite draws of {name} to judge convergence. Raise `iterations`."
    factor = max(2, int(np.ceil(2 * min_ess / ess)))
    longer = ", with a longer `burn_in`" if (failing["r_hat"] > max_r_hat).any() else ""
    return (
        f"The chain may not have converged: {name} has an effective sample size of {ess:.0f} "
        f"(wanted: at least {min_ess:g}) and an R-hat of {reduction:.2f} (at most {max_r_hat:g}). "
        f"Run about {factor} times as many iterations{longer}."
    )
