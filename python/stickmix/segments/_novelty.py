"""How unusual a row is, by the densities of rows that a fit did not see.

The chain goes on for a few steps without each quarter of a sample, under a noise range and factors
that are fitted without it too, and scores that quarter. A new row is scored by the same four
models, and ranked among those scores (Vovk 2015).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._common.arguments import Floats
from .._common.rows import chunks
from .._core.samplers import Predictive
from ..chain import Chain, model_of, predictive_of
from ..dataset import Matrix, sample_rows
from ..policy import POLICY
from ..posterior import Predictor
from ..samplers import Draw, Sampler, chain_seed
from ..spec import refitted

NOVEL = 0.99
"""The novelty above which a row is called new."""

_FOLDS, _STEPS, _DRAWS, _MOST_KNOTS = 4, 10, 2, 200
_ROWS_OF_A_COMPONENT = 40


@dataclass(frozen=True, eq=False)
class Typicality:
    """A surprisal is a negative log density."""

    folds: list[Chain]  # the draws of each one's model
    surprisals: Floats  # rising
    shares: Floats  # of the held-out rows that had a lower one
    n_rows: int

    @classmethod
    def of(cls, predictor: Predictor, matrix: Matrix) -> Self:
        """From a random sample of the fit's rows."""
        size = max(POLICY.studied_rows, _ROWS_OF_A_COMPONENT * predictor.draws[0].n_components)
        matrix = matrix[sample_rows(len(matrix), size)]
        originals = predictor.spec.encoding.originals(matrix)  # a copy is held out with its own
        places = (np.random.default_rng(0).permutation(len(matrix)) % _FOLDS)[originals]
        folds, found = [], np.empty(len(matrix))
        for fold in range(_FOLDS):
            is_held = places == fold
            folds.append(_continued(predictor, matrix[~is_held | is_held.all()], 100 + fold))
            if is_held.any():
                found[is_held] = _surprisals(predictor, [_model(folds[-1])], matrix[is_held])[0]
        n = len(found)
        ranks = n - np.unique(np.geomspace(1, n, _MOST_KNOTS).round().astype(int))[::-1]
        return cls(folds, np.sort(found)[ranks], (ranks + 1) / (n + 1), n)

    def novelty(self, predictor: Predictor, matrix: Matrix) -> Floats:
        """Past the least likely row that was held out, the tail falls as it did before that."""
        reach = np.diff(np.interp([0.5, 0.9], self.shares, self.surprisals))[0] + 1e-3
        found = np.empty(len(matrix))
        for chunk in chunks(*matrix.shape):
            own = _surprisals(predictor, self._models, matrix[chunk])
            beyond = np.exp(-(own - self.surprisals[-1]).clip(0) / reach)
            rarer = (1 - np.interp(own, self.surprisals, self.shares, 0)) * beyond
            found[chunk] = 1 - rarer.mean(axis=0)
        return found

    @cached_property
    def _models(self) -> list[Predictive]:
        return list(map(_model, self.folds))

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the core's objects, which are made again when needed."""
        return self.from_values, (self.to_values(),)

    def to_values(self) -> dict[str, Any]:
        """For a saved model."""
        quantiles = {"surprisals": self.surprisals, "shares": self.shares, "n_rows": self.n_rows}
        return quantiles | {"folds": [own.to_bytes() for own in self.folds]}

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """The inverse of ``to_values``. Folds with one model may be stored as one chain."""
        if "draws" in values:
            chain = Chain.from_bytes(values["draws"])
            each = np.arange(len(chain)).reshape(-1, _DRAWS).tolist()
            folds = [Chain.excerpt([Draw(chain, t) for t in own], []) for own in each]
        else:
            folds = list(map(Chain.from_bytes, values["folds"]))
        return cls(folds, values["surprisals"], values["shares"], values["n_rows"])


def _continued(predictor: Predictor, matrix: Matrix, index: int) -> Chain:
    """A few draws on these rows alone. Only the default's component was fitted to the others."""
    spec, chain = predictor.spec, predictor.chain
    cells, component = spec.encoding.encode(spec.encoding.distinct(matrix)), spec.component
    if spec.covariance_type:
        component = refitted(component, cells[:, : spec.n_own_columns])
    model = component, spec.mixing, chain_seed(chain.seed, index)
    sampler = Sampler(cells, *model, n_jobs=predictor.n_threads, init=chain)
    short = sampler.run(_STEPS, _STEPS - 2 * _DRAWS, 2, progress=False)
    return Chain.excerpt([Draw(short, t) for t in range(_DRAWS)], [])


def _model(fold: Chain) -> Predictive:
    return predictive_of([Draw(fold, t) for t in range(len(fold))], *model_of(fold))


def _prepared(predictor: Predictor, matrix: Matrix) -> Floats:
    """Densities of unlike sets of cells do not compare, so gaps are filled. Names do not count, and
    a group only for its shift."""
    encoding = predictor.spec.encoding
    if encoding.knowledge:
        matrix = encoding.knowledge.unnamed(matrix)
    width = encoding.n_given or matrix.shape[1]
    unread = [own.column for own in encoding.derived] + list(range(width, matrix.shape[1]))
    rows = predictor.thinned(1).imputed(matrix, unread, in_likeliest=True)
    rows[:, width:] = matrix[:, width:]
    return rows


def _surprisals(predictor: Predictor, models: list[Predictive], matrix: Matrix) -> Floats:
    """(models, rows)"""
    encoding, matrix = replace(predictor.spec.encoding, n_groups=0), _prepared(predictor, matrix)
    rows, rest = encoding.rows(matrix), encoding.log_density_of_rest(matrix)
    logs = np.array([own.log_densities(rows, False, predictor.n_threads) for own in models])
    with np.errstate(invalid="ignore"):
        found = np.log(_DRAWS) - np.logaddexp.reduce(logs, axis=1) - rest
    return np.asarray(np.nan_to_num(found, nan=1e300, posinf=1e300))
