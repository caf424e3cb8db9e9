"""The principal axes of standardised rows that may have missing cells."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arguments import Floats, whole_number

_CLEAR = 1.5  # times the largest eigenvalue that independent columns would give
_ROUNDS = 10
_LEAST_NOISE = 1e-6  # of the columns' mean square


def principal_axes(standard_cells: ArrayLike, most: int, *, least: int = 1) -> tuple[Floats, float]:
    """The axes that stand clear of noise, by the Marchenko–Pastur edge, and the variance off them.

    Parameters
    ----------
    standard_cells : array of shape (rows, columns)
        Centred and scaled. NaN marks a missing cell, which a few rounds of EM fill in.
    most, least : int
        The limits of the rank. ``least`` wins, unless there are fewer rows or columns.

    Returns
    -------
    axes : array of shape (rank, columns), with orthonormal rows
    noise : float
    """
    cells = np.asarray(standard_cells, float)
    if cells.ndim != 2 or cells.size == 0 or np.isinf(cells).any():
        raise ValueError("standard_cells must be a matrix of finite numbers or NaN")
    most, least = whole_number("most", most, 0), whole_number("least", least, 0)
    (n, d), missing = cells.shape, np.isnan(cells)
    variances, axes = _spectrum(np.where(missing, 0, cells), max(most, least))
    noises = np.cumsum(variances[::-1])[::-1] / (d - np.arange(len(variances)))
    edge = _CLEAR * (1 + np.sqrt(d / max(n - 1, 1))) ** 2 / max(1 - missing.mean(), 0.01)

    def count(clear: NDArray[np.bool_]) -> int:
        return max(int(np.append(clear[:most], False).argmin()), least)

    rank = count((variances > np.maximum(edge * noises, _LEAST_NOISE * noises[0]))[:-1])
    axes, scores, noise = _fit(cells, axes[:rank], turn=True)
    # Zeros in the missing cells add uneven noise, which can pass for an axis until they are filled.
    if missing.any() and (fewer := count(np.mean(scores**2, axis=0) > edge * noise)) < rank:
        axes, _, noise = _fit(cells, axes[:fewer], turn=True)
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=1, keepdims=True), axis=1)
    return axes * np.sign(largest), noise


def _spectrum(cells: Floats, count: int) -> tuple[Floats, Floats]:
    """Every variance and so many axes, from the smaller of the two Gram matrices."""
    is_wide, unit = len(cells) < cells.shape[1], np.abs(cells).max() or 1
    cells = cells / unit
    values, vectors = np.linalg.eigh(cells @ cells.T if is_wide else cells.T @ cells)
    vectors = vectors[:, ::-1][:, :count]
    axes = np.linalg.qr(cells.T @ vectors)[0] if is_wide else vectors
    return values[::-1].clip(0) * unit**2 / len(cells), axes.T


def scores_and_noise(standard_cells: Floats, axes: Floats) -> tuple[Floats, float]:
    """The rows' scores on these axes, and the variance off them."""
    return _fit(standard_cells, axes, turn=False)[1:]


def _fit(cells: Floats, axes: Floats, turn: bool) -> tuple[Floats, Floats, float]:
    """Each round fills in the missing cells, and with ``turn`` takes a step of power iteration."""
    (n, d), rank, missing = cells.shape, len(axes), np.isnan(cells)
    filled = np.where(missing, 0, cells)
    floor = max(_LEAST_NOISE * float(np.mean(filled**2)), 1e-12)
    for _ in range(_ROUNDS if missing.any() and rank else 0):
        filled = np.where(missing, filled @ axes.T @ axes, cells)
        if turn:
            axes = np.linalg.qr(filled.T @ (filled @ axes.T))[0].T
    scores = filled @ axes.T
    freedom = np.count_nonzero(~missing) - rank * (n + turn * (d - rank))
    scatter = float(np.nansum((cells - scores @ axes) ** 2))
    return axes, scores, max(scatter / max(int(freedom), 1), floor)
