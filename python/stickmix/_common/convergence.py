"""Effective sample size and R-hat of traces.

Both are the rank-normalised, split-chain forms of Vehtari, Gelman, Simpson, Carpenter and Bürkner
(2021), as in ArviZ.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from .arguments import Floats
from .extras import import_extra

_LEAST_DRAWS = 4


def effective_sample_size(draws: ArrayLike) -> float:
    """The number of independent draws that would locate the centre of a trace as well (bulk ESS).

    Parameters
    ----------
    draws : array of shape (draws,) or (chains, draws)

    Returns
    -------
    float
        The number of draws for a constant trace, and NaN for chains of fewer than 4 draws.
    """
    traces = _as_traces(draws)
    if traces.shape[1] < _LEAST_DRAWS:
        return np.nan
    halves = _halves(traces)
    if np.ptp(halves) == 0:
        return float(halves.size)
    time = _autocorrelation_time(_autocorrelation(_normal_scores(halves)))
    return float(halves.size / max(time, 1 / np.log10(halves.size)))


def r_hat(draws: ArrayLike) -> float:
    """How much the halves of the chains differ in location or in spread: near 1 if they agree.

    Parameters
    ----------
    draws : array of shape (draws,) or (chains, draws)

    Returns
    -------
    float
        1 for a constant trace, infinity if each half is stuck but not all at one value, and NaN
        for chains of fewer than 4 draws.
    """
    traces = _as_traces(draws)
    if traces.shape[1] < _LEAST_DRAWS:
        return np.nan
    halves = _halves(traces)
    return max(_scale_reduction(halves), _scale_reduction(abs(halves - np.median(halves))))


def diagnostics_table(traces: dict[str, NDArray[Any]]) -> pd.DataFrame:
    """The mean, sd, ess and r_hat of the main ones among these stacked traces."""
    names = ["n_clusters", "log_posterior"]
    if "alpha" in traces and traces["alpha"].ndim == 2 and np.unique(traces["alpha"]).size > 1:
        names.append("alpha")
    rows = [_summarise(traces[name]) for name in names]
    return pd.DataFrame(rows, index=names, columns=["mean", "sd", "ess", "r_hat"])


def arviz_data(traces: dict[str, NDArray[Any]], more: dict[str, Any] | None = None) -> Any:
    """Stacked traces as ArviZ holds them, with any more of its groups."""
    if not traces["n_clusters"].size:
        raise ValueError("a chain has no draws: run its sampler past the burn-in")
    arviz = import_extra("arviz", "arviz", "to_arviz")
    groups = {"posterior": traces} | (more or {})
    return arviz.from_dict(**groups) if arviz.__version__[:2] == "0." else arviz.from_dict(groups)


def _as_traces(draws: ArrayLike) -> Floats:
    wanted = "draws must be real numbers of shape (draws,) or (chains, draws)"
    try:
        traces = np.asarray(draws).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{wanted}: {error}") from None
    if traces.ndim not in (1, 2) or traces.size == 0:
        raise ValueError(f"{wanted}, got shape {traces.shape}")
    if not np.isfinite(traces).all():
        raise ValueError("draws must be finite: leave out the NaN and infinite ones")
    return np.atleast_2d(traces)


def _halves(traces: Floats) -> Floats:
    half = traces.shape[1] // 2
    return np.vstack([traces[:, :half], traces[:, -half:]])


def _normal_scores(traces: Floats) -> Floats:
    """Φ⁻¹((rank − 3/8) / (size + 1/4)), where ties share their mean rank."""
    _, which, counts = np.unique(traces.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    scores: Floats = special.ndtri((ranks - 3 / 8) / (traces.size + 1 / 4))
    return scores[which].reshape(traces.shape)


def _variances(traces: Floats) -> tuple[float, float]:
    """The variance within chains, and the pooled estimate that adds the variance between them."""
    within = traces.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / traces.shape[1]) + traces.mean(axis=1).var(ddof=1)


def _scale_reduction(traces: Floats) -> float:
    if not np.ptp(traces, axis=1).any():
        return np.inf if np.ptp(traces) else 1.0
    within, pooled = _variances(_normal_scores(traces))
    return float(np.sqrt(pooled / within))


def _autocorrelation(traces: Floats) -> Floats:
    """At each lag, over all chains."""
    length = traces.shape[1]
    padded = fft.next_fast_len(2 * length, real=True)
    power = abs(fft.rfft(traces - traces.mean(axis=1, keepdims=True), padded)) ** 2
    autocovariance = fft.irfft(power.mean(axis=0), padded)[1:length] / length
    within, pooled = _variances(traces)
    return np.append(1.0, 1 - (within - autocovariance) / pooled)


def _autocorrelation_time(rho: Floats) -> float:
    """Geyer's initial monotone sequence: sum pairs of lags while they are positive."""
    most = max(0, (len(rho) - 3) // 2)
    pairs = rho[: 2 * most + 2].reshape(-1, 2).sum(axis=1)
    count = np.append(pairs[:most] <= 0, True).argmax()
    last = rho[2 * count] if pairs[count] >= 0 else max(rho[2 * count], 0)
    return float(-1 + 2 * np.minimum.accumulate(pairs[:count]).sum() + last)


def _summarise(traces: NDArray[Any]) -> tuple[float, float, float, float]:
    if traces.size == 0 or not np.isfinite(traces).all():
        return (np.nan,) * 4
    sd = traces.std(ddof=1) if traces.size > 1 else np.nan
    return traces.mean(), sd, effective_sample_size(traces), r_hat(traces)
