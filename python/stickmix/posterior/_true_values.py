"""What a draw's components say of the true values behind measured cells."""

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.rows import chunks
from ..dataset import Matrix
from ..samplers import Draw
from ._predictor import Predictor

_MOST_DRAWS = 16


def denoised(predictor: Predictor, matrix: Matrix) -> Floats:
    """X's columns, with each measured cell at its posterior mean."""
    encoding, draws = predictor.spec.encoding, predictor.thinned(_MOST_DRAWS).draws
    assert encoding.knowledge is not None
    columns, d = encoding.knowledge.measured, len(encoding.latent)
    places = [[own.column for own in encoding.latent].index(j) for j in columns]
    found = np.array(matrix[:, : encoding.knowledge.width], float)
    for chunk in chunks(len(matrix), d * d):
        values, errors = np.hsplit(encoding.encode(matrix[chunk])[:, : 2 * d], 2)
        sums = np.zeros(values.shape)
        for draw in draws:
            chances = predictor.of_components(draw).probabilities(matrix[chunk])
            for own, mean, covariance in zip(chances.T, *_gaussians(draw), strict=True):
                rows = own > 1e-9
                means = _given(values[rows], errors[rows], mean, covariance)
                sums[rows] += own[rows, None] * means
        shifts = np.nan_to_num(found[chunk][:, columns] - values[:, places])  # of the rows' groups
        means = sums[:, places] / len(draws) + shifts
        found[chunk, columns] = np.where(errors[:, places] == 0, found[chunk][:, columns], means)
        found[chunk, columns] = np.where(np.isnan(values[:, places]), means, found[chunk, columns])
    return found


def drawn_true_values(draw: Draw, cells: Floats, components: Labels) -> Floats:
    """The model's cells, with a draw of each row's true values given its component."""
    random, cells, (means, covariances) = np.random.default_rng(0), cells.copy(), _gaussians(draw)
    d = means.shape[1]
    for k, (mean, covariance) in enumerate(zip(means, covariances, strict=True)):
        values, errors = np.hsplit(cells[components == k, : 2 * d], 2)
        prior = mean + random.standard_normal(values.shape) @ np.linalg.cholesky(covariance).T
        values -= errors * random.standard_normal(values.shape)
        cells[components == k, :d] = _given(values, errors, prior, covariance)
    return cells


def _gaussians(draw: Draw) -> tuple[Floats, Floats]:
    named = {
        name.removeprefix("0."): own
        for name, own in draw.chain.unique_values(draw.position).items()
    }
    if "covariance" in named:
        return named["mean"], named["covariance"]
    return named["mean"], named["variance"][:, :, None] * np.eye(named["mean"].shape[1])


def _given(values: Floats, errors: Floats, centre: Floats, covariance: Floats) -> Floats:
    """centre + Σ (Σ + E)⁻¹ (x − centre), from the cells that were seen."""
    seen, d = ~np.isnan(values), len(covariance)
    offsets, added = np.where(seen, values - centre, 0), np.where(seen, errors**2, 1)
    if not np.any(covariance - np.diag(variances := np.diag(covariance))):
        return np.asarray(centre + offsets * variances / (variances + added))
    pulls = np.empty(values.shape)
    for rows in chunks(len(values), d * d):
        sums = covariance * seen[rows, None] * seen[rows, :, None] + added[rows, None] * np.eye(d)
        pulls[rows] = np.linalg.solve(sums, offsets[rows, :, None])[..., 0]
    return np.asarray(centre + pulls @ covariance)
